"""Confirms a diagnosis by making its edit in the assembly, of the failing program and of its neighbours."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import islice, pairwise

from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.diagnosis import Change, Diagnosis, Patch
from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import ENDLESS, judge
from egg_check.student.tracing.assembly import AsmLine
from egg_check.student.tracing.tracer import Tracer

RUN_SECONDS = 0.1  # a shrunk program needs a hundredth of that
# The work is bounded by counts and not by time, so that a busy machine blames the same line as an idle one.
QUICK_NEIGHBOURS, SLOW_NEIGHBOURS = 20, 10  # where builds take a short cut, and where they do not
MOST_COST = 150  # of the search for a repair, in runs of a small program
ENDLESS_COST = 10  # of a run that has to be stopped
LINES_PER_COST = 500  # that nasm assembles in the time of a run
MOST_SITES = 4


class BuiltSample:
    """A program as the student's compiler builds it, and its fault as `judge` names it."""

    def __init__(self, tracer: Tracer, sample: Sample, seconds: float = RUN_SECONDS) -> None:
        self.tracer, self.sample, self.program = tracer, sample, tracer.build(sample.text, sample.types)
        self.lines = self.program.lines
        self.cost = 0  # of its runs so far
        self.fault = self._fault(None, seconds) if self.program.executable or self.program.failure else None

    def passes_with(self, changes: dict[int, Change], appended: Sequence[str] = ()) -> bool:
        texts = []
        for place, line in enumerate(self.lines, 1):
            label = [f"{line.label}:"] if line.label else []
            texts += [*label, *changes[place](line)] if place in changes else [line.text]
        return not self._fault([*texts, *appended], RUN_SECONDS)

    def is_mended_like(self, other: BuiltSample, edit: Patch) -> bool:
        """Whether an edit of one of the other's instructions mends this program too, at instructions like that."""
        if len(edit.changes) > 1 or not self.program.executable:
            return False
        ((place, change),) = edit.changes
        sites = [at for at, line in enumerate(self.lines, 1) if _shape(line) == _shape(other.lines[place - 1])]
        choices = [sites, *([site] for site in sites[:MOST_SITES] if len(sites) > 1)] if sites else []
        return any(self.passes_with(dict.fromkeys(chosen, change), edit.appended) for chosen in choices)

    def _fault(self, edited: Sequence[str] | None, seconds: float) -> str | None:
        arguments = program_arguments(self.sample.input, self.sample.heap_words)
        outcome = self.tracer.run(self.program, arguments, seconds, edited)
        self.cost += len(self.lines) // LINES_PER_COST + (ENDLESS_COST if outcome.ending in ENDLESS else 1)
        return judge(self.sample.wanted, outcome)


class Repairs:
    """For one failing program."""

    def __init__(self, failing: BuiltSample, neighbours: Iterable[Sample]) -> None:
        self._failing = failing
        self.passing: list[BuiltSample] = []
        self.alike: list[BuiltSample] = []  # they fail in the same way
        self.literal_lines: set[int] = set()  # those of the failing program that hold its literals
        for sample in islice(neighbours, QUICK_NEIGHBOURS if failing.tracer.student.has_short_cut else SLOW_NEIGHBOURS):
            if (case := BuiltSample(failing.tracer, sample)).program.executable and case.fault in (None, failing.fault):
                (self.alike if case.fault else self.passing).append(case)
                pairs = _counterparts(failing.lines, case.lines).items()
                self.literal_lines |= {a for a, b in pairs if failing.lines[a - 1].code != case.lines[b - 1].code}
        # The edited code runs at another address, which must make no difference by itself.
        self.is_possible = all(case.passes_with({}) != bool(case.fault) for case in (failing, *self.passing[:1]))

    def confirm(self, diagnosis: Diagnosis, is_general: bool = True) -> Diagnosis | None:
        """None unless its edit mends the failing program and, if it `is_general`, breaks no passing one."""
        if not (diagnosis.edit and self.is_possible):
            return None
        for edit in _scopes(diagnosis.edit, self._failing.lines):
            if self._passes(self._failing, edit):
                for case in self.passing if is_general else ():
                    if not self._passes(case, edit):
                        self.passing.sort(key=lambda each: each is not case)  # it may well refute the next one too
                        return None
                return replace(diagnosis, mended=sum(self._passes(case, edit) for case in self.alike))
        return None

    def best(self, diagnoses: Iterable[Diagnosis], must_mend_all: bool) -> Diagnosis | None:
        best, most, limit = None, -1, self._cost + MOST_COST
        for diagnosis in diagnoses:
            if self._cost > limit or most == len(self.alike):
                break
            repair = self.confirm(diagnosis)
            if repair and (mended := repair.mended or 0) > most and self._is_convincing(mended):
                best, most = repair, mended
        return None if must_mend_all and most < len(self.alike) - 1 else best

    @property
    def _cost(self) -> int:
        return sum(case.cost for case in (self._failing, *self.passing, *self.alike))

    def _is_convincing(self, mended: int) -> bool:
        """An edit that gives one right answer by luck leaves the neighbours as wrong as they were."""
        must_fail = self._failing.sample.wanted.ending == "error"  # then an edit that always fails would look good
        has_witness = any(case.sample.wanted.ending == "value" for case in self.passing) or not must_fail
        return 2 * mended >= len(self.alike) and mended + len(self.passing) > 1 and has_witness

    def _passes(self, case: BuiltSample, edit: Patch) -> bool:
        places = _counterparts(self._failing.lines, case.lines)
        changes = [(places[line], change) for line, change in edit.changes if line in places]
        return not case.fault if len(changes) < len(edit.changes) else case.passes_with(dict(changes), edit.appended)


def _shape(line: AsmLine) -> str:
    """The instruction without the numbers of its slots and labels."""
    return re.sub(r"(?<=[A-Za-z_]{2})\d+|[-+]\s*-?\d+\s*(?=\])", "", line.code).lower()


def _scopes(edit: Patch, lines: Sequence[AsmLine]) -> list[Patch]:
    """The edit, and the same wherever the instruction follows the same one: one line of source wrote those."""
    place, change = edit.changes[0]
    code = [(at, _shape(line)) for at, line in enumerate(lines, 1) if line.mnemonic]
    context = {at: (before, own) for (_, before), (at, own) in pairwise(code)}
    sites = [at for at, shapes in context.items() if shapes == context.get(place)]
    if len(edit.changes) > 1 or len(sites) < 2:
        return [edit]
    return [edit._replace(changes=tuple((site, change) for site in sites)), edit]


def _counterparts(own: Sequence[AsmLine], other: Sequence[AsmLine]) -> dict[int, int]:
    """For each line of one program, that of another which differs only in its literals."""
    first, second = ([line.mnemonic for line in lines] for lines in (own, other))
    blocks = [(0, 0, len(first))] if first == second else SequenceMatcher(None, first, second).get_matching_blocks()
    return {a + step: b + step for a, b, size in blocks for step in range(1, size + 1)}
