"""The calling convention, and a function as the register allocator hands it to the emitter.

    rax, rdx    scratch within one IR instruction; rax returns the result
    r15         the next free address in the nursery
    rsp         frames hold only spilled values; there is no frame pointer
    the rest    hold values, and pass the first twelve arguments; a call may overwrite them all

Further arguments go through the static area `egg_arguments`, which the callee empties first. No argument is ever
on the stack, so a tail call is a jump whatever the arities.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from compiler.ir.nodes import Instr
from compiler.layout import REGISTERS, WORD
from compiler.x86.lines import Address, Note, at
from compiler.x86.lines import Operand as Operand
from compiler.x86.lines import Place as Place


def slot_place(slot: int) -> Place:
    return at("rsp", slot * WORD)


def argument_place(position: int) -> Place:
    extra = position - len(REGISTERS)
    return REGISTERS[position] if extra < 0 else at("egg_arguments", extra * WORD)


def slot_offset(place: Place) -> int | None:
    """From rsp, if the place is a slot."""
    return place.offset if isinstance(place, Address) and place.base == "rsp" else None


def is_home(operand: object) -> bool:
    """Whether the allocator keeps values here, unlike in a scratch register or an object."""
    return operand in REGISTERS or (isinstance(operand, Address) and operand.base in ("rsp", "egg_arguments"))


def is_memory(operand: Operand) -> bool:
    return isinstance(operand, str) and operand[0] == "["


def is_register(operand: Operand) -> bool:
    return isinstance(operand, str) and operand[0] != "["


def size_of(operand: Operand) -> str:
    """What nasm must be told of an operand, when no register shows its size."""
    return "qword" if is_memory(operand) else ""


def fits_immediate(value: int) -> bool:
    return -(1 << 31) <= value < 1 << 31


def low_32(register: Place) -> Place:
    return f"{register}d" if register[1].isdigit() else f"e{register[1:]}"


def low_8(register: Place) -> Place:
    return f"{register}b" if register[1].isdigit() else f"{register[1:].rstrip('x')}l"


class Move(NamedTuple):
    target: Place
    source: Operand


class Step(NamedTuple):
    """An IR instruction with a place for each value. Where the collector may run, the masks say what is live."""

    instr: Instr
    args: list[Operand]
    result: Place = "rax"
    live_slots: int = 0
    live_registers: int = 0
    note: Note | None = None  # only with notes for debuggers


@dataclass(eq=False, repr=False, slots=True)
class MachineBlock:
    steps: list[Move | Step] = field(default_factory=list)  # ends with the exit, unless that is a jump
    uses_frame: bool = False
    starts_with_saved_values: bool = False


def sequence(moves: list[Move]) -> list[Move]:
    """Orders moves that are meant to happen all at once. A cycle is broken through rax."""
    sources = {target: source for target, source in moves if target != source}
    readers: dict[Operand, int] = {}
    for source in sources.values():
        readers[source] = readers.get(source, 0) + 1
    ready = [target for target in reversed(sources) if target not in readers]
    ordered = []
    parked = None
    while sources:
        if not ready:
            parked = next(iter(sources))
            ordered.append(Move("rax", parked))
            ready.append(parked)
        target = ready.pop()
        source = sources.pop(target)
        ordered.append(Move(target, "rax" if source == parked else source))
        readers[source] -= 1
        if not readers[source] and isinstance(source, str) and source in sources:
            ready.append(source)
    return ordered
