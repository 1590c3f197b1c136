"""What observed code tells the runtime. The C header is generated from this file.

Each observation is one call of the routine `observe`. Its first operand is a constant that packs an event, a count
and a number; up to three values follow.
"""

from enum import IntEnum

EVENT_BITS = 4
EVENT_COUNT_BITS = 24
EVENT_VALUES = 3
IN_BOX = 4  # added to the address of a variable's box, it names the value inside


class Event(IntEnum):
    """The comments say what the count and the number are."""

    BEGIN = 0  # Gives false. To evaluate an expression at a stop, it returns again with true.
    END = 1  # the value of the cell, or of that expression
    AT = 2  # -, point: the running call has got here
    STEP = 3  # -, point: the same, at a place where a debugger can stop
    CALL = 4  # -, point: the same, and a call that is not a tail call follows
    ARGUMENTS = 5  # first slot, -: those that ENTER has no room for, ahead of it
    ENTER = 6  # slots, function: with no CALL before it, this is a tail call
    RESUME = 7  # slots, function: a generator starts, or goes on
    BIND = 8  # slot, -: a variable's new value, or its box
    RETURN = 9  # the value of the last CALL, or of a generator's turn
    FETCH = 10  # Gives the value at the address that follows. In a test, that counts from the running call's slots.
    TEST = 11  # Gives whether a breakpoint's test is wanted before the next STEP. If so, nothing is observed until...
    TESTED = 12  # ...its value


def event_word(event: Event, count: int = 0, number: int = 0) -> int:
    """It is a number in every dialect."""
    return ((number << EVENT_COUNT_BITS | count) << EVENT_BITS | event) << 2
