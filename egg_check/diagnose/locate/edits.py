"""Small edits of the instructions that a failing run executed, the likeliest first."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from egg_check.diagnose.locate.diagnosis import Blame, Change, Diagnosis, Focus, Key, Patch, left_out, preceded_by
from egg_check.diagnose.locate.run import FailingRun
from egg_check.student.tracing.assembly import AsmLine, full_name, number_in, signed
from egg_check.student.tracing.record import TraceStep

CONDITIONAL = re.compile(r"(j|cmov|set)(n?(?:[abgl]e?|[ezosc]))")
SIGNED_TWINS = {"a": "g", "ae": "ge", "b": "l", "be": "le", "c": "o", "nc": "no"}
SYNONYMS = {"z": "e", "nz": "ne", "nl": "ge", "nle": "g", "ng": "le", "nge": "l", "na": "be", "nb": "ae"}
OTHER_CONDITIONS = {  # the nearest in meaning first
    "l": "le g ge b",
    "le": "l ge g be",
    "g": "ge l le a",
    "ge": "g le l ae",
    "e": "ne le ge",
    "ne": "e",
    "a": "ae",
    "ae": "a",
    "b": "be",
    "be": "b",
    "o": "no",
    "no": "o",
    "s": "ns le",
    "ns": "s",
}
OTHER_MNEMONICS = {  # each with how unlikely it is, and the cause if that can be put better
    "shr": [("sar", 0, "`shr` fills with zeros, which spoils a negative number; untag with `sar`")],
    "mul": [("imul", 0, "`mul` is for unsigned numbers; use `imul`")],
    "div": [("idiv", 0, "`div` is for unsigned numbers; use `idiv`")],
    "cdq": [("cqo", 0, "`cdq` extends 32 bits; `idiv` of 64 needs `cqo`")],
    "add": [("sub", 3, ""), ("imul", 5, "")],
    "sub": [("add", 3, "")],
    "imul": [("add", 5, "")],
    "sar": [("shl", 4, "")],
    "shl": [("sar", 4, "")],
    "sal": [("sar", 4, "")],
    "inc": [("dec", 4, "")],
    "and": [("test", 3, ""), ("or", 4, "")],
    "or": [("and", 3, ""), ("xor", 3, "")],
    "dec": [("inc", 4, "")],
    "xor": [("or", 3, ""), ("and", 4, "")],
    "test": [("cmp", 4, "")],
    "cmp": [("test", 5, "")],
}
_DISPLACEMENT = re.compile(r"([-+])\s*(-?\d+)\s*\]")
_NARROW = re.compile(r"\b(?:e[a-ds][xip]|edi|r\d+d|dword)\b", re.IGNORECASE)
OF_NUMBERS = ("bad-index", "bad-size", "overflow", "division-by-zero")  # errors of operands that have the right type
NEARBY = 4  # instructions


class Candidate(NamedTuple):
    cost: float  # the lower, the likelier
    key: Key
    change: Change
    cause: str = ""
    words: str = ""  # if it does more than put one instruction in the place of another
    focus: Focus = "itself"
    also: tuple[tuple[int, Change], ...] = ()  # changes to other lines


def candidates(run: FailingRun, literal_lines: set[int]) -> list[Diagnosis]:
    """`literal_lines` differ between programs that differ only in their literals, so they are the program's own."""
    nearest: dict[int, TraceStep] = {}  # for each line, its step that is nearest to the symptom
    for step in sorted(run.suspects, key=lambda step: (run.suspects[step], -step.number)):
        nearest.setdefault(step.line, step)
    ranked: list[tuple[float, Diagnosis]] = []
    for step in (step for step in nearest.values() if step.line not in literal_lines and step.text.mnemonic):
        remoteness = -2.0 if step is run.first_surprise else min(run.suspects[step], 8) / 3
        if run.is_check(step) and step is not run.last_branch:
            remoteness = 0 if run.sample.wanted.ending == "error" else 9
        ranked += [
            (candidate.cost + remoteness, _diagnosis(run, step, candidate)) for candidate in _candidates(run, step)
        ]
    return [diagnosis for _, diagnosis in sorted(ranked, key=lambda each: each[0])]


def _diagnosis(run: FailingRun, step: TraceStep, candidate: Candidate) -> Diagnosis:
    new = "; ".join(candidate.change(step.text))
    cause = candidate.cause or f"the compiler writes `{step.text.code}` where `{new}` is needed"
    blamed = (
        Blame(step.line, _remark(run, step, candidate), candidate.focus),
        *(Blame(other) for other, _ in candidate.also),
    )
    edit = Patch(
        ((step.line, candidate.change), *candidate.also), candidate.words or f"with `{new}` at line {step.line}"
    )
    return Diagnosis(candidate.key, cause, blamed, edit, needs_repair=True)


