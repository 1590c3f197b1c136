"""The core operations. Each dialect gives some of them a spelling; `compiler.lower.primitives` gives them code."""

from __future__ import annotations

from typing import NamedTuple

from compiler.layout import Kinds

NUMBER, TUPLE, STRING, POINTER, ANY = Kinds.NUMBER, Kinds.TUPLE_OR_NIL, Kinds.STRING, Kinds.POINTER, Kinds.ANY
OPTIONAL_NUMBER, OPTIONAL_STRING = NUMBER | Kinds.NIL, STRING | Kinds.NIL


class Primitive(NamedTuple):
    name: str  # with no lowering of its own, it calls the runtime routine of this name
    accepts: tuple[int, ...]  # the kinds that each operand may have; further operands may have any
    summary: str


ADD1 = Primitive("add1", (NUMBER,), "Adds one.")
SUB1 = Primitive("sub1", (NUMBER,), "Subtracts one.")
ADD = Primitive("add", (NUMBER, NUMBER), "The sum.")
SUBTRACT = Primitive("subtract", (NUMBER, NUMBER), "The difference.")
NEGATE = Primitive("negate", (NUMBER,), "The number with its sign changed.")
MULTIPLY = Primitive("multiply", (NUMBER, NUMBER), "The product.")
QUOTIENT = Primitive("quotient", (NUMBER, NUMBER), "The quotient, truncated toward zero.")
REMAINDER = Primitive("remainder", (NUMBER, NUMBER), "The remainder, with the sign of the dividend.")
LESS = Primitive("lt", (NUMBER, NUMBER), "Whether the first number is less.")
GREATER = Primitive("gt", (NUMBER, NUMBER), "Whether the first number is greater.")
AT_MOST = Primitive("le", (NUMBER, NUMBER), "Whether the first number is less or equal.")
AT_LEAST = Primitive("ge", (NUMBER, NUMBER), "Whether the first number is greater or equal.")

SAME = Primitive("same", (), "Identity of two values of one type.")
SAME_ANY = Primitive("same_any", (), "Identity of two values of any types.")
EQUAL_TUPLES = Primitive("equal", (TUPLE, TUPLE), "Structural equality of two tuples. It ends on cycles.")
EQUAL_ANY = Primitive("equal", (), "Structural equality of two values of any types. It ends on cycles.")

IS_NUMBER = Primitive("is_number", (), "Whether the value is a number.")
IS_BOOLEAN = Primitive("is_boolean", (), "Whether the value is true or false.")
IS_TUPLE = Primitive("is_tuple", (), "Whether the value is a tuple or nil.")
IS_NIL = Primitive("is_nil", (), "Whether the value is nil.")
IS_STRING = Primitive("is_string", (), "Whether the value is a string.")
IS_POINTER = Primitive("is_pointer", (), "Whether the value is a pointer.")
IS_FUNCTION = Primitive("is_function", (), "Whether the value is a function.")
IS_GENERATOR = Primitive("is_generator", (), "Whether the value is a generator.")

NOT = Primitive("not", (), "True for false, and false for everything else.")
AND = Primitive("and", (), "Evaluates until an operand is false; gives the last value evaluated.")
OR = Primitive("or", (), "Evaluates until an operand is not false; gives the last value evaluated.")
PRINT = Primitive("print", (), "Writes the value on a line of its own, and returns it.")
GC = Primitive("gc", (), "Collects garbage, and returns 0.")
ASSERT = Primitive("assert", (), "True, or a failure that shows the other operands if the test is false.")
ERROR = Primitive("error", (), "Fails, with the operands joined as its message.")
NEXT = Primitive("next", (Kinds.GENERATOR,), "The generator's next value, or the default ever after its end.")
DEFINED = Primitive("defined", (), "What a dialect file defines by an expression.")

BUILD = Primitive("build", (), "A new tuple of the operands.")
BUILD_OR_NIL = Primitive("build_or_nil", (), "A new tuple of the operands; with none, the one empty tuple.")
MAKE = Primitive("make", (NUMBER,), "A new tuple that holds one value n times.")
LENGTH = Primitive("length", (TUPLE,), "The number of elements.")
GET = Primitive("get", (TUPLE, NUMBER), "The element at index i.")
SET_GIVING_TUPLE = Primitive("set_giving_tuple", (TUPLE, NUMBER, ANY), "Writes x at index i, and returns the tuple.")
SET_GIVING_VALUE = Primitive("set_giving_value", (TUPLE, NUMBER, ANY), "Writes x at index i, and returns x.")

ADDRESS_OF = Primitive("address_of", (), "A pointer to a variable, parameter or global.")
DEREFERENCE = Primitive("dereference", (POINTER,), "The value of the variable that p points at.")
STORE = Primitive("store", (POINTER,), "Writes x to the variable that p points at, and returns x.")

CONCATENATE = Primitive("concatenate", (), "Joins the operands as print would write them.")
STRING_LENGTH = Primitive("string_length", (STRING,), "The number of code points.")
STRING_GET = Primitive("string_get", (STRING, NUMBER), "The one-character string at index i.")
STRING_CHARS = Primitive("string_chars", (STRING,), "A tuple of one-character strings; nil for the empty string.")
STRING_HASH = Primitive("string_hash", (STRING,), "A number that depends only on the content.")
STRING_COMPARE = Primitive("string_compare", (STRING, STRING), "-1, 0 or 1, by code point.")
STRING_CONTAINS = Primitive("string_contains", (STRING, STRING), "Whether x occurs in s.")
STRING_STARTS_WITH = Primitive("string_starts_with", (STRING, STRING), "Whether s starts with x.")
STRING_ENDS_WITH = Primitive("string_ends_with", (STRING, STRING), "Whether s ends with x.")
STRING_INDEX_OF = Primitive(
    "string_index_of", (STRING, STRING, OPTIONAL_NUMBER), "The first match at or after from, else nil."
)
STRING_LAST_INDEX_OF = Primitive(
    "string_last_index_of", (STRING, STRING, OPTIONAL_NUMBER), "The last match at or before from, else nil."
)
STRING_REPLACE = Primitive(
    "string_replace",
    (STRING, STRING, STRING, OPTIONAL_NUMBER),
    "Replaces x with y in at most max places, counted from the end if negative.",
)
STRING_SPLIT = Primitive(
    "string_split",
    (STRING, STRING, OPTIONAL_NUMBER),
    "A tuple of the pieces between at most max matches of x, counted from the end if negative.",
)
STRING_SLICE = Primitive(
    "string_slice",
    (STRING, OPTIONAL_NUMBER, OPTIONAL_NUMBER),
    "From begin up to end. Negative indexes count from the end; both are clamped.",
)
STRING_JOIN = Primitive("string_join", (STRING,), "Joins the operands as print would write them, with a separator.")
STRING_REPEAT = Primitive("string_repeat", (STRING, NUMBER), "The string n times over.")
STRING_PAD_LEFT = Primitive(
    "string_pad_left", (STRING, NUMBER, OPTIONAL_STRING), "Pads on the left to length n with fill, or with spaces."
)
STRING_PAD_RIGHT = Primitive(
    "string_pad_right", (STRING, NUMBER, OPTIONAL_STRING), "Pads on the right to length n with fill, or with spaces."
)
