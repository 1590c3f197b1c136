"""Weighs the evidence in a failing run. What a repair confirms comes before what only the trace shows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from egg_check.diagnose.locate.checks import missing_checks, narrowed_constants
from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.edits import candidates
from egg_check.diagnose.locate.repair import Repairs
from egg_check.diagnose.locate.rules import broken_heap_rules, broken_rules, lost_values
from egg_check.diagnose.locate.run import FailingRun
from egg_check.diagnose.locate.runtime_faults import likely_runtime_faults, plain_runtime_faults

MOST_RULES = 4  # that are put to the test
MOST_LOST_VALUES = 6
MOST_EDITS = 150
MOST_EDITS_BESIDE_EVIDENCE = 30  # where the trace has already shown what is wrong, an edit can only say it better


def diagnose(run: FailingRun, repairs: Repairs) -> tuple[Diagnosis | None, list[Diagnosis]]:
    """With the warnings."""
    broken = _distinct(broken_rules(run))
    harmful = [*narrowed_constants(run), *(each for each in broken if not each.is_harmless)][:MOST_RULES]
    diagnosis = _weigh(run, harmful, repairs)
    blamed = {blame.line for blame in diagnosis.blamed} if diagnosis else set()
    warnings = [each for each in broken if each.is_harmless and each.blamed[0].line not in blamed]
    return diagnosis, [*{each.kind: each for each in reversed(warnings)}.values()]


def _weigh(run: FailingRun, harmful: list[Diagnosis], repairs: Repairs) -> Diagnosis | None:
    for diagnosis in harmful:
        if diagnosis.key == "wide immediate":
            return diagnosis
        if diagnosis.key != "unbalanced" and (confirmed := repairs.confirm(diagnosis, is_general=False)):
            return confirmed
    if in_runtime := next(plain_runtime_faults(run), None):
        return next((each for each in harmful if each.key == "runtime's frame"), in_runtime)
    in_runtime = next(likely_runtime_faults(run), None)
    seen = [*(each for each in harmful if not each.needs_repair), *missing_checks(run)]
    seen += islice(broken_heap_rules(run), 1)
    edits = candidates(run, repairs.literal_lines)[: MOST_EDITS_BESIDE_EVIDENCE if seen else MOST_EDITS]
    if in_runtime and in_runtime.key == "error unsaid" and not seen:
        # The check is made, so its label or its code is the likeliest to be wrong.
        lines = {step.line for step in run.steps[(run.last_branch or run.steps[0]).number :]}
        edits.sort(key=lambda each: each.blamed[0].line not in lines)
    if run.collections:  # an edit that only keeps a faulty collector from running would seem to mend it
        edits = [each for each in edits if each.key in ("unsigned", "width")]
    likeliest = [each for each in edits[:4] if each.key in ("unsigned", "late untag", "width")]
    lost = islice(lost_values(run), MOST_LOST_VALUES) if not seen else ()
    ideas = [*likeliest, *lost, *(each for each in edits if each not in likeliest)]
    if repair := repairs.best(ideas, must_mend_all=bool(seen)):
        return _with_evidence(repair, seen[0]) if seen else repair
    return next(filter(None, map(repairs.confirm, seen)), seen[0]) if seen else in_runtime or _surprise(run)


def _with_evidence(repair: Diagnosis, seen: Diagnosis) -> Diagnosis:
    """A check that is missing can often be made up for by bending another, which is then no part of the fault."""
    confirmed = replace(seen, edit=repair.edit, mended=repair.mended)
    if seen.blamed[0].line == repair.blamed[0].line:
        return confirmed if seen.key in ("overlap", "unset register") else repair
    if repair.key in ("register", "mnemonic", "needless", "slot"):
        return replace(confirmed, blamed=(*seen.blamed, repair.blamed[0]))
    return replace(repair, blamed=(*repair.blamed, seen.blamed[0]._replace(focus=None)))


def _surprise(run: FailingRun) -> Diagnosis | None:
    """With no repair to confirm it, walking back gives the instruction, but no cause."""
    if (step := run.first_surprise) and run.layout.number_shift:
        given = " and ".join(map(run.show, step.values))
        remark = f"made {run.show(step.result)} of {given}, and no expression has that value"
        return Diagnosis("surprise", "", (Blame(step.line, remark),))
    if run.last_branch and run.sample.wanted.ending == "value":  # no value was wrong, so the check itself is at fault
        return Diagnosis("surprise", "", (Blame(run.last_branch.line, "sent the program to an error", "before"),))
    return None


def _distinct(diagnoses: Iterable[Diagnosis]) -> list[Diagnosis]:
    """A loop breaks the same rule again and again."""
    first: dict[tuple[object, int, bool], Diagnosis] = {}
    for each in diagnoses:
        first.setdefault((each.kind, each.blamed[0].line, each.is_harmless), each)
    return [*first.values()]
