"""If-conversion: a branch between two cheap values becomes a conditional move, which cannot be mispredicted.

Both arms are then computed, each under types that hold only when it is chosen. So no pass that reuses values may
run after this one.

    branch lt a, b ? b1 : b2      %1 = select lt a, b, a, b
    b1: jump b3(a)                jump b3(%1)
    b2: jump b3(b)

`speculate` does the same for longer arms in a loop. It runs last, since no other pass knows its arithmetic, which fails
only if its own arm is the chosen one. Where the branch compares an element, as in a sort, one arm may also read and
write that tuple. If it is not chosen, it reads the compared element instead, and writes that back:

    x = load a, i                 x = load a, i
    branch lt x, p ? b1 : b2      %1 = select lt x, p, k, i
    b1: y = load a, k             y = load a, %1
        store a, i, y             store a, i, y
        store a, k, x             store a, %1, x
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product, takewhile

from compiler.analysis.rare_arms import arm_of_new_best
from compiler.ir import ops
from compiler.ir.edit import Replacements
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Const, Function, Instr, Value

MOST_MOVES = 2
LONGEST_SPECULATED = 3  # instructions in one arm
MOST_ACCESSES = 8  # besides those: loads and stores, with their checks
_FREE = (ops.ADD, ops.SUB, ops.SELECT)
_ACCESSES = (ops.LOAD, ops.STORE, ops.LENGTH, ops.CHECK)
LARGEST_CONSTANT = 1 << 30  # as a word; a larger one would need a register


def select(function: Function) -> bool:
    """Inner choices go first, since one may be all that an outer arm does."""
    return _convert_all(function, function.blocks[::-1], _is_free)


def speculate(function: Function) -> bool:
    return bool(function.loops) and _convert_all(function, function.blocks, _is_cheap)


def _convert_all(function: Function, blocks: list[Block], can_run_anyway: Callable[[Block], bool]) -> bool:
    is_changed = False
    for block in blocks:
        if block.exit.op is ops.BRANCH and all(
            arm.exit.op is ops.JUMP and can_run_anyway(arm) for arm in block.targets
        ):
            is_changed |= _convert(block)
    if is_changed:
        arrange(function)
    return is_changed


def _is_free(arm: Block) -> bool:
    return len(arm.instrs) <= 1 and all(instr.op in _FREE and not instr.site for instr in arm.instrs)


def _is_cheap(arm: Block) -> bool:
    arithmetic = [instr for instr in arm.instrs if instr.op not in _ACCESSES]
    if arm.loop is None or len(arithmetic) > LONGEST_SPECULATED or not all(map(_is_quick, arithmetic)):
        return False
    return arithmetic == arm.instrs or _descends_tree(arm.preds[0]) or _compared_element(arm) is not None


def _is_quick(instr: Instr) -> bool:
    constants = [arg for arg in instr.args if isinstance(arg, Const)]
    is_shift = instr.op is ops.DIV and isinstance(by := instr.args[1], Const) and by > 4 and by.bit_count() == 1
    is_quick = instr.op in (ops.ADD, ops.SUB) or (instr.op is ops.MUL and constants) or (is_shift and not instr.site)
    return bool(is_quick) and all(abs(constant) <= LARGEST_CONSTANT for constant in constants)


def _descends_tree(source: Block) -> bool:
    """Whether the branch compares a node's key, and each arm only loads a child, which every such node has."""
    loads = [instr for arm in source.targets for instr in arm.instrs if instr.op in _ACCESSES]
    nodes = [key.args[0] for key in source.exit.args if isinstance(key, Instr) and key.op is ops.LOAD]

    def is_child(load: Instr) -> bool:
        if load.op is not ops.LOAD or load.args[0] not in nodes or not load.types or not load.types[0].shapes:
            return False
        lengths = [shape.length or 0 for shape in load.types[0].shapes]
        return isinstance(load.args[1], Const) and 0 <= load.types[1].low < min(lengths)

    is_one_node = len(loads) == 2 and loads[0].args[0] is loads[1].args[0]
    return source.exit.condition in ops.ORDERS and is_one_node and all(map(is_child, loads))


