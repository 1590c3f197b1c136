"""Assembly in the order of its addresses, beside its source lines. A notebook folds the rare paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compiler.diagnostics import brief
from compiler.x86.lines import Instruction
from egg_repl.machine.listed import CodeListing, TitledCode
from egg_repl.results import Display
from egg_repl.views.listings import page
from egg_repl.views.listings.pieces import MOST_LINES, Fragment, cut, fitted, more_lines, texts, without

WIDTH = 36  # of the instructions
LONGEST_QUOTE = 100


def show_assembly(listing: CodeListing, width: int | None) -> Display:
    text = without(listing.left_out)
    rows = [page.cell(page.prose(line), 2) for line in text]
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
        text.append(more_lines(left_out))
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
