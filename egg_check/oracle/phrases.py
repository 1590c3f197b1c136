"""Which words of an error the courses specify. All the rest of a message is its author's own."""

from __future__ import annotations

import re

from compiler.dialects import DIALECTS, WRONG_COUNT, Dialect
from compiler.dialects.built_in import BASE
from egg_check.runs.outcomes import Outcome

INVALID_ARGUMENT = "invalid argument"
TUPLE_CAUSES = ("not-tuple", "nil-access", "bad-index")
STATIC_PHRASES = ("Duplicate", "Unbound variable", "keyword", "break", "Type error", "Invalid")
_RUN_PHRASES = (INVALID_ARGUMENT, "overflow", "bad cast", "callee is not a function", "arity mismatch", "out of memory")

_STATIC_RULES = (  # the first that our message matches; a group is the phrase
    r"^(Duplicate binding)",
    r"^(Unbound variable identifier (?!input$)\S{1,80}$)",
    r"^Unbound variable|^Invalid (?:call|function|use of the keyword)",  # the courses give no words for these
    r"^(Type error)",
    r"^Invalid (break): it is outside",
    r"^Invalid name: .* (keyword)",
    r"^(Invalid)",
)


def static_phrases(message: str, dialect: Dialect) -> tuple[str, ...]:
    """What another compiler must say of the mistake that ours rejects with this message. Empty if anything will do."""
    match = next((match for rule in _STATIC_RULES if (match := re.search(rule, message))), None)
    if not (match and match.lastindex) or "let" not in dialect.special_forms:  # Adder specifies no phrase
        return ()
    return () if match[1] == "keyword" and not dialect.constants else (match[1],)  # nor Boa one for keywords


def run_phrases(ours: Outcome, dialect: Dialect) -> tuple[str, ...]:
    """The same for a run-time error."""
    errors = dialect.table["errors"]
    if ours.cause not in errors:
        phrases = tuple(phrase for phrase in _RUN_PHRASES if ours.message.startswith(phrase))
        return (*phrases, *_cores(errors["not-number"])) if INVALID_ARGUMENT in phrases else phrases
    is_unset = not dialect.is_built_in and errors[ours.cause] == DIALECTS[BASE].table["errors"][ours.cause]
    if is_unset and ours.cause in TUPLE_CAUSES:  # Egg Eater leaves these to the student
        return ()
    causes = [ours.cause, *["not-number"] * (ours.cause == "wrong-operand")]
    return tuple(dict.fromkeys(core for cause in causes for core in _cores(errors[cause])))


def all_run_phrases(dialect: Dialect) -> tuple[str, ...]:
    phrases = (phrase for cause, phrase in dialect.table["errors"].items() if cause != WRONG_COUNT)
    return tuple(dict.fromkeys([*(core for phrase in phrases for core in _cores(phrase)), *_RUN_PHRASES]))


def _cores(phrase: str) -> list[str]:
    return [_core(wording) for wording in phrase.split(" / ")]


def _core(phrase: str) -> str:
    """The part that a test would look for: without the index, or the detail around a standard phrase."""
    if phrase.startswith(INVALID_ARGUMENT):
        return INVALID_ARGUMENT
    return max(phrase.split("{index}"), key=len).strip(" :,-").removeprefix("invalid index: ")