def _compared_element(arm: Block) -> Instr | None:
    """The load that decides the branch, if this arm writes to its tuple, and neither arm touches any other."""
    source = arm.preds[0]
    accesses = [instr for target in source.targets for instr in target.instrs if instr.op in _ACCESSES]
    if source.exit.condition not in ops.ORDERS or not set(accesses) <= set(arm.instrs):
        return None
    if len(accesses) > MOST_ACCESSES or not any(instr.op is ops.STORE for instr in accesses):
        return None
    for load in takewhile(lambda instr: instr.op is ops.CHECK or not instr.op.has_effect, reversed(source.instrs)):
        if load.op is ops.LOAD and load in source.exit.args and all(_is_beside(load, each) for each in accesses):
            return load
    return None


def _is_beside(load: Instr, access: Instr) -> bool:
    """Whether the access would be safe with the load's index in place of its own."""
    if access.op is not ops.CHECK:
        return access.args[0] is load.args[0] and access.kind == load.kind
    if access.detail != ops.in_bounds(0):
        return False
    if isinstance(length := access.args[1], Instr) and length.op is ops.LENGTH:
        return _is_beside(load, length)
    return bool(load.types and access.types and load.types[1].high < access.types[1].low and isinstance(length, Const))


def _convert(block: Block) -> bool:
    branch, (then, otherwise) = block.exit, block.targets
    if then.targets != otherwise.targets or not branch.args:
        return False
    # Both arms may step a counter. It should not have to wait for the condition.
    shared: Replacements = {
        second: first
        for first, second in product(then.instrs, otherwise.instrs)
        if first.op in (ops.ADD, ops.SUB) and (first.op, first.args, first.site) == (second.op, second.args, None)
        if not second.site
    }
    pairs = list(zip(then.exit.args, [shared.get(arg, arg) for arg in otherwise.exit.args], strict=True))
    moves, instrs = sum(a != b for a, b in pairs), then.instrs + otherwise.instrs
    checked = [instr for instr in instrs if instr.site and instr.op is not ops.CHECK]
    if moves > MOST_MOVES or arm_of_new_best(block):
        return False
    elements = {arm: _compared_element(arm) for arm in block.targets}
    for instr in checked:
        instr.detail = ops.Speculation(branch.condition, instr in then.instrs)
        instr.args, instr.types = branch.args + instr.args, branch.types
    choices: dict[tuple[Value, Value], Value] = {}

    def choose(a: Value, b: Value) -> Value:
        if a != b and (a, b) not in choices:
            block.instrs.append(choice := Instr(ops.SELECT, [*branch.args, a, b], branch.detail, branch.span))
            choices[a, b], choice.types = choice, branch.types
        return choices.get((a, b), a)

    for arm, element in elements.items():
        for instr in arm.instrs:
            if instr.detail == ops.EXACT:  # outside its arm, the bare shift could leave a tag that is not a number's
                instr.detail = None
            for position, harmless in _harmless_operands(instr, element, arm) if element else ():
                pair = instr.args[position], harmless
                instr.args[position] = choose(*(pair if arm is then else pair[::-1]))
            block.instrs.append(instr)
    block.jump(then.targets[0], [choose(a, b) for a, b in pairs])
    return True


def _harmless_operands(instr: Instr, element: Instr, arm: Block) -> list[tuple[int, Value]]:
    """What an access must get if its arm is not chosen, by position. The arm's own loads then give the element."""
    index = element.args[1]
    if instr.op is ops.STORE:
        is_loaded = isinstance(value := instr.args[2], Instr) and value.op is ops.LOAD and value in arm.instrs
        return [(1, index)] if is_loaded else [(1, index), (2, element)]
    return [(0, index)] if instr.op is ops.CHECK else [(1, index)] if instr.op is ops.LOAD else []
