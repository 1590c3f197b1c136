"""The oracle: what the course demands of a program, as the model has it. `egg test` and `egg fuzz` both ask here."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from compiler.diagnostics import CompileError, Diagnostic
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.parse import first_mistake
from compiler.source import Source
from compiler.tokens import parse_number
from compiler.typecheck import check_program
from egg_check.generate.trees import Forms, Tree, defined_name, text_of, walk, words_of
from egg_check.generate.vocabulary import Vocabulary
from egg_check.model.interpreter import Interpreter
from egg_check.model.latitude import CautiousInterpreter
from egg_check.model.values import Fails, NoAnswer, Value
from egg_check.oracle.features import WIDE, features_of
from egg_check.oracle.phrases import TYPE_ERROR, run_phrases, static_phrases
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import Outcome
from egg_text.settings import parse_input

MOST_STEPS = 5000
SPARE_STEPS = 200  # many a smaller program loops for ever, and is followed only a little further than the larger one
COURSE_HEAP_WORDS = 10_000  # in the languages with a collector, unless a test says otherwise
COLLECTED_WORDS = COURSE_HEAP_WORDS // 5  # that a trial may keep alive there
FEW_WORDS = 60  # more than it takes to show a fault of any one form
SURE_WORDS = 500  # of heap that any compiler has
NEAR_MISS = "this program"  # in place of a rule of types, for a random one
TYPE_ERRORS = ("not-number", "not-tuple", "wrong-operand")


@dataclass
class Oracle:
    """Its fields say how this compiler may differ from the dialect. `fuzz/calibration.py` sets them."""

    vocabulary: Vocabulary
    is_guess: bool = False  # the dialect only resembles the compiler's language
    knows_range: bool = True  # of its numbers
    idle_input: str | None = None  # for a program that reads none
    takes_one_word: bool = True  # as a whole program
    takes_any_name: bool = False  # with - or _ in it
    spellings: dict[str, Tree] = field(default_factory=dict)  # the synonym that it wants for a word
    left_out: frozenset[str] = frozenset()  # the features of programs that it is not asked about

    @property
    def dialect(self) -> Dialect:
        return self.vocabulary.dialect

    def text(self, forms: Forms) -> str:
        return text_of(tuple(map(self._respelt, forms)) if self.spellings else forms) + "\n"

    def _respelt(self, tree: Tree) -> Tree:
        match tree:
            case ("let", (str(), _) as binding, body):  # `let*` always has a list of bindings
                return "let", self._respelt(binding), self._respelt(body)
            case tuple():
                return tuple(map(self._respelt, tree))
        return self.spellings.get(tree, tree) if isinstance(tree, str) else tree

    def model(self, input_: str | None, most_steps: int) -> CautiousInterpreter:
        return CautiousInterpreter(self.dialect, input_value(input_, self.dialect), most_steps, self.is_guess)

    def demand(self, forms: Forms, model: Interpreter) -> Outcome:
        """For a program that the front end accepts. Raises NoAnswer unless every correct compiler does the same."""
        if self._names_a_later_function(forms):
            raise NoAnswer("a function names a later one")
        try:
            return Outcome("value", model.run_program(forms).strip())
        except Fails as failure:
            if failure.reason == "overflow" and not self.knows_range:
                raise NoAnswer("the range of the numbers is not known") from None
            phrases = run_phrases(failure.reason, self.dialect, failure.word)
            return Outcome("error", message=failure.phrase, cause=failure.reason, word=failure.word, phrases=phrases)

    def valid(self, forms: Forms, input_: str | None = None, most_steps: int = MOST_STEPS) -> Trial | None:
        """None if the course demands no single answer, or a correct compiler might run out of memory."""
        return self._run(forms, input_, most_steps)[0]

    def in_small_heap(self, forms: Forms, input_: str | None = None, most_steps: int = MOST_STEPS) -> Trial | None:
        """In a heap so small that it must be collected. A stale slot may keep garbage alive, so it may also run out."""
        trial, model = self._run(forms, input_, most_steps)
        words = model.most_alive * 5 // 4 + 2
        if not trial or trial.wanted.alternative or model.allocated <= words:
            return None
        wanted = replace(trial.wanted, alternative=self._out_of_memory())
        return replace(trial, wanted=wanted, heap_words=words, features=trial.features | {"collection"})

    def at_the_limit(self, forms: Forms) -> list[Trial]:
        """In a heap that just holds all that is alive, and in one that does not. Every slot must plainly be in use."""
        trial, model = self._run(forms, None, MOST_STEPS)
        if not trial:
            return []
        fits = replace(trial, heap_words=model.most_alive, features=trial.features | {"full-heap"}, is_fixed=True)
        features = fits.features | {"collection"}
        short = replace(fits, wanted=self._out_of_memory(), reason="out-of-memory", features=features)
        return [fits, *(replace(short, heap_words=words) for words in (model.most_alive - 1, model.most_alive // 3))]

    def typed(self, forms: Forms, rule: str) -> Trial | None:
        """With types checked first, as a test of one rule of the type checker."""
        if self.dialect.infers_types:
            found = self.ill_typed(forms, rule) or self.valid(forms, "1" if "input" in walk(forms) else None)
            return found and replace(found, mistake=rule, features=found.features | {"typed"}, is_fixed=True)
        if wanted := type_error(text_of(forms), self.dialect):
            features = features_of(forms, self.dialect)
            trial: Trial | None = Trial(forms, wanted, features=features, reason=f"types {rule}", is_fixed=True)
        else:
            trial = self.valid(forms, "1" if "input" in walk(forms) else None)
        return trial and replace(trial, types=True, mistake=rule, features=trial.features | {"typed"})

    def ill_typed(self, forms: Forms, rule: str = NEAR_MISS) -> Trial | None:
        """Where types are always checked. None unless they are all that is wrong, for every compiler."""
        mistake = first_mistake(text_of(forms), self.dialect)
        if not mistake or mistake.code is not ErrorCode.TYPE_ERROR or self._names_a_later_function(forms):
            return None
        wanted = replace(rejected(mistake), phrases=static_phrases(rejected(mistake), self.dialect))
        features = features_of(forms, self.dialect) | {"typed"}
        trial = Trial(forms, wanted, self.idle_input, features=features, reason=f"types {rule}", mistake=rule)
        return trial if self.left_out.isdisjoint(features) else None

    def like(self, trial: Trial, forms: Forms) -> Trial | None:
        """Another program, under the conditions of this trial."""
        if trial.types:
            typed = self.typed(forms, trial.mistake)
            return typed if typed and not typed.is_invalid else None
        if trial.is_invalid:
            return self.ill_typed(forms, trial.mistake)
        make = self.valid if trial.heap_words is None else self.in_small_heap
        return make(forms, trial.input if "input" in walk(forms) else None, 2 * trial.steps + SPARE_STEPS)

    def invalid(self, forms: Forms, reason: str, mistake: str, is_worded: bool = True) -> Trial | None:
        """For a program with one mistake. None if the dialect allows it."""
        if not (found := first_mistake(text_of(forms), self.dialect)):
            return None
        wanted = rejected(found)
        if is_worded:
            wanted = replace(wanted, phrases=static_phrases(wanted, self.dialect, self.is_guess))
        if reason == "literal-range" and not self.dialect.constants:  # Adder and Boa let a compiler have wider numbers
            wanted = replace(wanted, alternative=Outcome("value", text_of(forms)))
        features, forms = features_of(forms, self.dialect), self._whole(forms)
        return Trial(forms, wanted, self.idle_input, features=features, reason=reason, mistake=mistake, is_fixed=True)

    def out_of_range(self, forms: Forms, number: int) -> Trial:
        wanted, features = Outcome("error", cause="input"), frozenset(["input"])
        return Trial(self._whole(forms), wanted, str(number), features=features, reason="input", is_fixed=True)

    def _run(self, forms: Forms, input_: str | None, most_steps: int) -> tuple[Trial | None, CautiousInterpreter]:
        dialect = self.dialect
        input_ = self.idle_input if input_ is None else input_
        model = self.model(input_, most_steps)
        if dialect.infers_types and (input_ in dialect.constants or first_mistake(text_of(forms), dialect)):
            return None, model
        try:
            wanted = self.demand(forms, model)
        except NoAnswer:
            return None, model
        if model.most_alive > (COLLECTED_WORDS if dialect.counts_heap_words else SURE_WORDS):
            return None, model
        reason = wanted.cause
        if not self.takes_any_name and self._has_doubtful_names(forms):
            wanted = replace(wanted, alternative=Outcome("rejected"))
        reads_input, given = "input" in walk(forms), input_value(input_, dialect)
        happened = {
            "no-input": reads_input and input_ is None,
            "boolean-input": reads_input and input_ is not None and isinstance(given, bool),
            "negative-input": reads_input and (given or 0) < 0,
            "wide-input": reads_input and abs(given or 0) >= WIDE,
            "collection": model.allocated > COURSE_HEAP_WORDS,
            "large-heap": model.allocated > FEW_WORDS,
            "cycle": model.printed_cycle,
            "sharing": model.printed_twice,
            "truthy": model.tested_other_than_boolean,
            "ill-typed": reason in TYPE_ERRORS and not reads_input,
            "overflows": reason == "overflow",
        }
        trial = Trial(
            self._whole(forms),
            wanted,
            input_,
            features=features_of(self._unwrapped(forms), dialect, filter(happened.get, happened)),
            reason=reason,
            steps=most_steps - model.steps_left,
            literals=model.literals,
            takes_any_value=model.printed_cycle and not (dialect.is_built_in or "cycle" in dialect.table["print"]),
        )
        return trial if self.left_out.isdisjoint(trial.features) else None, model

    def _whole(self, forms: Forms) -> Forms:
        """A program of one word is put inside something, for a compiler that has been told that it needs that."""
        if self.takes_one_word or len(forms) > 1 or len(text_of(forms).replace("(", " ( ").split()) > 1:
            return forms
        (word,) = forms
        wrapped = (("block", word), ("let", (("y", word),), "y"), ("negate", ("negate", word)))
        return next(((form,) for form in wrapped if form[0] in self.vocabulary.words), forms)

    def _unwrapped(self, forms: Forms) -> Forms:
        words = () if self.takes_one_word else ((part,) for part in walk(forms) if not isinstance(part, tuple))
        return next((word for word in words if self._whole(word) == forms), forms)

    def _out_of_memory(self) -> Outcome:
        return Outcome("error", cause="out-of-memory", phrases=(self.dialect.table["errors"]["out-of-memory"],))

    def _names_a_later_function(self, forms: Forms) -> bool:
        """Where a definition is an expression, the course does not say that it sees those after it."""
        names = [defined_name(form) for form in forms[:-1]] if self.dialect.function_values == "copied" else []
        return any({*walk(form)} & {*names[number + 1 :]} for number, form in enumerate(forms[: len(names)]))

    def _has_doubtful_names(self, forms: Forms) -> bool:
        """The courses allow `-` and `_` in a name, but also let a compiler assume that there are none."""
        words = {*words_of(forms)} - self.dialect.keywords - {*self.dialect.forms}
        return any(word[0].isalpha() and not word.isalnum() for word in words)


def rejected(mistake: Diagnostic) -> Outcome:
    word = mistake.form or (mistake.span.text if mistake.span else "")
    return Outcome("rejected", message=mistake.message, cause=mistake.code, word=word)


def type_error(text: str, dialect: Dialect, input_: str | None = None) -> Outcome | None:
    """None also if the program, or the input, has a mistake of another kind."""
    try:
        word = parse_input(input_, dialect) if input_ else None
        errors = check_program(Source("program", text), dialect, word).errors
    except CompileError:
        return None
    return replace(rejected(errors[0]), phrases=(TYPE_ERROR,)) if errors else None


def bad_input(text: str | None, dialect: Dialect) -> Outcome | None:
    """How every program fails, if the dialect does not take this input."""
    try:
        parse_input(text or dialect.default_input, dialect)
    except CompileError as error:
        return Outcome("error", message=str(error), cause="input")
    return None


def input_value(text: str | None, dialect: Dialect) -> Value:
    """For an input that the dialect takes."""
    words, text = {"true": True, "false": False, dialect.nil: None}, text or dialect.default_input
    return words[text] if text in words else parse_number(text)
