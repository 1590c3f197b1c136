"""Scalar replacement: a closure, generator, box or tuple that never leaves the function becomes plain variables.

Assumes that earlier passes have removed the checks of its type and length, which count as other uses.

    %1 = allocate pointer 0       jump b1(0)
    jump b1                       b1(p):  ; loop
    b1:  ; loop                     %3 = add p, 1
      %2 = load pointer %1, 0       jump b1(%3)
      %3 = add %2, 1
      store pointer %1, 0, %3
      jump b1
"""

from __future__ import annotations

from collections import defaultdict

from compiler.analysis.memory import part_accessed
from compiler.ir import ops
from compiler.ir.edit import Replacements, substitute
from compiler.ir.nodes import Block, Function, Instr, Param, Value
from compiler.ir.ssa import Versions
from compiler.layout import Kinds

MOST_PARTS = 32
MOST_PARTS_PASSED = 6  # to a block; more would not stay in registers

_Part = tuple[Value, int]


def dissolve(function: Function) -> bool:
    made = [i for b in function.blocks for i in b.instrs if i.op is ops.ALLOCATE and len(i.args) <= MOST_PARTS]
    objects, accesses = _choose(function, made)
    if not objects:
        return False
    replacements: Replacements = {}
    at_end: defaultdict[_Part, dict[Block, Value]] = defaultdict(dict)
    inherited: list[tuple[Instr, Block]] = []  # the reads that come before any write in their block
    # The objects that reach a parameter are never written, so their parts can be passed in their place.
    parts: dict[Value, list[Value]] = {instr: instr.args for instr in made if instr in objects}
    for block in function.blocks:
        passed = [param for param in block.params if param in objects]
        parts |= {param: [Param(param.name) for _ in range(objects[param])] for param in passed}
        for value in block.definitions():
            if value in objects:
                for position, first in enumerate(parts[value]):
                    at_end[value, position][block] = first
            elif isinstance(value, Instr) and value in accesses:
                if not value.op.has_result:
                    at_end[accesses[value]][block] = value.args[-1]
                elif block in at_end[accesses[value]]:
                    replacements[value] = at_end[accesses[value]][block]
                else:
                    inherited.append((value, block))
        block.instrs = [instr for instr in block.instrs if instr not in objects and instr not in accesses]
        block.params = [p for param in block.params for p in parts.get(param, [param]) if isinstance(p, Param)]
        if block.exit.op is ops.JUMP and not objects.keys().isdisjoint(block.exit.args):
            block.exit.args, block.exit.types = (
                [part for arg in block.exit.args for part in parts.get(arg, [arg])],
                None,
            )
    variables: dict[_Part, Versions] = {}
    for read, block in inherited:
        if (part := accesses[read]) not in variables:
            variables[part] = Versions(Param(read.field.name if read.op is ops.FIELD else ""), at_end[part])
        replacements[read] = variables[part].at_start(block)
    substitute(function, replacements)
    return True


def _choose(function: Function, made: list[Instr]) -> tuple[dict[Value, int], dict[Instr, _Part]]:
    """The objects that are only read and written at known positions, each with its number of parts; and those reads
    and writes. Objects that meet at a block's parameter stand or fall together."""
    neighbours: defaultdict[Value, list[Value]] = defaultdict(list)
    uses: defaultdict[Value, list[Instr]] = defaultdict(list)
    for block in function.blocks if made else ():
        for instr in (*block.instrs, block.exit):
            for position, arg in enumerate(instr.args):
                if instr.op is ops.JUMP:
                    neighbours[arg].append(param := block.targets[0].params[position])
                    neighbours[param].append(arg)
                else:
                    uses[arg].append(instr)
    objects: dict[Value, int] = {}
    accesses: dict[Instr, _Part] = {}
    seen: set[Value] = set()
    for first in made:
        if first in seen:
            continue
        group: list[Value] = [first]
        seen.add(first)
        for value in group:
            group += [other for other in dict.fromkeys(neighbours[value]) if other not in seen]
            seen.update(neighbours[value])
        if (found := _accesses(function, group, uses)) is not None:
            objects |= dict.fromkeys(group, len(first.args))
            accesses |= found
    return objects, accesses


def _accesses(function: Function, group: list[Value], uses: dict[Value, list[Instr]]) -> dict[Instr, _Part] | None:
    """None if the group must stay in memory."""
    first, found = group[0], {}
    assert isinstance(first, Instr)
    for value in group:
        is_twin = isinstance(value, Instr) and value.op is ops.ALLOCATE and _is_alike(value.shape, first.shape)
        if not is_twin and not (isinstance(value, Param) and value not in function.entry.params):
            return None
        for use in uses[value]:
            part = part_accessed(use, first.shape, function.context.dialect.shift)
            if part is None or value in use.args[1:] or (len(group) > 1 and not use.op.has_result):
                return None
            found[use] = value, part
    return found if len(group) == 1 or len(first.args) <= MOST_PARTS_PASSED else None


def _is_alike(a: ops.Shape, b: ops.Shape) -> bool:
    return a == b or (a.kind == b.kind == Kinds.TUPLE and a.length == b.length)