def _remark(run: FailingRun, step: TraceStep, candidate: Candidate) -> str:
    """What the instruction did."""
    setter = run.flow.flags_setter(step)
    if (compared := step if step.text.mnemonic == "cmp" else setter) and compared.text.mnemonic == "cmp":
        is_tagged = compared.values[0] in run.words - run.untagged
        shown = [(is_tagged and run.layout.constant(value or 0)) or run.show(value) for value in compared.values]
        text = f"compared {' with '.join(shown)}"
        return f"{text} as unsigned numbers" if candidate.key == "unsigned" else text
    if step.instruction.flow == "branch":
        return "jumped" if step.is_taken else "did not jump"
    if step.result is None or setter or len(step.text.operands) < 2:
        return ""
    result, given = run.show(step.result), " and ".join(map(run.show, step.given))
    is_computed = given and step.text.mnemonic not in ("mov", "lea", "pop", "push")
    return f"made {result} of {given}" if is_computed else f"gave {result}"


def _candidates(run: FailingRun, step: TraceStep) -> Iterator[Candidate]:
    line = step.text
    if conditional := CONDITIONAL.fullmatch(line.mnemonic):
        yield from _conditions(conditional[1], SYNONYMS.get(conditional[2], conditional[2]))
    for mnemonic, cost, cause in OTHER_MNEMONICS.get(line.mnemonic, ()):
        yield Candidate(cost, "unsigned" if cause else "mnemonic", _with_mnemonic(mnemonic), cause)
    if any(map(_NARROW.search, line.operands)):
        yield Candidate(0, "width", _widened, "this works on 32 bits of a value that has 64")
    if line.mnemonic.startswith("j"):
        yield from _targets(run, step)
    else:
        yield from _operands(run, step)
        yield from _constants(run, step)
        yield from _tagging(run, step)
    if line.mnemonic in ("jo", "cmovo") or (step is run.last_branch and run.is_check(step)):
        yield Candidate(4, "needless", left_out, "this check refuses what is right", "without it")
    elif line.mnemonic not in ("call", "ret", "push", "pop") and not line.mnemonic.startswith("j"):
        yield Candidate(7, "needless", left_out, f"`{line.code}` spoils a value", "without it")


def _conditions(kind: str, condition: str) -> Iterator[Candidate]:
    if twin := SIGNED_TWINS.get(condition):
        cause = f"`{kind}{condition}` is for unsigned numbers, and Snek's are signed"
        yield Candidate(-1, "unsigned", _with_mnemonic(kind + twin), cause, f"with `{kind}{twin}` there")
    for rank, other in enumerate(OTHER_CONDITIONS.get(condition, "").split()):
        cause = f"the condition is `{condition}`, where `{other}` is needed"
        yield Candidate(1 + rank / 2, "condition", _with_mnemonic(kind + other), cause, f"with `{kind}{other}` there")


def _targets(run: FailingRun, step: TraceStep) -> Iterator[Candidate]:
    if not step.is_taken or step.runtime:
        return
    if run.is_check(step):
        cost, labels = 1, run.error_labels if run.sample.wanted.ending == "error" else []
    else:
        near = sorted((abs(at - step.line), each.label) for at, each in enumerate(run.trace.lines) if each.label)
        cost, labels = 5, [label for _, label in near if label not in run.error_labels][:5]
    for label in labels:
        if label != (target := step.text.target):
            yield Candidate(cost, "target", _with_operand(0, label), f"this jumps to {target}, where {label} is needed")


def _operands(run: FailingRun, step: TraceStep) -> Iterator[Candidate]:
    line = step.text
    if line.mnemonic in ("cmp", "sub") and len(line.operands) == 2 and number_in(line.operands[1]) is None:
        cause = f"the operands of `{line.mnemonic}` are the wrong way round"
        yield Candidate(1.25, "operand order", _swapped, cause, "with them swapped", "operands")
    for place, operand in enumerate(line.operands):
        if "[" in operand:
            is_slot = "rsp" in operand.lower() or "rbp" in operand.lower()
            if is_slot and step.writes and step not in run.data_slice and line.mnemonic == "mov":
                continue
            for rank, difference in enumerate((8, -8, 16, -16) if is_slot else (8, -8, 1, -1, 16, -16)):
                change = _displaced(place, difference)
                yield Candidate(
                    3 + rank / 4, "slot" if is_slot else "offset", change, focus="slot" if is_slot else "itself"
                )
        elif (name := full_name(operand)) and name not in ("rsp", "rbp"):
            near = run.steps[max(step.number - NEARBY, 0) : step.number + NEARBY]
            used = {each for other in near for each in other.instruction.reads | other.instruction.writes}
            for other in sorted(each for each in used - {name, "rsp", "rbp"} if full_name(each)):
                yield Candidate(3 if line.mnemonic == "test" else 6, "register", _with_operand(place, other))


