"""Confirms a diagnosis by making its edit in the assembly, of the failing program and of its neighbours."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import pairwise

from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.diagnosis import Change, Diagnosis, Patch
from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import judge
from egg_check.student.tracing.assembly import AsmLine
from egg_check.student.tracing.tracer import Tracer

RUN_SECONDS = 0.1  # a shrunk program needs a hundredth of that
MOST_NEIGHBOURS, FEWEST_NEIGHBOURS = 20, 10
MOST_SITES = 4


class Budget:
    """Processor time, ours and our children's. Unlike the clock, it gives the same answers on a busy machine."""

    def __init__(self, seconds: float) -> None:
        self._end = sum(os.times()[:4]) + seconds

    @property
    def is_spent(self) -> bool:
        return sum(os.times()[:4]) > self._end


class BuiltSample:
    """A program as the student's compiler builds it, and its fault as `judge` names it."""

    def __init__(self, tracer: Tracer, sample: Sample, seconds: float = RUN_SECONDS) -> None:
        self.tracer, self.sample, self.program = tracer, sample, tracer.build(sample.text, sample.types)
        self.lines = self.program.lines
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
        return judge(self.sample.wanted, self.tracer.run(self.program, arguments, seconds, edited))


class Repairs:
    """For one failing program."""

    def __init__(self, failing: BuiltSample, neighbours: Iterable[Sample], budget: Budget) -> None:
        self._failing = failing
        self.passing: list[BuiltSample] = []
        self.alike: list[BuiltSample] = []  # they fail in the same way
        self.literal_lines: set[int] = set()  # those of the failing program that hold its literals
        for count, sample in enumerate(neighbours):
            if count == MOST_NEIGHBOURS or (count >= FEWEST_NEIGHBOURS and budget.is_spent):
                break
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

    def best(self, diagnoses: Iterable[Diagnosis], budget: Budget, must_mend_all: bool) -> Diagnosis | None:
        best, most = None, -1
        for diagnosis in diagnoses:
            if budget.is_spent or most == len(self.alike):
                break
            repair = self.confirm(diagnosis)
            if repair and (mended := repair.mended or 0) > most and self._is_convincing(mended):
                best, most = repair, mended
        return None if must_mend_all and most < len(self.alike) - 1 else best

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
