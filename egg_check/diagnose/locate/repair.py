"""Confirms a diagnosis by making its edit in the assembly, of the failing program and of its neighbours."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

from compiler.diagnostics import plural
from egg_check.diagnose.locate.diagnosis import Change, Diagnosis, Edit
from egg_check.diagnose.samples import Sample
from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import judge
from egg_check.student.tracing.assembly import Line
from egg_check.student.tracing.tracer import Program, Tracer

RUN_SECONDS = 0.1  # a shrunk program needs a hundredth of that
MOST_NEIGHBOURS, FEWEST_NEIGHBOURS = 20, 10
MOST_SITES = 4


class Budget:
    """Processor time, ours and our children's. Unlike the clock, it gives the same answers on a busy machine."""

    def __init__(self, seconds: float) -> None:
        self._end = self._used() + seconds

    @property
    def is_spent(self) -> bool:
        return self._used() > self._end

    @staticmethod
    def _used() -> float:
        return sum(os.times()[:4])


class Case(NamedTuple):
    sample: Sample
    program: Program
    fault: str | None  # as `judge` names it


class Repair(NamedTuple):
    diagnosis: Diagnosis
    mended: int  # of the other failing programs
    kept: int  # passing programs that were tried with it

    def __str__(self) -> str:
        assert self.diagnosis.edit
        others = f"this and {plural(self.mended, 'other failing program')} pass" if self.mended else "this passes"
        return f"{self.diagnosis.edit.words}, {others}"


class Repairs:
    """For one failing program."""

    def __init__(self, tracer: Tracer, failing: Case, neighbours: Iterable[Sample], budget: Budget) -> None:
        self._tracer, self._failing = tracer, failing
        self.passing: list[Case] = []
        self.alike: list[Case] = []  # they fail in the same way
        for count, sample in enumerate(neighbours):
            if count == MOST_NEIGHBOURS or (count >= FEWEST_NEIGHBOURS and budget.is_spent):
                break
            if (case := case_of(tracer, sample)).program.executable and case.fault in (None, failing.fault):
                (self.alike if case.fault else self.passing).append(case)
        # The edited code runs at another address, which must make no difference by itself.
        self.is_possible = all(
            bool(_fault(tracer, case, _texts(case.program.lines, {}))) == bool(case.fault)
            for case in (failing, *self.passing[:1])
        )

    @property
    def literal_lines(self) -> set[int]:
        """The lines of the failing program that hold its literals."""
        own, found = self._failing.program.lines, set()
        for case in (*self.passing, *self.alike):
            places = _counterparts(own, case.program.lines)
            found |= {at for at, there in places.items() if own[at - 1].code != case.program.lines[there - 1].code}
        return found

    def confirm(self, diagnosis: Diagnosis, is_general: bool = True) -> Repair | None:
        """None unless its edit mends the failing program and, if it `is_general`, breaks no passing one."""
        if not (diagnosis.edit and self.is_possible):
            return None
        for edit in _scopes(diagnosis.edit, self._failing.program.lines):
            if self._passes(self._failing, edit):
                for case in self.passing if is_general else ():
                    if not self._passes(case, edit):
                        self.passing.sort(key=lambda each: each is not case)  # it may well refute the next one too
                        return None
                return Repair(diagnosis, sum(self._passes(case, edit) for case in self.alike), len(self.passing))
        return None

    def is_convincing(self, repair: Repair) -> bool:
        """An edit that gives one right answer by luck leaves the neighbours as wrong as they were."""
        must_fail = self._failing.sample.wanted.ending == "error"  # then an edit that always fails would look good
        has_witness = any(case.sample.wanted.ending == "value" for case in self.passing) or not must_fail
        return 2 * repair.mended >= len(self.alike) and repair.mended + repair.kept > 1 and has_witness

    def best(self, diagnoses: Iterable[Diagnosis], budget: Budget, must_mend_all: bool) -> Repair | None:
        best = None
        for diagnosis in diagnoses:
            if budget.is_spent or (best and best.mended == len(self.alike)):
                break
            repair = self.confirm(diagnosis)
            if repair and self.is_convincing(repair) and (not best or repair.mended > best.mended):
                best = repair
        return None if must_mend_all and best and best.mended < len(self.alike) - 1 else best

    def _passes(self, case: Case, edit: Edit) -> bool:
        places = _counterparts(self._failing.program.lines, case.program.lines)
        changes = [(places[line], change) for line, change in edit.changes if line in places]
        if len(changes) < len(edit.changes):
            return not case.fault
        return not _fault(self._tracer, case, _texts(case.program.lines, dict(changes), edit.appended))


def case_of(tracer: Tracer, sample: Sample, seconds: float = RUN_SECONDS) -> Case:
    case = Case(sample, tracer.build(sample.text, sample.types), None)
    is_runnable = case.program.executable or case.program.failure
    return case._replace(fault=_fault(tracer, case, None, seconds)) if is_runnable else case


def mends_another(tracer: Tracer, edit: Edit, lines: Sequence[Line], other: Case) -> bool:
    """Whether an edit of one instruction among `lines` also mends a program that has instructions like it."""
    if len(edit.changes) > 1 or not other.program.executable:
        return False
    ((place, change),) = edit.changes
    sites = [at for at, line in enumerate(other.program.lines, 1) if shape(line) == shape(lines[place - 1])]
    choices = [sites, *([site] for site in sites[:MOST_SITES] if len(sites) > 1)] if sites else []
    edited = (_texts(other.program.lines, dict.fromkeys(chosen, change), edit.appended) for chosen in choices)
    return any(not _fault(tracer, other, texts) for texts in edited)


def shape(line: Line) -> str:
    """The instruction without the numbers of its slots and labels."""
    return re.sub(r"(?<=[A-Za-z_]{2})\d+|[-+]\s*-?\d+\s*(?=\])", "", line.code).lower()


def _scopes(edit: Edit, lines: Sequence[Line]) -> list[Edit]:
    """The edit, and the same wherever the instruction stands in the same company: one line of source wrote those."""
    place, change = edit.changes[0]
    code = [(at, shape(line)) for at, line in enumerate(lines, 1) if line.mnemonic]
    company = {at: (before, own) for (_, before), (at, own) in pairwise(code)}
    sites = [at for at, shapes in company.items() if shapes == company.get(place)]
    if len(edit.changes) > 1 or len(sites) < 2:
        return [edit]
    return [edit._replace(changes=tuple((site, change) for site in sites)), edit]


def _counterparts(own: Sequence[Line], other: Sequence[Line]) -> dict[int, int]:
    """For each line of one program, that of another which differs only in its literals."""
    first, second = ([line.mnemonic for line in lines] for lines in (own, other))
    blocks = [(0, 0, len(first))] if first == second else SequenceMatcher(None, first, second).get_matching_blocks()
    return {a + step: b + step for a, b, size in blocks for step in range(1, size + 1)}


def _texts(lines: Sequence[Line], changes: dict[int, Change], appended: Sequence[str] = ()) -> list[str]:
    texts = []
    for place, line in enumerate(lines, 1):
        label = [f"{line.label}:"] if line.label else []
        texts += [*label, *changes[place](line)] if place in changes else [line.text]
    return [*texts, *appended]


def _fault(tracer: Tracer, case: Case, edited: Sequence[str] | None, seconds: float = RUN_SECONDS) -> str | None:
    sample = case.sample
    outcome = tracer.run(case.program, program_arguments(sample.input, sample.heap_words), seconds, edited)
    return judge(sample.wanted, outcome)
