"""Finds the possible types of every value, across the whole program. It changes nothing: `specialise` does that.

It starts from the hope that nothing runs, and widens until the types cover all that can happen. Checks and branches
narrow a value's type in the code that they dominate. `world` carries types between functions: through parameters,
results, globals, and the elements of the tuples made at each place.

    (fun (count n) (if (= n 0) 0 (count (sub1 n))))  with  (count 10)
    n: a number from 0 to 2**31, so it needs no check, and `sub1` cannot overflow
"""

from __future__ import annotations

from compiler.analysis import facts, keys
from compiler.analysis.world import View
from compiler.front.syntax import MAIN
from compiler.ir import ops
from compiler.ir.nodes import Block, Const, Function, Instr, Purity, Value
from compiler.ir.ops import Closure, Field, Shape
from compiler.ir.types import (
    NOTHING,
    TRUTH,
    Type,
    clamp,
    closures,
    join,
    narrow,
    number,
    of_kinds,
    of_shape,
    of_word,
    round_out,
    widen,
)
from compiler.layout import MAX_LENGTH, Kinds
from compiler.scoped_table import ScopedTable

MAX_WALKS = 12  # then every loop's parameters are taken to be anything
TRACKED_ELEMENTS = 8  # in longer tuples, all the elements share one type

_IN_BOUNDS = ops.in_bounds(0)
_ANY_LENGTH = number(0, MAX_LENGTH)
_ANY_EFFECT = Type(Kinds.HEAP | keys.CHANGES)


def infer(function: Function, view: View) -> None:
    _Inference(function, view).run()


def open_keys(function: Function) -> list[keys.Key]:
    """What must be taken to hold anything, if the function may be called from outside the program."""
    params = function.entry.params
    found: list[keys.Key] = [(keys.PARAMETER, function.name, position) for position in range(len(params))]
    if params and (closure := params[-1].closure):
        found += [(key, closure, i) for key in (keys.CAPTURED, keys.ELEMENT) for i in range(closure.length or 0)]
    return found


def _own_effects(instr: Instr) -> int:
    if isinstance(instr.detail, Shape):
        return instr.shape.kind
    if instr.op is ops.RUNTIME:
        return Kinds.STRING | Kinds.TUPLE if instr.routine.is_pure else keys.CHANGES
    return keys.CHANGES if instr.op in ops.READER_OF else 0


def _element_keys(shape: Shape, index: Type) -> list[keys.Key]:
    if shape.length is None or shape.length > TRACKED_ELEMENTS:
        return [(keys.ELEMENT, shape, None)]
    return [(keys.ELEMENT, shape, position) for position in range(max(index.low, 0), min(index.high + 1, shape.length))]


