"""Before the search, a few builds show how this compiler must be spoken to."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace

from compiler.dialects import BASE_DIALECT, DIALECTS
from egg_check.diagnose.faults import Fault
from egg_check.dialect_fit.asking import settle, unsettled_points
from egg_check.fuzz import batching
from egg_check.fuzz.tester import Batch, Tester
from egg_check.generate.trees import parse, source, substitute
from egg_check.generate.vocabulary import MissingForm, Vocabulary
from egg_check.judge.check import Check
from egg_check.model.interpreter import Interpreter
from egg_check.model.latitude import BackwardsInterpreter
from egg_check.oracle.answers import Oracle
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import Outcome

SIMPLEST = ("(add1 41)", "(sub1 43)", "42")
WITH_BOTH_SYNONYMS = "(fun (f x) (let ((y 2) (z y)) (+ x z))) (f 1)"
USED_TWICE = {  # for each feature whose code may have labels
    "sum": "(+ (+ (- (- 1 2) 3) 4) 5)",
    "product": "(* (* 1 2) 3)",
    "step": "(add1 (add1 (sub1 (sub1 1))))",
    "if": "(if true (if true 1 2) (if true 3 4))",
    "comparison": "(block (< 1 2) (< 1 2) (> 1 2) (> 1 2) (<= 1 2) (<= 1 2) (>= 1 2) (>= 1 2))",
    "equality": "(block (= 1 2) (= 1 2))",
    "test": "(block (isnum 1) (isnum 1) (isbool 1) (isbool 1))",
    "loop": "(block (loop (break 1)) (loop (break 2)))",
    "function": "(fun (f) 1) (fun (g) (f)) (block (f) (g))",
}
# Each way to choose a program of a batch, with the features that it repeats.
DISPATCHERS = {batching.by_halves: {"if", "comparison"}, batching.one_by_one: {"if", "equality"}}
# A word that the next language of the course brings, a program that uses it, and that language.
LATER_LANGUAGES = (("let", "(let ((x 1)) x)", "boa"), ("if", "(if true 1 2)", "cobra"), ("fun", "(fun (f) 1) (f)", ""))
# Harlequin's course hands out a whole compiler, and asks only for its type checker. Each way in which that compiler
# falls short of the language is here, with a program that shows it and the features of those that would meet it.
SHORTCOMINGS = {
    "<": ("(< 1 2)", ()),
    ">": ("(> 1 2)", ()),
    ">=": ("(>= 1 2)", ()),
    "isnum": ("(isnum 1)", ()),
    "isbool": ("(isbool 1)", ()),
    "print": ("(print 1)", ()),  # it ends no line
    "negative literals": ("(add1 -1)", ("negative",)),
    "wide literals": ("(add1 4294967296)", ("wide",)),
    "overflow": ("(* (* (* 100000 100000) 100000) 100000)", ()),
}


def oracle_for(check: Check) -> Oracle:
    """It keeps to the part of the language that this compiler's author can be held to."""
    dialect = settle(check.dialect, check.student)
    if points := unsettled_points(dialect):
        check.report.untried.append(f"what the dialect marks as unsettled ({points})")
    if dialect.infers_types:
        return _without_shortcomings(Oracle(Vocabulary(dialect)), check)
    if not may_be_own_design(check):
        return Oracle(Vocabulary(dialect))
    cure = f"--dialect {dialect.name} or `egg init`" if dialect.is_built_in else "`egg init`"
    check.note(f"students design their own tuples, so those are left out; {cure} brings them in", untried=["tuples"])
    knows_range = dialect.shift == BASE_DIALECT.shift
    return Oracle(Vocabulary(dialect, only=BASE_DIALECT.keywords), is_guess=True, knows_range=knows_range)


def may_be_own_design(check: Check) -> bool:
    """Whether the suite merely resembles a dialect with tuples. Later courses fix theirs, and are told by their use."""
    dialect, cases = check.dialect, check.suite.cases
    is_plain = dialect.name in DIALECTS and not dialect.has_tuples
    if not check.is_inferred or is_plain or dialect.function_values == "copied":
        return False
    texts = [case.text or "" for case in cases]
    collects = any(case.heap_words for case in cases) or any("(gc)" in text for text in texts)
    is_declared = any(text.startswith("; dialect:") for text in texts)
    return bool(cases) and not (is_declared or (dialect.counts_heap_words and collects))


