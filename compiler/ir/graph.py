"""The shape of a function's control flow: block order, predecessors, dominators and loops.

Snek has only structured control flow and no pass adds a second way into a loop, so every graph is reducible.
Nothing here recurses: a function may nest ten thousand deep.
"""

from __future__ import annotations

from compiler.ir.nodes import Block, Function, Loop


def arrange(function: Function) -> None:
    """Call after changing any edge. Drops unreachable blocks, and orders the rest so that each follows its
    predecessors (back edges apart) and each loop's blocks are together."""
    blocks = _reverse_postorder(function.entry)
    for index, block in enumerate(blocks):
        block.index, block.preds, block.loop = index, [], None
    for block in blocks:
        for target in block.targets:
            target.preds.append(block)
    function.loops = _find_loops(blocks)
    function.blocks = _gather_loops(blocks) if function.loops else blocks
    function.dominator_order = _find_dominators(function.blocks)


def _reverse_postorder(entry: Block) -> list[Block]:
    order = []
    seen = {entry}
    stack = [(entry, entry.targets[:])]
    while stack:
        block, unvisited = stack[-1]
        if not unvisited:
            order.append(block)
            stack.pop()
        elif (target := unvisited.pop()) not in seen:  # the last target first, so that it ends up last
            seen.add(target)
            stack.append((target, target.targets[:]))
    order.reverse()
    return order


def _find_loops(blocks: list[Block]) -> list[Loop]:
    loops = []
    for header in reversed(blocks):
        work = [pred for pred in header.preds if pred.index >= header.index]
        if not work:
            continue
        loops.append(loop := Loop(header))
        header.loop = loop
        while work:
            block = work.pop()
            inner = block.loop
            if inner is None:
                block.loop = loop
                work += block.preds
                continue
            while inner.parent:
                inner = inner.parent
            if inner is not loop:
                inner.parent, loop.is_innermost = loop, False
                work += [pred for pred in inner.header.preds if pred.index < inner.header.index]
    return loops


def _gather_loops(blocks: list[Block]) -> list[Block]:
    members: dict[Loop | None, list[Block]] = {None: []}  # an inner loop appears as its header
    for block in blocks:
        loop = block.loop
        if loop and loop.header is block:
            members[loop], loop = [], loop.parent
        members[loop].append(block)
    order: list[Block] = []
    stack: list[Block | Loop] = [*reversed(members[None])]
    while stack:
        item = stack.pop()
        if isinstance(item, Loop):
            item.last = len(order) - 1
            continue
        item.index = len(order)
        order.append(item)
        if item.loop and item.loop.header is item:
            stack += [item.loop, *reversed(members[item.loop])]
    for block in order:
        if len(block.preds) > 1:
            block.preds.sort(key=lambda pred: pred.index)
    return order


def _find_dominators(blocks: list[Block]) -> list[Block]:
    children: list[list[Block]] = [[] for _ in blocks]
    blocks[0].dominator, blocks[0].depth = blocks[0], 0
    # Each block also knows one far ancestor, at distances that let any climb of the tree take logarithmic time.
    far = [blocks[0]]
    for block in blocks[1:]:
        dominator, *others = block.preds
        for other in others:
            while other is not dominator and other.index < block.index:
                if other.index < dominator.index:
                    other, dominator = dominator, other
                other = far[other.index] if far[other.index].index >= dominator.index else other.dominator
        block.dominator, block.depth = dominator, dominator.depth + 1
        first = far[dominator.index]
        second = far[first.index]
        far.append(second if dominator.depth - first.depth == first.depth - second.depth else dominator)
        children[dominator.index].append(block)
    order = []
    stack = [blocks[0]]
    while stack:
        order.append(block := stack.pop())
        stack += reversed(children[block.index])
    return order
