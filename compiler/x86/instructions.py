"""The x86-64 for each IR instruction within a block."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from compiler import layout
from compiler.diagnostics import Site
from compiler.ir import ops
from compiler.ir.context import Context
from compiler.ir.nodes import FALSE, TRUE, ZERO, Bits, Const, Instr, Value
from compiler.layout import TAG_OF_KIND, WORD, Kinds
from compiler.x86.arithmetic import emit_arithmetic
from compiler.x86.conditions import NEGATED, set_flags
from compiler.x86.lines import FrameEntry, Instruction, Label, Role, at
from compiler.x86.machine import Operand, Step, argument_place, fits_immediate
from compiler.x86.vectors import emit_vector
from compiler.x86.writer import Writer, data, function_label

LARGEST_BATCH = 256  # bytes


def _bytes_of(allocation: Instr) -> int:
    """With the length, and a closure's code."""
    return WORD * (len(allocation.args) + (2 if isinstance(allocation.detail, ops.Closure) else 1))


class InstructionWriter(Writer):
    def __init__(self, label: str, context: Context, site_numbers: Iterator[int], globals_: Mapping[str, int]) -> None:
        super().__init__(context.dialect, context.kinds, site_numbers)
        self.table = context.codes
        self.closures: dict[str, None] = {}  # the functions of which this one makes values
        self.label = label
        self.globals = globals_
        self.frame_bytes = 0  # just here
        self.whole_frame = 0  # if the collector is to visit every slot, a bit for each
        self.frames: list[FrameEntry] = []  # the collector's table: an entry for each return address
        self.strings: list[str] = []  # a table of the string literals, and their text
        self.string_text: list[str] = []
        self.callees: dict[str, None] = {}
        self.routines = {"egg_fail"}
        self.fresh: set[Value] = set()  # the objects made since the collector last had a chance to run
        self.batches: dict[Instr, int] = {}  # an allocation that takes room for others too, and the bytes for them all
        self.room = 0  # the bytes that have been taken and not yet filled
        self.flags: dict[tuple[object, ...], str] = {}  # the condition that a choice has just tested, and its code

    def step(self, step: Step) -> None:
        instr, args, result = step.instr, step.args, step.result
        op = instr.op
        if op is not ops.SELECT and op is not ops.LOAD and op is not ops.STORE:
            self.flags = {}
        if op is ops.CHECK:
            assert instr.site
            code = NEGATED[set_flags(self, step)]
            if instr.condition.name == "takes":  # which leaves the code's entry in rax
                self.fail_if(
                    code, instr.site, [ZERO, "rdx"], Instruction("mov", ("edx", at("rax", layout.CODE_SUMMARY)))
                )
            else:
                self.fail_if(code, instr.site, args)
        elif op in ops.ARITHMETIC:
            emit_arithmetic(self, step)
        elif op is ops.LOAD:
            self.move(result, self.element(step))
        elif op is ops.COPY:
            self.move(result, args[0])
        elif op is ops.FIELD:
            self.move(result, self.field(step), instr.field.name)
        elif op.calls:
            self.call(step)
        elif op is ops.LENGTH:
            self.move(result, at(self.in_register(args[0], "rax"), -TAG_OF_KIND[instr.kind]))
            if instr.detail == Kinds.STRING:
                self.emit("sub", result, layout.STRING_HEADER)
        elif op is ops.STORE:
            self.store(step, self.element(step))
        elif op is ops.SET_FIELD:
            self.store(step, self.field(step))
        elif op is ops.ALLOCATE:
            self.allocate(step)
        elif op is ops.TEST:
            self.choose(step, TRUE, FALSE)
        elif op is ops.SELECT:
            self.choose(step, *args[-2:])
        elif op is ops.SET_GLOBAL:
            self.move(self.global_place(instr.name), args[0], instr.name)
        elif op is ops.GET_GLOBAL:
            self.move(result, self.global_place(instr.name), instr.name)
        elif op is ops.STRING:
            self.move(result, self.literal(instr.name))
        elif op is ops.INPUT:
            self.move(result, "[egg_input]")
        elif isinstance(instr.detail, ops.Lanes):
            emit_vector(self, step)
        elif op is ops.GET_ALLOWANCE:
            self.move(result, "[egg_allowance]")
            self.routines.add("egg_allowance")
        elif op is ops.SET_ALLOWANCE:
            self.move("[egg_allowance]", args[0])
        elif op is ops.HAS_VECTORS:
            self.move(result, "[egg_has_vectors]")
            self.routines |= {"egg_has_vectors", "egg_lanes"}
        elif isinstance(instr.detail, ops.Sized):
            self.move(result, f"[egg_shortest+{WORD * instr.detail.slot}]")
            self.routines.add("egg_shortest")
        elif isinstance(instr.detail, ops.Closure):
            self.move(result, self.code_entry(instr.detail, layout.FUNCTION_TAG), instr.detail.code)
        else:
            assert op is ops.KEEP

    def code_entry(self, closure: ops.Closure, tag: int = 0) -> Bits:
        self.closures[closure.code] = None
        return Bits(self.table.entry(closure.code) + tag)

    def global_place(self, name: str) -> str:
        return f"[{layout.GLOBALS_BASE + WORD * self.globals[name]:#x}]"

    def literal(self, text: str) -> str:
        """The root in which the runtime leaves a literal's string, before the program starts."""
        label = self.new_label("string")
        size = len(text.encode())
        self.strings.append(f"{self.label}{label}: dq 0, {self.label}{label}.text, {size}, {len(text)}")
        self.string_text += [f"{self.label}{label}.text:", *data(text)]
        return f"[{label}]"

    def choose(self, step: Step, then: Operand, otherwise: Operand) -> None:
        instr, arity = step.instr, step.instr.condition.arity
        # The types are part of the question, since they shorten the test: to `x is true`, if x cannot be false.
        question = (instr.condition, *instr.args[:arity], *(instr.types or [])[:arity])
        code = self.flags.get(question) or set_flags(self, step)
        self.flags = {question: code}
        if then == step.result:
            then, otherwise, code = otherwise, then, NEGATED[code]
        source = self.in_register(then, "rdx") if isinstance(then, int) else then
        self.move(step.result, otherwise)
        self.emit(f"cmov{code}", step.result, source)

    def element(self, step: Step) -> str:
        """The address of an element. The object's tag and the index's both fold into the addressing mode."""
        base, index = self.in_register(step.args[0], "rax"), step.args[1]
        offset = WORD - TAG_OF_KIND[step.instr.kind]
        if isinstance(step.instr.detail, ops.Displaced):
            offset += WORD * step.instr.detail.elements
        if isinstance(index, int) and fits_immediate(far := offset + (index >> self.shift) * WORD):
            return at(base, far)
        if isinstance(index, int):
            self.move("rdx", index)
            self.emit("lea", "rax", at(base, 0, "rdx", WORD >> self.shift))
            return at("rax", offset)
        return at(base, offset, index, WORD >> self.shift)

    def field(self, step: Step) -> str:
        closure, position, *_ = step.instr.field
        tag = TAG_OF_KIND[closure.kind if closure else Kinds.GENERATOR]
        return at(self.in_register(step.args[0], "rax"), WORD * (position + 2) - tag)

    def store(self, step: Step, address: str) -> None:
        value = step.args[-1]
        self.move(address, value)
        is_immediate = isinstance(value, int) or not self.type_of(step.instr, len(step.args) - 1).kinds & Kinds.HEAP
        if is_immediate or step.instr.args[0] in self.fresh:
            return
        # The write barrier: the collector must hear of every old object that points into the nursery.
        self.flags = {}
        self.move("rdx", value)
        if step.instr.args[-1] in self.fresh and step.args[0] in layout.REGISTERS:  # so most likely both are young
            self.emit("xor", "rdx", step.args[0])
            self.emit("shr", "rdx", 32, remark="are they in different generations?")
            code = "nz"
        else:
            self.emit("shr", "rdx", 32)
            self.emit("cmp", "edx", layout.NURSERY_WINDOW, remark="is the value young?")
            code = "e"
        with self.slow_path(code, "remember", "stored"):
            self.emit("lea", "rax", address)
            self.emit("call", "egg_remember")

    @contextmanager
    def slow_path(self, code: str, routine: str, outcome: str) -> Iterator[None]:
        """On a condition code, goes out of line to call a routine, and comes back."""
        slow, back = self.new_label(routine), self.new_label(outcome)
        with self.stub(code, Label(slow, Role.SLOW_PATH)):
            yield
            self.emit("jmp", back, size="near")
        self.lines.append(Label(back))
        self.routines.add(f"egg_{routine}")

    def plan_batches(self, instrs: list[Instr]) -> None:
        """Allocations with nothing between them that may fail or collect share one test for room."""
        first = None
        for instr in instrs:
            if instr.op is ops.ALLOCATE:
                if first is None or self.batches[first] + _bytes_of(instr) > LARGEST_BATCH:
                    self.batches[first := instr] = 0
                self.batches[first] += _bytes_of(instr)
            elif instr.site or instr.op.calls:
                first = None

    def allocate(self, step: Step) -> None:
        instr, shape, size = step.instr, step.instr.shape, _bytes_of(step.instr)
        if not self.room:
            self.room, self.fresh = self.batches.get(instr, size), set()
            self.emit("add", "r15", self.room)
            self.emit("cmp", "r15", "[egg_limit]")
            with self.slow_path("a", "collect", "allocated"):
                self.emit("mov", "eax", self.room)
                self.emit("call", "egg_collect")
                self.return_point(step)
        start, length = -self.room, size // WORD - 1
        self.room -= size
        self.move(at("r15", start), Const(length << self.shift), f"length {length}")
        if isinstance(shape, ops.Closure):
            self.move(at("r15", start + WORD), self.code_entry(shape), shape.code)
        for position, element in enumerate(step.args, -len(step.args)):
            self.move(at("r15", start + size + WORD * position), element)
        self.emit("lea", step.result, at("r15", start + TAG_OF_KIND[shape.kind]))
        self.fresh.add(instr)

    def call(self, step: Step) -> None:
        instr = step.instr
        if isinstance(instr.detail, ops.Sized):
            self.emit("mov", "ecx", f"egg_shortest+{WORD * instr.detail.slot}")
            self.routines.add("egg_shortest")
        if instr.op is ops.CALL:
            self.emit("call", self.callee(instr))
        else:
            self.routines.add(routine := "egg_make_tuple" if instr.op is ops.MAKE else f"egg_{instr.routine.name}")
            self.emit("call", routine)
        self.return_point(step)
        self.fresh.clear()

    def callee(self, call: Instr) -> str:
        """The operand of a call or a jump, once the arguments are in place."""
        if name := call.callee:
            self.callees[name] = None
            return function_label(name)
        closure = self.in_register(argument_place(len(call.args) - 1), "rax")
        self.emit("mov", "rax", at(closure, WORD - TAG_OF_KIND[call.kind]), remark="its entry in the code table")
        return at("rax", layout.CODE_ADDRESS)

    def return_point(self, step: Step) -> None:
        """Labels the address after a call, and enters it in the frame table."""
        assert step.instr.span
        self.lines.append(
            label := Label(self.new_label("return"), Role.AFTER_CALL if step.instr.is_call else Role.OTHER)
        )
        slots = self.whole_frame if self.whole_frame and self.frame_bytes else step.live_slots
        site = self.number(Site(step.instr.span))
        self.frames.append(FrameEntry(self.label + label.name, site, self.frame_bytes, step.live_registers, slots))
