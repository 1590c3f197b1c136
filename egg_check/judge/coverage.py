"""`egg test --coverage`: the lines of the compiler that no test reaches, and what of the language none tries."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import wrap

from compiler.diagnostics import brief, printable
from egg_check.judge.check import Check
from egg_check.judge.repl import typed_for
from egg_check.judge.verdicts import why_unusable
from egg_check.oracle.reference import program_arguments
from egg_check.reports.findings import Gaps, SourceLines
from egg_check.runs.outcomes import ENDLESS
from egg_check.student.tracing.support import CannotTrace, require_tracing
from egg_check.suites.cases import Case
from egg_check.suites.gaps import untried_errors, untried_forms
from egg_text.project.listing import text_in
from egg_text.streams import write_out

WIDEST_GAP = 4  # lines without code, across which two unreached ones still make one range
WIDTH = 100


def report_coverage(check: Check) -> None:
    check.progress.show("looking for what no test tries")
    cases = [case for case in check.suite.cases if check.options.only in case.name and not why_unusable(case)]
    answers = [(case, check.examiner.answer(case)) for case in cases if not case.is_repl]
    gaps = Gaps(untried_forms(answers, cases, check.dialect), untried_errors(answers, check.dialect))
    try:
        gaps = gaps if check.options.reference else _with_lines(gaps, check, cases)
    except CannotTrace as obstacle:
        check.note(f"the compiler's lines are not traced: {obstacle}")
    check.report.gaps = gaps
    check.progress.clear()
    write_out("".join(f"{line}\n" for line in _described(gaps)))


def _with_lines(gaps: Gaps, check: Check, cases: list[Case]) -> Gaps:
    """The compiler is called as the tests call it: to compile, and where it has them, with -e and -i."""
    require_tracing()
    from egg_check.student.tracing.coverage import Coverage
    from egg_check.student.tracing.tracer import Tracer

    check.progress.show("tracing the compiler")
    coverage, recipe = Coverage(Tracer(check.student)), check.student.recipe
    files = {file: (text_in(check.project / file) or "").split("\n") for file in {it.file for it in coverage.lines}}
    texts_at = {place: "".join(files[place.file][place.line - 1 : place.line]) for place in coverage.lines}
    coverage.table.pass_over_patterns(texts_at)
    never_built = {
        it.name for it in check.report.findings if it.actual and it.actual.stage == "build" and it.kind in ENDLESS
    }
    programs = [case for case in cases if not case.is_repl and case.name not in never_built]
    texts = dict.fromkeys((case.text or "", case.types) for case in programs)
    reached = {place for places in coverage.of(texts) for place in places}
    for case in programs if recipe.evaluate else ():
        reached.update(
            coverage.of_run("-te" if case.types else "-e", case.text or "", program_arguments(case.input, None))
        )
    for case in (case for case in cases if case.is_repl):
        reached.update(coverage.of_run("-ti" if case.types else "-i", "", stdin=typed_for(case)))

    ranges: list[SourceLines] = []
    places, is_open = [place for place, text in texts_at.items() if _is_written_code(text.strip())], False
    for place in places:
        if place in reached:
            pass
        elif is_open and ranges[-1].file == place.file and place.line - ranges[-1].last <= WIDEST_GAP:
            ranges[-1] = ranges[-1]._replace(last=place.line)
        else:
            ranges.append(SourceLines(place.file, place.line, place.line, texts_at[place].strip()))
        is_open = place not in reached
    return gaps._replace(unreached=ranges, lines=len(places), reached=len(reached.intersection(places)))


def _is_written_code(line: str) -> bool:
    """rustc also gives addresses to closing brackets, where it drops values, and to the attributes that it expands."""
    return bool(line.strip("{}()[];, ")) and not line.startswith("#[")


def _described(gaps: Gaps) -> Iterator[str]:
    if gaps.unreached is not None:
        yield f"the tests reach {gaps.reached:,} of the compiler's {gaps.lines:,} lines with code" + (
            "; none reaches" if gaps.unreached else ""
        )
        places = [f"{it.file}:{it.first}" + (f"-{it.last}" if it.last > it.first else "") for it in gaps.unreached]
        for place, lines in zip(places, gaps.unreached, strict=True):
            yield f"  {printable(place):{max(map(len, places))}}  {brief(lines.text)}"
    if gaps.forms:
        yield from wrap(
            f"no test uses: {printable(' '.join(gaps.forms))}", WIDTH, subsequent_indent="  ", break_on_hyphens=False
        )
    if gaps.errors:
        yield "no test fails for"
        yield from (f"  {printable(error)}" for error in gaps.errors)
    if not (gaps.forms or gaps.errors):
        yield "the tests try every form and every error of the language"
    yield ""
