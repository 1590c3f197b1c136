"""How values look in memory. The runtime's C header is generated from this file.

A value is one 64-bit word whose low bits say what it is:

    number    n << shift     the shift is 2 in `egg` and 1 in the 63-bit dialects
    tuple     address + 1    the length as a Snek number, then the elements; nil is address 0
    boolean   3 and 7
    pointer   address + 2    laid out like a tuple of one element
    string    address + 6    (length << 2) + 3, then 32-bit code points
    function  address + 5    laid out like a tuple: an entry of the code table, then what it captured
    generator address + 3    likewise: the entry, where it waits, what it captured, and its own variables

Pointers and strings take tags that are numbers when the shift is 1, so only a 62-bit dialect can have them.
"""

from __future__ import annotations

from typing import NamedTuple

WORD = 8
TAG_MASK = 7

TUPLE_TAG = 1
POINTER_TAG = 2
STRING_TAG = 6
FUNCTION_TAG = 5
GENERATOR_TAG = 3

NIL_WORD = 1
FALSE_WORD = 3
TRUE_WORD = 7
UNBOUND_WORD = 11  # in the slot of a global that has no value yet; programs never see it

# The low bits of an object's first word. A tuple's is a number, so it has neither mark.
HEADER_MASK = 3
STRING_HEADER = 3
FORWARDED_HEADER = 1

# The nursery is alone in its 4 GiB of address space, so "is this young?" is one shift and one comparison.
NURSERY_WINDOW = 15
NURSERY_BASE = NURSERY_WINDOW << 32
# On AMD processors, two hot words whose addresses agree in the low 28 bits keep missing the level 1 cache. At a round
# address, the first old objects would clash like that with their own bits in the write barrier's bitmap.
OLD_BASE = ((NURSERY_WINDOW + 1) << 32) + (16 << 20)
STACK_TOP = 12 << 30
GLOBALS_BASE = 0x7010_0000  # below 2 GiB, so that an instruction can hold the address
# Each cell links anew, so the heap reaches code through a table at a fixed address (`struct code`). An entry's first
# two words are themselves a function with no captures, which therefore needs no allocation.
CODES_BASE = 0x6800_0000
CODE_BYTES = 4 * WORD
CODE_ADDRESS, CODE_ARITY, CODE_SUMMARY = 16, 24, 28  # offsets
DEFAULT_HEAP_BYTES = 1 << 30
MAX_HEAP_BYTES = 32 << 30
MAX_LENGTH = 1 << 34  # no tuple or string can be longer under that cap
SHORTEST_SLOTS = 251  # in `egg_shortest`; see `Sized` in ir/ops.py
MOST_WORDS_AHEAD = 16  # that one iteration of `passes/build_in_order.py` makes ahead of their time

# The registers that hold values, in the order of arguments. A frame table names them by bits in this order.
REGISTERS = ("rdi", "rsi", "rcx", "r8", "r9", "r10", "r11", "rbx", "rbp", "r12", "r13", "r14")


class Kinds:
    """The kinds of value, as bits: a set of kinds is their sum."""

    NUMBER = 1
    TRUE = 2
    FALSE = 4
    NIL = 8
    TUPLE = 16
    STRING = 32
    POINTER = 64
    UNBOUND = 128
    FUNCTION = 256
    GENERATOR = 512

    BOOLEAN = TRUE | FALSE
    TUPLE_OR_NIL = TUPLE | NIL
    CLOSURE = FUNCTION | GENERATOR
    HEAP = TUPLE | STRING | POINTER | CLOSURE
    UNLIKE_ANY = STRING | CLOSURE  # `=` takes these beside a value of any type
    BASIC = NUMBER | BOOLEAN | TUPLE_OR_NIL
    ANY = BASIC | HEAP


KIND_NAMES = {
    Kinds.NUMBER: "number",
    Kinds.TRUE: "true",
    Kinds.FALSE: "false",
    Kinds.NIL: "nil",
    Kinds.TUPLE: "tuple",
    Kinds.STRING: "string",
    Kinds.POINTER: "pointer",
    Kinds.UNBOUND: "unbound",
    Kinds.FUNCTION: "function",
    Kinds.GENERATOR: "generator",
}
WORD_OF_KIND = {Kinds.TRUE: TRUE_WORD, Kinds.FALSE: FALSE_WORD, Kinds.NIL: NIL_WORD, Kinds.UNBOUND: UNBOUND_WORD}
TAG_OF_KIND = {
    Kinds.TUPLE: TUPLE_TAG,
    Kinds.POINTER: POINTER_TAG,
    Kinds.STRING: STRING_TAG,
    Kinds.FUNCTION: FUNCTION_TAG,
    Kinds.GENERATOR: GENERATOR_TAG,
}
_KIND_OF_WORD = {word: kind for kind, word in WORD_OF_KIND.items()}
_KIND_OF_TAG = {tag: kind for kind, tag in TAG_OF_KIND.items()}


def kind_of(word: int, shift: int) -> int:
    """The kind of a value, in a dialect that shifts its numbers by `shift`."""
    if word & ((1 << shift) - 1) == 0:
        return Kinds.NUMBER
    return _KIND_OF_WORD.get(word) or _KIND_OF_TAG[word & TAG_MASK]


class Routine(NamedTuple):
    """A C function of the runtime: compiled code calls `egg_NAME`, which enters `snek_NAME`."""

    name: str
    arity: int
    returns: int  # kinds; none if it always fails

    @property
    def is_pure(self) -> bool:
        """It does no more than read its arguments, and then give a result or fail."""
        return self.name.startswith("string_") or self.name == "equal" or not self.returns


ROUTINES = {
    routine.name: routine
    for routine in [
        Routine("print", 1, Kinds.NIL),
        Routine("equal", 2, Kinds.BOOLEAN),
        Routine("make_tuple", 2, Kinds.TUPLE),
        Routine("error", 1, 0),
        Routine("assertion", 3, 0),
        Routine("observe", 4, Kinds.ANY),
        Routine("gc", 0, Kinds.NUMBER),
        Routine("add_root", 1, Kinds.NIL),
        Routine("watch_gc", 0, Kinds.NUMBER),
        Routine("watch_last_gc", 0, Kinds.NUMBER),
        Routine("string_get", 2, Kinds.STRING),
        Routine("string_chars", 1, Kinds.TUPLE_OR_NIL),
        Routine("string_hash", 1, Kinds.NUMBER),
        Routine("string_compare", 2, Kinds.NUMBER),
        Routine("string_contains", 2, Kinds.BOOLEAN),
        Routine("string_starts_with", 2, Kinds.BOOLEAN),
        Routine("string_ends_with", 2, Kinds.BOOLEAN),
        Routine("string_index_of", 3, Kinds.NUMBER | Kinds.NIL),
        Routine("string_last_index_of", 3, Kinds.NUMBER | Kinds.NIL),
        Routine("string_replace", 4, Kinds.STRING),
        Routine("string_split", 3, Kinds.TUPLE),
        Routine("string_slice", 3, Kinds.STRING),
        Routine("string_join", 2, Kinds.STRING),
        Routine("string_repeat", 2, Kinds.STRING),
        Routine("string_pad_left", 3, Kinds.STRING),
        Routine("string_pad_right", 3, Kinds.STRING),
    ]
}
