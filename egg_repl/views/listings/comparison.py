"""Plain and optimised code side by side, in the order of the source. Each line gathers all that was made of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from compiler.diagnostics import display_width, plural
from compiler.x86.emit import Code
from egg_repl.machine.listed import Comparison
from egg_repl.results import Display
from egg_repl.views.listings import page
from egg_repl.views.listings.pieces import MOST_LINES, Body, Piece, cut, more_lines, texts
from egg_text.assist.colours import DIVIDER

PLAIN, OPTIMISED = 0, 1
WIDEST_COLUMN = 48
GAP = "    ..."  # other lines' instructions lie between


@dataclass
class _Row:
    file: str
    number: int
    source: str
    sides: tuple[list[str], list[str]] = field(default_factory=lambda: ([], []))
    owners: list[Code | None] = field(default_factory=lambda: [None, None])  # of the last piece on each side

    def add(self, side: int, code: Code, lines: list[str]) -> None:
        expected = self.owners[side] or self.owners[PLAIN] or code
        if self.owners[side] is code:
            self.sides[side].append(GAP)
        elif expected.name != code.name and lines[0] != f"{code.label}:":
            self.sides[side].append(f"; in {code.label}")
        self.owners[side] = code
        self.sides[side].extend(lines)


def show_comparison(comparison: Comparison, width: int | None) -> Display:
    bodies = [[cut(code) for code in side] for side in (comparison.plain, comparison.optimised)]
    rows, left_out = _within_limit(_rows(comparison))
    totals = [_total(name, side) for name, side in zip(("plain", "optimised"), bodies, strict=True)]
    opening = [f"; {comparison.title}"] * bool(comparison.title)
    ending = [more_lines(left_out)] * bool(left_out)
    has_files = len({row.file for row in rows}) > 1
    places = [f"{row.file}:{row.number}" if has_files and row.file else str(row.number) for row in rows]

    widest = max(map(display_width, [totals[PLAIN], *[line for row in rows for line in row.sides[PLAIN]]]))
    column = min(widest, WIDEST_COLUMN, (width - 3) // 2 if width else WIDEST_COLUMN)

    def beside(left: str, right: str) -> str:
        return f"{_fitted(left, column)} {DIVIDER} {_fitted(right, width - column - 3) if width else right}".rstrip()

    text = [*opening, beside(*totals)]
    cells = [page.cell(page.assembly(opening), 3)] * bool(opening)
    cells.append(page.cell("") + "".join(page.cell(f"<b>{total}</b>", 1, "white-space:nowrap") for total in totals))
    for place, row in zip(places, rows, strict=True):
        sides = [side or ["    ; nothing"] for side in row.sides]
        text += ["", f"; {place} | {row.source}", *[beside(*pair) for pair in zip_longest(*sides, fillvalue="")]]
        columns = page.source(place, row.source), *map(page.assembly, sides)
        cells.append("".join(page.cell(content, 1, page.RULE) for content in columns))
    cells.append(page.cell(page.assembly(ending)) + "".join(page.cell(_stubs(side)) for side in bodies))
    return Display("\n".join(text + ending), "nasm", html=page.table(cells))


def _rows(comparison: Comparison) -> list[_Row]:
    """A callee's plain code appears only beside the lines that were inlined from it."""
    rows: dict[tuple[int, str], _Row] = {}
    for side, codes in ((PLAIN, [*comparison.plain, *comparison.callees]), (OPTIMISED, comparison.optimised)):
        for code in codes:
            head, *pieces = cut(code).pieces
            start = code.places[code.label]
            for piece in pieces or [Piece()]:
                file, number, source = piece.quote or ("", start.position[0], "")
                row = _Row(file or start.source.name, number, source)
                rows.setdefault((row.number, row.source), row).add(side, code, texts(head.lines + piece.lines))
                head = Piece()
    files = list(dict.fromkeys(row.file for row in rows.values()))
    shown = [row for row in rows.values() if row.sides[OPTIMISED] or row.owners[PLAIN] in comparison.plain]
    return sorted(shown, key=lambda row: (files.index(row.file), row.number))


def _within_limit(rows: list[_Row]) -> tuple[list[_Row], int]:
    room = MOST_LINES
    kept = []
    for row in rows:
        height = max(map(len, row.sides))
        if room > 0:
            kept.append(row)
            row.sides = row.sides[PLAIN][:room], row.sides[OPTIMISED][:room]
        room -= height
    return kept, max(-room, 0)


def _total(name: str, bodies: Sequence[Body]) -> str:
    instructions, checks = sum(body.instructions for body in bodies), sum(body.checks for body in bodies)
    return f"{name}: {plural(instructions, 'instruction')}, {plural(checks, 'check')}"


def _stubs(bodies: Sequence[Body]) -> str:
    whole = Body([], [line for body in bodies if body.stubs for line in (body.pieces[0].lines[0], *body.stubs)])
    return page.folded(whole.describe_stubs(), texts(whole.stubs[:MOST_LINES])) if whole.stubs else ""


def _fitted(text: str, width: int) -> str:
    if display_width(text) > width:
        text = text[: width - 1]
        while display_width(text) >= width:
            text = text[:-1]
        text += "\u2026"
    return text + " " * (width - display_width(text))
