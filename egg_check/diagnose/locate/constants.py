"""Faults at the edges of a program: in the constants that go in, and in what the runtime does before and after it."""

from __future__ import annotations

from collections.abc import Iterator

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis, RuntimePart, becoming, replacing
from egg_check.diagnose.locate.rules import has_right_outputs
from egg_check.diagnose.locate.run import Run
from egg_check.generate.trees import walk
from egg_check.runs.outcomes import says
from egg_check.student.tracing.assembly import number_in, signed
from egg_check.student.tracing.layout import WORD
from egg_check.student.tracing.record import Trace

PROBE_INPUT = 37


def narrowed_constants(run: Run) -> Iterator[Diagnosis]:
    """A number that does not survive the way from the program's text to the machine."""
    seen = {word for step in run.steps for word in (*step.after.values(), *(each.value for each in step.writes))}
    seen |= {step.instruction.immediate for step in run.steps}
    lost = [part for part in walk(run.forms) if isinstance(part, int) and run.layout.word(part) not in (*seen, None)]
    for number, step in enumerate(run.steps):
        line, immediate = run.line(number), step.instruction.immediate
        if immediate is None or (written := number_in(line.operands[-1])) is None:
            continue
        for literal in lost:
            word = run.layout.word(literal) or 0
            wholes = [whole for whole in (word, literal & WORD) if (whole - immediate) % (1 << 32) == 0]
            if not wholes or immediate in wholes:
                continue
            if written & WORD in wholes:
                cause = "nasm keeps only 32 bits of this constant; only a mov to a 64-bit register takes more"
                yield Diagnosis("wide immediate", cause, (Blame(step.line, f"is assembled with {signed(immediate)}"),))
                return
            for whole in dict.fromkeys(map(signed, wholes)):  # it may be tagged by the compiler, or by the program
                code = line._replace(operands=(*line.operands[:-1], str(whole))).code
                cause = f"the literal {literal} loses its upper 32 bits in the compiler"
                edit = replacing(step.line, f"with `{code}` there", becoming(code))
                blame = Blame(step.line, f"stands for {literal}")
                yield Diagnosis(
                    "narrow literal", cause, (blame,), edit, needs_repair=whole != signed(wholes[0]) or not written
                )


def input_faults(run: Run, probe: Trace) -> Iterator[Diagnosis]:
    """`probe` is a run of the program `input` on PROBE_INPUT, which shows how input is passed."""
    word, given = run.layout.word(PROBE_INPUT), run.sample.input
    if word is None or not probe.steps or run.layout.word(run.input) is None:
        return
    start = probe.steps[0].before
    if not (register := next((name for name in ("rdi", "rsi", "rdx") if start[name] == word), None)):
        if probe.value is not None and probe.value != word and probe.value == start["rdi"]:
            cause = f"the runtime passes the word {signed(start['rdi'])} for an input of {PROBE_INPUT}"
            yield Diagnosis("input unread", cause, runtime="input", value=PROBE_INPUT)
    elif probe.value not in (word, None) and (load := _last_to_write_rax(probe)):
        if here := next((step for step in run.steps if run.trace.text(step).code == load), None):
            blame = Blame(here.line, f"stands for input, which came in {register}")
            yield Diagnosis("input unread", f"input is not read: the runtime passes it in {register}", (blame,))
    elif run.steps and (passed := run.steps[0].before[register]) != run.layout.word(run.input):
        subject = "no input, which stands for false" if given is None else f"the input {given}"
        cause = f"the runtime passes {run.layout.show(passed)} for {subject}"
        yield Diagnosis("input", cause, runtime="input", value=None if given is None else run.input)


def _last_to_write_rax(trace: Trace) -> str | None:
    return next((trace.text(step).code for step in reversed(trace.steps) if "rax" in step.instruction.writes), None)


def runtime_faults(run: Run) -> Iterator[Diagnosis]:
    """The program did its part, as far as the trace shows."""
    wanted, actual, last = run.sample.wanted, run.trace.outcome, run.steps[-1]
    if has_right_outputs(run) and not run.trace.crash:
        lines = zip(wanted.output.split("\n"), [*actual.output.split("\n"), ""], run.model.printed, strict=False)
        value = next((value for right, written, value in lines if right != written), run.model.printed[-1])
        word = signed(run.layout.word(value) or 0)
        cause = f"the program gives the word {word}, as its code for {str(value).lower()}, and the runtime misprints it"
        yield Diagnosis("print", cause, runtime="print", value=value)
    elif wanted.ending == "error" and last.runtime and "print" not in last.runtime and not run.trace.crash:
        is_said = says(f"{actual.output}\n{actual.message}", wanted.phrases)
        yield Diagnosis("error said" if is_said else "error unsaid", "", runtime="error")
    elif last.runtime and (run.trace.crash or actual.ending == "timeout"):
        part: RuntimePart = "print" if "print" in last.runtime else "error" if "err" in last.runtime else "collector"
        yield Diagnosis("in runtime", "", (Blame(last.line, "did not return", None),), runtime=part)
