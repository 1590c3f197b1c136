"""Plain and optimised code side by side, in the order of the source. Each line gathers all that was made of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import zip_longest

from compiler.diagnostics import display_width, plural
from compiler.x86.emit import Code
from egg_repl.machine.listed import CodeListing
from egg_repl.results import Display
from egg_repl.views.listings import page
from egg_repl.views.listings.assembly import (
    MOST_LINES,
    Body,
    Fragment,
    comments,
    cut,
    fitted,
    more_lines,
    texts,
    without,
)
from egg_text.assist.colours import DIVIDER

PLAIN, OPTIMISED = 0, 1
WIDEST_COLUMN = 48
LONGEST_HEADING = 120
GAP = "    ..."  # other lines' instructions lie between

Section = tuple[str, str, list[str], list[str]]  # a place, its source, and the lines of each column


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


def show_comparison(listing: CodeListing, plain: list[Code], callees: list[Code], width: int | None) -> Display:
    optimised, title = [code for code, _ in listing.functions], listing.functions[0].title
    bodies = [[cut(code) for code in side] for side in (plain, optimised)]
    rows = _rows(plain, callees, optimised)
    totals = [_total(name, side) for name, side in zip(("plain", "optimised"), bodies, strict=True)]
    has_files = len({row.file for row in rows}) > 1
    places = [f"{row.file}:{row.number}" if has_files and row.file else str(row.number) for row in rows]
    sections = [(place, row.source, *row.sides) for place, row in zip(places, rows, strict=True)]
    opening = [*without(listing.left_out), *([title] if title else [])]
    return side_by_side(opening, totals, sections, width, [_stubs(side) for side in bodies])


def side_by_side(
    opening: Sequence[str], totals: Sequence[str], sections: Sequence[Section], width: int | None, folds: Sequence[str]
) -> Display:
    """`folds` is HTML that goes under each column."""
    widest = max(map(display_width, [totals[0], *[line for _, _, left, _ in sections for line in left]]))
    column = min(widest, WIDEST_COLUMN, (width - 3) // 2 if width else WIDEST_COLUMN)

    def beside(left: str, right: str) -> str:
        left, right = fitted(left, column), fitted(right, width - column - 3) if width else right
        return f"{left}{' ' * (column - display_width(left))} {DIVIDER} {right}".rstrip()

    def columns(contents: Iterable[str]) -> str:
        return "".join(page.cell(content, 1, page.HALF_OF_ROW) for content in contents)

    text, room = [*comments(opening), beside(*totals)], MOST_LINES
    cells = [*[page.cell(page.prose(line), 2) for line in opening], columns(f"<b>{escape(t)}</b>" for t in totals)]
    for place, source, *sides in sections:
        shown = [side[:room] or ["    ; nothing"] for side in sides] if room > 0 else []
        room -= max(map(len, sides))
        if shown:
            heading = f"; {place} | {source}" if source else f"; {place}"
            text += ["", fitted(heading, width or LONGEST_HEADING)]
            text += [beside(*pair) for pair in zip_longest(*shown, fillvalue="")]
            cells += [page.cell(page.source(place, source), 2, f"{page.RULE};{page.REST_OF_ROW}")]
            cells += [columns(map(page.assembly, shown))]
    if room < 0:
        text += comments([more_lines(-room)])
        cells.append(page.cell(page.prose(more_lines(-room)), 2))
    return Display("\n".join(text), "nasm", html=page.table([*cells, columns(folds)]))


def _rows(plain: list[Code], callees: list[Code], optimised: list[Code]) -> list[_Row]:
    """A callee's plain code appears only beside the lines that were inlined from it."""
    rows: dict[tuple[int, str], _Row] = {}
    for side, codes in ((PLAIN, [*plain, *callees]), (OPTIMISED, optimised)):
        for code in codes:
            head, *pieces = cut(code).pieces
            start = code.places[code.label]
            for piece in pieces or [Fragment()]:
                file, number, source = piece.quote or ("", start.position[0], "")
                row = _Row(file or start.source.name, number, source)
                rows.setdefault((row.number, row.source), row).add(side, code, texts(head.lines + piece.lines))
                head = Fragment()
    files = list(dict.fromkeys(row.file for row in rows.values()))
    shown = [row for row in rows.values() if row.sides[OPTIMISED] or row.owners[PLAIN] in plain]
    return sorted(shown, key=lambda row: (files.index(row.file), row.number))


def _total(name: str, bodies: Sequence[Body]) -> str:
    instructions, checks = sum(body.instructions for body in bodies), sum(body.checks for body in bodies)
    return f"{name}: {plural(instructions, 'instruction')}, {plural(checks, 'check')}"


def _stubs(bodies: Sequence[Body]) -> str:
    whole = Body([], [line for body in bodies if body.stubs for line in (body.pieces[0].lines[0], *body.stubs)])
    return page.folded(whole.describe_stubs(), texts(whole.stubs[:MOST_LINES])) if whole.stubs else ""
