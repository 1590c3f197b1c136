"""One cell under the debugger. It moves by lines, which are all that an editor shows, and prints nothing twice."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from typing import Literal

from egg_repl.engine.replay.replay import Checkpoint
from egg_repl.engine.replay.stepper import Line, Motion, Stepper, Stop
from egg_repl.engine.runner import Muted
from egg_repl.results import Listener

Move = Motion | Literal["back", "rewind"]  # the last goes back to the last breakpoint, or else to the first step


class DebuggedCell(Muted):
    """It listens to every run of the cell, and passes on what no earlier one has printed."""

    def __init__(self, checkpoint: Checkpoint, listener: Listener) -> None:
        super().__init__(listener, 0)
        self.checkpoint = checkpoint
        self.has_shown_failure = False
        self.is_abandoned = False  # by the stop button, after it had failed

    @cached_property
    def stepper(self) -> Stepper:
        return Stepper(self.checkpoint, self)

    def from_start(self) -> Listener:
        self.printed = 0
        return self

    def move(self, motion: Move, breakpoints: Collection[Line]) -> Stop:
        """Passes over the further steps of a line, but stops at each iteration of a loop that lies within one."""
        stepper = self.stepper
        stepper.listener = self
        if motion == "back":
            return self._back()
        if motion == "rewind":
            return stepper.rewind("continue", breakpoints)
        while True:
            before, self.printed = stepper.stop, stepper.stop.printed
            stop = stepper.resume(motion, breakpoints)
            if stop.reason != "step" or not _continues_line(before, stop):
                return stop

    def catch_up(self, seconds: float) -> None:
        """With a run that took so long, or with 0 one that failed. It never loses ground."""
        before = self.stepper.stop
        stop = self.stepper.run_silently(seconds)
        if stop.reason == "interrupt":
            raise KeyboardInterrupt
        self.stepper.stop = max(before, stop, key=lambda stop: stop.number)

    def _back(self) -> Stop:
        stop = self.stepper.rewind("step")
        while stop.number > 1 and _continues_line(earlier := self.stepper.rewind("step"), stop):
            stop = earlier
        self.stepper.stop = stop
        return stop

    def output(self, text: str) -> None:
        super().output(text)
        self.count = max(self.count, self.printed)


def _continues_line(before: Stop, after: Stop) -> bool:
    if not (before.frames and after.frames) or after.returned or before.frames[0].level != after.frames[0].level:
        return False
    old, new = before.frames[0].place, after.frames[0].place
    return old.source is new.source and old.position[0] == new.position[0] and old.start < new.start
