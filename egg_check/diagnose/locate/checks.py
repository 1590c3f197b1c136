"""What the program's text asks for and the assembly lacks: a run-time check, or the upper half of a literal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from egg_check.diagnose.locate.diagnosis import Blame, Change, Diagnosis, Patch
from egg_check.diagnose.locate.rules import ARITHMETIC, OVERFLOW_TESTS
from egg_check.diagnose.locate.run import FailingRun
from egg_check.generate.trees import walk
from egg_check.model.values import Items, Value
from egg_check.student.tracing.assembly import SPARE_WORD, WORD, number_in, signed
from egg_check.student.tracing.record import FLAG_BITS, TraceStep

STUB = "egg_report_error"
USES_NUMBERS = (*ARITHMETIC, "sar", "shr", "idiv", "div", "cmp")


def narrowed_constants(run: FailingRun) -> Iterator[Diagnosis]:
    seen = {word for step in run.steps for word in (*step.after.values(), *(each.value for each in step.writes))}
    seen |= {step.instruction.immediate for step in run.steps}
    lost = [part for part in walk(run.forms) if isinstance(part, int) and run.layout.word(part) not in (*seen, None)]
    for step in run.steps:
        if (immediate := step.instruction.immediate) is None or (written := number_in(step.text.operands[-1])) is None:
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
                yield _narrowed(step, literal, whole, needs_repair=whole != signed(wholes[0]) or not written)


def _narrowed(step: TraceStep, literal: int, whole: int, needs_repair: bool) -> Diagnosis:
    code = step.text._replace(operands=(*step.text.operands[:-1], str(whole))).code
    cause = f"the literal {literal} loses its upper 32 bits in the compiler"
    edit = Patch(((step.line, lambda line: [code]),), f"with `{code}` there")
    return Diagnosis("narrow literal", cause, (Blame(step.line, f"stands for {literal}"),), edit, needs_repair)


def missing_checks(run: FailingRun) -> Iterator[Diagnosis]:
    """A run-time error was missed: finds the instruction that needed the check."""
    if run.sample.wanted.ending != "error" or not run.model.operations or not (failure := run.model.reason):
        return
    (word, operands), last = run.model.operations[-1], run.steps[-1]
    crashes_on_access = run.trace.crash and any(access.value is None for access in (*last.reads, *last.writes))
    if failure == "overflow":
        yield from _overflow(run, word)
    elif failure in ("not-number", "wrong-operand"):
        yield from _wrong_type(run, word, operands, failure == "wrong-operand")
    elif failure == "division-by-zero" and last.text.mnemonic in ("idiv", "div"):
        blame = Blame(last.line, "divides by zero", "before")
        yield Diagnosis("no zero check", f"{word} does not check for a divisor of zero", (blame,))
    elif failure in ("not-tuple", "nil-access") and crashes_on_access:
        blame = Blame(last.line, "takes it for an address", "before")
        subject = "for nil" if failure == "nil-access" else f"that it is given a {run.dialect.tuple_noun}"
        yield Diagnosis("no check", f"{word} does not check {subject}", (blame,), missed=failure)


def _overflow(run: FailingRun, word: str) -> Iterator[Diagnosis]:
    for step in run.steps:
        mnemonic = step.text.mnemonic
        if mnemonic not in ARITHMETIC or not step.after["flags"] & FLAG_BITS["of"] or _tags_a_literal(run, step):
            continue
        tests = (each for each in run.steps[step.number + 1 : step.number + 8] if each.text.mnemonic in OVERFLOW_TESTS)
        if (setter := next(map(run.flow.flags_setter, tests), None)) is step:
            continue
        blamed, cause = [Blame(step.line, "overflowed", "after")], f"nothing tests whether `{mnemonic}` overflows"
        if setter:
            cause = f"`{setter.text.mnemonic}` changes the overflow flag of `{mnemonic}` before it is tested"
            blamed.append(Blame(setter.line, "changes the flag"))
        edit = Patch(((step.line, lambda line: [line.code, f"jo near {STUB}"]),), "with `jo` after it", _stub(run))
        yield Diagnosis("no overflow check", f"in {word}, {cause}", tuple(blamed), edit)
        return


def _tags_a_literal(run: FailingRun, step: TraceStep) -> bool:
    is_shift = step.text.mnemonic in ("shl", "sal") and step.result in run.words
    return is_shift and run.layout.number(step.result or 0) == signed(step.values[0] or 0)


def _wrong_type(run: FailingRun, word: str, operands: Sequence[Value], is_equality: bool) -> Iterator[Diagnosis]:
    wrong = [value for value in operands if type(value) is not int]
    if not (use := _first_use(run, operands, wrong)) or not run.layout.number_shift:
        return
    (step, place), mask = use, (1 << run.layout.number_shift) - 1
    shown = [run.layout.show(value or 0) for value in step.values]
    if is_equality and len(shown) == 2:
        keep, back = f"mov [rel {SPARE_WORD}], r11", f"mov r11, [rel {SPARE_WORD}]"
        check = _checking(keep, "mov r11, {0}", "xor r11, {1}", f"test r11, {mask}", back, f"jnz near {STUB}")
        cause = f"{word} does not check that its operands have one type"
        remark = "compares " + " with ".join(shown)
    else:
        size = "qword " if step.text.operands[place].startswith("[") else ""
        check = _checking(f"test {size}{{{place}}}, {mask}", f"{'jz' if run.layout.number_tag else 'jnz'} near {STUB}")
        which = "its operand" if len(operands) == 1 else "its operands" if len(wrong) > 1 else "its second operand"
        which = "its first operand" if len(wrong) < len(operands) and type(operands[0]) is not int else which
        cause = f"{word} does not check that {which} {'are numbers' if len(wrong) > 1 else 'is a number'}"
        remark = f"takes {shown[place]} for a number"
    edit = Patch(((step.line, check),), "with a test of the tag before it", _stub(run))
    yield Diagnosis("no type check", cause, (Blame(step.line, remark, "before"),), edit)


def _checking(*templates: str) -> Change:
    """Puts these before a line. In them, {0} and {1} stand for its operands."""
    return lambda line: [*(template.format(*line.operands, "0") for template in templates), line.code]


def _first_use(run: FailingRun, operands: Sequence[Value], wrong: list[Value]) -> tuple[TraceStep, int] | None:
    """The step that takes a value of the wrong type for a number, and which of its operands that is."""
    words, tuples = {run.layout.word(value) for value in wrong}, run.layout.tuples
    all_words = {run.layout.word(value) for value in operands}

    def is_wrong(word: int | None) -> bool:
        if word is None or word in words:
            return word is not None
        is_tuple = tuples and word & 7 == tuples.tag and word >> 16 and not run.trace.is_on_stack(word)
        return bool(is_tuple) and any(isinstance(value, Items) for value in wrong)

    uses = []
    for step in run.steps:
        line, values = step.text, step.values
        constants = [number_in(operand) is not None for operand in line.operands]
        if line.mnemonic not in USES_NUMBERS or (line.mnemonic == "cmp" and any(constants)):  # that tests a tag
            continue
        if line.mnemonic in ("sub", "dec") and tuples and values[1:] in ([tuples.tag], []) and values[0] not in words:
            continue  # it takes the tag off a tuple
        places = [place for place, value in enumerate(values) if not constants[place] and is_wrong(value)]
        if places and not _is_tag(run, step, line.operands[places[0]]):
            uses.append((not all_words.issuperset(values) and not any(constants), step, places[0]))
    return min(uses)[1:] if uses else None


def _is_tag(run: FailingRun, step: TraceStep, operand: str) -> bool:
    """Whether the operand was computed, as a masked tag or an untagged number is, and only looks like a value."""
    write = run.flow.inputs[step].get(step.reads[0].address & -8 if "[" in operand and step.reads else operand.lower())
    return bool(write and write.step.text.mnemonic in ("and", "sar", "shr", "xor"))


def _stub(run: FailingRun) -> tuple[str, ...]:
    """Reports the error as the course asks. The program may have no code of its own for that."""
    phrase = next(iter(run.sample.wanted.phrases), "error").encode()
    return (
        *("section .text", f"{STUB}:", "mov eax, 1", "mov edi, 2", f"lea rsi, [rel {STUB}_text]"),
        *(f"mov edx, {len(phrase)}", "syscall", "mov eax, 231", "mov edi, 1", "syscall"),
        f"{STUB}_text: db {', '.join(map(str, phrase))}",
    )
