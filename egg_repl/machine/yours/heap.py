"""What a student's program has put in its heap, with the words that are wrong."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, islice, pairwise

from compiler.diagnostics import brief, plural
from compiler.layout import WORD, Kinds
from compiler.reader import read_trees
from compiler.recursion import deep_recursion
from egg_check.model.latitude import CautiousInterpreter
from egg_check.model.values import Fails, Items, NoAnswer, Value
from egg_check.oracle.answers import input_value
from egg_repl.engine.heap import UNKNOWN_WORD, HeapObject, reachable_objects
from egg_repl.machine.snapshot import THE_VALUE, Root, Snapshot
from egg_repl.machine.yours.layout import LearnedLayout, summary
from egg_repl.machine.yours.run import TracedRun
from runtime.mailbox import DESCRIBED_OBJECTS, DESCRIBED_WORDS

MODEL_STEPS = 50_000
MOST_FAULTS = 4  # that are spelt out


def whole_heap(run: TracedRun) -> Snapshot:
    """At the end: what the value reaches, then the garbage, then any other words that it wrote off the stack."""
    layout, value = LearnedLayout(run, run.memory(run.end)), run.trace.value
    last = _last_runtime_call(run)  # it may have collected, after which an address may rightly be used again
    made = [each for each in layout.tuples.allocations(run.trace) if each.step > last] if layout.tuples else []
    garbage = [each.start + layout.tuples.tag for each in made] if layout.tuples else []
    roots = [] if value is None else [Root("the value", value)]
    everything = list(_objects(layout, [*[word for _, word in roots], *garbage, *sorted(layout.values)]))
    objects = {found.value: found for found in [*everything, *_loose_words(layout, everything)][:DESCRIBED_OBJECTS]}
    overlap = f"starts one {brief(run.dialect.tuple_noun)} inside another"
    faults = {other.start: overlap for one, other in pairwise(sorted(made)) if one.overlaps(other)}
    for address, fault in _differences(layout):
        faults[address] = f"{fault}, and {faults[address]}" if address in faults else fault
    remarks = [*summary(run.layout, run.dialect), *ending(run)]
    for address, fault in islice(faults.items(), MOST_FAULTS):
        writer = layout.memory.writers.get(address)
        remarks.append(f"Wrong: {'the value' if address == THE_VALUE else f'the word at {address:#x}'} {fault}.")
        remarks += [] if writer is None else [f"It was written by {run.cite(writer)}."]
    remarks += [f"And {plural(len(faults) - MOST_FAULTS, 'more wrong word')}."] if len(faults) > MOST_FAULTS else []
    remarks += [] if objects else ["Your code wrote nothing to the heap."]
    return Snapshot(roots, objects, layout, faults, remarks)


def heap_from(roots: list[Root], layout: LearnedLayout, most: int = DESCRIBED_OBJECTS) -> Snapshot:
    objects = islice(_objects(layout, [word for _, word in roots]), most)
    return Snapshot(roots, {found.value: found for found in objects}, layout)


def ending(run: TracedRun) -> list[str]:
    """How it ended, unless that was with a value."""
    outcome = run.trace.outcome
    return [] if outcome.ending == "value" else [f"It ended so: {brief(' '.join(str(outcome).split()), 100)}"]


def _objects(layout: LearnedLayout, roots: list[int]) -> Iterator[HeapObject]:
    """Each root's own before the next's. A root that lies inside an earlier object, or at nothing, is no object."""
    seen, covered = set[int](), set[int]()
    for position, root in enumerate(roots):
        start, is_first = layout.address(root), not position and root == layout.run.trace.value
        if is_first or (start not in covered and {*layout.memory(start, 3)} != {UNKNOWN_WORD}):
            for found in reachable_objects([root], layout, layout.memory, DESCRIBED_WORDS, seen):
                covered.update(_addresses(found, layout))
                yield found


def _addresses(found: HeapObject, layout: LearnedLayout) -> range:
    size = min(len(found.header) + found.length, len(layout.memory.writers))  # a wrong length may be vast
    return range(found.address, found.address + WORD * size, WORD)


def _loose_words(layout: LearnedLayout, objects: list[HeapObject]) -> Iterator[HeapObject]:
    """Each run of them passes for an object of no kind."""
    covered = {address for found in objects for address in _addresses(found, layout)}
    loose = sorted(at for at in layout.memory.writers if at not in covered and not layout.run.trace.is_on_stack(at))
    for _, group in groupby(enumerate(loose), key=lambda pair: pair[1] - WORD * pair[0]):
        start, *rest = [address for _, address in group]
        yield HeapObject(start, start, 0, 1 + len(rest), [], layout.memory(start, min(1 + len(rest), DESCRIBED_WORDS)))


def _last_runtime_call(run: TracedRun) -> int:
    """The last step at which the runtime may have written to the heap, or -1."""
    calls = (step for step in run.trace.steps if step.runtime and not re.search("print|error|equal", step.runtime))
    return max((step.number for step in calls), default=-1)


def _differences(layout: LearnedLayout) -> Iterator[tuple[int, str]]:
    """Walks their value beside the right one. If their program prints what it should, no word is called wrong.

    The right value leads, so the walk goes on past a length that is wrong or missing.
    """
    run, tuples, memory = layout.run, layout.tuples, layout.memory
    if run.trace.value is None or run.layout.number_shift is None or not (answer := _right_answer(run)):
        return
    if run.trace.outcome.ending == "value" and run.trace.outcome.output == answer[1]:
        return
    work, met = deque([(THE_VALUE, run.trace.value, answer[0])]), dict[int, Items]()
    noun, sees_all = brief(run.dialect.tuple_noun), _last_runtime_call(run) < 0
    while work:
        address, word, wanted = work.popleft()
        if word == UNKNOWN_WORD:
            yield from [(address, "was never written")] if sees_all else []
        elif not isinstance(wanted, Items):
            if (needed := run.layout.word(wanted)) is not None and word != needed:
                yield address, f"should be {needed:#x}, which is {layout.immediate(needed)}"
        elif not tuples or not wanted:
            continue
        elif layout.kind(word) != Kinds.TUPLE:
            yield address, f"should be the address of a {noun} + {tuples.tag}"
        elif word in met:
            yield from [] if met[word] is wanted else [(address, f"should point at a {noun} of its own")]
        else:
            met[word] = wanted
            if (at := tuples.length_address(word)) is not None:
                header = memory.word(at)
                if header != UNKNOWN_WORD and tuples.length(header) != len(wanted):
                    yield at, f"should give the length {len(wanted)}"
            places = tuples.element_addresses(word, len(wanted))
            work += [(at, memory.word(at), element) for at, element in zip(places, wanted, strict=True)]


def _right_answer(run: TracedRun) -> tuple[Value, str] | None:
    """The value, and all that is printed. None if the program fails, or the course leaves the answer open."""
    model = CautiousInterpreter(run.dialect, input_value(run.input, run.dialect), MODEL_STEPS)
    *definitions, main = read_trees(run.program)
    with suppress(Fails, NoAnswer), deep_recursion():
        for definition in definitions:
            model.define(definition)
        model.print(value := model.eval(main, {}))
        return value, "".join(model.output).strip()
    return None
