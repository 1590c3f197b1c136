"""A run-time error was missed: finds the instruction that needed the check."""

from __future__ import annotations

from collections.abc import Iterator

from egg_check.diagnose.locate.diagnosis import Blame, Change, Diagnosis, Edit, followed_by, preceded_by
from egg_check.diagnose.locate.rules import ARITHMETIC, OVERFLOW_TESTS
from egg_check.diagnose.locate.run import Run
from egg_check.model.values import Items, Value
from egg_check.student.tracing.assembly import SPARE_WORD, number_in, signed
from egg_check.student.tracing.heap import is_on_stack
from egg_check.student.tracing.record import FLAG_BITS

STUB = "egg_report_error"
USES_NUMBERS = (*ARITHMETIC, "sar", "shr", "idiv", "div", "cmp")


def missing_checks(run: Run) -> Iterator[Diagnosis]:
    if run.sample.wanted.ending != "error" or not run.model.operations or not (failure := run.model.reason):
        return
    word, operands = run.model.operations[-1]
    if failure == "overflow":
        yield from _overflow(run, word)
    elif failure in ("not-number", "wrong-operand"):
        yield from _wrong_type(run, word, list(operands), failure == "wrong-operand")
    elif failure == "division-by-zero" and run.line(len(run.steps) - 1).mnemonic in ("idiv", "div"):
        blame = Blame(run.steps[-1].line, "divides by zero", "before")
        yield Diagnosis("no zero check", f"{word} does not check for a divisor of zero", (blame,))
    elif failure in ("not-tuple", "nil-access") and _crashes_on_access(run):
        blame = Blame(run.steps[-1].line, "takes it for an address", "before")
        subject = "for nil" if failure == "nil-access" else f"that it is given a {run.dialect.tuple_noun}"
        yield Diagnosis(f"no check {failure}", f"{word} does not check {subject}", (blame,))


def _crashes_on_access(run: Run) -> bool:
    last = run.steps[-1]
    return bool(run.trace.crash) and any(access.value is None for access in (*last.reads, *last.writes))


def _overflow(run: Run, word: str) -> Iterator[Diagnosis]:
    for number, step in enumerate(run.steps):
        line = run.line(number)
        if line.mnemonic not in ARITHMETIC or not step.after["flags"] & FLAG_BITS["of"] or _is_literal(run, number):
            continue
        later = range(number + 1, min(number + 8, len(run.steps)))
        test = next((each for each in later if run.line(each).mnemonic in OVERFLOW_TESTS), None)
        setter = run.flow.flags_setter(test) if test else None
        if setter == number:
            continue
        blamed, cause = [Blame(step.line, "overflowed", "after")], f"nothing tests whether `{line.mnemonic}` overflows"
        if test and setter:
            cause = f"`{run.line(setter).mnemonic}` changes the overflow flag of `{line.mnemonic}` before it is tested"
            blamed.append(Blame(run.steps[setter].line, "changes the flag"))
        edit = Edit(((step.line, followed_by(f"jo near {STUB}")),), "with `jo` after it", _stub(run))
        yield Diagnosis("no overflow check", f"in {word}, {cause}", tuple(blamed), edit)
        return


def _is_literal(run: Run, number: int) -> bool:
    """Whether it only tags a number of the program."""
    return run.line(number).mnemonic in ("shl", "sal") and run.result(number) in run.words and _is_exact(run, number)


def _is_exact(run: Run, number: int) -> bool:
    return run.layout.number(run.result(number) or 0) == signed(run.operands(number)[0] or 0)


