"""Improves a guess by mending one failing test at a time.

A failing run consulted only a few answers, so one of those must change. The changed run consults others, and so on:
that tree is searched with the likeliest changes first. A change is kept if the whole suite gains more by it than its
unusual answers cost.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice

from egg_check.dialect_fit.guesses import NIL
from egg_check.dialect_fit.meanings import FAR_FETCHED
from egg_check.dialect_fit.printing import Style, solve_style
from egg_check.dialect_fit.trials import Example, Guess, OutOfTime, Trials
from egg_check.dialect_fit.wording import solve_phrases
from egg_check.runs.outcomes import Outcome

EFFORTS = (30_000, 150_000, 600_000)  # the steps that one test may take to mend, in each round
MOST_STEPS = 6_000_000  # after which only the first round is made
PRICE = 0.045  # of a unit of cost, in tests
MOST_LOSS = 2.5  # no answer is part of a change if on its own it breaks this many tests
MOST_UNTESTED_COST = 2  # of a change that only programs with no expectation gain by: they may be meant to fail
_NOTHING = 1e-6


class GuessSearch:
    """`guess` is always the best so far, so it can be read after OutOfTime."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.guess = trials.first_guess()
        self._losses: dict[tuple[str, int], float] = {}

    def improve(self, efforts: tuple[int, ...] = EFFORTS) -> None:
        self._losses.clear()
        tried: set[tuple[Example, int, tuple[int, ...]]] = set()
        while any(self._mend(test, effort, tried) for effort in efforts for test in self._failing()):
            pass
        for question in self.guess:
            any(self._take_if_better({question: choice}) for choice in range(self.guess[question]))

    def rivals(self, question: str, most_cost: float = FAR_FETCHED) -> list[int]:
        """The other answers below that cost that no test tells from the chosen one."""
        answers = enumerate(self.trials.questions[question])
        usual = [choice for choice, answer in answers if choice != self.guess[question] and answer.cost < most_cost]
        trials = self.trials
        tests = [it for it in self._touched_by({question: 0}) if it.case.expected and trials.passes(it, self.guess)]
        return [
            choice
            for choice in usual
            if all(trials.score(it, self.guess | {question: choice}) >= trials.score(it, self.guess) for it in tests)
        ]

    def style(self) -> Style:
        values = [(ours.output, it.output) for ours, it in self._results() if ours.ending == it.ending == "value"]
        return solve_style(values, self.trials.table(self.guess).get(NIL, ""))

    def phrases(self) -> dict[str, str]:
        return solve_phrases(self._results())

    def _results(self) -> Iterator[tuple[Outcome, Outcome]]:
        """Ours, and what each test expects."""
        for test in self.trials.tests:
            with suppress(OutOfTime):
                if test.case.expected:
                    yield self.trials.run(test, self.guess).outcome, test.case.expected

    def _failing(self) -> list[Example]:
        failing = (test for test in self.trials.tests if test.questions and not self.trials.passes(test, self.guess))
        return sorted(failing, key=lambda test: -test.weight)

    def _mend(self, test: Example, effort: int, tried: set[tuple[Example, int, tuple[int, ...]]]) -> bool:
        trials, key = self.trials, (test, effort, tuple(self.guess[question] for question in test.questions))
        is_worth_much = test.case.expected and not test.is_endless and trials.steps < MOST_STEPS
        if key in tried or (effort > EFFORTS[0] and not is_worth_much):
            return False
        tried.add(key)
        score, limit = trials.score(test, self.guess), trials.steps + effort
        partial: list[tuple[float, Guess]] = []
        for number, change in enumerate(self._changes(test)):
            if trials.passes(test, self.guess | change):
                if self._take_if_better(change) or self._take_with_another(change):
                    return True
            elif (gain := trials.score(test, self.guess | change) - score) > _NOTHING:
                partial.append((PRICE * self._cost(change) - gain, change))
            if trials.steps > limit or number > effort // 100:
                break
        partial.sort(key=lambda pair: pair[0])
        return any(self._take_if_better(change) for _, change in partial[:3])

    def _changes(self, test: Example) -> Iterator[Guess]:
        """Best first. A change that takes the run further is soon added to, and one that does not must wait."""
        trials, serial = self.trials, count()
        waiting: list[tuple[float, int, Guess, tuple[float, int]]] = []
        seen: set[frozenset[tuple[str, int]]] = set()

        def extend(change: Guess, priority: float, before: tuple[float, int]) -> None:
            run = trials.run(test, self.guess | change)
            progress = round(trials.score(test, self.guess | change), 2), run.steps * (run.outcome.ending == "error")
            priority = priority / 2 + 1 if progress > before else priority + 5
            for question in sorted(run.consulted - change.keys()):
                for choice, answer in enumerate(trials.questions[question]):
                    if choice != self.guess[question]:
                        rank = priority + answer.cost + 2 * (question != run.blamed)
                        heapq.heappush(waiting, (rank, next(serial), change | {question: choice}, progress))

        extend({}, 0, (-1, 0))
        while waiting:
            priority, _, change, before = heapq.heappop(waiting)
            if (items := frozenset(change.items())) in seen:
                continue
            seen.add(items)
            if len(change) == 1 or all(self._loss(*item) < MOST_LOSS for item in change.items()):
                yield change
                if all(self._loss(*item) < MOST_LOSS for item in change.items()):
                    extend(change, priority, before)

    def _take_with_another(self, change: Guess) -> bool:
        """Two wrong answers may have been right together, so that mending one breaks a test until both are mended."""
        trials, new = self.trials, self.guess | change
        if any(self._loss(*item) >= MOST_LOSS for item in change.items()):
            return False
        broken = (it for it in self._touched_by(change) if trials.passes(it, self.guess) and not trials.passes(it, new))
        for test in islice(broken, 1):
            for question in sorted(trials.run(test, new).consulted - change.keys()):
                for choice, answer in enumerate(trials.questions[question]):
                    mends = answer.cost < FAR_FETCHED and trials.passes(test, new | {question: choice})
                    if mends and self._take_if_better(change | {question: choice}):
                        return True
        return False

    def _take_if_better(self, change: Guess) -> bool:
        """It stops as soon as the losses outweigh all that is left to gain."""
        trials, new = self.trials, self.guess | change
        scores = {test: trials.score(test, self.guess) for test in self._touched_by(change)}
        hope = sum(test.weight - score for test, score in scores.items()) - PRICE * self._cost(change)
        for test in scores:
            if hope <= _NOTHING:
                break
            hope -= test.weight - trials.score(test, new)
        gains = (trials.score(test, new) - score for test, score in scores.items() if test.case.expected)
        is_better = hope > _NOTHING and (self._cost(change) <= MOST_UNTESTED_COST or sum(gains) > _NOTHING)
        if is_better := is_better and trials.dialect(new) is not None:
            self.guess = new
            self._losses.clear()
        return is_better

    def _loss(self, question: str, choice: int) -> float:
        """What one other answer takes from the tests that pass, up to MOST_LOSS."""
        if (question, choice) not in self._losses:
            trials, new, loss = self.trials, self.guess | {question: choice}, 0.0
            for test in self._touched_by({question: choice}):
                if loss < MOST_LOSS and trials.passes(test, self.guess):
                    loss += max(trials.score(test, self.guess) - trials.score(test, new), 0)
            self._losses[question, choice] = loss
        return self._losses[question, choice]

    def _cost(self, change: Guess) -> float:
        answers = self.trials.questions
        return sum(answers[it][choice].cost - answers[it][self.guess[it]].cost for it, choice in change.items())

    def _touched_by(self, change: Guess) -> list[Example]:
        return [test for test in self.trials.tests if not change.keys().isdisjoint(test.questions)]
