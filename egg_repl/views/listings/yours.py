"""A student's assembly: alone, with the numbers of its lines, or function by function beside our plain translation."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from compiler.diagnostics import plural
from compiler.front.syntax import MAIN
from compiler.x86.emit import Code
from compiler.x86.lines import Instruction
from egg_check.student.tracing.assembly import AsmLine
from egg_repl.engine.closures import title_of
from egg_repl.machine.yours.listing import function_starts
from egg_repl.results import Display
from egg_repl.views.listings import page
from egg_repl.views.listings.assembly import MOST_LINES, comments, fitted, texts
from egg_repl.views.listings.comparison import Section, side_by_side
from egg_text.assist.colours import DIVIDER


def show_your_assembly(opening: Sequence[str], yours: Sequence[str], width: int | None) -> Display:
    digits = len(str(len(yours)))
    lines = [f"{number:{digits}} {DIVIDER} {text}" for number, text in enumerate(yours, 1) if text]
    lines[MOST_LINES:] = [f"; {len(lines) - MOST_LINES:,} more lines"] if lines[MOST_LINES:] else []
    rows = [*[page.cell(page.prose(line)) for line in opening], page.cell(page.assembly(lines), 1, page.REST_OF_ROW)]
    text = "\n".join([*comments(opening), *[fitted(line, width) if width else line for line in lines]])
    return Display(text, "nasm", html=page.table(rows))


def show_beside_ours(
    opening: Sequence[str], lines: Sequence[AsmLine], yours: Sequence[str], ours: Sequence[Code], width: int | None
) -> Display:
    """Both sides count and show their ways out to an error, since theirs cannot be told apart."""
    codes = {"" if code.name == MAIN else code.name: code for code in ours}
    starts = dict(function_starts(lines, [name for name in codes if name]))
    bounds = dict(pairwise([*sorted(starts.values()), len(lines)]))
    sections: list[Section] = []
    for name, code in codes.items():
        own = yours[starts[name] : bounds[starts[name]]] if name in starts else []
        left = [f"{code.label}:", *filter(None, texts([*code.body, *code.stubs]))]
        sections.append((title_of(code.name, None), "", left, [*filter(None, own)]))
    first = min(starts.values(), default=len(lines))
    if rest := [text for text in yours[:first] if text]:
        sections.append(("the rest of yours", "", [], rest))
    counts = {
        "plain": sum(isinstance(line, Instruction) for code in ours for line in (*code.body, *code.stubs)),
        "yours": sum(bool(line.mnemonic) for line in lines),
    }
    totals = [f"{name}: {plural(count, 'instruction')}" for name, count in counts.items()]
    return side_by_side(opening, totals, sections, width, [])