def _wrong_type(run: Run, word: str, operands: list[Value], is_equality: bool) -> Iterator[Diagnosis]:
    wrong = [value for value in operands if type(value) is not int]
    if not (use := _first_use(run, operands, wrong)) or not run.layout.number_shift:
        return
    number, place = use
    step, line, mask = run.steps[number], run.line(number), (1 << run.layout.number_shift) - 1
    jump = f"{'jz' if run.layout.number_tag else 'jnz'} near {STUB}"
    shown = run.layout.show(run.operands(number)[place] or 0)
    if is_equality and len(line.operands) == 2:
        keep, back = f"mov [rel {SPARE_WORD}], r11", f"mov r11, [rel {SPARE_WORD}]"
        check = _checking(keep, "mov r11, {0}", "xor r11, {1}", f"test r11, {mask}", back, f"jnz near {STUB}")
        cause = f"{word} does not check that its operands have one type"
        remark = "compares " + " with ".join(run.layout.show(value or 0) for value in run.operands(number))
    else:
        size = "qword " if line.operands[place].startswith("[") else ""
        check = _checking(f"test {size}{{{place}}}, {mask}", jump)
        which = "its operand" if len(operands) == 1 else "its operands" if len(wrong) > 1 else "its second operand"
        which = "its first operand" if len(wrong) < len(operands) and type(operands[0]) is not int else which
        cause = f"{word} does not check that {which} {'are numbers' if len(wrong) > 1 else 'is a number'}"
        remark = f"takes {shown} for a number"
    edit = Edit(((step.line, check),), "with a test of the tag before it", _stub(run))
    yield Diagnosis("no type check", cause, (Blame(step.line, remark, "before"),), edit)


def _checking(*templates: str) -> Change:
    """In these, {0} and {1} stand for the line's operands."""
    return lambda line: preceded_by(*(template.format(*line.operands, "0") for template in templates))(line)


def _first_use(run: Run, operands: list[Value], wrong: list[Value]) -> tuple[int, int] | None:
    """The step that takes a value of the wrong type for a number, and which of its operands that is."""
    words, tuples = {run.layout.word(value) for value in wrong}, run.layout.tuples
    all_words = {run.layout.word(value) for value in operands}

    def is_wrong(word: int | None) -> bool:
        if word is None or word in words:
            return word is not None
        is_tuple = tuples and word & 7 == tuples.tag and word >> 16 and not is_on_stack(word, run.trace)
        return bool(is_tuple) and any(isinstance(value, Items) for value in wrong)

    uses = []
    for number in range(len(run.steps)):
        line, values = run.line(number), run.operands(number)
        constants = [number_in(operand) is not None for operand in line.operands]
        if line.mnemonic not in USES_NUMBERS or (line.mnemonic == "cmp" and any(constants)):  # that tests a tag
            continue
        if line.mnemonic in ("sub", "dec") and tuples and values[1:] in ([tuples.tag], []) and values[0] not in words:
            continue  # it takes the tag off a tuple
        places = [place for place, value in enumerate(values) if not constants[place] and is_wrong(value)]
        if places and not _is_tag(run, number, places[0]):
            uses.append((not all_words.issuperset(values) and not any(constants), number, places[0]))
    return min(uses)[1:] if uses else None


def _is_tag(run: Run, number: int, place: int) -> bool:
    """Whether the operand was computed, as a masked tag or an untagged number is, and only looks like a value."""
    operand, step = run.line(number).operands[place], run.steps[number]
    write = run.flow.inputs[number].get(
        step.reads[0].address & -8 if "[" in operand and step.reads else operand.lower()
    )
    return bool(write and write.step >= 0 and run.line(write.step).mnemonic in ("and", "sar", "shr", "xor"))


def _stub(run: Run) -> tuple[str, ...]:
    """Reports the error as the course asks. The program may have no code of its own for that."""
    phrase = next(iter(run.sample.wanted.phrases), "error").encode()
    return (
        *("section .text", f"{STUB}:", "mov eax, 1", "mov edi, 2", f"lea rsi, [rel {STUB}_text]"),
        *(f"mov edx, {len(phrase)}", "syscall", "mov eax, 231", "mov edi, 1", "syscall"),
        f"{STUB}_text: db {', '.join(map(str, phrase))}",
    )
