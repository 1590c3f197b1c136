"""The core operations. Each dialect gives some of them a spelling; `compiler.lower.primitives` gives them code."""

from __future__ import annotations

from typing import NamedTuple

from compiler.layout import Kinds

NUMBER, TUPLE, STRING, POINTER, ANY = Kinds.NUMBER, Kinds.TUPLE_OR_NIL, Kinds.STRING, Kinds.POINTER, Kinds.ANY
OPTIONAL_NUMBER, OPTIONAL_STRING = NUMBER | Kinds.NIL, STRING | Kinds.NIL
BOOLEAN, NOTHING = Kinds.BOOLEAN, 0
LAST_OPERAND = -1  # in place of kinds: it gives that operand back


class Primitive(NamedTuple):
    name: str  # with no lowering of its own, it calls the runtime routine of this name
    accepts: tuple[int, ...]  # the kinds that each operand may have; further operands may have any
    gives: int  # the kinds of its result
    summary: str
    tests: int = 0  # for a type test, the kinds for which it holds
    refuses_nil: bool = False  # as its first operand, with an error of its own


ADD1 = Primitive("add1", (NUMBER,), NUMBER, "Adds one.")
SUB1 = Primitive("sub1", (NUMBER,), NUMBER, "Subtracts one.")
ADD = Primitive("add", (NUMBER, NUMBER), NUMBER, "The sum.")
SUBTRACT = Primitive("subtract", (NUMBER, NUMBER), NUMBER, "The difference.")
NEGATE = Primitive("negate", (NUMBER,), NUMBER, "The number with its sign changed.")
MULTIPLY = Primitive("multiply", (NUMBER, NUMBER), NUMBER, "The product.")
QUOTIENT = Primitive("quotient", (NUMBER, NUMBER), NUMBER, "The quotient, truncated toward zero.")
REMAINDER = Primitive("remainder", (NUMBER, NUMBER), NUMBER, "The remainder, with the sign of the dividend.")
LESS = Primitive("lt", (NUMBER, NUMBER), BOOLEAN, "Whether the first number is less.")
GREATER = Primitive("gt", (NUMBER, NUMBER), BOOLEAN, "Whether the first number is greater.")
AT_MOST = Primitive("le", (NUMBER, NUMBER), BOOLEAN, "Whether the first number is less or equal.")
AT_LEAST = Primitive("ge", (NUMBER, NUMBER), BOOLEAN, "Whether the first number is greater or equal.")

SAME = Primitive("same", (), BOOLEAN, "Identity of two values of one type.")
SAME_ANY = Primitive("same_any", (), BOOLEAN, "Identity of two values of any types.")
EQUAL_TUPLES = Primitive("equal", (TUPLE, TUPLE), BOOLEAN, "Structural equality of two tuples. It ends on cycles.")
EQUAL_ANY = Primitive("equal", (), BOOLEAN, "Structural equality of two values of any types. It ends on cycles.")
EQUALITIES = (SAME, SAME_ANY, EQUAL_ANY, EQUAL_TUPLES)

IS_NUMBER = Primitive("is_number", (), BOOLEAN, "Whether the value is a number.", tests=NUMBER)
IS_BOOLEAN = Primitive("is_boolean", (), BOOLEAN, "Whether the value is true or false.", tests=BOOLEAN)
IS_TUPLE = Primitive("is_tuple", (), BOOLEAN, "Whether the value is a tuple or nil.", tests=TUPLE)
IS_NIL = Primitive("is_nil", (), BOOLEAN, "Whether the value is nil.", tests=Kinds.NIL)
IS_STRING = Primitive("is_string", (), BOOLEAN, "Whether the value is a string.", tests=STRING)
IS_POINTER = Primitive("is_pointer", (), BOOLEAN, "Whether the value is a pointer.", tests=POINTER)
IS_FUNCTION = Primitive("is_function", (), BOOLEAN, "Whether the value is a function.", tests=Kinds.FUNCTION)
IS_GENERATOR = Primitive("is_generator", (), BOOLEAN, "Whether the value is a generator.", tests=Kinds.GENERATOR)

NOT = Primitive("not", (), BOOLEAN, "True for false, and false for everything else.")
AND = Primitive("and", (), ANY, "Evaluates until an operand is false; gives the last value evaluated.")
OR = Primitive("or", (), ANY, "Evaluates until an operand is not false; gives the last value evaluated.")
LOGIC = (NOT, AND, OR)
PRINT = Primitive("print", (), LAST_OPERAND, "Writes the value on a line of its own, and returns it.")
GC = Primitive("gc", (), NUMBER, "Collects garbage, and returns 0.")
ASSERT = Primitive("assert", (), BOOLEAN, "True, or a failure that shows the other operands if the test is false.")
ERROR = Primitive("error", (), NOTHING, "Fails, with the operands joined as its message.")
NEXT = Primitive("next", (Kinds.GENERATOR,), ANY, "The generator's next value, or the default ever after its end.")
DEFINED = Primitive("defined", (), ANY, "What a dialect file defines by an expression.")

