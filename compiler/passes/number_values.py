"""Value numbering: folds constants, and reuses what an earlier instruction, check or branch has settled.

    %1 = add.checked 1, 2         check is number n
    check is number n             %1 = mul.checked n, 3
    check is number n
    %2 = mul.checked n, %1

A read of memory is reused if no write since can have changed it, and so is a call that inference found to do no more
than read. A call through a closure that is made in sight becomes a call by name.
"""

from __future__ import annotations

from compiler.analysis import facts
from compiler.analysis.memory import Epoch, Memory, part_accessed, reads_memory
from compiler.ir import ops
from compiler.ir.edit import Replacements, call_directly
from compiler.ir.graph import arrange
from compiler.ir.nodes import FALSE, TRUE, ZERO, Block, Const, Function, Instr, Purity, Value, shape_of, split_offset
from compiler.ir.ops import Closure, Condition, Detail, Op
from compiler.ir.types import Type, of_kinds, of_shape, of_word, only_word
from compiler.layout import Kinds
from compiler.scoped_table import ScopedTable


def number_values(function: Function) -> None:
    _Numbering(function).run()


_Question = tuple[Condition, tuple[Value, Value] | frozenset[Value]]  # and its operands
_Computation = tuple[Op, Detail, tuple[Value, ...]]


def _question(instr: Instr) -> tuple[_Question, bool]:
    """One spelling for all the ways to ask the same thing, and whether this instruction asks it unnegated."""
    condition = instr.condition
    a, b = instr.args[0], instr.args[condition.arity - 1]
    match condition.name:
        case "eq" | "ne":
            return (ops.EQ, frozenset((a, b))), condition.name == "eq"
        case "lt" | "ge":
            return (ops.LT, (a, b)), condition.name == "lt"
        case "gt" | "le":
            return (ops.LT, (b, a)), condition.name == "gt"
    return (condition, (a, b)), True


def _is_call(value: Value) -> bool:
    return isinstance(value, Instr) and value.op is ops.CALL


def _find_callee(call: Instr) -> None:
    closure = None if call.callee else shape_of(call.args[-1])
    if isinstance(closure, Closure) and (closure.kind, closure.arity) == (call.kind, len(call.args) - 1):
        call_directly(call, closure)


