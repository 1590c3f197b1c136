"""What the entries of the courses' test macros expect, and how to write one."""

from __future__ import annotations

from egg_check.runs.outcomes import Ending, Outcome
from egg_check.suites.cases import Case
from egg_text.project.entries import Shape
from egg_text.project.rust import quote

MACROS: dict[str, Ending] = {
    "success_tests": "value",
    "runtime_error_tests": "error",
    "static_error_tests": "rejected",
    "failure_tests": "rejected",
    "profile_tests": "value",  # the course's harness also times these
}
REPL_MACRO = "repl_tests"


def expectation(macro: str, shape: Shape, expected: str) -> Outcome:
    ending, expected = MACROS[macro], expected.strip()
    if ending == "value":
        return Outcome("value", expected)
    phrases = (expected,) if expected else ()
    takes_either_stage = ending == "rejected" and (macro == "failure_tests" or shape == "2025")
    later = Outcome("error", phrases=phrases) if takes_either_stage else None
    return Outcome(ending, message=expected, phrases=phrases, alternative=later)


def repl_expectation(expected: list[str]) -> Outcome:
    pieces = tuple(piece.strip() for text in expected for piece in text.split(","))
    return Outcome("value", "\n".join(expected).strip(), pieces=pieces)


def write_entry(shape: Shape, case: Case) -> str:
    """A macro call to paste into a suite of this shape. It names the program after the test."""
    name, wanted = case.name, case.expected
    assert wanted
    macro = next(macro for macro, ending in MACROS.items() if ending == wanted.ending)
    expected = quote(wanted.output if wanted.ending == "value" else next(iter(wanted.phrases), ""))
    if shape == "boa":
        return f"{macro if wanted.ending == 'value' else 'failure_tests'}! {{ {name}: {expected}, }}"
    fields = [f"file: {quote(name if shape == '2025' else f'{name}.snek')}"]
    if case.input or case.heap_words is not None:
        fields.append(f"input: {quote(case.input or 'false')}")
    if case.heap_words is not None:
        fields.append(f"heap_size: {case.heap_words}")
    body = ", ".join([*fields, f"expected: {expected}", *(["typecheck: true"] if case.types else [])])
    entry = f"{name}: {{ {body} }}" if shape == "2025" else f"{{ name: {name}, {body} }}"
    return f"{macro}! {{ {entry}, }}"