BUILD = Primitive("build", (), Kinds.TUPLE, "A new tuple of the operands.")
BUILD_OR_NIL = Primitive(
    "build_or_nil", (), Kinds.TUPLE, "A new tuple of the operands; with none, the one empty tuple."
)
MAKE = Primitive("make", (NUMBER,), Kinds.TUPLE, "A new tuple that holds one value n times.")
LENGTH = Primitive("length", (TUPLE,), NUMBER, "The number of elements.", refuses_nil=True)
GET = Primitive("get", (TUPLE, NUMBER), ANY, "The element at index i.", refuses_nil=True)
SET_GIVING_TUPLE = Primitive(
    "set_giving_tuple",
    (TUPLE, NUMBER, ANY),
    Kinds.TUPLE,
    "Writes x at index i, and returns the tuple.",
    refuses_nil=True,
)
SET_GIVING_VALUE = Primitive(
    "set_giving_value", (TUPLE, NUMBER, ANY), LAST_OPERAND, "Writes x at index i, and returns x.", refuses_nil=True
)

ADDRESS_OF = Primitive("address_of", (), POINTER, "A pointer to a variable, parameter or global.")
DEREFERENCE = Primitive("dereference", (POINTER,), ANY, "The value of the variable that p points at.")
STORE = Primitive("store", (POINTER,), LAST_OPERAND, "Writes x to the variable that p points at, and returns x.")

CONCATENATE = Primitive("concatenate", (), STRING, "Joins the operands as print would write them.")
STRING_LENGTH = Primitive("string_length", (STRING,), NUMBER, "The number of code points.")
STRING_GET = Primitive("string_get", (STRING, NUMBER), STRING, "The one-character string at index i.")
STRING_CHARS = Primitive(
    "string_chars", (STRING,), TUPLE, "A tuple of one-character strings; nil for the empty string."
)
STRING_HASH = Primitive("string_hash", (STRING,), NUMBER, "A number that depends only on the content.")
STRING_COMPARE = Primitive("string_compare", (STRING, STRING), NUMBER, "-1, 0 or 1, by code point.")
STRING_CONTAINS = Primitive("string_contains", (STRING, STRING), BOOLEAN, "Whether x occurs in s.")
STRING_STARTS_WITH = Primitive("string_starts_with", (STRING, STRING), BOOLEAN, "Whether s starts with x.")
STRING_ENDS_WITH = Primitive("string_ends_with", (STRING, STRING), BOOLEAN, "Whether s ends with x.")
STRING_INDEX_OF = Primitive(
    "string_index_of", (STRING, STRING, OPTIONAL_NUMBER), OPTIONAL_NUMBER, "The first match at or after from, else nil."
)
STRING_LAST_INDEX_OF = Primitive(
    "string_last_index_of",
    (STRING, STRING, OPTIONAL_NUMBER),
    OPTIONAL_NUMBER,
    "The last match at or before from, else nil.",
)
STRING_REPLACE = Primitive(
    "string_replace",
    (STRING, STRING, STRING, OPTIONAL_NUMBER),
    STRING,
    "Replaces x with y in at most max places, counted from the end if negative.",
)
STRING_SPLIT = Primitive(
    "string_split",
    (STRING, STRING, OPTIONAL_NUMBER),
    Kinds.TUPLE,
    "A tuple of the pieces between at most max matches of x, counted from the end if negative.",
)
STRING_SLICE = Primitive(
    "string_slice",
    (STRING, OPTIONAL_NUMBER, OPTIONAL_NUMBER),
    STRING,
    "From begin up to end. Negative indexes count from the end; both are clamped.",
)
STRING_JOIN = Primitive(
    "string_join", (STRING,), STRING, "Joins the operands as print would write them, with a separator."
)
STRING_REPEAT = Primitive("string_repeat", (STRING, NUMBER), STRING, "The string n times over.")
STRING_PAD_LEFT = Primitive(
    "string_pad_left",
    (STRING, NUMBER, OPTIONAL_STRING),
    STRING,
    "Pads on the left to length n with fill, or with spaces.",
)
STRING_PAD_RIGHT = Primitive(
    "string_pad_right",
    (STRING, NUMBER, OPTIONAL_STRING),
    STRING,
    "Pads on the right to length n with fill, or with spaces.",
)

WRITES = (SET_GIVING_TUPLE, SET_GIVING_VALUE)

# What may serve for an operation that a dialect lacks, the best first.
SUBSTITUTES = {
    BUILD: (BUILD_OR_NIL,),
    BUILD_OR_NIL: (BUILD,),
    SET_GIVING_TUPLE: (SET_GIVING_VALUE,),
    SET_GIVING_VALUE: (SET_GIVING_TUPLE,),
    SAME: (SAME_ANY, EQUAL_ANY),
    SAME_ANY: (SAME,),
    EQUAL_TUPLES: (EQUAL_ANY,),
    EQUAL_ANY: (EQUAL_TUPLES,),
}