class _Inference:
    def __init__(self, function: Function, view: View) -> None:
        self.function = function
        self.view = view
        self.dialect = view.world.dialect
        self.shift = self.dialect.shift
        self.anything = view.world.anything
        self.analysis = view.analysis
        self.types = view.analysis.types
        self.narrowed: ScopedTable[Value, Type] = ScopedTable()
        self.less: ScopedTable[tuple[Value, Value], bool] = ScopedTable()  # pairs known to be in ascending order
        self.reached: set[Block] = set()
        self.is_settled = False
        self.effects = 0
        self.callee_effects = 0  # of the call being looked at

    def run(self) -> None:
        function = self.function
        for position, param in enumerate(function.entry.params):
            self.types[param] = self.view.read((keys.PARAMETER, function.name, position))
        if earlier := self.view.world.results.get(function.name):  # types only widen, so its loops go on from there
            params = [param for loop in function.loops for param in loop.header.params]
            self.types |= {param: earlier.types[param] for param in params if param in earlier.types}
        for instr in function.instructions():  # first, so that a recursive function needs no second visit for them
            if instr.op.has_effect or instr.op is ops.ALLOCATE:
                self.effects |= _own_effects(instr)
        self.view.widen((keys.EFFECTS, function.name), Type(self.effects))
        for walk in range(MAX_WALKS + 1):
            if walk == MAX_WALKS:
                self.types |= {param: self.anything for loop in function.loops for param in loop.header.params}
            self.is_settled = True
            self.reached = {function.entry}
            self.analysis.operands.clear()
            for block in function.dominator_order:
                if block in self.reached:
                    self.block(block)
            if self.is_settled:
                break
        self.view.widen((keys.EFFECTS, function.name), Type(self.effects))

    def constant(self, value: Value) -> Type:
        assert isinstance(value, Const)
        type_ = self.types[value] = of_word(value, self.shift)
        return type_

    def block(self, block: Block) -> None:
        self.narrowed.enter(block.depth)
        self.less.enter(block.depth)
        operands, narrowed, defined = self.analysis.operands, self.narrowed.get, self.types.get
        branch = block.preds[0].exit if block.preds else block.exit
        is_arm = block.preds and branch.op is ops.BRANCH
        if is_arm and not self.learn(branch, block.preds[0].targets[0] is block, operands[branch]):
            return
        for instr in block.instrs:
            operands[instr] = types = [narrowed(arg) or defined(arg) or self.constant(arg) for arg in instr.args]
            if not (result := self.instr(instr, types)).kinds:
                return  # it always fails, or never returns
            self.types[instr] = result
        operands[block.exit] = types = [narrowed(a) or defined(a) or self.constant(a) for a in block.exit.args]
        op = block.exit.op
        if op is ops.BRANCH:
            holds = self.decide(block.exit, types)
            self.reached.update(block.targets if holds is None else [block.targets[not holds]])
        elif op is ops.JUMP:
            self.jump(block, block.targets[0], types)
        elif op is not ops.UNREACHABLE:
            result = types[0] if op is ops.RETURN else self.judge_call(block.exit, types)
            self.view.widen((keys.RESULT, self.function.name), result)

    def decide(self, instr: Instr, types: list[Type]) -> bool | None:
        holds = facts.decide(instr.condition, types, self.shift)
        if instr.detail == _IN_BOUNDS and types[0].low >= 0 and (instr.args[0], instr.args[1]) in self.less:
            holds = True
        self.analysis.holds[instr] = holds
        return holds

    def jump(self, source: Block, target: Block, types: list[Type]) -> None:
        is_fresh = target not in self.reached and not target.is_header
        self.reached.add(target)
        for param, type_ in zip(target.params, types, strict=True):
            old = NOTHING if is_fresh else self.types.get(param, NOTHING)
            if target.index > source.index:
                self.types[param] = join(old, type_)
            elif (new := widen(old, type_, self.dialect)) != old:
                self.types[param], self.is_settled = new, False

    def learn(self, instr: Instr, holds: bool, types: list[Type]) -> bool:
        """Narrows the operands of a condition. False if they then have no possible value."""
        condition = instr.condition
        for arg, old, new in zip(instr.args, types, facts.assume(condition, holds, types, self.shift), strict=False):
            if not new.kinds:
                return False
            if new is not old and not isinstance(arg, Const):
                self.narrowed.bind(arg, new)
        known = condition if holds else ops.NEGATION.get(condition)
        if known == ops.LT or known == ops.GT:
            a, b = instr.args[:2]
            self.less.bind((a, b) if known == ops.LT else (b, a), True)
        return True

    def instr(self, instr: Instr, types: list[Type]) -> Type:
        op, view = instr.op, self.view
        if op is ops.CHECK:
            holds = self.decide(instr, types)
            return self.anything if holds or (holds is None and self.learn(instr, True, types)) else NOTHING
        if op in ops.ARITHMETIC:
            return facts.arithmetic(op, types[0], types[1], self.dialect)[0]
        if op is ops.TEST:
            return TRUTH[self.decide(instr, types)]
        if op is ops.CALL:
            return self.judge_call(instr, types)
        if op is ops.LOAD:
            return self.load(instr.kind, *types)
        if op is ops.LENGTH:
            return self.length(instr.kind, types[0])
        if op is ops.FIELD:
            return self.field(instr.field)
        if isinstance(instr.detail, Closure):
            return self.make_closure(instr.detail, types)
        if op is ops.ALLOCATE or op is ops.MAKE:
            return self.allocate(instr.shape, types)
        if op is ops.GET_GLOBAL:
            return view.read((keys.GLOBAL, instr.name), join(self.anything, Type(Kinds.UNBOUND)))
        if op is ops.RUNTIME:
            return of_kinds(instr.routine.returns, self.dialect)
        if op is ops.STRING:
            return Type(Kinds.STRING)
        if op is ops.INPUT:
            return of_kinds(self.dialect.input_kinds, self.dialect)
        if op is ops.SET_FIELD and (closure := instr.field.closure):
            view.widen((keys.ELEMENT, closure, instr.field.position), types[1])
        elif op is ops.STORE:
            self.store(instr.kind, *types)
        elif op is ops.SET_GLOBAL:
            view.widen((keys.GLOBAL, instr.name), types[0])
        return types[0] if op.has_result else self.anything

    def judge_call(self, instr: Instr, types: list[Type]) -> Type:
        self.callee_effects = 0
        result = self.any_call(instr, types)
        self.effects |= self.callee_effects
        reading = Purity.ALLOCATES if self.callee_effects & result.kinds else Purity.PURE
        self.analysis.purities[instr] = Purity.IMPURE if self.callee_effects & keys.CHANGES else reading
        return result

    def call(self, name: str, types: list[Type]) -> Type:
        for position, type_ in enumerate(types):
            if self.function.name == MAIN:  # so that (f 1) and (f 2), in two cells, share f's code
                type_ = round_out(type_, self.dialect)
            self.view.widen((keys.PARAMETER, name, position), narrow(type_, Kinds.ANY))
        self.view.call(name)
        self.callee_effects |= self.view.read((keys.EFFECTS, name), _ANY_EFFECT).kinds
        return self.view.read((keys.RESULT, name))

    # A closure whose code is unknown may be any that was made: what is passed to it may reach each of them.

    def any_call(self, instr: Instr, types: list[Type]) -> Type:
        if name := instr.callee:
            return self.call(name, types)
        kind, arity, view = instr.kind, len(types) - 1, self.view
        if (possible := closures(types[-1], kind)) is None:
            self.callee_effects = _ANY_EFFECT.kinds
            for position, type_ in reversed(list(enumerate(types))):
                view.widen((keys.UNKNOWN_ARGUMENT, kind, arity, position), type_)
            return join(view.read((keys.UNKNOWN_RESULT, kind, arity)), view.read((keys.FOREIGN,)))
        result = NOTHING
        for closure in possible:
            if closure.arity == arity:
                result = join(result, self.call_closure(closure, types[:-1]))
        return result

    def call_closure(self, closure: Closure, types: list[Type]) -> Type:
        return self.call(closure.code, [*types, of_shape(closure)] if closure.is_inner else types)

    def make_closure(self, closure: Closure, types: list[Type]) -> Type:
        view, kind, arity = self.view, closure.kind, closure.arity
        for position, type_ in enumerate(types):
            view.widen((keys.CAPTURED, closure, position), type_)
        *passed, callee = [view.read((keys.UNKNOWN_ARGUMENT, kind, arity, position)) for position in range(arity + 1)]
        if callee.kinds:
            view.widen((keys.UNKNOWN_RESULT, kind, arity), self.call_closure(closure, passed))
        return of_shape(closure)

    def field(self, field: Field) -> Type:
        if field.closure is None:
            return number(ops.RUNNING, MAX_LENGTH)
        # What a generator's own variables start with is never read.
        return self.view.read((keys.ELEMENT if field.can_change else keys.CAPTURED, field.closure, field.position))

    # An object whose shapes are unknown may be any object: what is stored in it may be loaded from any of its kind.

    def allocate(self, shape: Shape, types: list[Type]) -> Type:
        if shape.length is None:
            self.view.widen((keys.LENGTH, shape), clamp(types[0], 0, MAX_LENGTH))
            types = types[1:]
        for position, type_ in enumerate(types):
            self.view.widen(_element_keys(shape, number(position, position))[0], type_)
        return of_shape(shape)

    def length(self, kind: int, object_: Type) -> Type:
        if object_.shapes is None or kind == Kinds.STRING:
            return number(self.dialect.smallest_size if kind == Kinds.TUPLE else 0, MAX_LENGTH)
        result = NOTHING
        for shape in object_.shapes:
            if shape.kind == kind and shape.length is None:
                result = join(result, clamp(self.view.read((keys.LENGTH, shape), _ANY_LENGTH), 0, MAX_LENGTH))
            elif shape.kind == kind and shape.length is not None:
                result = join(result, number(shape.length, shape.length))
        return result

    def load(self, kind: int, object_: Type, index: Type) -> Type:
        if object_.shapes is None:
            return self.anything
        result = self.view.read((keys.STORED_ANYWHERE, kind))
        for shape in object_.shapes:
            for key in _element_keys(shape, index) if shape.kind == kind else ():
                result = join(result, self.view.read(key))
        return result

    def store(self, kind: int, object_: Type, index: Type, value: Type) -> None:
        if object_.shapes is None:
            self.view.widen((keys.STORED_ANYWHERE, kind), value)
        for shape in object_.shapes or ():
            for key in _element_keys(shape, index) if shape.kind == kind else ():
                self.view.widen(key, value)
