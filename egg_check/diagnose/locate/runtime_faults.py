"""Evidence that the program did its part, and that the runtime did not, before it, during it or after it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.run import COPIES, Run
from egg_check.diagnose.locate.values import Unknown, memory_before, of_word
from egg_check.model.values import Items
from egg_check.runs.outcomes import says
from egg_check.student.tracing.assembly import signed
from egg_check.student.tracing.heap import is_on_stack
from egg_check.student.tracing.record import Trace

PROBE_INPUT = 37
MOST_COLLECTIONS = 10  # that are examined


def input_faults(run: Run, probe: Trace) -> Iterator[Diagnosis]:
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
        loads = [probe.text(step).code for step in probe.steps if "rax" in step.instruction.writes][-1:]
        for step in [step for step in run.steps if run.trace.text(step).code in loads][:1]:
            blame = Blame(step.line, f"stands for input, which came in {register}")
            yield Diagnosis("input unread", f"input is not read: the runtime passes it in {register}", (blame,))
    elif (passed := run.steps[0].before[register]) != run.layout.word(run.input):
        subject = "no input, which stands for false" if given is None else f"the input {given}"
        cause = f"the runtime passes {run.layout.show(passed)} for {subject}"
        yield Diagnosis("input", cause, runtime="input", value=None if given is None else run.input)


def plain_runtime_faults(run: Run) -> Iterator[Diagnosis]:
    """Those that no edit of the assembly could be a better account of."""
    wanted, actual, last = run.sample.wanted, run.trace.outcome, run.steps[-1]
    if run.has_right_outputs and (not run.trace.crash or isinstance(run.model.printed[-1], Items)):
        lines = zip(wanted.output.split("\n"), [*actual.output.split("\n"), ""], run.model.printed, strict=False)
        value = next((value for right, written, value in lines if right != written), run.model.printed[-1])
        if isinstance(value, Items):
            given = f"the {run.dialect.tuple_noun} is right in memory"
        else:
            given = f"the program gives the word {signed(run.layout.word(value) or 0)} for {run.model.show(value)}"
        yield Diagnosis("print", f"{given}, and the runtime misprints it", runtime="print", value=value)
    elif _reports_error(run) and says(f"{actual.output}\n{actual.message}", wanted.phrases):
        yield Diagnosis("error said", "", runtime="error", value=last.runtime)
    yield from _lost_in_print(run)
    yield from _spoiled_roots(run)


def likely_runtime_faults(run: Run) -> Iterator[Diagnosis]:
    """Those that stand only if nothing is found wrong with the program, which may have passed the wrong thing."""
    last, origin = run.steps[-1], run.symptom
    while run.line(origin).mnemonic in COPIES and (sources := [*run.flow.sources(origin, with_addresses=False)]):
        origin = sources[0]
    if _reports_error(run):
        yield Diagnosis("error unsaid", "", runtime="error", value=last.runtime)
    elif run.last_branch is not None and run.sample.wanted.ending == "value" and "err" in last.runtime:
        return  # whatever happens there, the program should not have come to it
    elif last.runtime and (run.trace.crash or run.trace.outcome.ending == "timeout"):
        yield Diagnosis(
            "in runtime", "", (Blame(last.line, "did not return", None),), runtime="call", value=last.runtime
        )
    elif (call := run.steps[origin]).runtime and origin in run.flow.return_of and origin not in run.collections:
        blame = Blame(call.line, f"returned {run.show(call.after['rax'])}", None)
        yield Diagnosis("result", "", (blame,), runtime="call", value=call.runtime)


def _lost_in_print(run: Run) -> Iterator[Diagnosis]:
    uses = (run.flow.inputs[number].get("rax") for number in sorted(run.data_slice))
    for number in {write.step for write in uses if write and write.step >= 0} | {run.symptom}:
        call = run.steps[number]
        if "print" in call.runtime and number in run.flow.return_of and call.after["rax"] != call.before["rdi"]:
            cause = f"{call.runtime} does not return the value that it prints, and its result is used for that"
            blame = Blame(call.line, f"returned {run.show(call.after['rax'])}", "after")
            yield Diagnosis("result", cause, (blame,), runtime="call", value=call.runtime)


def _reports_error(run: Run) -> bool:
    """Whether it should, and calls the runtime to do so."""
    return run.sample.wanted.ending == "error" and run.last_branch is not None and not run.trace.crash


def _spoiled_roots(run: Run) -> Iterator[Diagnosis]:
    """A collection must leave each tuple that the program goes on to use as it was, wherever it puts it."""
    for call in run.collections[:MOST_COLLECTIONS]:
        before, after = (memory_before(run.trace, number) for number in (call, call + 1))
        for number in range(call + 1, len(run.steps)):
            for address, write in run.flow.inputs[number].items():
                if not (isinstance(address, int) and write and write.step <= call and number in run.suspects):
                    continue
                with suppress(Unknown):
                    old = of_word(before.get(address) or 0, before, run.layout)
                    is_root = isinstance(old, tuple) and is_on_stack(address, run.trace)
                    if is_root and of_word(after.get(address) or 0, after, run.layout) != old:
                        name, noun = run.steps[call].runtime, run.dialect.tuple_noun
                        cause = (
                            f"{name} changes a {noun} that is in use: a root or an element is missed, or not updated"
                        )
                        yield Diagnosis("collection", cause, runtime="call", value=name)
                        return
