"""Reads the frames that `runtime/native/start/frames.c` copied out of a running cell, and names what they hold."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from compiler.debuginfo.probes import add_probes
from compiler.diagnostics import brief
from compiler.ir import ops
from compiler.layout import REGISTERS, WORD, Kinds
from compiler.source import Span
from compiler.x86.machine import Place, slot_place
from egg_repl.engine.closures import one_line, title_of
from egg_repl.engine.engine import Engine
from egg_repl.engine.workspace import CompiledCell, original_of
from egg_repl.machine.snapshot import CellLayout, Dump
from runtime.elf import labels

LONGEST = 24  # of a slot's name


class HeldWord(NamedTuple):
    """A slot or a register."""

    place: Place
    word: int
    is_live: bool  # else it has not been written yet, or is no longer needed
    name: str  # its variables, or else the expression that gave it
    saved_from: Place


class UnplacedVariable(NamedTuple):
    """A variable with no place of its own: a constant, or one that is reached from a closure."""

    name: ops.Name
    word: int


class MachineFrame(NamedTuple):
    depth: int  # the main expression's is 0
    title: str
    span: Span  # of the expression that is running
    address: int  # of its first slot
    size: int  # in slots
    return_word: int  # which is the collector's marker, if it is not the return address
    return_address: int
    slots: list[HeldWord]  # the first few
    registers: list[HeldWord]  # those in use; only the innermost frame has any
    elsewhere: list[UnplacedVariable]

    @property
    def end(self) -> int:
        """Where its return address lies."""
        return self.address + WORD * self.size


class FrameReader:
    """Links a cell with probes in it, and reads what they report."""

    def __init__(self, engine: Engine, cell: CompiledCell, for_collections: bool) -> None:
        """The probes watch either the collections, or else the depth of the stack."""
        self.layout = CellLayout.of(cell)
        probed = [add_probes(code, not for_collections, for_collections) for code in cell.program.codes]
        self.linked = engine.link(replace(cell.program, codes=[each.code for each in probed]))
        moments = {label: (code.name, moment) for code, found in probed for label, moment in found.items()}
        returns = moments.keys() & {entry.label for code, _ in probed for entry in code.frames}
        self._by_address = {
            at: moments[label] for at, label in labels(self.linked.executable.read()) if label in returns
        }

    def read(self, dump: Dump) -> list[MachineFrame]:
        """The outermost first. A deep stack has only both its ends."""
        live, words = dump.word(), dump.words()
        registers = {register: words[bit] for bit, register in enumerate(REGISTERS) if live >> bit & 1}
        return [self._frame(dump, {} if position else registers) for position in range(dump.word())][::-1]

    def _frame(self, dump: Dump, registers: dict[Place, int]) -> MachineFrame:
        depth, address, running, size, return_word, return_address, live = (dump.word() for _ in range(7))
        slots = {slot_place(slot): word for slot, word in enumerate(dump.words())}
        name, moment = self._by_address[running]
        values = registers | {place: word for bit, (place, word) in enumerate(slots.items()) if live >> bit & 1}

        def held(place: Place, word: int) -> HeldWord:
            holding = moment.note.places.get(moment.holds.get(place, ""))
            if place not in values or not holding:
                return HeldWord(place, word, place in values, "", "")
            return HeldWord(place, word, True, self._name(word, holding.names, holding.origin), holding.saved_from)

        elsewhere = []
        for variable, place in moment.variables():
            word = values.get(place) if isinstance(place, str) else place
            is_captured = word is not None and variable.offsets and self.layout.kind(word) & Kinds.CLOSURE
            if word is not None and not variable.is_hidden and (is_captured or isinstance(place, int)):
                elsewhere.append(UnplacedVariable(variable, word))
        title = title_of(name.partition("#")[0] if name == original_of(name) else name, None)
        in_slots, in_registers = ([held(*pair) for pair in group.items()] for group in (slots, registers))
        place_and_size = moment.note.span, address, size
        return MachineFrame(
            depth, title, *place_and_size, return_word, return_address, in_slots, in_registers, elsewhere
        )

    def _name(self, word: int, names: list[ops.Name], origin: Span | None) -> str:
        is_closure = self.layout.kind(word) & Kinds.CLOSURE
        direct = [name.text for name in names if not name.offsets]
        if is_closure and (len(direct) < len(names) or "(self)" in direct):
            direct = ["(self)", *direct]
        boxed = [] if is_closure else [f"& {name.text}" for name in names if name.offsets]
        return brief(", ".join(dict.fromkeys([*direct, *boxed])), LONGEST) or (
            one_line(origin, LONGEST) if origin else ""
        )
