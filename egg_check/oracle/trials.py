"""A program with the answer that the course demands of it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from egg_check.generate.trees import Forms, Tree, token_count
from egg_check.runs.outcomes import Outcome, judge


@dataclass(frozen=True)
class Trial:
    forms: Forms
    wanted: Outcome
    input: str | None = None
    heap_words: int | None = None
    types: bool = False  # whether the compiler is asked to check types
    features: frozenset[str] = frozenset()  # see features.py
    reason: str = ""  # why it should fail or be rejected, in one word
    mistake: str = ""  # what makes it invalid, or the rule of types that it tests, as part of a sentence
    steps: int = 0
    literals: Mapping[Tree, Tree] = field(default_factory=dict)  # values that its expressions had
    is_fixed: bool = False  # the answer is for this very program and input, so it is not to be shrunk
    takes_any_value: bool = False  # the dialect does not say how the value prints

    @property
    def key(self) -> Hashable:
        return self.forms, self.input, self.heap_words, self.types

    @cached_property
    def tokens(self) -> int:
        return token_count(self.forms)

    @property
    def sort(self) -> tuple[str, int]:
        """Programs that share this meet the same error, with about as much on the stack."""
        return self.reason, self.tokens

    @property
    def is_invalid(self) -> bool:
        return self.wanted.ending == "rejected"

    @property
    def gives_boolean(self) -> bool:
        return self.wanted.output.endswith(("true", "false"))

    @property
    def stands_alone(self) -> bool:
        """Whether it cannot share a build with others."""
        may_be_refused = self.wanted.alternative and self.wanted.alternative.ending == "rejected"
        return self.is_invalid or bool(may_be_refused) or "input" in self.features

    def judge(self, actual: Outcome, ignore_case: bool = True) -> str | None:
        """The kind of fault that `actual` shows, if any."""
        kind = judge(self.wanted, actual, ignore_case)
        if self.wanted.cause == "input":  # any refusal will do, and whatever else goes wrong shows with other inputs
            is_refused = actual.ending != "value" or (actual.message and not actual.output)
            return None if is_refused else kind
        return None if self.takes_any_value and kind == "wrong-value" else kind
