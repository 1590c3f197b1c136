"""The operations of the IR, and the conditions that four of them share.

Every IR value is a whole tagged Snek word, so anything live can be handed to the collector.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from compiler.layout import Routine


@dataclass(frozen=True, eq=False, slots=True)
class Op:
    name: str
    has_result: bool = True
    has_effect: bool = False  # it must run even if its result is unused; so must any instruction with a site
    calls: bool = False  # it overwrites every register, and may collect garbage


# Arithmetic on operands already checked to be numbers. With a site, it fails there on overflow.
ADD = Op("add")
SUB = Op("sub")
MUL = Op("mul")
DIV = Op("div")
REM = Op("rem")
EXACT = "exact"  # the detail of a division that is known to leave no remainder

# The detail is a Condition on the first operands.
TEST = Op("test")  # gives true or false
SELECT = Op("select")  # gives the next operand if it holds, else the last
CHECK = Op("check", has_result=False, has_effect=True)  # fails at its site unless it holds, showing its operands

COPY = Op("copy")  # an inlined call leaves one, for `simplify` to remove; only those of `sink` reach the machine
ALLOCATE = Op("allocate")  # the elements; detail: Shape
LENGTH = Op("length")  # object; detail: its kind
SHORTEST = Op("shortest")  # no tuple made so far with the detail, a Sized shape, is shorter
LOAD = Op("load")  # object, index from 0; detail: its kind
STORE = Op("store", has_result=False, has_effect=True)  # object, index from 0, value; detail: its kind
FUNCTION = Op("function")  # one that captures nothing; detail: Closure
FIELD = Op("field")  # closure; detail: Field
SET_FIELD = Op("set_field", has_result=False, has_effect=True)  # generator, value; detail: Field
GET_GLOBAL = Op("get_global")  # detail: name
SET_GLOBAL = Op("set_global", has_result=False, has_effect=True)  # value; detail: name
STRING = Op("string")  # detail: the text
INPUT = Op("input")
KEEP = Op("keep", has_result=False, has_effect=True)  # does nothing, but its operands stay alive until here
# With notes for debuggers, a KEEP whose detail says what is Visible precedes each instruction.

# How many iterations a loop may make in place of calls (see `ir/self_calls.py`).
GET_ALLOWANCE = Op("get_allowance", has_effect=True)
SET_ALLOWANCE = Op("set_allowance", has_result=False, has_effect=True)

# Four words at a time, in vector registers that the detail numbers. They never hold a value while the collector runs.
VECTOR = Op("vector", has_result=False, has_effect=True)  # detail: Lanes
FIRST_LANE = Op("first_lane", has_effect=True)  # detail: Lanes
HAS_VECTORS = Op("has_vectors")  # whether this processor can run them

# A call's detail is a function's name, or else the kind of the closure whose code is called. A closure is passed after
# the arguments, where a `fun` that is called through its value never looks.
CALL = Op("call", has_effect=True, calls=True)
RUNTIME = Op("runtime", has_effect=True, calls=True)  # the arguments; detail: Routine
MAKE = Op("make", has_effect=True, calls=True)  # length, fill; detail: Sized

# A block ends with one of these.
JUMP = Op("jump", has_result=False)  # one operand for each parameter of the target
BRANCH = Op("branch", has_result=False)  # detail: Condition; goes to the first target if it holds
RETURN = Op("return", has_result=False)
TAIL_CALL = Op("tail_call", has_result=False)  # as for CALL
UNREACHABLE = Op("unreachable", has_result=False)  # follows what always fails or never returns

ARITHMETIC = (ADD, SUB, MUL, DIV, REM)
READER_OF = {STORE: LOAD, SET_FIELD: FIELD, SET_GLOBAL: GET_GLOBAL}  # its operands are the write's, but the last


class Condition(NamedTuple):
    name: str
    arity: int = 2
    operand: int = 0


EQ, NE, LT, LE, GT, GE = (Condition(name) for name in ("eq", "ne", "lt", "le", "gt", "ge"))
COMPARABLE = Condition("comparable")  # `=` accepts the pair
MODEST = Condition("modest", 1)  # the number is within an eighth of the range, either way
ORDERS = (LT, LE, GT, GE)
NEGATION = {EQ: NE, NE: EQ, LT: GE, GE: LT, GT: LE, LE: GT}
MIRROR = {EQ: EQ, NE: NE, LT: GT, GT: LT, LE: GE, GE: LE}  # the same condition with its operands swapped


def is_kind(kinds: int) -> Condition:
    """The value has one of these kinds."""
    return Condition("is", 1, kinds)


def in_bounds(first_index: int) -> Condition:
    """The first operand is a valid index for the length given by the second."""
    return Condition("in_bounds", 2, first_index)


def takes(count: int) -> Condition:
    """The function takes this many arguments."""
    return Condition("takes", 1, count)


def multiple_of(power_of_two: int) -> Condition:
    return Condition("multiple_of", 1, power_of_two)


def lanes_clear(a: int, b: int, only_signs: bool = False) -> Condition:
    """Two vector registers have no set bit in common."""
    return Condition("signs_clear" if only_signs else "bits_clear", 0, a * VECTOR_REGISTERS + b)


LANES, VECTOR_REGISTERS = 4, 16


class Speculation(NamedTuple):
    """The detail of arithmetic that runs ahead of its branch. The condition's operands precede its own."""

    condition: Condition
    holds: bool  # an overflow counts only if the condition has this value


class Displaced(NamedTuple):
    """The detail of a load or a store whose index is its operand plus a constant."""

    kind: int
    elements: int


class Lanes(NamedTuple):
    """`x86/vectors.py` lists the operations."""

    operation: str
    registers: tuple[int, ...] = ()  # the one that it writes comes first
    constant: int = 0


@dataclass(frozen=True, eq=False, slots=True)
class Shape:
    """One place in the source that makes tuples or pointers. Inference tracks what each shape's objects hold."""

    kind: int
    length: int | None  # None if only known at run time


@dataclass(frozen=True, eq=False, slots=True)
class Sized(Shape):
    """A place that makes tuples of any length. The runtime keeps the least in a slot, which places may share."""

    slot: int


@dataclass(frozen=True, slots=True)
class Closure(Shape):
    """All the functions, or generators, that have one code. The length counts their fields."""

    code: str
    arity: int
    is_inner: bool  # its code expects the closure itself; a `fun`'s does not


class Field(NamedTuple):
    """One word of a closure, counted from the one after its code."""

    closure: Closure | None  # None for the state, which every generator has
    position: int
    name: str
    can_change: bool


STATE = Field(None, 0, "state", True)
RUNNING, ENDED, NOT_STARTED = -2, -1, 0  # any other state is the number of the `yield` where it waits


class Name(NamedTuple):
    """A variable, and the way to it from an operand: add each offset in turn, and load."""

    text: str
    offsets: tuple[int, ...] = ()
    is_parameter: bool = False

    @property
    def is_hidden(self) -> bool:
        """The compiler's own, such as `(self)`."""
        return self.text.startswith("(")


class Visible(NamedTuple):
    names: list[Name]  # one for each operand


# What an instruction holds besides its operands. The comments on the operations say which.
Detail = Condition | Speculation | Displaced | Shape | Field | Lanes | Visible | Routine | str | int | None
