"""Keeps jumps off the boundaries of 32-byte lines, and aligns loops with the fewest instructions.

Intel's processors from Skylake to Comet Lake do not cache the decoded form of a line in which a jump crosses or touches
the end, and checked code is full of jumps. So the instructions ahead of such a jump get prefixes that mean nothing, or
failing that a `nop` goes there. Assumes that the function starts at a boundary.
"""

from __future__ import annotations

from collections.abc import Sequence

from compiler.x86.lengths import length
from compiler.x86.lines import NOPS, Align, Instruction, Label, Line, Padding

LINE = 32
MOST_PREFIXES = 3  # on one instruction: our longest has 12 bytes, and the processor takes 15
MOST_ROUNDS = 8
_FUSE_WITH_JUMPS = ("cmp", "test", "add", "sub", "and")  # the processor takes the pair as one jump


def pad(lines: Sequence[Line]) -> list[Line]:
    """Jumps start out short. Each round lengthens those that turn out not to reach."""
    lengths = [_first_length(line) for line in lines]
    labels = {line.name: position for position, line in enumerate(lines) if isinstance(line, Label)}
    short = [
        (at, labels[str(line.operands[0])])
        for at, line in enumerate(lines)
        if isinstance(line, Instruction) and _is_short(line)
    ]
    result = list(lines)
    for _ in range(MOST_ROUNDS):
        addresses, padding = _place(result, lengths)
        far = [at for at, target in short if lengths[at] == 2 and not -126 <= addresses[target] - addresses[at] < 130]
        if not far:
            break
        for at in far:
            jump = result[at]
            assert isinstance(jump, Instruction)
            result[at] = jump = jump._replace(size="near")
            lengths[at] = _first_length(jump)
    else:
        return list(lines)
    padded: list[Line] = []
    for position, line in enumerate(result):
        padded += padding.get(position, ())
        if not isinstance(line, Align):
            padded.append(line)
    return padded


def _is_short(instruction: Instruction) -> bool:
    return instruction.mnemonic[0] == "j" and not instruction.size


def _first_length(line: Line) -> int:
    if not isinstance(line, Instruction):
        return 0
    if line.mnemonic[0] == "j" and line.mnemonic != "jmp":
        return 6 if line.size else 2
    return 2 if _is_short(line) else length(line)


def _place(lines: list[Line], lengths: list[int]) -> tuple[list[int], dict[int, list[Padding]]]:
    """The address of each label and jump, and the padding that goes ahead of lines."""
    addresses, padding = [0] * len(lines), dict[int, list[Padding]]()
    address, run = 0, list[int]()  # the instructions since the last label or jump
    for position, line in enumerate(lines):
        if isinstance(line, Instruction):
            if line.mnemonic[0] != "j" and line.mnemonic not in ("call", "ret"):
                run.append(position)
            else:
                first = run.pop() if run and _are_fused(lines[run[-1]], line) else position
                start = address if first == position else address - lengths[first]
                if start // LINE != (address + lengths[position]) // LINE:
                    address += (missing := -start % LINE)
                    for earlier in reversed(run):
                        if count := min(missing, MOST_PREFIXES):
                            padding[earlier], missing = [Padding(count, is_prefix=True)], missing - count
                    padding[first] = _nops(missing)
                run = []
        elif isinstance(line, Label):
            run = []
        elif isinstance(line, Align):
            padding[position] = _nops(-address % line.boundary)
            address += -address % line.boundary
        addresses[position] = address
        address += lengths[position]
    return addresses, padding


def _are_fused(line: Line, jump: Instruction) -> bool:
    is_conditional = jump.mnemonic[0] == "j" and jump.mnemonic != "jmp"
    return (
        is_conditional and isinstance(line, Instruction) and line.mnemonic in _FUSE_WITH_JUMPS and jump.mnemonic != "jo"
    )


def _nops(count: int) -> list[Padding]:
    return [Padding(min(count - done, len(NOPS))) for done in range(0, count, len(NOPS))]