def _without_shortcomings(whole: Oracle, check: Check) -> Oracle:
    """Where a compiler still falls short as the given one does, that is not its author's mistake."""

    def falls_short(name: str) -> str:
        if not (trial := whole.valid(parse(SHORTCOMINGS[name][0]))):
            return ""
        with check.student.build(whole.text(trial.forms)) as built:
            return name if trial.judge(built.run(None)) else ""

    if found := [*filter(None, check.student.map(falls_short, SHORTCOMINGS))]:
        why = "since the course's starter gets them wrong as this compiler does"
        check.note(f"left out, {why}: {', '.join(found)}", untried=found)
    left_out = frozenset(feature for name in found for feature in SHORTCOMINGS[name][1])
    vocabulary = Vocabulary(whole.dialect, only=whole.vocabulary.words - {*found})
    return Oracle(vocabulary, knows_range="overflow" not in found, left_out=left_out)


class Calibration:
    def __init__(self, tester: Tester) -> None:
        self.tester, self.oracle, self.vocabulary = tester, tester.oracle, tester.oracle.vocabulary
        self.note = tester.check.note

    def _trial(self, text: str) -> Trial | None:
        """None if the dialect cannot spell the program, or the course does not settle it."""
        forms = self.vocabulary.try_spell(parse(text))
        return self.oracle.valid(forms) if forms else None

    def _failure(self, text: str, types: bool = False) -> Outcome | None:
        with self.tester.student.build(text, types) as built:
            return built.failure

    def simplest_fault(self) -> Fault | None:
        """One that every program would show. If it is for want of an input, later programs are given one."""
        faults = []
        inputs = [None, "0"] if "input" in self.vocabulary.words else [None]
        for forms in filter(None, (self.vocabulary.try_spell(parse(text)) for text in SIMPLEST)):
            trials = [trial for input_ in inputs if (trial := self.oracle.valid(forms, input_))]
            found = self._timed(trials)
            if not found or (len(found) < len(trials) and found[0].trial.input):
                return None
            if len(found) < len(trials) and found[0].kind != "timeout":
                self.oracle.idle_input = "0"
                features = frozenset(["no-input"])
                return found[0]._replace(trial=Trial(forms, trials[0].wanted, features=features, is_fixed=True))
            faults.append(found[0])
        worst = next((fault for fault in faults if not fault.is_in_build), None)
        return worst and worst._replace(trial=Trial(worst.trial.forms, worst.trial.wanted, is_fixed=True))

    def _timed(self, trials: list[Trial]) -> list[Fault]:
        """Runs them with all the time that the user allows, and sets the limit for later runs by what they took."""
        faults = []
        with self.tester.student.build(self.oracle.text(trials[0].forms)) as built:
            for trial in trials:
                started = time.monotonic()
                fault = self.tester.observe(built, trial, trial.input, False, built.settings.run_seconds)
                self.tester.note_if_unsteady(fault, Batch([trial]))
                if not fault:
                    self.tester.seconds = max(self.tester.seconds, 5 * (time.monotonic() - started))
                elif fault.is_steady:
                    faults.append(fault)
        return faults

    def look_for_a_later_language(self) -> None:
        """A suite may use less than its compiler has. What the later language allows is then no fault."""
        later = next((row for row in LATER_LANGUAGES if row[0] not in self.vocabulary.words), None)
        if later and self.oracle.dialect.name in DIALECTS:
            word, text, name = later
            with self.tester.student.build(f"{text}\n") as built:
                if built.run(self.oracle.idle_input).output != "1":
                    return
            self.oracle.is_guess = True
            self.oracle.knows_range = bool(self.oracle.dialect.constants)
            cure = f"--dialect {name or BASE_DIALECT.name} does that"
            self.note(f"the compiler also has {word}, which is not tried; {cure}", untried=[word])

    def choose_spellings(self) -> None:
        """Where a dialect has two words for one form, a compiler need only know one."""
        synonyms = {word: synonym for synonym, word in self.oracle.dialect.synonyms.items()}
        if not (synonyms and (trial := self._trial(WITH_BOTH_SYNONYMS))):
            return
        for spellings in ({}, synonyms, *({word: synonym} for word, synonym in synonyms.items())):
            if not self._failure(self.oracle.text(substitute(trial.forms, spellings))):
                self.oracle.spellings = dict(spellings)
                return

    def one_word_fault(self) -> Fault | None:
        """A parser that wants a list would seem to refuse numbers, booleans and `input` alike."""
        trial = self.oracle.valid((42,))
        if not (trial and (fault := self.tester.alone(trial)) and fault.is_in_build):
            return None
        self.oracle.takes_one_word = False
        return fault._replace(trial=replace(trial, is_fixed=True))

    def find_unbatchable(self) -> Fault | None:
        """A form whose labels clash with its own would spoil every batch. Gives the smallest program that shows it."""
        trials = {feature: trial for feature, text in USED_TWICE.items() if (trial := self._trial(text))}
        if "let" not in self.vocabulary.words:
            return None
        whole = self.oracle.valid(batching.in_turn([trial.forms for trial in trials.values()]))
        if not (whole and self._clash(whole)):
            return None
        faults = dict(zip(trials, self.tester.student.map(self._clash, trials.values()), strict=True))
        self.tester.unbatchable = {feature for feature, fault in faults.items() if fault}
        return min(filter(None, faults.values()), key=lambda fault: fault.trial.tokens, default=None)

    def _clash(self, trial: Trial) -> Fault | None:
        fault = self.tester.alone(replace(trial, is_fixed=True))
        return fault if fault and fault.kind == "assembler" else None

    def find_dispatcher(self) -> list[Fault]:
        """A batch is useless unless the compiler gets the choice right. Gives the faults of the ways that failed."""
        failures: list[Fault] = []
        for dispatcher, repeated in DISPATCHERS.items():
            if "input" in self.vocabulary.words and not repeated & self.tester.unbatchable:
                with suppress(MissingForm):
                    frame = (dispatcher(self.vocabulary, range(10, 16)),)
                    trials = [trial for number in range(6) if (trial := self.oracle.valid(frame, str(number)))]
                    faults = self.tester.run(Batch(trials), patient=True).faults
                    if not (fault := next((fault for fault in faults if fault.is_steady), None)):
                        self.tester.dispatcher = dispatcher
                        break
                    failures.append(fault)
        return failures

    def checks_types(self) -> bool:
        if self.oracle.dialect.infers_types:
            return True
        if not (self.oracle.dialect.has_types and "cast" in self.vocabulary.words and self.tester.dispatcher):
            return False
        probe = "(add1 (cast Num input))"
        if self.tester.student.recipe.checks_types and not self._failure(f"{probe}\n", types=True):
            return True
        self.note(f"the type checker is left out, since -tc does not build {probe}", untried=["the type checker"])
        return False

    def note_operand_order(self) -> None:
        """No course fixes it, so it is no fault. But the tests of a course are made with one order."""
        texts = [f"(let ((x 2)) ({operator} x (block (set! x 5) 4)))" for operator in "+-*<"]
        programs = list(filter(None, (self.vocabulary.try_spell(parse(text)) for text in texts)))
        if not (self.tester.dispatcher and programs):
            return
        whole = batching.dispatched(self.vocabulary, self.tester.dispatcher, programs)
        with self.tester.student.build(self.oracle.text(whole)) as built:
            for number, forms in enumerate(programs):
                models = Interpreter(self.oracle.dialect), BackwardsInterpreter(self.oracle.dialect)
                ours, backwards = (model.run_program(forms).strip() for model in models)
                if built.run(str(number), seconds=self.tester.seconds).output == backwards:
                    self.note(
                        f"{source(forms[0])} gives {backwards}, where egg, which evaluates operands from left to "
                        f"right, gives {ours}; the course leaves the order open"
                    )
                    return
