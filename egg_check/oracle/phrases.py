"""Which words of an error the courses specify. All the rest of a message is its author's own."""

from __future__ import annotations

from collections.abc import Iterator

from compiler.dialects import BASE_DIALECT, WRONG_COUNT, Dialect
from compiler.error_codes import ErrorCode
from compiler.inference.errors import PHRASE
from egg_check.runs.outcomes import Outcome

INVALID_ARGUMENT = "invalid argument"
TYPE_ERROR = "Type error"
TUPLE_CAUSES = ("not-tuple", "nil-access", "bad-index")
STATIC_PHRASES = ("Duplicate", "Unbound variable", "keyword", "break", TYPE_ERROR, "Invalid")
_FIXED_PHRASES = {"bad-cast": "bad cast", "not-function": "not a function", "arity-mismatch": "arity mismatch"}
_RUN_PHRASES = (INVALID_ARGUMENT, "overflow", "out of memory", *_FIXED_PHRASES.values())

_UNWORDED = (  # the courses give no words for these mistakes
    ErrorCode.INPUT_IN_FUNCTION,
    ErrorCode.UNKNOWN_FUNCTION,
    ErrorCode.ARGUMENT_COUNT,
    ErrorCode.TOO_LARGE,
)
LONGEST_NAME = 80


def static_phrases(ours: Outcome, dialect: Dialect, may_call: bool = False) -> tuple[str, ...]:
    """What another compiler must say of the mistake for which ours rejects a program. Empty if anything will do."""
    if ours.cause in _UNWORDED or "let" not in dialect.special_forms:  # Adder specifies no phrase
        return ()
    if dialect.infers_types:  # its course words nothing else, and the given occurs check has words of its own
        return (PHRASE, "occurs check") if ours.cause == ErrorCode.TYPE_ERROR else ()
    match ours.cause:
        case ErrorCode.DUPLICATE_BINDING:
            return ("Duplicate binding",)
        case ErrorCode.UNBOUND_VARIABLE | ErrorCode.UNBOUND_FUNCTION:
            is_plain = len(ours.word) <= LONGEST_NAME and ours.word != "input"
            return (f"Unbound variable identifier {ours.word}",) if is_plain else ()
        case ErrorCode.TYPE_ERROR:
            return (TYPE_ERROR,)
        case ErrorCode.MISPLACED_BREAK:
            return ("break",)
        case ErrorCode.KEYWORD_AS_NAME:
            return ("keyword",) if dialect.constants else ()  # Boa has no phrase for it
    # A form of the wrong shape may also be read as a call, or its head as a name.
    return () if may_call or "fun" in dialect.special_forms else ("Invalid", "keyword")


def run_phrases(cause: str, dialect: Dialect, word: str = "") -> tuple[str, ...]:
    """The same for a run-time error, in the form that starts with `word`."""
    errors = dialect.table["errors"]
    if cause in _FIXED_PHRASES:
        return (_FIXED_PHRASES[cause],)
    if cause not in errors or f"errors.{cause}" in dialect.unsettled:
        return ()
    fixes_vectors = dialect.counts_heap_words or dialect.open_equality
    if fixes_vectors and word and word not in BASE_DIALECT.forms:  # those courses ask only for "a runtime error"
        return ()
    is_unset = not dialect.is_built_in and errors[cause] == BASE_DIALECT.table["errors"][cause]
    if is_unset and cause in TUPLE_CAUSES:  # Egg Eater leaves these to the student
        return ()
    causes = [cause, "not-number"] if cause == "wrong-operand" else [cause]
    return tuple(dict.fromkeys(core for cause in causes for core in _cores(errors[cause])))


def all_run_phrases(dialect: Dialect) -> tuple[str, ...]:
    phrases = (phrase for cause, phrase in dialect.table["errors"].items() if cause != WRONG_COUNT)
    return tuple(dict.fromkeys([*(core for phrase in phrases for core in _cores(phrase)), *_RUN_PHRASES]))


def _cores(phrase: str) -> Iterator[str]:
    """What a test would look for in each wording: not the index, nor the detail around a standard phrase."""
    for wording in phrase.split(" / "):
        longest = max(wording.split("{index}"), key=len).strip(" :,-").removeprefix("invalid index: ")
        yield INVALID_ARGUMENT if wording.startswith(INVALID_ARGUMENT) else longest
