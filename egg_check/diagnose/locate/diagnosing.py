"""Weighs the evidence in a failing run. What a repair confirms comes before what only the trace shows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from egg_check.diagnose.locate.checks import missing_checks
from egg_check.diagnose.locate.constants import narrowed_constants
from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.edits import candidates
from egg_check.diagnose.locate.heap_rules import broken_heap_rules
from egg_check.diagnose.locate.repair import Budget, Repair, Repairs
from egg_check.diagnose.locate.rules import broken_rules, lost_values
from egg_check.diagnose.locate.run import Run
from egg_check.diagnose.locate.runtime_faults import likely_runtime_faults, plain_runtime_faults

MOST_RULES = 4  # that are put to the test
MOST_EDITS = 150
MOST_EDITS_BESIDE_EVIDENCE = 30  # where the trace has already shown what is wrong, an edit can only say it better


class Verdict(NamedTuple):
    diagnosis: Diagnosis | None
    repair: Repair | None = None
    warnings: tuple[Diagnosis, ...] = ()


def diagnose(run: Run, repairs: Repairs, budget: Budget) -> Verdict:
    broken = _distinct(broken_rules(run))
    harmful = [*narrowed_constants(run), *(each for each in broken if not each.is_harmless)][:MOST_RULES]
    diagnosis, repair = _weigh(run, harmful, repairs, budget)
    blamed = {blame.line for blame in diagnosis.blamed} if diagnosis else set()
    warnings = [each for each in broken if each.is_harmless and each.blamed[0].line not in blamed]
    return Verdict(diagnosis, repair, tuple({each.key: each for each in reversed(warnings)}.values()))


def _weigh(
    run: Run, harmful: list[Diagnosis], repairs: Repairs, budget: Budget
) -> tuple[Diagnosis | None, Repair | None]:
    for diagnosis in harmful:
        if diagnosis.key == "wide immediate":
            return diagnosis, None
        if diagnosis.key != "unbalanced" and (repair := repairs.confirm(diagnosis, is_general=False)):
            return diagnosis, repair
    if in_runtime := next(plain_runtime_faults(run), None):
        return next((each for each in harmful if each.key == "runtime's frame"), in_runtime), None
    in_runtime = next(likely_runtime_faults(run), None)
    seen = [*(each for each in harmful if not each.needs_repair), *missing_checks(run)]
    seen += _distinct(broken_heap_rules(run))[:1]
    edits = candidates(run, repairs.literal_lines)[: MOST_EDITS_BESIDE_EVIDENCE if seen else MOST_EDITS]
    if in_runtime and in_runtime.key == "error unsaid" and not seen:
        edits = _for_another_error(run, edits)
    if run.collections:  # an edit that only keeps a faulty collector from running would seem to mend it
        edits = [each for each in edits if each.key in ("unsigned", "width")]
    likeliest = [each for each in edits[:4] if each.key in ("unsigned", "late untag", "width")]
    lost = lost_values(run) if not seen else ()
    if repair := repairs.best(
        [*likeliest, *lost, *(each for each in edits if each not in likeliest)], budget, bool(seen)
    ):
        return _with_evidence(repair.diagnosis, seen), repair
    for diagnosis in seen:
        if repair := repairs.confirm(diagnosis):
            return diagnosis, repair
    return next(iter([*seen, *filter(None, [in_runtime, _surprise(run), _false_alarm(run)])]), None), None


def _with_evidence(mended: Diagnosis, seen: list[Diagnosis]) -> Diagnosis:
    """A check that is missing can often be made up for by bending another, which is then no part of the fault."""
    if not seen:
        return mended
    if seen[0].blamed[0].line == mended.blamed[0].line:
        return replace(seen[0], edit=mended.edit) if seen[0].key in ("overlap", "unset register") else mended
    first, second = (
        (seen[0], mended) if mended.key in ("register", "mnemonic", "needless", "slot") else (mended, seen[0])
    )
    story = second.blamed[:1] if second is mended else (second.blamed[0]._replace(focus=None),)
    return replace(first, blamed=(*first.blamed, *story), edit=mended.edit)


def _for_another_error(run: Run, edits: list[Diagnosis]) -> list[Diagnosis]:
    """The check is made, so its label or its code is the likeliest to be wrong."""
    start = run.last_branch or 0
    lines = {step.line for step in run.steps[start:]}
    return sorted(edits, key=lambda each: each.blamed[0].line not in lines)


def _surprise(run: Run) -> Diagnosis | None:
    """With no repair to confirm it, walking back gives the instruction, but no cause."""
    if (number := run.first_surprise) is None or not run.layout.number_shift:
        return None
    given = " and ".join(run.show(value) for value in run.operands(number))
    remark = f"made {run.show(run.result(number))} of {given}, and no expression has that value"
    return Diagnosis("surprise", "", (Blame(run.steps[number].line, remark),))


def _false_alarm(run: Run) -> Diagnosis | None:
    """No value was wrong, so the check that failed is itself at fault."""
    if (number := run.last_branch) is None or run.sample.wanted.ending != "value":
        return None
    return Diagnosis("surprise", "", (Blame(run.steps[number].line, "sent the program to an error", "before"),))


def _distinct(diagnoses: Iterable[Diagnosis]) -> list[Diagnosis]:
    """A loop breaks the same rule again and again."""
    first: dict[tuple[str, int, bool], Diagnosis] = {}
    for each in diagnoses:
        first.setdefault((each.key, each.blamed[0].line, each.is_harmless), each)
    return [*first.values()]
