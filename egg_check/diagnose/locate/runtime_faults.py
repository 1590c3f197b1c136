"""Evidence that the program did its part, and that the runtime did not, before it, during it or after it."""

from __future__ import annotations

from collections.abc import Iterator

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.run import COPIES, FailingRun
from egg_check.diagnose.locate.values import value_in, words_written
from egg_check.model.values import Items, Value
from egg_check.runs.outcomes import says
from egg_check.student.tracing.assembly import signed
from egg_check.student.tracing.record import MachineTrace

PROBE_INPUT = 37
MOST_COLLECTIONS = 10  # that are examined
# A trace cannot tell these apart: a write past a heap of unknown size can break the allocator that printing uses.
_CRASH_IN_PRINTING = "the runtime crashes in printing it: either that is wrong, or the program has overrun its heap"


def input_faults(run: FailingRun, probe: MachineTrace) -> Iterator[Diagnosis]:
    """`probe` is a run of the program `input` on PROBE_INPUT, which shows how input is passed."""
    word, given = run.layout.word(PROBE_INPUT), run.sample.input
    if word is None or not probe.steps or run.layout.word(run.input) is None:
        return
    start = probe.steps[0].before
    if not (register := next((name for name in ("rdi", "rsi", "rdx") if start[name] == word), None)):
        if probe.value == start["rdi"]:
            cause = f"the runtime passes the word {signed(start['rdi'])} for an input of {PROBE_INPUT}"
            yield Diagnosis("input unread", cause, runtime="input", value=PROBE_INPUT)
    elif probe.value not in (word, None):
        loads = [step.text.code for step in probe.steps if "rax" in step.instruction.writes][-1:]
        for step in [step for step in run.steps if step.text.code in loads][:1]:
            blame = Blame(step.line, f"stands for input, which came in {register}")
            yield Diagnosis("input unread", f"input is not read: the runtime passes it in {register}", (blame,))
    elif (passed := run.steps[0].before[register]) != run.layout.word(run.input):
        subject = "no input, which stands for false" if given is None else f"the input {given}"
        cause = f"the runtime passes {run.layout.show(passed)} for {subject}"
        yield Diagnosis("input", cause, runtime="input", value=None if given is None else run.input)


def plain_runtime_faults(run: FailingRun) -> Iterator[Diagnosis]:
    """Those that no edit of the assembly could be a better account of."""
    wanted, actual, last = run.sample.wanted, run.trace.outcome, run.steps[-1]
    is_misprinted = run.has_right_outputs and actual.output != wanted.output
    if is_misprinted and (not run.trace.crash or isinstance(run.model.printed[-1], Items)):
        lines = zip(wanted.output.split("\n"), [*actual.output.split("\n"), ""], run.model.printed, strict=False)
        value = next((value for right, written, value in lines if right != written), run.model.printed[-1])
        if isinstance(value, Items):
            given = f"the {run.dialect.tuple_noun} is right in memory"
        else:
            given = f"the program gives the word {signed(run.layout.word(value) or 0)} for {run.model.show(value)}"
        cause = f"{given}, and {_CRASH_IN_PRINTING if run.trace.crash else 'the runtime misprints it'}"
        if not _is_ambiguous(run, value):
            yield Diagnosis("print", cause, runtime="print", value=value)
    elif _reports_error(run) and says(f"{actual.output}\n{actual.message}", wanted.phrases):
        yield Diagnosis("error said", "", runtime="error", value=last.runtime)
    yield from _lost_in_print(run)
    yield from _spoiled_roots(run)


def likely_runtime_faults(run: FailingRun) -> Iterator[Diagnosis]:
    """Those that stand only if nothing is found wrong with the program, which may have passed the wrong thing."""
    last, origin = run.steps[-1], run.symptom
    while origin.text.mnemonic in COPIES and (sources := [*run.flow.sources(origin, with_addresses=False)]):
        origin = sources[0]
    if _reports_error(run):
        yield Diagnosis("error unsaid", "", runtime="error", value=last.runtime)
    elif run.last_branch and run.sample.wanted.ending == "value" and "err" in last.runtime:
        return  # whatever happens there, the program should not have come to it
    elif last.runtime and (run.trace.crash or run.trace.outcome.ending == "timeout"):
        blame = Blame(last.line, "did not return", None)
        yield Diagnosis("in runtime", "", (blame,), runtime="call", value=last.runtime)
    elif origin.runtime and origin in run.flow.return_of and origin not in run.collections:
        blame = Blame(origin.line, f"returned {run.show(origin.after['rax'])}", None)
        yield Diagnosis("result", "", (blame,), runtime="call", value=origin.runtime)


def _lost_in_print(run: FailingRun) -> Iterator[Diagnosis]:
    uses = (run.flow.inputs[step].get("rax") for step in run.data_slice)
    for call in sorted({run.symptom, *(write.step for write in uses if write)}):
        if "print" in call.runtime and call in run.flow.return_of and call.after["rax"] != call.before["rdi"]:
            cause = f"{call.runtime} does not return the value that it prints, and its result is used for that"
            blame = Blame(call.line, f"returned {run.show(call.after['rax'])}", "after")
            yield Diagnosis("result", cause, (blame,), runtime="call", value=call.runtime)


def _is_ambiguous(run: FailingRun, value: Value) -> bool:
    """Where false and 0 have one word, that word does not show that the program gave the right one of them."""
    word = run.layout.word(value)
    return word is not None and run.layout.number(word) is not None and bool(run.layout.constant(word))


def _reports_error(run: FailingRun) -> bool:
    """Whether it should, and calls the runtime to do so."""
    return run.sample.wanted.ending == "error" and run.last_branch is not None and not run.trace.crash


def _spoiled_roots(run: FailingRun) -> Iterator[Diagnosis]:
    """A collection must leave each tuple that the program goes on to use as it was, wherever it puts it."""
    for call in run.collections[:MOST_COLLECTIONS]:
        before, after = (words_written(run.steps[:count]) for count in (call.number, call.number + 1))
        for step in filter(run.suspects.__contains__, run.steps[call.number + 1 :]):
            for cell, write in run.flow.inputs[step].items():
                if isinstance(cell, int) and write and not call < write.step and run.trace.is_on_stack(cell):
                    old, new = (value_in(memory.get(cell, 0), memory, run.layout) for memory in (before, after))
                    if isinstance(old, tuple) and new not in (old, None):
                        what = f"{call.runtime} changes a {run.dialect.tuple_noun} that is in use"
                        cause = f"{what}: a root or an element is missed, or not updated"
                        yield Diagnosis("collection", cause, runtime="call", value=call.runtime)
                        return
