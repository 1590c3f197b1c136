"""Ways of changing a function that several passes share."""

from __future__ import annotations

from collections.abc import Container, Iterable

from compiler.ir import ops
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function, Instr, Param, Value, shape_of

Replacements = dict[Value, Value]
KnownClosures = tuple[tuple[int, ops.Closure], ...]  # among a call's arguments, each with its position


def resolve(value: Value, replacements: Replacements) -> Value:
    """Follows a chain of replacements to its end, and shortens the chain."""
    if value not in replacements:
        return value
    final = value
    while final in replacements:
        final = replacements[final]
    while value != final:
        replacements[value], value = final, replacements[value]
    return final


def substitute(function: Function, replacements: Replacements) -> None:
    if replacements:
        for value in replacements:
            resolve(value, replacements)
        get = replacements.get
        for instr in function.instructions():
            instr.args = [get(arg, arg) for arg in instr.args]


def drop_params(block: Block, unwanted: Container[Value]) -> None:
    """Removes parameters, and the operands that the jumps pass for them."""
    kept = [i for i, param in enumerate(block.params) if param not in unwanted]
    if len(kept) < len(block.params):
        block.params = [block.params[i] for i in kept]
        for pred in block.preds:
            jump = pred.exit
            jump.args, jump.types = [jump.args[i] for i in kept], jump.types and [jump.types[i] for i in kept]


def add_operand(jump: Instr, value: Value) -> None:
    """For a new parameter of its target. Inference's types no longer match the operands, so they go."""
    jump.args, jump.types = [*jump.args, value], None


def copy_instr(instr: Instr, values: Replacements) -> Instr:
    copy = Instr(instr.op, [values.get(arg, arg) for arg in instr.args], instr.detail, instr.span, instr.site)
    copy.type, copy.types, copy.holds, copy.purity = instr.type, instr.types, instr.holds, instr.purity
    return copy


def copy_blocks(blocks: list[Block], values: Replacements) -> dict[Block, Block]:
    """Copies blocks given in arranged order, and records each copied value in `values`."""
    copies = {block: Block([param.twin() for param in block.params]) for block in blocks}
    for block, copy in copies.items():
        values.update(zip(block.params, copy.params, strict=True))
        for instr in block.instrs:
            values[instr] = new = copy_instr(instr, values)
            copy.instrs.append(new)
        copy.exit = copy_instr(block.exit, values)
        copy.targets = [copies.get(target, target) for target in block.targets]
    return copies


def copy_function(function: Function) -> Function:
    copy = Function(function.name, function.span, function.context, copy_blocks(function.blocks, {})[function.entry])
    arrange(copy)
    return copy


def inline_call(block: Block, position: int, callee: Function) -> tuple[dict[Block, Block], Block]:
    """Replaces the call at this position with a copy of the callee. Gives the copies, and the block that follows."""
    copies = copy_blocks(callee.blocks, {})
    call, rest = block.exit, Block()
    if position < len(block.instrs):
        call, rest = block.instrs[position], Block([Param()])
        rest.instrs = block.instrs[position:]
        rest.end(block.exit, *block.targets)
        del block.instrs[position:]
        for copy in copies.values():
            if copy.exit.op is ops.TAIL_CALL:
                copy.exit.op = ops.CALL
                copy.instrs.append(copy.exit)
                copy.jump(rest, [copy.exit])
            elif copy.exit.op is ops.RETURN:
                copy.jump(rest, copy.exit.args)
    block.jump(copies[callee.entry], call.args, call.span)
    block.exit.types = call.types and call.types[: len(call.args)]  # a call by name may have dropped its closure
    if rest.params:  # the call's users need no change: it becomes a copy of the result
        call.op, call.args, call.detail, call.types = ops.COPY, [*rest.params], None, None
    return copies, rest


def call_directly(call: Instr, closure: ops.Closure) -> None:
    """Makes a call through a value into a call by name."""
    call.detail = closure.code
    if not closure.is_inner:
        call.args.pop()


def known_closures(call: Instr) -> KnownClosures:
    shapes = enumerate(map(shape_of, call.args))
    return tuple((position, shape) for position, shape in shapes if isinstance(shape, ops.Closure))


def clone_function(function: Function, name: str, closures: KnownClosures) -> Function:
    """A copy for the calls that pass these closures, its own among them."""
    clone = copy_function(function)
    clone.name = name
    for position, closure in closures:
        clone.entry.params[position].closure = closure
    for call in clone.instructions():
        if call.callee == function.name and set(closures) <= set(known_closures(call)):
            call.detail = name
    return clone


def calls_itself(function: Function) -> bool:
    name = function.name
    return any(instr.op is ops.CALL and instr.detail == name for block in function.blocks for instr in block.instrs)


def edge_to(target: Block) -> Block:
    """An empty block through which a branch can reach a target that has other predecessors."""
    edge = Block()
    edge.jump(target)
    return edge


def preheader(header: Block) -> Block:
    """The one block that enters a loop. If there were several, it is new, and the function must be arranged."""
    entries = [pred for pred in header.preds if pred.index < header.index]
    if len(entries) == 1:
        return entries[0]
    block = Block([param.twin() for param in header.params])
    block.jump(header, [*block.params])
    for pred in entries:
        pred.targets = [block]
    header.preds = [block, *header.preds[len(entries) :]]
    return block


def size(blocks: Iterable[Block]) -> int:
    """A rough count of machine instructions. Checks are left out, because inference removes most of them."""
    return sum(sum([i.op is not ops.CHECK for i in block.instrs]) + (block.exit.op is not ops.JUMP) for block in blocks)
