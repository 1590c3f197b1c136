"""Rules of the heap: no access through nil, past a tuple or past the heap, and no two tuples in one place."""

from __future__ import annotations

from collections.abc import Iterator

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.flow import ENTRY
from egg_check.diagnose.locate.run import Run
from egg_check.student.tracing.heap import Allocation, allocations, is_on_stack
from egg_check.student.tracing.record import Access

LARGEST_HEAP = 1 << 32
ADDRESS_ARITHMETIC = ("mov", "add", "sub", "lea", "and", "xor", "inc", "dec")


def broken_heap_rules(run: Run) -> Iterator[Diagnosis]:
    """In the order of the run."""
    layout, noun = run.layout.tuples, run.dialect.tuple_noun
    made = {each.step: each for each in allocations(run.trace, layout)} if layout else {}
    alive: dict[int, Allocation] = {}
    for number, step in enumerate(run.steps):
        if number in run.collections:
            alive.clear()
        if new := made.get(number):
            if old := next((each for each in alive.values() if each.overlaps(new)), None):
                yield _overlap(run, old, new)
            alive[new.start] = new
        for access in (*step.reads, *step.writes) if step.instruction.pointers - {"rsp", "rbp"} else ():
            if is_on_stack(access.address, run.trace) or not layout:
                continue
            origins, verb = _origins(run, number), "writes" if access in step.writes else "reads"
            owner = next((alive[word - layout.tag] for word in origins if word - layout.tag in alive), None)
            if access.value is None and run.layout.nil in origins and access.address >> 12 in (0, (1 << 52) - 1):
                blame = Blame(step.line, f"{verb} through nil", "before")
                yield Diagnosis("nil", f"nil is taken for a {noun}; nothing checks for it first", (blame,))
            elif owner and layout.heap_register not in step.instruction.pointers and _is_outside(access, owner):
                place = (access.address - owner.start) // 8 - layout.header_words + run.dialect.first_index
                length = (owner.end - owner.start) // 8 - layout.header_words
                blame = Blame(step.line, f"{verb} element {place} of a {noun} of {length}", "before")
                yield Diagnosis("past object", f"an access goes outside its {noun}", (blame,))
            elif (end := _end_of_heap(run)) and access in step.writes and 0 <= access.address - end < LARGEST_HEAP:
                blame = Blame(step.line, f"writes {access.address - end} bytes past the end of the heap", "before")
                yield Diagnosis("past heap", "the heap is overrun: an allocation goes on without room", (blame,))


def _is_outside(access: Access, owner: Allocation) -> bool:
    return not owner.start <= access.address <= owner.end - access.size


def _origins(run: Run, number: int) -> list[int]:
    """The words from which a step's address was computed, the latest first."""
    words, waiting = [], [(number, name) for name in sorted(run.steps[number].instruction.pointers)]
    for reader, name in waiting:
        if write := run.flow.inputs[reader].get(name):
            words.append(write.value or 0)
            if write.step != ENTRY and run.line(write.step).mnemonic in ADDRESS_ARITHMETIC and len(waiting) < 12:
                instruction = run.steps[write.step].instruction
                waiting += [(write.step, each) for each in sorted(instruction.reads - instruction.pointers)]
    return words


def _end_of_heap(run: Run) -> int | None:
    """The courses pass the heap's start in rsi and, where it is collected, its end in rdx."""
    start, end = run.steps[0].before["rsi"], run.steps[0].before["rdx"]
    is_kept = any(write and write.step == ENTRY for inputs in run.flow.inputs[:30] for write in [inputs.get("rdx")])
    return end if is_kept and 0 <= end - start < LARGEST_HEAP and (end - start) % 8 == 0 else None


def _overlap(run: Run, old: Allocation, new: Allocation) -> Diagnosis:
    assert run.layout.tuples
    register, noun = run.layout.tuples.heap_register, run.dialect.tuple_noun
    bumps = [step for step in run.steps[old.step : new.step] if register in step.instruction.writes]
    blamed = [Blame(run.steps[new.step].line, f"begins a {noun} inside the one before", None if bumps else "before")]
    if bumps:
        remark = f"leaves {register} {new.start - old.start} bytes on, and the {noun} takes {old.end - old.start}"
        blamed.insert(0, Blame(bumps[-1].line, remark))
    return Diagnosis("overlap", f"one {noun} overlaps another: {register} is not moved past the first", tuple(blamed))
