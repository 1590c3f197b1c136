"""Notes for debuggers, among the lines of a function: what runs next, and where each variable is just then.

Only a context that asks for `Notes` gets any.
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.context import Notes
from compiler.ir.nodes import Block, Const, Function, Instr, Param, Value
from compiler.source import Span
from compiler.x86.lines import Holding, Note
from compiler.x86.machine import MachineBlock, Move, Place, argument_place, is_register, slot_place
from compiler.x86.storage import State

InScope = list[tuple[ops.Name, Value]]


class _Saves:
    """The register that was last stored in each slot, in a growing block or on the one path that leads to it."""

    def __init__(self, code: MachineBlock, inherited: dict[Place, Place]) -> None:
        self._code, self._sources, self._read = code, inherited, 0

    def sources(self) -> dict[Place, Place]:
        for step in self._code.steps[self._read :]:
            if isinstance(step, Move) and not is_register(step.target):
                self._sources[step.target] = str(step.source) if is_register(step.source) else ""
        self._read = len(self._code.steps)
        return self._sources


class NoteTaker:
    """Follows the register allocator through one function."""

    def __init__(self, function: Function, notes: int) -> None:
        self.has_names = notes >= Notes.NAMES
        self.is_kept = notes == Notes.KEPT
        self.scopes: dict[Instr, InScope] = {}
        self.saves: dict[Block, _Saves] = {}
        for block in function.blocks:
            scope: InScope = []
            for instr in (*block.instrs, block.exit):
                if isinstance(instr.detail, ops.Visible):
                    scope = list(zip(instr.detail.names, instr.args, strict=True))
                self.scopes[instr] = scope
            if notes < Notes.KEPT:  # then the code is just what it would be without notes
                block.instrs = [instr for instr in block.instrs if not isinstance(instr.detail, ops.Visible)]
        params = function.entry.params
        scope = [(ops.Name(param.name, is_parameter=True), param) for param in params]
        first = next(iter(self.scopes))
        scope += [(name, value) for name, value in self.scopes[first] if value in params and not name.is_parameter]
        self.parameters = set(params)
        arguments: dict[Value, Place] = {param: argument_place(i) for i, param in enumerate(params)}
        self.entry = _note(first.span or function.span, scope, arguments, {}, {})

    def note(self, block: Block, code: MachineBlock, instr: Instr, state: State) -> Note | None:
        """For an instruction whose moves have just been added to the code."""
        if block not in self.saves:
            before = self.saves.get(block.preds[0]) if len(block.preds) == 1 else None
            self.saves[block] = _Saves(code, dict(before.sources()) if before else {})
        if instr.span is None or (self.is_kept and instr.op in (ops.RETURN, ops.TAIL_CALL)):
            return None  # the variables have just died, but the last note still leads to them
        owners = {slot: value for value, slot in state.frame.slots.items()}  # the latest to be given each
        slots = {value: slot_place(slot) for slot, value in owners.items() if state.saved >> slot & 1}
        registers = {} if instr.op is ops.TAIL_CALL else state.registers
        scope = self.scopes[instr]
        if not self.has_names:
            named = [value for value in slots | registers if isinstance(value, Param) and value.name]
            scope = [(ops.Name(value.name, is_parameter=value in self.parameters), value) for value in named]
        return _note(instr.span, scope, registers, slots, self.saves[block].sources())


def _note(
    span: Span, scope: InScope, registers: dict[Value, Place], slots: dict[Value, Place], sources: dict[Place, Place]
) -> Note:
    """A variable that is also in a slot is looked for there."""
    note = Note(span, [], {})
    names: dict[Value, list[ops.Name]] = {}
    for name, value in scope:
        names.setdefault(value, []).append(name)
        if (home := value if isinstance(value, Const) else slots.get(value) or registers.get(value)) is not None:
            note.variables.append((name, home))
    for value, place in (*registers.items(), *slots.items()):
        origin = value.span if isinstance(value, Instr) else None
        note.places[place] = Holding(names.get(value, []), origin, sources.get(place, ""))
    return note
