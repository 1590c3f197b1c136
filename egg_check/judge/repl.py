"""Runs a REPL test: types its commands into the compiler, started with -i or -ti."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import NamedTuple

from egg_check.diagnose.symptoms import evident_cause
from egg_check.oracle.repl import FAREWELLS
from egg_check.runs.outcomes import ENDLESS, Outcome, has_in_order
from egg_check.student.built import Built
from egg_check.student.compiler import StudentCompiler
from egg_check.suites.cases import Case

REPL_SECONDS = 3  # as long as the course's harness waits


def build_for(student: StudentCompiler, case: Case, is_real: bool = False) -> AbstractContextManager[Built | Repl]:
    """What runs a test: its program, built, or else the compiler's REPL."""
    return nullcontext(Repl(student, case)) if case.is_repl else student.build(case.text or "", case.types, is_real)


def typed_for(case: Case) -> str:
    return "\n".join([case.text or "", "", *FAREWELLS, ""])


class Repl(NamedTuple):
    student: StudentCompiler
    case: Case

    def run(self, input_: str | None, heap_words: int | None, wanted: Outcome | None) -> Outcome:
        """The course's harness never ends the input, and kills the REPL instead. So one may loop or fail at its end."""
        flag = "-ti" if self.case.types else "-i"
        if not self.student.recipe.compiler:
            return Outcome("error", message="the build does not show how to start the compiler itself", flag=flag)
        seconds = min(self.student.settings.run_seconds, REPL_SECONDS)
        outcome = self.student.call(flag, stdin=typed_for(self.case), seconds=seconds)
        has_answered = any(has_in_order(outcome.output, it.pieces or ()) for it in (wanted, self.case.expected) if it)
        is_at_the_end = outcome.ending in (*ENDLESS, "error") and has_answered
        return replace(outcome, ending="value" if is_at_the_end else outcome.ending, flag=flag)


def cause_of(case: Case, wanted: Outcome, actual: Outcome) -> str:
    """What the answers give away."""
    if not case.is_repl:
        return evident_cause(wanted, actual)
    pieces = wanted.pieces or ()
    found = max(count for count in range(len(pieces) + 1) if has_in_order(actual.output, pieces[:count]))
    if found == len(pieces):
        return ""
    if actual.ending == "error":
        return "the REPL exits; after an error it must print the message and go on"
    if actual.ending == "value" and pieces[found] in actual.message:
        return f'"{pieces[found]}" goes to standard error, and a REPL test reads standard output'
    return f'the output lacks "{pieces[found]}"' + (f' after "{pieces[found - 1]}"' if found else "")
