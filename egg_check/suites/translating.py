"""Translates a test into a student's own design: its program, and what it expects.

A rewritten program counts only if our compiler shows that it does what the teacher's did, but for how it prints. What
it then prints or says in the student's dialect is the new expectation.
"""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from compiler import primitives as p
from compiler.dialects import BASE_DIALECT, Dialect, Table
from compiler.dialects.dialect import PrintStyle
from compiler.error_codes import ErrorCode
from egg_check.generate.trees import Forms, Tree, map_atoms, readable_trees, text_of, walk, words_in
from egg_check.oracle.phrases import TUPLE_CAUSES, run_phrases
from egg_check.oracle.reference import Reference
from egg_check.runs.outcomes import ORDERLY, Outcome
from egg_check.suites.cases import Case
from egg_check.suites.rewriting import DialectRewriter, Inexpressible

_GAP = "\x01"  # printed in the place of a text that is not known
_DOES = {"value": "does not fail", "rejected": "is rejected", "error": "fails when run"}
_WORDED_BY_THE_COURSE = (ErrorCode.DUPLICATE_BINDING, ErrorCode.UNBOUND_VARIABLE, ErrorCode.MISPLACED_BREAK)


class Translation(NamedTuple):
    case: Case
    guesses: frozenset[str] = frozenset()  # the unsettled points that it depends on


class Translator:
    """With `is_fitted`, the target is our reading of a design, and not the student's own statement of it."""

    def __init__(self, source: Dialect, target: Dialect, reference: Reference, is_fitted: bool) -> None:
        self._source, self._reference, self._is_fitted = source, reference, is_fitted
        self._target = _with(target, {"course-heap": source.counts_heap_words})
        self._printing_alike = _with(self._target, {"print": _printing(source)})
        unknown = [key for key in PrintStyle._fields if f"print.{key}" in target.unsettled]
        self._with_gaps = _with(self._target, {"print": _printing(target) | dict.fromkeys(unknown, _GAP)})

    def translate(self, case: Case, expected: Outcome) -> Translation:
        """Raises Inexpressible. The base language is required of every design, so no test of it is excused."""
        text, unchanged = case.text or "", Translation(replace(case, expected=expected))
        if case.is_repl or not (forms := readable_trees(text)):
            return unchanged
        original = self._run(case, self._source)
        words = {*words_in(text), *(["()"] if () in walk(forms) else [])}
        is_base = words.isdisjoint({*self._source.forms, *self._source.keywords} - BASE_DIALECT.keywords)
        is_agreed = original.ending == expected.ending and original.output == (expected.output or original.output)
        if not (is_agreed or (expected.alternative and original.ending == "error")):
            if is_base:
                return unchanged
            raise Inexpressible("egg does not give the answer that the test expects, so it cannot translate that")
        try:
            return self._first_faithful(unchanged.case, forms, original, is_base)
        except Inexpressible:
            if is_base and not self._is_the_designs_choice(original, unchanged.case):
                return unchanged
            raise

    def _is_the_designs_choice(self, original: Outcome, case: Case) -> bool:
        """Whether = takes mixed types, and whether numbers have 62 bits or 63."""
        is_about_range = original.cause in (ErrorCode.OVERFLOW, ErrorCode.NUMBER_RANGE, "input") or _is_wide(case)
        equals = self._source.forms.get("=")
        may_mix_types = bool(equals and equals.primitive != p.SAME) and "(=" in (case.text or "")
        is_about_equality = original.cause == ErrorCode.WRONG_OPERAND or may_mix_types
        return is_about_equality or (is_about_range and self._source.shift != self._target.shift)

    def _first_faithful(self, case: Case, forms: Forms, original: Outcome, is_base: bool) -> Translation:
        """The plainest way first. The last moves wide numbers to the other dialect's limits."""
        endings = []
        for keeps_words, is_rescaled in ((True, False), (False, False), (True, True)):
            rewrite = partial(self._rewritten, case, forms, keeps_words, is_rescaled)
            outcome = self._run(rewrite(shows_writes=False).case, self._printing_alike)
            if _is_same(outcome, original) or (is_rescaled and _is_alike(outcome, original) and _is_wide(case)):
                translated, guesses = rewrite(shows_writes=original.ending == "value")
                return Translation(replace(translated, expected=self._expectation(translated, is_base)), guesses)
            endings.append(outcome.ending)
        is_another = endings[0] == original.ending == "value"
        found = "gives another value" if is_another else _DOES.get(endings[0], "never ends")
        raise Inexpressible(f"in this design, the program {found}")

    def _rewritten(
        self, case: Case, forms: Forms, keeps_words: bool, is_rescaled: bool, shows_writes: bool
    ) -> Translation:
        source, target = self._source, self._target
        input_ = (target.nil or case.input) if case.input and case.input == source.nil_input else case.input
        if is_rescaled and input_ and re.fullmatch(r"-?\d{1,25}", input_):
            input_ = str(self._rescaled(int(input_)))
        trees = map_atoms(forms, self._rescaled) if is_rescaled else forms
        rewriter = DialectRewriter(trees, source, target, keeps_words, shows_writes)
        text = case.text if (program := rewriter.program()) == forms else f"{text_of(program)}\n"
        points = {"first-index", "print.shared", *rewriter.used} if rewriter.used - BASE_DIALECT.forms.keys() else set()
        return Translation(replace(case, text=text, input=input_), target.unsettled & points)

    def _rescaled(self, atom: str | int) -> Tree:
        old, new = self._source.largest + 1, self._target.largest + 1
        if not isinstance(atom, int) or abs(atom) < old // 16:
            return atom
        eighths = round(8 * atom / old)  # so a number keeps its distance from the limit, or from a half of it
        return atom + eighths * (new - old) // 8

    def _expectation(self, case: Case, is_base: bool) -> Outcome:
        """The case has its new program, and its old expectation."""
        assert case.expected
        ours = self._run(case, self._with_gaps)
        if ours.ending == "value":
            return self._value(ours)
        if ours.ending == "rejected":
            return self._rejection(case.expected, ours, is_base)
        return self._failure(case.expected, case, is_base)

    def _value(self, ours: Outcome) -> Outcome:
        if _GAP not in ours.output:
            return Outcome("value", ours.output)
        pieces = tuple(filter(None, map(str.strip, ours.output.split(_GAP))))
        return Outcome("value", ours.output.replace(_GAP, " ? "), pieces=pieces)

    def _rejection(self, expected: Outcome, ours: Outcome, is_base: bool) -> Outcome:
        is_own_keyword = ours.cause == ErrorCode.KEYWORD_AS_NAME and ours.word not in BASE_DIALECT.keywords
        if is_own_keyword and "unreserved" in self._target.unsettled:
            raise Inexpressible("the design does not say whether its words are keywords")
        is_kept = (is_base or ours.cause in _WORDED_BY_THE_COURSE) and expected.message.lower() in ours.message.lower()
        is_own_wording = is_base and ours.cause not in _WORDED_BY_THE_COURSE  # no name of it was changed
        return expected if is_kept or is_own_wording else _saying(expected, ())

    def _failure(self, expected: Outcome, case: Case, is_base: bool) -> Outcome:
        """A design words the errors of its own forms. Only a dialect file can be held to those words."""
        ours = self._reference.answer(case.text or "", self._target, case.input, case.heap_words)
        usual = run_phrases(ours.cause, BASE_DIALECT)
        phrases = ours.phrases and run_phrases(ours.cause, self._target, ours.word)
        is_designs_own = not is_base and (ours.word not in BASE_DIALECT.forms or ours.cause == ErrorCode.WRONG_OPERAND)
        if is_designs_own or ours.cause in TUPLE_CAUSES:
            is_guess = self._is_fitted or f"errors.{ours.cause}" in self._target.unsettled
            phrases = () if is_guess or phrases == usual else phrases
        elif self._is_fitted and phrases:
            phrases = tuple(dict.fromkeys([*usual, *phrases]))
        elif ours.cause == "input":
            return expected
        return _saying(expected, phrases if expected.phrases else ())

    def _run(self, case: Case, dialect: Dialect) -> Outcome:
        return self._reference.run(case.text or "", dialect, case.input, case.heap_words)


