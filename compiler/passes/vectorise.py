"""Puts a loop that runs four iterations at a time ahead of a counted loop, which then finishes what is left.

The vector loop reports no failure and takes no exit: it stops short of the iterations in which there may be one. Both
arms of a branch run, in all the lanes. A sum is kept in four parts, which are watched so that no order of adding them
could overflow. Assumes the annotations of inference.

    b1(i, sum):  ; loop           b1(j):  ; loop
      ...                           vector load v1 a, j
      %1 = load tuple a, i          vector add v0 v0 v1
      %2 = add sum, %1              ...
                                  b2(i, sum):  ; the loop as it was
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import edge_to, preheader
from compiler.ir.graph import arrange
from compiler.ir.nodes import FALSE, TRUE, ZERO, Bits, Block, Const, Function, Instr, Param, Value
from compiler.ir.ops import Condition, Lanes
from compiler.ir.types import BOOLEAN
from compiler.layout import Kinds
from compiler.loops.guards import Guards, Impossible
from compiler.loops.induction import Induction, simple_loops
from compiler.loops.invariants import Invariants
from compiler.loops.lanes import FIRST_TEMPORARY, LaneWriter, Mask, Register
from compiler.loops.strides import Strided, Strides

PART_BITS = 60  # four parts of a sum, and a first value of up to half the range, cannot overflow
_KNOWN = frozenset([*ops.ARITHMETIC, ops.LOAD, ops.STORE, ops.LENGTH, ops.CHECK, ops.TEST, ops.SELECT])

_Arrival = tuple[Mask | None, list[Value]]  # the lanes that take a jump, and what it passes


def vectorise(function: Function) -> bool:
    loops = [
        loop for loop in simple_loops(function) if all(i.op in _KNOWN for b in function.body(loop) for i in b.instrs)
    ]
    is_changed = False
    for induction in [Induction(function, loop) for loop in loops]:
        if induction.exits and not induction.is_brief:
            entry, is_changed = preheader(induction.header), True
            guards = Guards(function.context, induction.header.exit.span or function.span)
            guards.require(ops.NE, [guards.compute(ops.HAS_VECTORS, [], None, BOOLEAN), FALSE])
            try:
                _VectorLoop(Invariants(induction, entry, guards)).install(entry)
            except Impossible:
                continue
    if is_changed:
        arrange(function)
    return is_changed


class _VectorLoop:
    def __init__(self, invariants: Invariants) -> None:
        self.invariants = invariants
        self.guards = invariants.guards
        self.induction = induction = invariants.induction
        self.strides = Strides(invariants)
        self.out = LaneWriter(self.guards.shift, self.guards.span)
        self.registers: dict[Value, Register] = {}
        self.counting: dict[Register, Strided] = {}
        self.stores: list[tuple[Register, list[Value], int, Mask | None]] = []
        # Any other variable must be a sum, a greatest or a least, and nothing else may depend on it.
        self.totals = [param for param in induction.header.params if param not in self.strides.values]
        self.parts: dict[Value, Value] = {total: total for total in self.totals}  # each value, and its total
        self.extremes: dict[Value, Condition] = {}
        for total in self.totals:
            self.registers[total] = self.out.new_register()
            first = invariants.first(total)
            if total in induction.steps:
                half = self.guards.number(self.guards.dialect.largest // 2)
                self.guards.make_room(ops.ADD, (first, first), (Const(-half), half))
        self.write_body()
        if not self.totals and not self.strides.accesses:
            raise Impossible  # it only counts until a test holds, which is likely to be too soon for the guards to pay

    def register(self, value: Value, may_be_part: bool = False) -> Register:
        if value in self.parts and not may_be_part:
            raise Impossible
        if self.invariants.is_fixed(value):
            return self.out.spread(self.invariants.moved.get(value, value))
        if value not in self.registers:
            self.registers[value] = register = self.out.new_register()
            self.counting[register] = self.strides.of(value)
        return self.registers[value]

    def write_body(self) -> None:
        induction, counter = self.induction, self.invariants.counter
        arrivals: dict[Block, list[_Arrival]] = {block: [] for block in induction.blocks}
        for block in induction.blocks:
            mask = None
            if block is not induction.header:
                mask, values = self.merge(arrivals[block], [True] * len(block.params))
                for param, value in zip(block.params, values, strict=True):
                    self.alias(param, value)
            for instr in block.instrs:
                if instr not in self.invariants.moved:
                    self.instr(instr, mask)
            if block.exit.op is ops.JUMP or (counter and counter.stay in block.targets):
                target = next(target for target in block.targets if target in arrivals)
                arrivals[target].append((mask, block.exit.args if block.exit.op is ops.JUMP else []))
                continue
            holds = self.test(block.exit)._replace(outer=mask)
            for target, lanes in zip(block.targets, (holds, holds.opposite), strict=True):
                if target in arrivals:
                    arrivals[target].append((lanes if induction.members.issuperset(block.targets) else mask, []))
                else:
                    self.out.stop_in(lanes)
        params = induction.header.params
        _, values = self.merge(arrivals[induction.header], [param in self.parts for param in params])
        self.commit({param: value for param, value in zip(params, values, strict=True) if param in self.totals})

    def alias(self, name: Value, value: Value) -> None:
        self.registers[name] = self.register(value, may_be_part=True)
        if value in self.parts:
            self.parts[name] = self.parts[value]

    def merge(self, arrivals: list[_Arrival], wanted: list[bool]) -> _Arrival:
        """Joins the arms of each branch in turn, the innermost first."""
        waiting: dict[Mask | None, list[Value]] = {}
        for mask, values in arrivals:
            while mask and mask.opposite in waiting:
                pairs = zip(values, waiting.pop(mask.opposite), wanted, strict=True)
                values = [self.select(Param(), mask, a, b) if is_wanted and a != b else a for a, b, is_wanted in pairs]
                mask = mask.outer
            waiting[mask] = values
        if len(waiting) > 1:
            raise Impossible
        return waiting.popitem()

    def select(self, result: Value, mask: Mask, then: Value, otherwise: Value) -> Value:
        if self.parts.get(then) is not self.parts.get(otherwise):
            raise Impossible
        self.registers[result] = self.out.select(mask, self.register(then, True), self.register(otherwise, True))
        self.induction.inside.add(result)
        if then in self.parts:
            self.parts[result] = self.parts[then]
        return result

    def test(self, instr: Instr) -> Mask:
        return self.out.test(instr.condition, [self.register(arg) for arg in instr.args[: instr.condition.arity]])

    def instr(self, instr: Instr, mask: Mask | None) -> None:
        op, out = instr.op, self.out
        if op is ops.CHECK:
            self.check(instr, mask)
        elif op is ops.LOAD and instr.kind == Kinds.TUPLE:
            args, offset = self.strides.address(instr)
            self.registers[instr] = register = out.new_register()
            out.emit(Lanes("load", (register,), offset), args)
        elif op is ops.STORE and instr.kind == Kinds.TUPLE:
            kinds, register = instr.types[2].kinds if instr.types else Kinds.ANY, self.register(instr.args[2])
            if kinds & Kinds.HEAP:  # there is no write barrier here
                if not kinds & Kinds.NUMBER:
                    raise Impossible
                out.stop_unless_numbers(register)
            self.stores.append((register, *self.strides.address(instr), mask and out.flatten(mask)))
        elif op is ops.TEST:
            self.select(instr, self.test(instr), TRUE, FALSE)
        elif op is ops.SELECT and not self.parts.keys().isdisjoint(instr.args[:-2]):
            self.extreme(instr)
        elif op is ops.SELECT:
            self.select(instr, self.test(instr), instr.args[-2], instr.args[-1])
        elif op not in ops.ARITHMETIC:
            raise Impossible
        elif op is ops.DIV or op is ops.REM:
            self.registers[instr] = self.divide(instr)
        elif not self.strides.follow(instr):
            self.registers[instr] = self.multiply(instr) if op is ops.MUL else self.add(instr)

    def check(self, check: Instr, mask: Mask | None) -> None:
        condition, value = check.condition, check.args[0]
        if condition.name == "in_bounds":
            self.strides.require_index(value, self.invariants.outside(check.args[1]), condition.operand)
        elif condition != ops.is_kind(Kinds.NUMBER):
            self.out.stop_in(self.test(check).opposite._replace(outer=mask))
        elif value not in self.parts and value not in self.strides.values:
            self.out.stop_unless_numbers(self.register(value))

    def add(self, instr: Instr) -> Register:
        out, (a, b) = self.out, instr.args[::-1] if instr.op is ops.ADD and instr.args[1] in self.parts else instr.args
        first, second = self.register(a, may_be_part=True), self.register(b)
        result = out.compute(instr.op.name, first, second)
        if a in self.parts:
            self.parts[instr] = total = self.parts[a]
            if total not in self.induction.steps:
                raise Impossible
            if any(i.site and i.op in (ops.ADD, ops.SUB) for block in self.induction.blocks for i in block.instrs):
                out.stop_unless_within(result, PART_BITS)
        elif instr.site:
            out.stop_on_overflow(*((result, first, second) if instr.op is ops.ADD else (first, result, second)))
        return result

    def multiply(self, instr: Instr) -> Register:
        """Only by a power of two, or small factors: one without its tag, and each in 32 bits."""
        out, shift = self.out, self.guards.shift
        for factor, other in (instr.args, instr.args[::-1]):
            if bits := self.exponent(factor):
                if instr.site:
                    out.stop_unless_within(self.register(other), 64 - bits)
                return out.compute("shift_left", self.register(other), constant=bits)
        a, b = map(self.register, instr.args)
        a_type, b_type = instr.types or (None, None)
        out.stop_unless_within(a, 32 + shift, a_type)
        out.stop_unless_within(b, 32, b_type)
        return out.compute("mul", out.compute("shift", a, into=FIRST_TEMPORARY, constant=shift), b)

    def divide(self, instr: Instr) -> Register:
        """Only a dividend that is not negative: by a power of two, or for a remainder that one subtraction gives."""
        out, (a, b) = self.out, instr.args
        dividend, bits = self.register(a), self.exponent(b)
        if not instr.types or instr.types[0].low < 0:
            out.stop_in(Mask(dividend, True))
        if bits and instr.op is ops.REM:
            return out.compute("and", dividend, out.spread(Bits(self.guards.number(1 << bits) - 1)))
        if bits:
            quotient = out.compute("shift", dividend, constant=bits)
            return out.compute("and", quotient, out.spread(self.guards.number(-1)), into=quotient)
        if instr.op is ops.DIV or not (isinstance(a, Instr) and a.op is ops.ADD):
            raise Impossible
        self.guards.require_order(ZERO, self.invariants.outside(b))
        rest = out.compute("sub", dividend, divisor := self.register(b))
        out.select(Mask(rest, True), dividend, rest, into=rest)
        out.stop_in(Mask(out.compute("gt", divisor, rest, into=FIRST_TEMPORARY), False))
        return rest

    def exponent(self, value: Value) -> int:
        """0 unless the value is a constant power of two."""
        n = value >> self.guards.shift if isinstance(value, Const) else 0
        return n.bit_length() - 1 if n > 0 and n & (n - 1) == 0 else 0

    def extreme(self, select: Instr) -> None:
        """The greater or the lesser of a total and a new value."""
        condition, (*compared, then, otherwise) = select.condition, select.args
        part, other = (then, otherwise) if then in self.parts else (otherwise, then)
        if condition not in ops.ORDERS or set(compared) != {then, otherwise} or part is other:
            raise Impossible
        wanted = ops.GT if (condition in (ops.GT, ops.GE)) == (compared[0] == then) else ops.LT
        if self.parts[part] in self.induction.steps or self.extremes.setdefault(self.parts[part], wanted) != wanted:
            raise Impossible
        operands = [self.register(part, may_be_part=True), self.register(other)]
        self.registers[select] = self.out.select(self.out.test(wanted, operands), *operands)
        self.parts[select] = self.parts[part]

    def commit(self, totals: dict[Param, Value]) -> None:
        """None of the four iterations can fail any more."""
        out = self.out
        for register, args, offset, mask in self.stores:
            if mask:
                out.emit(Lanes("load", (FIRST_TEMPORARY,), offset), args)
                register = out.select(mask, register, FIRST_TEMPORARY, into=FIRST_TEMPORARY)
            out.emit(Lanes("store", (register,), offset), args)
        for total, value in totals.items():
            if self.parts.get(value) is not total:
                raise Impossible
            out.compute("copy", self.registers[value], into=self.registers[total])
        for register, strided in self.counting.items():
            out.compute("add", register, out.spread(self.guards.number(ops.LANES * strided.stride)), into=register)

    def install(self, entry: Block) -> None:
        out, guards, strides, counter = self.out, self.guards, self.strides, self.invariants.counter
        assert counter
        counters = {
            param: strides.cursor(strides.values[param])
            for param in self.induction.header.params
            if param in strides.values
        }
        first, _, stride = strides.values[counter.variable]
        cursor, offset = counters[counter.variable]
        last_start = guards.add(strides.after(first, stride, -ops.LANES), guards.number(-offset))
        end, out.block = out.block, out.setup
        self.start_registers()
        cursors = list(strides.cursors.values())
        top, jump = Block([variable for variable, _ in cursors]), entry.exit
        out.setup.jump(top, [strided.first for _, strided in cursors])
        top.end(
            Instr(ops.BRANCH, [cursor, last_start], ops.LE if stride > 0 else ops.GE, out.span),
            out.start,
            edge_to(out.stop),
        )
        out.block = end
        end.jump(top, [self.plus(variable, guards.number(ops.LANES * s.stride)) for variable, s in cursors])
        out.block = out.stop
        finals: dict[Value, Value] = {p: self.plus(variable, guards.number(n)) for p, (variable, n) in counters.items()}
        for total in self.totals:
            gathered = out.gather(self.registers[total], self.extremes.get(total))
            finals[total] = (
                self.plus(gathered, self.invariants.firsts[total]) if total in self.induction.steps else gathered
            )
        out.emit(Lanes("end"))
        plain, skip = Block([Param(param.name) for param in self.induction.header.params]), Block()
        out.stop.jump(plain, [finals[param] for param in self.induction.header.params])
        skip.end(jump, plain)
        plain.jump(self.induction.header, [*plain.params])
        guards.install(entry, skip).jump(out.setup)

    def start_registers(self) -> None:
        out, guards, direction = self.out, self.guards, self.strides.direction
        for total in self.totals:
            first = ZERO if total in self.induction.steps else self.invariants.firsts[total]
            out.emit(Lanes("spread", (self.registers[total],)), [first])
        for register, (first, _, stride) in self.counting.items():
            out.emit(Lanes("spread", (register,)), [guards.number(stride * direction)])
            out.compute("mul", register, out.compute("count", into=FIRST_TEMPORARY), into=register)
            out.emit(
                Lanes("spread", (FIRST_TEMPORARY,)),
                [guards.add(first, guards.number(stride * (ops.LANES - 1) * (direction < 0)))],
            )
            out.compute("add", register, FIRST_TEMPORARY, into=register)

    def plus(self, a: Value, b: Value) -> Value:
        if b == ZERO:
            return a
        self.out.block.instrs.append(total := Instr(ops.ADD, [a, b], span=self.out.span))
        return total