class _Numbering:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.dialect = dialect = function.context.dialect
        self.answers: ScopedTable[_Question, bool] = ScopedTable()
        self.known: ScopedTable[_Computation, tuple[Value, Epoch]] = ScopedTable()
        self.made: dict[Value, Epoch] = {}  # when each object was allocated
        self.replacements: Replacements = {}
        self.memory = Memory(function)
        self.any_number = of_kinds(Kinds.NUMBER, dialect)

    def run(self) -> None:
        function, get = self.function, self.replacements.get
        settled = []
        for block in function.dominator_order:
            self.enter(block)
            kept = []
            for instr in block.instrs:
                instr.args = [get(arg, arg) for arg in instr.args]
                if (same := self.visit(instr)) is None:
                    kept.append(instr)
                else:
                    self.replacements[instr] = same
            block.instrs = kept
            self.memory.leave(block)
            block.exit.args = [get(arg, arg) for arg in block.exit.args]
            if block.exit.op is ops.TAIL_CALL:
                _find_callee(block.exit)
                if block.exit.purity is Purity.PURE and (same := self.earlier(block.exit, ops.CALL)) is not None:
                    block.end(Instr(ops.RETURN, [same], span=block.exit.span))
            if block.exit.op is ops.BRANCH and (answer := self.answer(block.exit, block)) is not None:
                settled.append((block, block.targets[not answer]))
        for block, target in settled:
            block.jump(target)
        if settled:
            arrange(function)

    def enter(self, block: Block) -> None:
        self.known.enter(block.depth)
        self.answers.enter(block.depth)
        self.memory.enter(block)
        if block.preds and (branch := block.preds[0].exit).op is ops.BRANCH:
            self.learn(branch, block.preds[0].targets[0] is block)

    def learn(self, instr: Instr, holds: bool) -> None:
        question, is_plain = _question(instr)
        self.answers.bind(question, holds == is_plain)

    def answer(self, instr: Instr, block: Block | None = None) -> bool | None:
        """Whether the instruction's condition is known to hold. It is first put in its most direct form."""
        self.fuse(instr, block)
        condition, args = instr.condition, instr.args
        first = self.evident_type(args[0])
        last = first and self.evident_type(args[condition.arity - 1])
        if first and last and (holds := facts.decide(condition, [first, last], self.dialect.shift)) is not None:
            return holds
        question, is_plain = _question(instr)
        known = self.answers.get(question)
        return None if known is None else known == is_plain

    def evident_type(self, value: Value) -> Type | None:
        if isinstance(value, Const):
            return of_word(value, self.dialect.shift)
        if isinstance(value, Instr) and (value.op in ops.ARITHMETIC or value.op is ops.LENGTH):
            return self.any_number
        return of_shape(shape) if (shape := shape_of(value)) else value.type if _is_call(value) else None

    def fuse(self, instr: Instr, block: Block | None) -> None:
        """Makes a branch on a test's result into a branch on the test, and `(= (% n 8) 0)` into a test of bits."""
        while instr.detail in (ops.EQ, ops.NE) and isinstance(inner := instr.args[0], Instr):
            if inner.op is ops.TEST and instr.args[1] == FALSE and block:
                is_negated, condition, args = instr.detail == ops.EQ, inner.condition, inner.args
            elif inner.op is ops.REM and instr.args[1] == ZERO and (power := self.power_of_two(inner.args[1])):
                is_negated, condition, args = instr.detail == ops.NE, ops.multiple_of(power), inner.args[:1]
            else:
                return
            if instr.op is ops.CHECK or (is_negated and not block):
                return
            instr.detail, instr.args, instr.types = condition, args[:], None
            if is_negated and block:
                block.targets.reverse()

    def power_of_two(self, value: Value) -> int:
        n = value >> self.dialect.shift if isinstance(value, Const) else 0
        return n if 1 < n < 1 << 28 and n & (n - 1) == 0 else 0

    def visit(self, instr: Instr) -> Value | None:
        """The value that makes this instruction unnecessary, if there is one."""
        op = instr.op
        if op is ops.CHECK:
            if self.answer(instr):
                return TRUE
            self.learn(instr, True)
            return None
        if op is ops.TEST and (answer := self.answer(instr)) is not None:
            return TRUE if answer else FALSE
        if op in ops.ARITHMETIC and (folded := self.fold(instr)) is not None:
            return folded
        if op is ops.CALL:
            _find_callee(instr)
        if (op.has_effect and not (op is ops.CALL and instr.purity is Purity.PURE)) or op is ops.ALLOCATE:
            self.note_effect(instr)
            return None
        if instr.args and instr.args[0] in self.made and (part := self.part_of_new_object(instr)) is not None:
            return part
        return self.earlier(instr, op)

    def earlier(self, instr: Instr, op: Op) -> Value | None:
        """The same computation, if it has been made. Otherwise this one is remembered."""
        key: _Computation = (op, instr.detail, tuple(instr.args))
        if op is ops.ADD or op is ops.SUB:  # so that (- (- n 1) 1) is (- n 2)
            base, offset = split_offset(instr)
            key = key if base is instr else (ops.ADD, offset, (base,))
        same = self.known.get(key)
        if same and not ((op is ops.CALL or reads_memory(instr)) and self.memory.has_changed(instr, same[1])):
            return same[0]
        self.known.bind(key, (instr, self.memory.now))
        return None

    def fold(self, instr: Instr) -> Value | None:
        op, (a, b), shift = instr.op, instr.args, self.dialect.shift
        if isinstance(a, Const) and isinstance(b, Const):
            result, fits = facts.arithmetic(op, of_word(a, shift), of_word(b, shift), self.dialect)
            word = only_word(result, shift)
            return Const(word) if fits and word is not None else None
        neutral = 0 if op is ops.ADD or op is ops.SUB else 1 << shift
        if b == neutral and op is not ops.REM:
            return a
        if op is ops.DIV and self.answers.get((ops.multiple_of(self.power_of_two(b)), (a, a))):
            instr.detail = ops.EXACT
        return b if a == neutral and (op is ops.ADD or op is ops.MUL) else None

    def part_of_new_object(self, read: Instr) -> Value | None:
        made, shift = read.args[0], self.dialect.shift
        assert isinstance(made, Instr)
        if read.op is ops.LENGTH and read.kind == made.shape.kind:
            return made.args[0] if made.op is ops.MAKE else Const(len(made.args) << shift)
        position = part_accessed(read, made.shape, shift)
        if position is None or (reads_memory(read) and self.memory.has_changed(read, self.made[made])):
            return None
        return made.args[position]

    def note_effect(self, instr: Instr) -> None:
        self.memory.note(instr)
        if instr.op in ops.READER_OF:
            read = (ops.READER_OF[instr.op], instr.detail, tuple(instr.args[:-1]))
            self.known.bind(read, (instr.args[-1], self.memory.now))
        elif instr.op is ops.ALLOCATE or instr.op is ops.MAKE:
            self.made[instr] = self.memory.now