def _with(dialect: Dialect, keys: Table) -> Dialect:
    is_same = all(dialect.table.get(key, False) == value for key, value in keys.items())
    return dialect if is_same else Dialect(dialect.name, dialect.table | keys, is_built_in=False)


def _printing(dialect: Dialect) -> Table:
    return dialect.style._asdict() | {"shared": dialect.marks_shared}


def _is_same(outcome: Outcome, original: Outcome) -> bool:
    """Any run-time error will do for another: a shifted index that is no number fails in the shift."""
    if outcome.ending not in ORDERLY or outcome.ending != original.ending:
        return False
    if outcome.ending == "rejected":
        return outcome.cause == original.cause or original.cause == ErrorCode.OPERAND_COUNT
    return outcome.output == original.output


def _is_alike(outcome: Outcome, original: Outcome) -> bool:
    return outcome.ending in ORDERLY and (outcome.ending, outcome.cause) == (original.ending, original.cause)


def _saying(expected: Outcome, phrases: tuple[str, ...]) -> Outcome:
    alternative = expected.alternative and replace(expected.alternative, phrases=phrases)
    return replace(expected, message=phrases[0] if phrases else "", phrases=phrases, alternative=alternative)


def _is_wide(case: Case) -> bool:
    return bool(re.search(r"\d{18}", f"{case.text} {case.input} {case.expected}"))
