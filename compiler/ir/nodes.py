"""Functions, blocks, instructions and values.

Blocks take parameters in place of phi instructions: a jump passes one operand for each. A branch passes none, and
is the only way into each of its targets. So an edge always has a block where moves and facts about it can go.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto

from compiler import layout
from compiler.diagnostics import Site
from compiler.ir import ops
from compiler.ir.context import Context
from compiler.ir.ops import Closure, Condition, Detail, Field, Op, Shape
from compiler.ir.types import Type
from compiler.layout import Routine
from compiler.source import Span


class Const(int):
    """A value known at compile time, as its tagged word."""

    __slots__ = ()


class Bits(Const):
    """A mask or a bias, which stands for no value. Listings show it in hexadecimal."""

    __slots__ = ()

    def __str__(self) -> str:
        return hex(self)


class Param:
    __slots__ = ("closure", "name", "type")

    def __init__(self, name: str = "", closure: Closure | None = None) -> None:
        self.name = name
        self.closure = closure  # if it always holds a closure of this code
        self.type: Type | None = None  # as for an instruction

    def twin(self) -> Param:
        twin = Param(self.name, self.closure)
        twin.type = self.type
        return twin


class Purity(Enum):
    """What inference found that a call does, besides giving its result or failing."""

    IMPURE = auto()  # it may store or print
    ALLOCATES = auto()  # it only reads, but its result may be a new object
    PURE = auto()  # it only reads, and a second call would give the very same result


class Instr:
    """An instruction, and the value that it gives."""

    __slots__ = ("args", "detail", "holds", "op", "purity", "site", "span", "type", "types")

    def __init__(
        self, op: Op, args: list[Value], detail: Detail = None, span: Span | None = None, site: Site | None = None
    ) -> None:
        self.op = op
        self.args = args
        self.detail = detail  # `ops` says what each operation keeps here
        self.span = span
        self.site = site
        # Inference fills in the rest.
        self.type: Type | None = None  # of the result
        self.types: list[Type] | None = None  # of the operands, just here
        self.holds: bool | None = None  # if its condition always holds, or never does
        self.purity = Purity.IMPURE  # of a call

    # The detail, as the one type that this instruction's operation gives it.

    @property
    def condition(self) -> Condition:
        if isinstance(self.detail, Condition):
            return self.detail
        assert isinstance(self.detail, ops.Speculation)
        return self.detail.condition

    @property
    def shape(self) -> Shape:
        assert isinstance(self.detail, Shape)
        return self.detail

    @property
    def field(self) -> Field:
        assert isinstance(self.detail, Field)
        return self.detail

    @property
    def callee(self) -> str | None:
        """The function that this calls by name, if it is such a call."""
        return self.detail if self.is_call and isinstance(self.detail, str) else None

    @property
    def is_call(self) -> bool:
        return self.op is ops.CALL or self.op is ops.TAIL_CALL

    @property
    def routine(self) -> Routine:
        assert isinstance(self.detail, Routine)
        return self.detail

    @property
    def kind(self) -> int:
        if isinstance(self.detail, ops.Displaced):
            return self.detail.kind
        assert isinstance(self.detail, int)
        return self.detail

    @property
    def name(self) -> str:
        """Of a function or a global; or a string's text."""
        assert isinstance(self.detail, str)
        return self.detail


Temp = Param | Instr
Value = Const | Param | Instr

TRUE, FALSE, NIL, ZERO = Const(layout.TRUE_WORD), Const(layout.FALSE_WORD), Const(layout.NIL_WORD), Const(0)


def shape_of(value: Value) -> Shape | None:
    """The shape of an object, where the code itself shows it."""
    if isinstance(value, Instr):
        return value.detail if isinstance(value.detail, Shape) else None
    return value.closure if isinstance(value, Param) else None


def split_offset(value: Value) -> tuple[Value, int]:
    """A number as another value and the tagged constant that was added to it. A constant is added to zero."""
    offset = 0
    for _ in range(8):
        if not isinstance(value, Instr) or value.op not in (ops.ADD, ops.SUB):
            break
        (a, b), is_sum = value.args, value.op is ops.ADD
        if isinstance(b, Const):
            value, offset = a, offset + (b if is_sum else -b)
        elif isinstance(a, Const) and is_sum:
            value, offset = b, offset + a
        else:
            break
    return (ZERO, offset + value) if isinstance(value, Const) else (value, offset)


class Loop:
    """A natural loop. Its blocks are consecutive, from `header` to the block whose index is `last`."""

    __slots__ = ("header", "is_innermost", "last", "parent")

    def __init__(self, header: Block) -> None:
        self.header = header
        self.parent: Loop | None = None
        self.last = 0
        self.is_innermost = True

    def __contains__(self, block: Block) -> bool:
        return self.header.index <= block.index <= self.last


class Block:
    __slots__ = ("depth", "dominator", "exit", "index", "instrs", "is_fallback", "loop", "params", "preds", "targets")

    def __init__(self, params: list[Param] | None = None) -> None:
        self.params = params or []
        self.instrs: list[Instr] = []
        self.exit = Instr(ops.UNREACHABLE, [])
        self.targets: list[Block] = []
        self.is_fallback = False  # it heads a loop that runs only when a faster version cannot
        # `graph.arrange` works out the rest.
        self.index = 0
        self.preds: list[Block] = []
        self.dominator = self  # the immediate one
        self.depth = 0  # in the dominator tree
        self.loop: Loop | None = None  # the innermost

    @property
    def is_header(self) -> bool:
        return self.loop is not None and self.loop.header is self

    def definitions(self) -> list[Temp]:
        return [*self.params, *self.instrs]

    def end(self, exit_: Instr, *targets: Block) -> None:
        self.exit, self.targets = exit_, list(targets)

    def jump(self, target: Block, args: list[Value] | None = None, span: Span | None = None) -> None:
        self.end(Instr(ops.JUMP, args or [], span=span), target)


class Function:
    """The first block takes the function's parameters, and nothing jumps to it."""

    def __init__(self, name: str, span: Span, context: Context, entry: Block) -> None:
        self.name = name
        self.span = span
        self.context = context
        self.blocks = [entry]
        self.dominator_order = [entry]  # a preorder walk of the dominator tree
        self.loops: list[Loop] = []  # inner ones first

    @property
    def entry(self) -> Block:
        return self.blocks[0]

    def body(self, loop: Loop) -> list[Block]:
        return self.blocks[loop.header.index : loop.last + 1]

    def instructions(self) -> Iterator[Instr]:
        for block in self.blocks:
            yield from block.instrs
            yield block.exit
