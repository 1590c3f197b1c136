"""`egg test --coverage`: the lines of the compiler that no test reaches, and what of the language none tries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from textwrap import wrap

from compiler import primitives as p
from compiler.diagnostics import brief, printable
from compiler.dialects import Dialect, Form
from compiler.error_codes import ErrorCode
from compiler.layout import Kinds
from compiler.parse import first_mistake
from egg_check.generate.trees import head, readable_trees, walk, words_in
from egg_check.judge.check import Check
from egg_check.judge.repl import typed_for
from egg_check.oracle.reference import program_arguments
from egg_check.reports.findings import Gaps, SourceLines
from egg_check.runs.outcomes import ENDLESS, Outcome
from egg_check.student.tracing.support import CannotTrace, require_tracing
from egg_check.suites.cases import Case
from egg_text.project.listing import text_in

WIDEST_GAP = 4  # lines without code, across which two unreached ones still make one range
WIDTH = 100

Answers = Sequence[tuple[Case, Outcome]]  # each test of a program, with our answer

# Each mistake that a compiler must reject, with a program that shows whether the dialect has it.
_REJECTIONS = {
    ErrorCode.UNBOUND_VARIABLE: ("an unbound variable", "(let ((x 1)) y)"),
    ErrorCode.DUPLICATE_BINDING: ("a duplicate binding", "(let ((x 1) (x 2)) x)"),
    ErrorCode.KEYWORD_AS_NAME: ("a keyword as a name", "(let ((add1 1)) 2)"),
    ErrorCode.MALFORMED_FORM: ("a malformed special form", "(let () 1)"),
    ErrorCode.OPERAND_COUNT: ("a wrong number of operands", "(add1 1 2)"),
    ErrorCode.NUMBER_RANGE: ("a literal out of range", "9223372036854775808"),
    ErrorCode.MISPLACED_BREAK: ("a break outside a loop", "(break 1)"),
    ErrorCode.UNKNOWN_FUNCTION: ("an unknown function", "(fun (f) 1) (g)"),
    ErrorCode.ARGUMENT_COUNT: ("a wrong number of arguments", "(fun (f) 1) (f 1)"),
    ErrorCode.DUPLICATE_FUNCTION: ("a duplicate function", "(fun (f) 1) (fun (f) 2) 3"),
    ErrorCode.DUPLICATE_PARAMETER: ("a duplicate parameter", "(fun (f x x) 1) 2"),
    ErrorCode.INPUT_IN_FUNCTION: ("input in a function", "(fun (f) input) 1"),
}
# Each run-time error, with the operations that can meet it. The types that they accept tell the rest.
_FAILURES: dict[ErrorCode, tuple[str, tuple[p.Primitive, ...]]] = {
    ErrorCode.NOT_NUMBER: ("an invalid argument (not a number)", ()),
    ErrorCode.NOT_TUPLE: ("an invalid argument (not a tuple)", ()),
    ErrorCode.WRONG_OPERAND: ("an invalid argument (mixed types)", (p.SAME,)),
    ErrorCode.OVERFLOW: ("overflow", (p.ADD1, p.SUB1, p.ADD, p.SUBTRACT, p.MULTIPLY, p.NEGATE)),
    ErrorCode.NIL_ACCESS: ("access to nil", ()),
    ErrorCode.BAD_INDEX: ("an index out of bounds", (p.GET, *p.WRITES)),
    ErrorCode.DIVISION_BY_ZERO: ("division by zero", (p.QUOTIENT, p.REMAINDER)),
    ErrorCode.BAD_SIZE: ("a bad size", (p.MAKE,)),
}


def report_coverage(check: Check) -> None:
    check.progress.show("looking for what no test tries")
    cases = [case for case in check.suite.cases if check.options.only in case.name and not case.why_unusable]
    answers = [(case, check.examiner.answer(case)) for case in cases if not case.is_repl]
    gaps = Gaps(untried_forms(answers, cases, check.dialect), untried_errors(answers, check.dialect))
    try:
        gaps = gaps if check.options.reference else _with_lines(gaps, check, cases)
    except CannotTrace as obstacle:
        check.note(f"the compiler's lines are not traced: {obstacle}")
    check.report.gaps = gaps
    check.progress.print("".join(f"{line}\n" for line in _described(gaps)))


def untried_forms(answers: Answers, cases: Sequence[Case], dialect: Dialect) -> list[str]:
    """A program that is rejected tries none: the compiler never makes code for it."""
    texts = [case.text for case, ours in answers if (case.expected or ours).ending != "rejected"]
    texts += [case.text for case in cases if case.is_repl]
    parts = [part for text in texts for part in walk(readable_trees(text or ""))]
    words = {*map(head, parts), *(part for part in parts if part in (*dialect.constants, "input"))}
    words |= {meaning for word, meaning in dialect.synonyms.items() if word in words}
    known = [*dialect.special_forms, *dialect.keyword_forms, *dialect.constants, "input"]
    is_wanted = dialect.keywords - dialect.synonyms.keys() - {"()"}
    return [word for word in dict.fromkeys(known) if word in is_wanted and word not in words]


def untried_errors(answers: Answers, dialect: Dialect) -> list[str]:
    """A run-time check is written once for each form, so each form's counts apart."""
    seen = {(ours.cause, ours.word) for _, ours in answers if ours.ending != "value"}
    causes = {cause for cause, _ in seen}
    found = [text for cause, text in _whole_errors(dialect) if cause not in causes]
    for cause, (text, _) in _FAILURES.items() if dialect.constants else ():  # Adder and Boa have no run-time errors
        words = [name for name, form in dialect.keyword_forms.items() if _can_fail(form, cause, dialect)]
        if untried := [word for word in words if (cause, word) not in seen]:
            found.append(f"{text} in {' '.join(untried)}")
    return found


def _whole_errors(dialect: Dialect) -> Iterator[tuple[str, str]]:
    lacking = {"let", "fun", "break"} - dialect.keywords
    for cause, (text, example) in _REJECTIONS.items():
        mistake = first_mistake(example, dialect)
        if lacking.isdisjoint(words_in(example)) and mistake and mistake.code == cause:
            yield cause, text
    if "input" in dialect.keywords:
        yield "input", "an invalid input"
    if dialect.has_types and not dialect.has_strings:
        yield ErrorCode.TYPE_ERROR, "a type error"
    if "cast" in dialect.keywords:
        yield ErrorCode.BAD_CAST, "a bad cast"
    if dialect.function_values == "copied":
        yield ErrorCode.NOT_FUNCTION, "a call of what is no function"
        yield ErrorCode.ARITY_MISMATCH, "an arity mismatch"
    if dialect.counts_heap_words:
        yield ErrorCode.OUT_OF_MEMORY, "running out of memory"


def _can_fail(form: Form, cause: ErrorCode, dialect: Dialect) -> bool:
    primitive = form.resembles
    if cause == ErrorCode.NIL_ACCESS:
        return primitive.refuses_nil and dialect.has_nil
    if cause in (ErrorCode.NOT_NUMBER, ErrorCode.NOT_TUPLE):
        wanted = Kinds.NUMBER if cause == ErrorCode.NOT_NUMBER else Kinds.TUPLE
        return any(kinds & ~Kinds.NIL == wanted for kinds in primitive.accepts)
    return primitive in _FAILURES[cause][1] and not (cause == ErrorCode.WRONG_OPERAND and dialect.open_equality)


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
    endless = (it for it in check.report.findings if it.kind in ENDLESS)
    never_built = {it.name for it in endless if it.actual and it.actual.stage == "build"}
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
