"""Settles what a fitted dialect only guesses, by running a few programs on the compiler itself.

For each unsettled point, the model runs small programs under every answer that the point may have. Those programs that
tell the answers apart go to the compiler. A point stays unsettled unless one answer explains all that the compiler
printed, so a fault of the compiler is not written down as its design.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product

from compiler import primitives as p
from compiler.diagnostics import CompileError
from compiler.dialects import BASE_DIALECT, Dialect, Form, Table
from compiler.dialects.forms import name_of
from compiler.dialects.loader import DialectFile
from compiler.tokens import is_name
from egg_check.dialect_fit.guesses import FIRST_INDEX, NUMBER_BITS
from egg_check.dialect_fit.meanings import CHANGED, MEANINGS, NEVER_EMPTY, counting_from
from egg_check.dialect_fit.printing import MARKS, solve_style
from egg_check.dialect_fit.trials import follow
from egg_check.generate.trees import Forms, Tree, parse, source
from egg_check.generate.vocabulary import MissingForm, Vocabulary, written
from egg_check.runs.outcomes import ORDERLY, Outcome
from egg_check.student.compiler import StudentCompiler

MOST_QUESTIONS = 40  # about one point
_OF_TUPLES = ("=", NUMBER_BITS, "print.shared", *(f"print.{key}" for key in MARKS))
_TUPLE = "(tuple 70 80 90)"
_OPERANDS = ("a", "1", "2", "0", "nil", "true", _TUPLE, "(tuple 5 6)", "false")  # `a` is a variable that holds _TUPLE
_WIDE = ("(+ 2305843009213693951 1)", "(- -2305843009213693952 1)")  # these overflow 62 bits, and not 63
_PRINTED = ["(tuple 1 2 3)", "(tuple (tuple 1 2) 3)", "(tuple 1 (tuple true 3))", "(tuple 1 2)", "(tuple 1 nil)", "nil"]
_PRINTED += ["(tuple nil 1)", "(tuple 1 (tuple))", "(tuple 1 (make-tuple 0 0))"]
_SHARED = "(let ((a (tuple 1 2))) (tuple a a))"
_CYCLES = (
    "(let ((a (tuple 1 2))) (block (update! a 1 a) a))",
    "(let ((a (tuple 1 2))) (block (update! a 0 (tuple 3 a)) a))",
)


def settle(dialect: Dialect, student: StudentCompiler) -> Dialect:
    """The dialect with the compiler's answers, and without the marks of the points that they settle.

    Constructors come first and printing next, since the other questions are put with those.
    """
    interview = _Prober(dialect, student)
    words = [word for word in dialect.forms if word in dialect.unsettled]
    builders = [word for word in words if _builds(dialect.forms[word])]
    for word in builders:
        interview.ask_about_constructor(dialect.forms[word])
    interview.ask_about_printing()
    interview.ask_about_first_index()
    for word in (word for word in words if word not in builders):
        interview.ask_about_form(dialect.forms[word])
    interview.ask_about_first_index()
    interview.ask_about_printing()
    interview.choose(NUMBER_BITS, [{NUMBER_BITS: 63}, {NUMBER_BITS: 62}], interview.spell(_WIDE))
    interview.ask_about_keywords()
    return interview.dialect


def unsettled_points(dialect: Dialect) -> str:
    """Those that are worth a mention. The wording of an error is simply not judged."""
    return ", ".join(sorted(point for point in dialect.unsettled if not point.startswith("errors.")))


def discover(dialect: Dialect, student: StudentCompiler, guesses: Iterable[Table]) -> Dialect:
    """With the first of these forms, or spellings of nil, that the compiler turns out to have."""
    for guess in guesses:
        words = [*map(name_of, guess.get("forms", {}))]
        can_read = any(form.resembles in (p.GET, *p.WRITES) for form in dialect.forms.values())
        points = [*words, "unreserved", *(f"print.{key}" for key in MARKS if key not in dialect.table["print"])]
        points += [*([] if can_read else [FIRST_INDEX]), *([] if dialect.has_tuples else _OF_TUPLES)]
        if not (marked := _changed(dialect, guess | {"unsettled": sorted({*dialect.unsettled, *points})})):
            continue
        may_be_known = words or _Prober(marked, student).answers([("isnum", marked.nil)])[0].output == "false"
        if may_be_known and (found := settle(marked, student)).unsettled.isdisjoint(words):
            return found
    return dialect


def _changed(dialect: Dialect, change: Table, settled: Sequence[str] = ()) -> Dialect | None:
    """As a file that extends the dialect would have it, but only the `settled` points lose their marks."""
    marks = [point for point in change.get("unsettled", sorted(dialect.unsettled)) if point not in settled]
    with suppress(CompileError):
        table = DialectFile(dialect.name, change).dialect(dialect).table
        return Dialect(dialect.name, table | {"unsettled": marks}, is_built_in=False)
    return None


def _builds(form: Form) -> bool:
    return form.primitive in (p.BUILD, p.BUILD_OR_NIL) or (form.builds and form.most is None)


class _Prober:
    def __init__(self, dialect: Dialect, student: StudentCompiler) -> None:
        self.dialect, self._student = dialect, student
        self._answers: dict[Tree, Outcome] = {}

    def answers(self, expressions: Sequence[Tree]) -> list[Outcome]:
        """What the compiler does with each, in one build: the input chooses the expression."""
        if new := [it for it in dict.fromkeys(expressions) if it not in self._answers]:
            program = new[-1]
            for number, expression in enumerate(new[:-1]):
                program = ("if", ("=", "input", number), expression, program)
            with self._student.build(f"{source(program)}\n") as built:
                is_stuck = False
                for number, expression in enumerate(new):
                    answer = self._answers[expression] = Outcome("timeout") if is_stuck else built.run(str(number))
                    is_stuck = answer.ending == "timeout"
        return [self._answers[it] for it in expressions]

    def spell(self, texts: Sequence[str]) -> Forms:
        """Those that the dialect can write."""
        vocabulary = Vocabulary(self.dialect)
        return tuple(tree for text in texts for tree in vocabulary.try_spell(parse(text)) or ())

    def choose(self, point: str, changes: Sequence[Table], expressions: Sequence[Tree]) -> None:
        """Takes the first change that explains the compiler best. `changes` begins with the likeliest."""
        if point not in self.dialect.unsettled or not expressions:
            return
        dialects = [dialect for change in changes if (dialect := _changed(self.dialect, change, [point]))]
        foreseen = {it: [follow((it,), dialect, None).outcome for dialect in dialects] for it in expressions}
        asked = _most_telling(foreseen)
        answers = dict(zip(asked, self.answers(asked), strict=True))
        orderly = {it: answer for it, answer in answers.items() if answer.ending in ORDERLY}

        def misses(choice: int) -> list[Tree]:
            return [it for it, answer in orderly.items() if _gist(foreseen[it][choice]) != _gist(answer)]

        best = min(range(len(dialects)), key=lambda choice: len(misses(choice)))
        # A missing check gives any value at all, and is left for `egg fuzz` to find.
        is_explained = all(foreseen[it][best].ending == "error" for it in misses(best))
        has_a_value = any(answer.ending == "value" and it not in misses(best) for it, answer in orderly.items())
        rivals = [choice for choice in range(len(dialects)) if misses(choice) == misses(best)]
        is_alone = all(_gist(row[best]) == _gist(row[choice]) for row in foreseen.values() for choice in rivals)
        if is_explained and is_alone and (has_a_value or point == NUMBER_BITS):
            self.dialect = dialects[best]

    def ask_about_first_index(self) -> None:
        reads = [it for it in self.dialect.forms.values() if it.resembles in (p.GET, *p.WRITES)]
        if any(form.name not in self.dialect.unsettled for form in reads):
            probes = [self._use(form, ("a", index, "5")[: form.most]) for form in reads for index in "12"]
            self.choose(FIRST_INDEX, [{FIRST_INDEX: 0}, {FIRST_INDEX: 1}], [it for use in probes for it in use])
        elif not reads:
            self.dialect = _changed(self.dialect, {}, [FIRST_INDEX]) or self.dialect

    def ask_about_constructor(self, form: Form) -> None:
        """Only what it does with no operands is asked, in a build of its own, since that may be rejected."""
        elements = (1, 2, 3)[: form.most]
        if form.body is None and elements:
            (answer,) = self.answers([written(form, elements)])
            last_numbers = re.findall("[0-9]+", answer.output)[-len(elements) :]
            if answer.ending != "value" or last_numbers != [*map(str, elements)]:
                return
        change: Table = {}
        if form.body is None and form.operands in (["e+"], ["e*"]):
            (empty,) = self.answers([written(form, ())])
            is_nil = empty.ending == "value" and self._is_nil(form, empty.output)
            meanings = {"value": "build-or-nil" if is_nil else "build", "error": NEVER_EMPTY}
            usage = form.usage.replace("e+", "e*") if empty.ending in meanings else form.usage.replace("e*", "e+")
            change = {"forms": {usage: meanings.get(empty.ending, "build")}}
            if empty.ending == "value":
                change["print"] = {"nil" if is_nil else "empty": empty.output}
        settled = [form.name, *(f"print.{key}" for key in change.get("print", ()))]
        self.dialect = _changed(self.dialect, change, settled) or self.dialect

    def _is_nil(self, form: Form, printed: str) -> bool:
        """Whether the constructor gives nil for no operands. Where nil has no word, only identity can tell."""
        if self.dialect.nil:
            return self.answers(self.spell(["nil"]))[0].output == printed
        empties, others = self.answers([("=", written(form, it), written(form, it)) for it in ((), (1,))])
        return form.primitive == p.BUILD_OR_NIL if others.output == "true" else empties.output == "true"

    def ask_about_form(self, form: Form) -> None:
        count = max(form.fewest, 2) if form.most is None else form.most
        is_index_open = FIRST_INDEX in self.dialect.unsettled and count > 1 and form.name not in CHANGED
        firsts = [self.dialect.first_index, *([1 - self.dialect.first_index] if is_index_open else [])]
        meanings = sorted(CHANGED.get(form.name, MEANINGS), key=lambda meaning: meaning.cost)
        changes: list[Table] = [{FIRST_INDEX: first} for first in firsts]
        for meaning, first in product(meanings if form.grouped_from is None else (), firsts):
            if Form(usage := f"({form.name} {meaning.operands})".replace(" )", ")"), p.DEFINED).takes(count):
                changes.append({"forms": {usage: counting_from(first, meaning.definition)}, FIRST_INDEX: first})
        samples = _OPERANDS if count < 3 else _OPERANDS[:4]
        choices = [it for it in product(samples, repeat=count) if count < 3 or it.count("a") == 1]
        self.choose(form.name, changes, [tree for operands in choices for tree in self._use(form, operands)])

    def ask_about_keywords(self) -> None:
        """A build for each word, since it may be rejected. A file cannot say that nil is no keyword."""
        if "unreserved" in self.dialect.unsettled:
            words = sorted(word for word in self.dialect.keywords - BASE_DIALECT.keywords if is_name(word))
            free = [word for word in words if self.answers([("let", ((word, 1),), 2)])[0].ending == "value"]
            self.dialect = _changed(self.dialect, {"unreserved": free}, ["unreserved"]) or self.dialect

    def ask_about_printing(self) -> None:
        keys = [key for key in (*MARKS, "shared") if f"print.{key}" in self.dialect.unsettled]
        writes = [form.name for form in self.dialect.forms.values() if form.resembles in p.WRITES]
        can_write = self.dialect.unsettled.isdisjoint([FIRST_INDEX, *writes])
        for texts in (_PRINTED, (_SHARED, *(_CYCLES if can_write else ()))) if keys else ():
            self._solve_printing(keys, self.spell(texts))

    def _solve_printing(self, keys: list[str], expressions: Forms) -> None:
        """Texts are taken only if they reproduce all that was printed."""
        pairs = zip(expressions, self.answers(expressions), strict=True)
        printed = {it: answer.output for it, answer in pairs if answer.ending == "value"}
        keys = [key for key in keys if f"print.{key}" in self.dialect.unsettled]
        marks = {key: MARKS[key] for key in keys if key in MARKS}
        for sharing in [{"shared": False}, {"shared": True}] if "shared" in keys else [{}]:
            marked = _changed(self.dialect, {"print": marks | sharing}) or self.dialect
            outputs = [(follow((it,), marked, None).outcome.output, text) for it, text in printed.items()]
            found: Table = {**solve_style(outputs, self.dialect.nil)}
            found |= sharing if printed.keys() & {*self.spell([_SHARED])} else {}
            new = _changed(self.dialect, {"print": found}, [f"print.{key}" for key in found])
            if new and all(follow((it,), new, None).outcome.output == text for it, text in printed.items()):
                self.dialect = new
                return

    def _use(self, form: Form, operands: Sequence[str]) -> Iterator[Tree]:
        """It shows the form's value, and then the tuple, which the form may have changed."""
        vocabulary = Vocabulary(self.dialect)
        with suppress(MissingForm):
            use = written(form, tuple(vocabulary.spell(parse(text)[0]) for text in operands))
            if "a" in operands:
                name, value = vocabulary.spell("a"), vocabulary.spell(parse(_TUPLE)[0])
                use = ("let", ((name, value),), ("block", ("print", use), name))
            yield use


def _gist(outcome: Outcome) -> tuple[str, str]:
    return outcome.ending, outcome.output if outcome.ending == "value" else ""


def _most_telling(foreseen: dict[Tree, list[Outcome]]) -> list[Tree]:
    """One expression for each way of dividing the answers. Those that give the first answer a value come first."""
    ways: dict[tuple[tuple[str, int], ...], Tree] = {}
    for expression, row in sorted(foreseen.items(), key=lambda pair: pair[1][0].ending != "value"):
        gists = [_gist(outcome) for outcome in row]
        if any(ending == "value" for ending, _ in gists):
            ways.setdefault(tuple((gist[0], gists.index(gist)) for gist in gists), expression)
    return list(ways.values())[:MOST_QUESTIONS]
