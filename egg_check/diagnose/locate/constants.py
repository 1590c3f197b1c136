"""A number that does not survive the way from the program's text to the machine."""

from __future__ import annotations

from collections.abc import Iterator

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis, becoming, replacing
from egg_check.diagnose.locate.run import Run
from egg_check.generate.trees import walk
from egg_check.student.tracing.assembly import number_in, signed
from egg_check.student.tracing.layout import WORD


def narrowed_constants(run: Run) -> Iterator[Diagnosis]:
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
