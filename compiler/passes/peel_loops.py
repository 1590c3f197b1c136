"""Runs the first turn of a small loop ahead of it, so that value numbering can take what never changes out of it.

Moving a check out of a loop could reorder failures. A copy of the first turn cannot, and once the check has passed
there, the one in the loop is redundant.

    loop:                         check is tuple t; %1 = length t; ...
      check is tuple t            loop:
      %1 = length t                 ...
      ...
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import Replacements, copy_blocks, edge_to, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function, Param, Value

LARGEST_LOOP = 60  # instructions
MOST_LOOPS = 16  # each one costs a walk over the function


def peel_loops(function: Function) -> None:
    headers = [loop.header for loop in function.loops if loop.is_innermost]
    for header in headers[:MOST_LOOPS]:
        assert header.loop
        body = function.blocks[header.index : header.loop.last + 1]
        if size(body) <= LARGEST_LOOP and _has_invariant(body):
            _peel(function, body)


def _defined_in(blocks: list[Block]) -> set[Value]:
    return {value for block in blocks for value in block.definitions()}


def _has_invariant(body: list[Block]) -> bool:
    instrs = [instr for block in body for instr in block.instrs]
    if any(instr.op.calls for instr in instrs):
        return False  # the value would have to wait in the frame, which is no cheaper than computing it
    varying = _defined_in(body)
    writes = any(instr.op is ops.STORE or instr.op is ops.SET_GLOBAL for instr in instrs)
    movable = (ops.CHECK, ops.LENGTH, ops.INPUT, *ops.ARITHMETIC, *(() if writes else (ops.LOAD, ops.GET_GLOBAL)))
    return any(instr.op in movable and varying.isdisjoint(instr.args) for instr in instrs)


def _peel(function: Function, body: list[Block]) -> None:
    header = body[0]
    twins: Replacements = {}
    copies = copy_blocks(body, twins)
    for pred in header.preds:
        if pred not in copies:
            pred.targets = [copies[header]]
    for block, copy in copies.items():
        for position, target in enumerate(block.targets):
            if target is header:
                copy.targets[position] = header
            elif target not in copies and block.exit.op is ops.BRANCH:
                block.targets[position], copy.targets[position] = edge_to(target), edge_to(target)
    arrange(function)
    # After the loop, a value from inside it may be either the original or its twin.
    inside = {*copies, *copies.values()}
    merge = _Merge(function, twins, set(copies), set(copies.values()))
    for block in function.blocks:
        for instr in () if block in inside else (*block.instrs, block.exit):
            merge.pending += [(instr.args, i, block) for i, arg in enumerate(instr.args) if arg in twins]
    merge.run()


class _Merge:
    def __init__(self, function: Function, twins: Replacements, originals: set[Block], copies: set[Block]) -> None:
        self.twins = twins
        self.originals = originals
        self.copies = copies
        self.pending: list[tuple[list[Value], int, Block]] = []  # operands that name a value of the loop
        self.params: dict[tuple[Value, Block], Param] = {}
        self.deciders: dict[Block, Block] = {}  # the nearest block above each that is a meeting, or part of the loop
        for block in function.blocks:
            inherits = len(block.preds) == 1 and block not in originals and block not in copies
            self.deciders[block] = self.deciders[block.preds[0]] if inherits else block

    def run(self) -> None:
        while self.pending:
            args, position, block = self.pending.pop()
            args[position] = self.version(args[position], block)

    def version(self, value: Value, block: Block) -> Value:
        block = self.deciders[block]
        if block in self.originals:
            return value
        if block in self.copies:
            return self.twins[value]
        if (value, block) not in self.params:
            param = self.params[value, block] = Param(value.name if isinstance(value, Param) else "")
            block.params.append(param)
            for pred in block.preds:
                pred.exit.args.append(value)
                self.pending.append((pred.exit.args, len(pred.exit.args) - 1, pred))
        return self.params[value, block]