def _constants(run: FailingRun, step: TraceStep) -> Iterator[Candidate]:
    line, layout = step.text, run.layout
    if len(line.operands) < 2 or (old := number_in(line.operands[-1])) is None:
        return
    old = signed(old)
    truths = [signed(word) for word in (layout.true, layout.false, layout.nil) if word is not None]
    if full_name(line.operands[0]) in ("rsp", layout.tuples and layout.tuples.heap_register):
        news = [old + 8, old - 8, old + 16]
    elif line.mnemonic in ("test", "and"):
        is_of_numbers = old + 1 == 1 << (layout.number_shift or 0) and run.model.reason in OF_NUMBERS
        news = [] if is_of_numbers else [1, 3, 7, 2]  # a wider mask would refuse some numbers, for no good reason
    elif line.mnemonic in ("mov", "cmp"):
        news = [*(truths if old in (*truths, 0) else ()), old + 1, old - 1, *truths, old * 2, old // 2, 0]
    else:
        news = [old * 2, old // 2, old + 1, old - 1, -old]
    for rank, new in enumerate(each for each in dict.fromkeys(news) if each != old):
        yield Candidate(2 + rank / 2, "constant", _with_operand(len(line.operands) - 1, str(new)), focus="constant")


def _tagging(run: FailingRun, step: TraceStep) -> Iterator[Candidate]:
    line, shift = step.text, run.layout.number_shift
    if line.mnemonic == "imul" and shift and len(line.operands) == 2:
        later = enumerate(run.trace.lines[step.line : step.line + NEARBY], step.line + 1)
        untag = preceded_by(f"sar {line.operands[0]}, {shift}")
        if after := next((at for at, each in later if each.mnemonic in ("sar", "shr")), None):
            cause = "`imul` multiplies two tagged numbers, and the product is untagged afterwards; `sar` goes first"
            yield Candidate(-1, "late untag", untag, cause, "with the `sar` before it", also=((after, left_out),))
        else:
            yield Candidate(
                1, "no untag", untag, "`imul` multiplies two tagged numbers", "with `sar` before it", "before"
            )
    if line.mnemonic in ("imul", "idiv", "mov") and shift and step.result in run.untagged - run.words:
        tag = f"shl {'rax' if line.mnemonic == 'idiv' else line.operands[0]}, {shift}"
        cause = "the result is not tagged as a number"
        yield Candidate(3, "no tag", lambda line: [line.code, tag], cause, "with `shl` after it", "after")
    if line.mnemonic == "idiv":
        cause = "`idiv` divides rdx and rax together, and rdx does not hold the sign of rax"
        yield Candidate(1, "no cqo", preceded_by("cqo"), cause, "with `cqo` before it", "before")


def _with_mnemonic(mnemonic: str) -> Change:
    return lambda line: [line._replace(mnemonic=mnemonic).code]


def _with_operand(place: int, operand: str) -> Change:
    return lambda line: [line._replace(operands=(*line.operands[:place], operand, *line.operands[place + 1 :])).code]


def _displaced(place: int, difference: int) -> Change:
    def change(line: AsmLine) -> list[str]:
        operand = line.operands[place]
        old = _DISPLACEMENT.search(operand)
        total = (int(old[2]) * (-1 if old[1] == "-" else 1) if old else 0) + difference
        start = (operand[: old.start()] if old else operand.removesuffix("]")).rstrip()
        return _with_operand(place, f"{start} {'-' if total < 0 else '+'} {abs(total)}]")(line)

    return change


def _widened(line: AsmLine) -> list[str]:
    return [_NARROW.sub(lambda narrow: full_name(narrow[0]) or "qword", line.code)]


def _swapped(line: AsmLine) -> list[str]:
    first, second = line.operands
    return [f"cmp {second}, {first}"] if line.mnemonic == "cmp" else [f"xchg {first}, {second}", line.code]
