"""Assembly in the order of its addresses, beside its source lines. A notebook folds the rare paths."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from compiler.diagnostics import brief, display_width, plural
from compiler.x86.emit import Code
from compiler.x86.lines import Align, Instruction, Label, Line, Quote, Role
from compiler.x86.machine import is_home
from egg_repl.machine.listed import CodeListing, TitledCode
from egg_repl.results import Display
from egg_repl.views.listings import page

WIDTH = 36  # of the instructions
LONGEST_QUOTE = 100
MOST_LINES = 2000


@dataclass
class Fragment:
    """Instructions in a row, and the source line that they come from."""

    quote: Quote | None = None
    lines: list[Line] = field(default_factory=list)


class Body(NamedTuple):
    pieces: list[Fragment]  # the first holds the function's label
    stubs: list[Line]  # the rare paths, which follow them

    @property
    def instructions(self) -> int:
        return sum(isinstance(line, Instruction) for piece in self.pieces for line in piece.lines)

    @property
    def checks(self) -> int:
        return self._count(Role.FAILURE_STUB)

    def describe_stubs(self) -> str:
        counts = {"failure stub": self.checks, "slow path": self._count(Role.SLOW_PATH)}
        return " and ".join(plural(count, noun) for noun, count in counts.items() if count)

    def _count(self, role: Role) -> int:
        return sum(isinstance(line, Label) and line.role is role for line in self.stubs)


def show_assembly(listing: CodeListing, width: int | None) -> Display:
    opening = without(listing.left_out)
    text, rows = comments(opening), [page.cell(page.prose(line), 2) for line in opening]
    left_out = 0
    for heading, piece, summary in _parts(listing.functions):
        lines = [*heading, *texts(piece.lines)][: max(MOST_LINES - len(text), 0)]
        left_out += len(heading) + len(piece.lines) - len(lines)
        if not lines:
            continue
        if quote := piece.quote:
            rows.append(
                page.cell(page.assembly(lines), 1, page.RULE)
                + page.cell(page.source(quote.place, quote.text), 1, f"{page.RULE};{page.REST_OF_ROW}")
            )
            first = next((at for at, line in enumerate(piece.lines[: len(lines)]) if isinstance(line, Instruction)), 0)
            line = f"{lines[first]:{WIDTH}} ; {quote.place} | {brief(quote.text, LONGEST_QUOTE)}"
            lines[first] = fitted(line, max(width, len(lines[first]) + 1)) if width else line
        else:
            rows.append(page.cell(page.folded(summary, lines) if summary else page.assembly(lines), 2))
        text += lines
    if left_out:
        text += comments([more_lines(left_out)])
        rows.append(page.cell(page.assembly(text[-1:]), 2))
    return Display("\n".join(text), "nasm", html=page.table(rows))


def _parts(functions: Sequence[TitledCode]) -> Iterator[tuple[list[str], Fragment, str]]:
    """Each piece, with the text above it, and what to say in its place if it is folded."""
    for position, (code, title) in enumerate(functions):
        body = cut(code)
        heading = [f"; {title}"] if title else []
        yield ["", *heading] if position else heading, body.pieces[0], ""
        yield from (([], piece, "") for piece in body.pieces[1:])
        yield [], Fragment(lines=body.stubs), body.describe_stubs()


def cut(code: Code) -> Body:
    """A function's assembly, cut wherever its source line changes."""
    pieces = [Fragment(lines=[Label(code.label)])]
    for line in code.body:
        if isinstance(line, Quote):
            earlier = pieces[-1].lines
            kept = len(earlier)
            while kept and _prepares(earlier[kept - 1]):
                kept -= 1
            pieces.append(Fragment(line, earlier[kept:]))
            del earlier[kept:]
        else:
            pieces[-1].lines.append(line)
    return Body([piece for piece in pieces if piece.lines], code.stubs)


def _prepares(line: Line) -> bool:
    """Whether the line belongs with what follows it."""
    match line:
        case Align() | Label(role=Role.BLOCK) | Instruction("sub", ("rsp", _)):
            return True
    return isinstance(line, Instruction) and line.mnemonic == "mov" and all(map(is_home, line.operands))


def texts(lines: Iterable[Line]) -> list[str]:
    return [*map(str, lines)]


def comments(remarks: Sequence[str]) -> list[str]:
    return [f"; {remark}" for remark in remarks]


def without(passes: Sequence[str]) -> list[str]:
    """The first line of a listing, if passes were left out of it."""
    verb = "multiplies" if len(passes) == 1 else "multiply"
    return [f"left out: {', '.join(passes)}, which only {verb} code; --all shows what runs"] if passes else []


def fitted(text: str, width: int) -> str:
    if display_width(text) > width:
        text = text[: width - 1]
        while display_width(text) >= width:
            text = text[:-1]
        text += "\u2026"
    return text


def more_lines(count: int) -> str:
    return f"{count:,} more lines; `egg asm` writes them all"
