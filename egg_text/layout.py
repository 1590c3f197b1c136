"""The layout rules: where a line begins, and where one that is too wide breaks.

The editors use `indent` as lines are typed. `arrange` applies it to whole programs and to printed values:

    (fun (insert tree k)             the body of a form in BODY_FORMS goes in by two
      (if (= tree nil)               other operands stand under the first
          (let ((low nil)            so do the items of a list that has no word as its head
                (high nil))
            (tuple low k high))
          tree))
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from compiler.diagnostics import display_width
from compiler.dialects import Dialect
from compiler.dialects.forms import ALL_SPECIAL_FORMS

WIDTH = 100
_SHORT_ITEM = 10  # columns that an item needs, to start on a line that is being filled

# With the number of operands that stay on the first line.
BODY_FORMS = {word: form.header for word, form in ALL_SPECIAL_FORMS.items() if form.header is not None}
BODY_FORMS |= dict.fromkeys(("define", "defn", "let*"), 1)  # a file's dialect is not always known


def rule_for(head: str, dialect: Dialect) -> str:
    """A dialect's own spelling of a special form is laid out as that form is."""
    return dialect.synonyms.get(head, head)


def deepest(width: int) -> int:
    """No line begins further in, or the spaces of a deep nest would grow with the square of its depth."""
    return max(width - 20, width // 2)


def indent(head: str, column: int, operand_column: int | None, width: int = WIDTH) -> int:
    """Where a line begins in a list that opens at `column`, and may have its first operand on the opening line."""
    if head and head not in BODY_FORMS and operand_column is not None:
        return min(operand_column, deepest(width))
    return min(column + 2 if head else column + 1, deepest(width))


class Piece(NamedTuple):
    """A token, and the white space before it.

    A "bracket" opens a list whose first item is no head. A "tail" closes one that was opened inside a word.
    """

    kind: Literal["open", "bracket", "close", "tail", "word", "comment"]
    text: str
    gap: str = " "  # spaces or line breaks, never both
    is_tied: bool = False  # to the piece before it: no line break is added here


@dataclass(slots=True)
class _OpenList:
    column: int
    line: int
    can_have_head: bool
    is_too_wide: bool
    is_simple: bool  # it holds no lists
    head: str = ""
    operand_column: int | None = None
    count: int = 0

    def indent(self, width: int) -> int:
        return indent(self.head, self.column, self.operand_column, width)

    def breaks_before(self, piece: Piece, column: int, reach: int, width: int) -> bool:
        """A list that is too wide has an item on each line. One of words alone, or a very deep one, fills its lines."""
        start = self.indent(width)
        if piece.is_tied or start >= column:
            return False
        if piece.kind in ("close", "tail") or start == deepest(width):
            needed = max(display_width(piece.text), min(reach, _SHORT_ITEM) if piece.gap else 0)
            return column + needed > width and self.count >= self.can_have_head
        if self.count <= (BODY_FORMS.get(self.head, 1) if self.head else 0):
            is_drifting = self.count == 1 and self.head not in BODY_FORMS and len(self.head) > 3 and column > width // 2
            return is_drifting and self.is_too_wide
        return (self.is_too_wide and not self.is_simple) or column + reach > width

    def add(self, piece: Piece, line: int, column: int, dialect: Dialect) -> None:
        if self.count == 0 and self.can_have_head and piece.kind == "word":
            self.head = rule_for(piece.text, dialect)
        elif self.count == 1 and line == self.line:
            self.operand_column = column
        self.count += 1


def arrange(pieces: Sequence[Piece], width: int, dialect: Dialect) -> str:
    """Indents the lines that the gaps make, and breaks those that are too wide. The lists must be balanced.

    Line breaks are only ever added, and each because something did not fit. So a second pass finds nothing to do.
    """
    reaches, are_simple = _measure(pieces)
    out: list[str] = []
    stack: list[_OpenList] = []
    line = column = 0
    for piece, reach, is_simple in zip(pieces, reaches, are_simple, strict=True):
        kind, text, gap, _ = piece
        if stack and "\n" not in gap and stack[-1].breaks_before(piece, column + len(gap), reach, width):
            gap = "\n"
        if "\n" in gap:
            line, column = line + 1, stack[-1].indent(width) if stack else 0
            out += gap, " " * column, text
        else:
            column += len(gap)
            out += gap, text
        if kind == "close":
            stack.pop()
        elif stack and kind != "comment":
            stack[-1].add(piece, line, column, dialect)
        is_too_wide = column + reach > width
        if "\n" in text:
            line, column = line + 1, 0
        column += display_width(text.rpartition("\n")[2])
        if kind in ("open", "bracket"):
            stack.append(_OpenList(column - 1, line, kind == "open", is_too_wide, is_simple))
    return "".join(out)


def _measure(pieces: Sequence[Piece]) -> tuple[list[int], list[bool]]:
    """For the item that each piece begins: how far it reaches, and whether it holds no lists.

    An item reaches to its first line break, or else to the last parenthesis that closes right after it. Positions are
    counted back from the end of the text.
    """
    reaches, are_simple = [], []
    lists: list[tuple[int, int]] = []  # where each ends, and how many lists had been met by then
    position = line_end = item_end = list_count = 0
    for kind, text, gap, _ in reversed(pieces):
        first_line, is_cut, _ = text.partition("\n")
        line_end = position if is_cut else line_end
        position += display_width(first_line)
        end, earlier_count = lists.pop() if kind in ("open", "bracket") else (item_end, list_count)
        reaches.append(position - max(end, line_end))
        are_simple.append(earlier_count == list_count)
        position += len(gap)
        if kind == "close":
            list_count += 1
            lists.append((item_end, list_count))
        else:
            item_end = position
        if kind == "comment" or "\n" in gap:
            line_end = position
    return reaches[::-1], are_simple[::-1]
