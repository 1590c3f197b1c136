"""The programs that are tried first: those derived from the dialect's forms, those in `probes/`, and the suite's.

A probe is a template, as `egg` would write it. It is left out if the dialect cannot spell it. In the files:

    (first probe+)                    valid programs, tried before all others
    (try probe+)                      valid programs; (program definition* expression) has functions
    (closures | annotated | collecting probe+)    the same, for the dialects that have such a thing
    (filling probe+)                  run in a heap that just holds them, and in one that does not
    (inputs probe+)                   each is run with many inputs
    (invalid NAME "mistake" probe+)   must be rejected, with the course's phrase
    (refused NAME "mistake" probe+)   must be rejected, in any words
    (top-level NAME "mistake" probe+)   as `refused`, where a function is not an expression
    (malformed NAME "mistake" text+)  as `invalid`, for text that is no template
    (types "rule" probe+)             checked for types first, and accepted or not as our type checker says
    +|-  MAX  KEYWORD                 one probe for each choice; `Directed.choices` has the words in capitals
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, product
from pathlib import Path

from compiler import primitives as p
from compiler.dialects import BASE_DIALECT, SPECIAL_FORMS, Form
from egg_check.fuzz.batching import alternate
from egg_check.generate.trees import Forms, Tree, head, parse, substitute, text_of, variants, walk, words_in
from egg_check.generate.vocabulary import written
from egg_check.oracle.answers import Oracle, bad_input
from egg_check.oracle.features import FUNCTION_NAMES, VARIABLE_NAMES
from egg_check.oracle.reference import MODEL_STEPS, accepts, is_modelled
from egg_check.oracle.trials import Trial
from egg_check.suites.cases import Case, Suite

MOST_USES = 100  # of one form, on operands of each type
PROBE_STEPS = 50_000
_FOLDER = Path(__file__).parent / "probes"
_ARITHMETIC = (p.ADD, p.SUBTRACT, p.MULTIPLY, p.QUOTIENT, p.REMAINDER)


class Directed:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.vocabulary, self.dialect = oracle, oracle.vocabulary, oracle.dialect
        self.largest = largest = self.vocabulary.largest
        self.smallest = -largest - 1
        powers = [1 << bits for bits in (30, 31, 32) if 1 << bits < largest] + [(largest + 1) // 2]
        wide = [number for power in powers for number in (power - 1, power, -power, -power - 1)]
        self.just_too_wide = [number for power in powers for number in (power, -power - 1)]
        words = [*SPECIAL_FORMS, *BASE_DIALECT.forms, "true", "false", "input"]
        is_unsure = "unreserved" in self.dialect.unsettled
        reserved = self.dialect.keywords & BASE_DIALECT.keywords if is_unsure else self.dialect.keywords
        self.choices: dict[str, Iterable[Tree]] = {
            "MAX": [largest],
            "MIN": [self.smallest],
            "PAST-MAX": [largest + 1] if oracle.knows_range else [],
            "PAST-MIN": [self.smallest - 1] if oracle.knows_range else [],
            "WIDE": wide,
            "KEYWORD": [word for word in words if word.isalnum() and word in reserved],
            "VARIABLE": VARIABLE_NAMES,
            "FUNCTION": FUNCTION_NAMES,
        }

    def first(self) -> Iterator[Trial]:
        """Every operation at its boundaries and with each wrong type, and one use of every other form."""
        return self._trials(self._listed("first"))

    def valid(self) -> Iterator[Trial]:
        """The rest of the valid ones."""
        dialect = self.dialect
        has = {"closures": self.vocabulary.has_closures, "collecting": dialect.counts_heap_words}
        has["annotated"] = dialect.has_types and "cast" in dialect.keywords
        shapes = chain(self._listed("try", *filter(has.get, has)), self._spelt(_large_shapes()))
        first = {*self._listed("first")}
        programs = chain(shapes, self._each_operation(), self._wide_operands())
        yield from self._trials(forms for forms in programs if forms not in first)
        for forms in self._listed("filling") if dialect.counts_heap_words else ():
            yield from self.oracle.at_the_limit(forms)

    def _trials(self, programs: Iterable[Forms]) -> Iterator[Trial]:
        for forms in dict.fromkeys(programs):
            if accepts(text_of(forms), self.dialect) and (trial := self.oracle.valid(forms, most_steps=PROBE_STEPS)):
                yield trial
                if self.dialect.counts_heap_words and "build" in trial.features:
                    yield from filter(None, [self.oracle.in_small_heap(forms, most_steps=PROBE_STEPS)])

    def typed(self) -> Iterator[Trial]:
        entries = _entries("inference" if self.dialect.infers_types else "types")
        return alternate(*(self._typed(str(rule)[1:-1], probes) for _, rule, *probes in entries))

    def _typed(self, rule: str, probes: list[Tree]) -> Iterator[Trial | None]:
        return (self.oracle.typed(forms, rule) for forms in self._spelt(probes))

    def _listed(self, *kinds: str) -> Iterator[Forms]:
        return self._spelt(probe for kind, *probes in _entries("valid") if kind in kinds for probe in probes)

    def of_suite(self, suite: Suite) -> Iterator[Trial]:
        """The shortest first. What the tests expect plays no part, since that may be wrong."""
        for case in sorted(suite.cases, key=lambda case: len(case.text or "")):
            yield from trials_of(self.oracle, case)

    def with_inputs(self) -> Iterator[list[Trial]]:
        """Each list holds one program."""
        if "input" not in self.vocabulary.words:
            return
        numbers = [0, 1, -1, 42, self.dialect.largest, self.dialect.smallest, 1 << 31, -(1 << 32)]
        inputs = [None, *self.dialect.constants[:2], *map(str, numbers)]
        for number, forms in enumerate(self._listed("inputs")):
            trials = [trial for input_ in inputs if (trial := self.oracle.valid(forms, input_))]
            if number == 0 and self.oracle.knows_range:
                past = (self.dialect.largest + 1, self.dialect.smallest - 1, 1 << 64)
                trials += (self.oracle.out_of_range(forms, input_) for input_ in past)
            yield trials

    def invalid(self) -> Iterator[Trial]:
        """One of each mistake, then a second of each, and so on."""
        if self.dialect.infers_types:  # that course gives the parser, and asks only for the type checker
            return iter(())
        groups = [
            self._invalid(str(kind), str(name), str(mistake)[1:-1], probes)
            for kind, name, mistake, *probes in _entries("invalid")
            if not (kind == "top-level" and self.dialect.function_values)
        ]
        return alternate(*groups, self._wrong_operand_counts())

    def _invalid(self, kind: str, name: str, mistake: str, probes: list[Tree]) -> Iterator[Trial | None]:
        programs = self._spelt(probes)
        if kind == "malformed":
            texts, lacking = (str(probe)[1:-1] for probe in probes), BASE_DIALECT.keywords - self.vocabulary.words
            programs = ((text,) for text in texts if lacking.isdisjoint(words_in(text)))
        return (self.oracle.invalid(forms, name, mistake, kind in ("invalid", "malformed")) for forms in programs)

    def _wrong_operand_counts(self) -> Iterator[Trial | None]:
        """Of the base forms, one with each arity speaks for the rest."""
        for form in self.vocabulary.forms:
            is_new = form.name not in BASE_DIALECT.forms and form.grouped_from is None
            if (is_new or form.name in ("add1", "+", "<")) and form.name not in self.dialect.unsettled:
                for count in filter(lambda count: count >= 0, (form.fewest + 1, form.fewest - 1)):
                    forms: Forms = ((form.name, *[1] * count),)
                    yield self.oracle.invalid(forms, "operands", "an operator with too few or too many operands")

    def _spelt(self, probes: Iterable[Tree]) -> Iterator[Forms]:
        for variant in chain.from_iterable(map(variants, probes)):
            forms = variant[1:] if isinstance(variant, tuple) and head(variant) == "program" else (variant,)
            if spelt := self.vocabulary.try_spell(forms):
                words = [word for word in self.choices if word in walk(spelt)]
                for chosen in product(*[self.choices[word] for word in words]):
                    yield substitute(spelt, dict(zip(words, chosen, strict=True)))

    def _samples(self, text: str) -> list[Tree]:
        return [forms[0] for forms in self._spelt(parse(text))]

    def _each_operation(self) -> Iterator[Forms]:
        """On each type, and at the edges of the numbers and of a tuple."""
        types = self._samples("1 true false nil (tuple 5 6)")
        edges = self._samples("0 1 -1 2 MAX MIN")
        indexes = self._samples("0 1 2 3 -1 true nil (tuple 0 0) 4294967296 MAX MIN")
        for form in self.vocabulary.forms:
            uses: Iterable[Forms]
            if form.resembles in (p.GET, *p.WRITES):
                stored = [] if form.resembles == p.GET else [[7]]
                uses = product([*types, *self._samples("0 (tuple)")], indexes, *stored)
            elif form.resembles == p.MAKE:
                uses = product([*types, 0, -1, 3], types)
            elif form.most is None:
                uses = [*(tuple(range(count)) for count in (0, 1, 2, 3, 4, 20)), *product(types, repeat=2)]
            else:
                uses = chain(*(islice(product(some, repeat=form.fewest), MOST_USES) for some in (types, edges)))
            yield from _uses(form, uses)

    def _wide_operands(self) -> Iterator[Forms]:
        """Numbers that do not fit an immediate or half a register, and results just inside and outside the range."""
        near = [self.largest - 1, self.smallest + 1]
        for form in self.vocabulary.forms:
            if form.primitive.accepts == (p.NUMBER, p.NUMBER) or form.primitive in (p.SAME, p.SAME_ANY, p.EQUAL_ANY):
                pairs = [pair for n in self.just_too_wide for pair in ((n, 2), (0, n), (n, n))]
                if form.primitive in _ARITHMETIC:
                    pairs += [*product(near, (1, -1, 2, -2)), *product((7, -7), (2, -2, 3))]
                yield from _uses(form, pairs)
            elif form.primitive.accepts != (p.TUPLE,) and form.most == 1 and form.body is None:
                yield from _uses(form, product([*self.just_too_wide, *near, 3, 7]))


def trials_of(oracle: Oracle, case: Case) -> list[Trial]:
    """None, unless the model can follow the program, and it keeps to the words that are being tried."""
    dialect = oracle.dialect
    if case.text is None or bad_input(case.input, dialect) or not is_modelled(case.text, dialect):
        return []
    words = {*walk(forms := parse(case.text))}
    if words & (dialect.keywords - oracle.vocabulary.words):
        return []
    input_ = case.input or None if "input" in words else None
    trials = [oracle.valid(forms, input_, MODEL_STEPS)]
    if case.heap_words is not None and dialect.counts_heap_words:
        trials.append(oracle.in_small_heap(forms, input_, MODEL_STEPS))
    return list(filter(None, trials))


def _uses(form: Form, operands: Iterable[Forms]) -> Iterator[Forms]:
    return ((written(form, use),) for use in operands if form.takes(len(use)))


def _entries(name: str) -> list[Forms]:
    entries = parse((_FOLDER / f"{name}.probes").read_text(encoding="utf-8"))
    return [entry for entry in entries if isinstance(entry, tuple)]


def _large_shapes() -> Iterator[Tree]:
    """Enough of each thing to use up registers, a frame of fixed size, one-digit labels or short jumps."""
    for size in (4, 7, 13, 40):
        yield _nested(range(size), lambda n, rest: ("-", n, rest))
        yield _nested(range(size), lambda n, rest: ("-", rest, n))
        yield _nested(range(size), lambda n, rest: ("-", ("add1", n), rest))
        yield _nested(range(size), lambda n, rest: ("if", ("=", n, 1), ("if", "true", n, 0), rest))
        yield _nested(range(size), lambda n, rest: ("loop", ("break", ("add1", rest))))
    for size in (3, 4, 5, 6, 7, 9, 13, 40):
        names = [f"v{i}" for i in range(size)]
        total = _nested(names, lambda name, rest: ("-", name, rest))
        for body in (total, ("block", ("print", 0), total)):
            yield "let", tuple((name, i * i) for i, name in enumerate(names)), body
        for body in (names[-1], total, ("block", ("print", names[0]), total)) if size <= 13 else ():
            yield "program", ("fun", ("f", *names), body), ("f", *(i * i for i in range(size)))


def _nested(parts: Iterable[Tree], wrap: Callable[[Tree, Tree], Tree]) -> Tree:
    tree: Tree = 1
    for part in parts:
        tree = wrap(part, tree)
    return tree
