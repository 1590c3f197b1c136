"""The causes found so far, and which other programs they account for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from compiler.dialects import Dialect
from egg_check.diagnose.causes import STATIC_TYPES, likely_causes
from egg_check.diagnose.faults import Fault
from egg_check.generate.trees import words_of
from egg_check.oracle.answers import NEAR_MISS
from egg_check.oracle.features import feature_of, feature_of_form
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import ENDLESS

Features = frozenset[str]
Pattern = tuple[Features, str]  # those of a program that could be shrunk no further, and the flag that ran it

STRIKES = 3  # after so many, programs like these are left out even though some of them are sound


class Known:
    """`sound` grows with the features of the programs that built and came to an end."""

    def __init__(self, dialect: Dialect, sound: Collection[Features]) -> None:
        self._dialect, self._sound = dialect, sound
        self._keys: set[str] = set()
        self._patterns: set[Pattern] = set()
        self._costly: dict[str, Features] = {}  # for each cause that spoils a batch, what its programs have in common
        self._strikes: Counter[str] = Counter()
        self.avoided: set[Pattern] = set()
        self.clashing: Collection[str] = ()  # the features whose forms are known to define a label twice
        self.has_intermittent = False

    def learn(self, fault: Fault, incidental: Features = frozenset()) -> None:
        cause = likely_causes(fault, self._dialect)[0]
        self._keys.add(cause.key)
        self.has_intermittent |= not fault.is_steady
        if fault.trial.is_invalid and "typed" in fault.trial.features:  # a random near miss would show it again
            self._keys.add(f"types {NEAR_MISS}")
        elif self._dialect.infers_types and "typed" in fault.trial.features and fault.actual.ending == "rejected":
            # A rule that is too strict, or not written yet, refuses every program that needs it.
            self.avoided.add((fault.trial.features - {"typed"}, fault.actual.flag))
        if fault.trial.is_fixed or not fault.is_steady:
            return
        if fault.kind == "assembler" and len(self._clashing_words(fault.trial)) > 1:
            return  # what else such programs have in common is innocent, and may be needed to show another fault
        if cause.key == STATIC_TYPES:
            self.avoided.add((frozenset(["ill-typed"]), fault.actual.flag))
        features = fault.trial.features - incidental or fault.trial.features
        if not (cause.is_specific or fault.is_in_build):
            self.dismiss(fault, features)
        if features and (fault.is_in_build or fault.kind in ENDLESS):
            self._strikes[cause.key] += 1
            common = self._costly[cause.key] = self._costly.get(cause.key, features) & features or features
            for candidate in (features, common):
                if self._strikes[cause.key] >= STRIKES or not any(candidate <= sound for sound in list(self._sound)):
                    self.avoided.add((candidate, fault.actual.flag))

    def dismiss(self, fault: Fault, features: Features) -> None:
        """Faults of programs with all these features are not worth a closer look."""
        self._patterns.add((features, fault.actual.flag))

    def avoids(self, trial: Trial, evaluates: bool = False) -> bool:
        """Whether it would show nothing new, at the price of a build."""
        if trial.is_invalid and trial.reason in self._keys:
            return True
        if len(words := self._clashing_words(trial)) > len({*words}):
            return True
        return any(features <= trial.features and (evaluates or not flag) for features, flag in self.avoided)

    def _clashing_words(self, trial: Trial) -> list[str]:
        """One for each use. A `break` only jumps to a label of its loop."""
        words = words_of(trial.forms) if self.clashing and not trial.is_invalid else []
        keywords = (word for word in words if word in self._dialect.keywords and word != "break")
        return [word for word in keywords if feature_of(word, self._dialect) in self.clashing]

    def covers(self, fault: Fault) -> bool:
        """Whether it is all but sure to have a known cause, before it is shrunk."""
        if any(cause.is_specific and cause.key in self._keys for cause in likely_causes(fault, self._dialect)):
            return True
        trial = fault.trial
        if fault.is_in_build or trial.is_invalid:
            return fault.is_in_build and self.avoids(trial)
        word = trial.wanted.word  # that an operation gives wrong answers says little about its checks
        innocent = {feature_of_form(word), feature_of(word, self._dialect), "negative", "boolean"} if word else None
        return any(
            features <= trial.features and flag in ("", fault.actual.flag) and not (innocent and features <= innocent)
            for features, flag in self._patterns
        )

    def resembles(self, fault: Fault) -> bool:
        """Whether it has some feature that has been blamed."""
        return any(cause.key in self._keys for cause in likely_causes(fault, self._dialect))

    def explains(self, shrunk: Fault) -> bool:
        """A feature that shrinking could not remove is needed, unless it only leads up to the error that is missed."""
        needs_all = shrunk.is_in_build or shrunk.trial.reason in ("", "out-of-memory")
        return self.covers(shrunk) or (needs_all and self.resembles(shrunk))
