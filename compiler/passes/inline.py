"""Replaces calls of small functions with their bodies, and gives a function a copy for each closure that it calls.

Assumes that every call has the right number of arguments. A tail call inside the body stays one only if the
replaced call was one too, so a program never needs more frames than it did.

    %1 = call twice n             %1 = add.checked n, n
    %2 = function fn#1            %2 = function fn#1
    %3 = call map %2, list        %3 = call map#fn#1 %2, list
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple, Protocol

from compiler.front.syntax import MAIN
from compiler.ir import ops
from compiler.ir.edit import KnownClosures, calls_itself, inline_call, known_closures, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import Function, Instr, Value, shape_of

# Sizes are in instructions. Larger limits cost compile time, and gained nothing on `benchmarks/programs`.
ACCESSOR = 4
SMALL = 14
SMALL_IN_LOOP = 80
GROWTH = 300
GROWTH_FOR_CLOSURES = 600
MOST_CALLS = 4  # what a callee keeps across its calls would swell each frame of a deep recursion
DEEPEST = 2  # outside loops, for a callee that makes calls: a long chain would be copied into each of its links
FURTHEST_PASSED = 3  # how many calls a closure is followed through, to see if it is called in the end


class Callees(Protocol):
    def body(self, name: str) -> Function: ...

    def clone(self, name: str, closures: KnownClosures) -> str:
        """The name of a copy of the function, for calls that pass these closures."""


class _Origin(NamedTuple):
    functions: tuple[str, ...]  # those that the code was copied from
    repeats: bool


class Inliner:
    """One function's inlining. It may take several rounds, since each can show what a further closure is."""

    def __init__(self, callees: Callees) -> None:
        self.callees = callees
        self.budgets = {False: GROWTH, True: GROWTH_FOR_CLOSURES}
        self.sees_closures = False  # else one round does all that can be done
        self.origins: dict[Instr, _Origin] = {}
        self.refused: dict[Instr, KnownClosures] = {}

    def inline(self, function: Function) -> bool:
        before, is_recursive = dict(self.budgets), calls_itself(function)
        # Loops go first, because the budget is best spent there.
        order = sorted(function.blocks, key=lambda block: block.loop is None)
        work = deque((block, _Origin((function.name,), is_recursive or block.loop is not None)) for block in order)
        while work:
            block, inherited = work.popleft()
            for position, call in enumerate([*block.instrs, block.exit]):
                self.sees_closures |= isinstance(call.detail, ops.Closure) or (call.is_call and not call.callee)
                if not call.is_call:
                    continue
                origin = self.origins.setdefault(call, inherited)
                if call.callee and (callee := self.choose(function, call, origin)):
                    functions = (*origin.functions, callee.name)
                    repeats = origin.repeats or _closes_loop(function, call, callee)
                    copies, rest = inline_call(block, position, callee)
                    work += [(new, _Origin(functions, repeats or old.loop is not None)) for old, new in copies.items()]
                    work.appendleft((rest, inherited))
                    break
        if self.budgets != before:
            arrange(function)
        return self.budgets != before

    def choose(self, function: Function, call: Instr, origin: _Origin) -> Function | None:
        """The body to put in place of a call, if that is worth it."""
        if self.refused.get(call) == (closures := known_closures(call)):
            return None
        self.refused[call] = closures
        callee = self.callees.body(call.name)
        cost = size(callee.blocks)
        if cost > SMALL_IN_LOOP or calls_itself(callee):
            return None
        is_for_closure = self.frees_closure(call, callee, cost)
        if cost >= self.budgets[is_for_closure]:
            return None
        if not (is_for_closure and function.name != callee.name) and not self.pays(
            function, call, callee, origin, cost
        ):
            return None
        self.budgets[is_for_closure] -= cost + 1
        return callee

    def frees_closure(self, call: Instr, callee: Function, cost: int) -> bool:
        """Whether inlining may let a closure go unallocated, or show what a call through one calls."""
        params = callee.entry.params
        if callee.name in self.origins[call].functions and not (params and params[-1].closure):
            return False  # but two stages of a pipeline may have one code
        if any(params[position].closure or self.runs(callee, position) for position, _ in known_closures(call)):
            return True
        returned = [block.exit.args[0] for block in callee.blocks if block.exit.op is ops.RETURN]
        return cost <= SMALL and len(returned) == 1 and isinstance(shape_of(returned[0]), ops.Closure)

    def pays(self, function: Function, call: Instr, callee: Function, origin: _Origin, cost: int) -> bool:
        if callee.name in origin.functions:
            return False
        if not origin.repeats and function.name == MAIN:
            # It runs once, and a call lets cells share the callee's code. But tuples would escape to accessors.
            return bool(function.loops) and cost <= ACCESSOR and not _calls(callee)
        repeats, calls = origin.repeats or _closes_loop(function, call, callee), _calls(callee)
        if not repeats and (cost > SMALL or (calls and len(origin.functions) > DEEPEST)):
            return False
        return len(calls) <= MOST_CALLS or sum(not self.is_of_small_leaf(inner) for inner in calls) <= MOST_CALLS

    def is_of_small_leaf(self, call: Instr) -> bool:
        """Such a call, of an accessor say, will be inlined in its turn."""
        callee = self.callees.body(call.name) if call.callee else None
        return callee is not None and size(callee.blocks) <= SMALL and not _calls(callee)

    def runs(self, function: Function, position: int, depth: int = FURTHEST_PASSED) -> bool:
        """Whether the function calls or resumes one of its parameters, or passes it to a function that does."""
        param: Value = function.entry.params[position]
        calls = [call for call in function.instructions() if call.is_call and param in call.args]
        return any(not call.callee and call.args[-1] is param for call in calls) or any(
            depth and self.runs(self.callees.body(name), passed, depth - 1)
            for name, passed in {(call.name, call.args.index(param)): None for call in calls if call.callee}
        )

    def clone_callees(self, function: Function) -> bool:
        is_changed = False
        for call in function.instructions():
            if call.callee and (closures := known_closures(call)):
                callee = self.callees.body(call.name)
                params = callee.entry.params
                if run := tuple((i, c) for i, c in closures if not params[i].closure and self.runs(callee, i)):
                    call.detail, is_changed = self.callees.clone(call.name, run), True
        return is_changed


def _calls(function: Function) -> list[Instr]:
    return [instr for instr in function.instructions() if instr.op.calls or instr.op is ops.TAIL_CALL]


def _closes_loop(function: Function, call: Instr, callee: Function) -> bool:
    is_tail = call.op is ops.TAIL_CALL
    return is_tail and any(b.exit.op is ops.TAIL_CALL and b.exit.detail == function.name for b in callee.blocks)
