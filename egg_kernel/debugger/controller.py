"""Takes a cell from stop to stop, as the debugger directs.

Stops are found in replays, which change nothing. Once no more can come, the cell runs for good, at full speed, and
what it has printed so far is left out. The thread that runs cells does all this. Requests come on another, which may
use the engine only while the first is idle or paused.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from compiler.front.syntax import Unit
from egg_kernel.debugger.cell import DebuggedCell, Move
from egg_kernel.debugger.sources import SourcePaths
from egg_repl.engine.engine import Engine
from egg_repl.engine.replay.replay import Checkpoint
from egg_repl.engine.replay.stepper import Stepper
from egg_repl.failures import Backtrace, Interrupted, RunError
from egg_repl.results import Listener

POLL_SECONDS = 0.05


class RefusedError(Exception):
    """A request that cannot be met now. Its text is for the person."""


class Controller:
    def __init__(self, engine: Engine, sources: SourcePaths, announce: Callable[[str | None], None]) -> None:
        """`announce` hears why the cell has paused, and None when it goes on."""
        self.engine, self.sources, self._announce = engine, sources, announce
        self.is_on = self.stops_at_failures = False
        self.paused: Stepper | None = None
        self._one_cell = threading.Lock()  # a subshell could start another
        self._turn = threading.Condition()  # it guards the rest
        self._is_running = self._is_pausable = self._wants_pause = False
        self._order: Move | None = None
        self._is_stepping = False  # so the next part of the cell, or form of a file, stops at once
        engine.supervisor = self._supervise

    # ---- For the thread of requests ----

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Inside, the engine is free, and an interrupt stops only what is done there."""
        with self._turn:
            if self._is_running:
                raise RefusedError("the cell is running")
            with self.engine.interrupts.held():
                yield

    def resume(self, motion: Move) -> None:
        with self._turn:
            if not self.paused:
                raise RefusedError("no cell is paused")
            self._order = motion
            self._turn.notify()
            self._turn.wait_for(lambda: self._order is None)

    def pause(self) -> None:
        with self._turn:
            self._wants_pause = self._is_running
            if self._is_pausable:
                self.engine.interrupts.request()

    def switch_off(self) -> None:
        """A paused cell runs to its end."""
        self.is_on = self.stops_at_failures = False
        self.sources.breakpoints.clear()
        with suppress(RefusedError):
            self.resume("continue")

    # ---- For the thread of cells ----

    @contextmanager
    def running(self) -> Iterator[None]:
        """Around every use of the session that runs code."""
        with self._one_cell:
            with self._turn:
                self._is_running = True
            try:
                yield
            finally:
                with self._turn:
                    self._is_running = self._wants_pause = self._is_stepping = False

    def _supervise(self, unit: Unit, run: Callable[[Listener], None], listener: Listener) -> None:
        if not self.is_on:
            run(listener)
            return
        cell, earlier = DebuggedCell(Checkpoint(self.engine, unit), listener), self.engine.post_mortem
        if self._is_stepping or self.sources.may_stop(cell.checkpoint):
            self._debug(cell)
        while True:
            try:
                with self._pausable():
                    run(cell.from_start())
                return
            except KeyboardInterrupt:
                if not self._wants_pause:
                    raise
                paused, self.engine.post_mortem = self.engine.post_mortem, earlier  # %where need not explain a pause
                cell.catch_up(paused.running_time if paused and paused is not earlier else 0.01)
                self._debug(cell, "pause")
            except RunError:
                failed = self.engine.post_mortem
                if self.stops_at_failures and not cell.has_shown_failure and failed and failed is not earlier:
                    cell.stepper.deepest = failed.deepest
                    cell.catch_up(0)
                    self._debug(cell, "exception")
                if cell.is_abandoned:
                    self.engine.interrupts.request()  # for the rest of a file that is being loaded
                raise

    def _debug(self, cell: DebuggedCell, reason: str = "") -> None:
        """With a reason, it first pauses where the cell stands."""
        try:
            self._follow(cell, self._wait(cell, reason) if reason else "step" if self._is_stepping else "continue")
        except KeyboardInterrupt:
            if not cell.has_shown_failure:
                raise
            cell.is_abandoned = True  # so the stop button ends it with that error, and not as "interrupted"

    def _follow(self, cell: DebuggedCell, motion: Move) -> None:
        """Until the cell ends, fails, or can meet no more breakpoints."""
        while self.is_on and (motion != "continue" or self.sources.may_stop(cell.checkpoint)):
            if cell.stepper.stop.reason in ("failure", "end") and motion not in ("back", "rewind"):
                return
            before, lines = cell.stepper.stop, self.sources.stopping_lines(cell.stepper)
            try:
                with self._pausable():
                    stop = cell.move(motion, lines)
            except KeyboardInterrupt:
                if not self._wants_pause:
                    raise
                cell.stepper.stop = before
                stop = before if before.frames else cell.move("step", lines)
            if stop.reason == "interrupt" and not self._wants_pause:
                raise Interrupted(stop.frames[0].place, Backtrace())
            if stop.reason == "end" or (stop.failure and motion == "continue"):
                return
            reason = "exception" if stop.failure else "pause" if self._wants_pause else stop.reason
            motion = self._wait(cell, reason)

    @contextmanager
    def _pausable(self) -> Iterator[None]:
        """Inside, a request to pause is an interrupt. One that comes too late is not left for the next run to find."""
        with self._turn:
            self._is_pausable = True
            if self._wants_pause:
                self.engine.interrupts.request()
        try:
            yield
        finally:
            with self._turn, suppress(KeyboardInterrupt):
                self._is_pausable = False
                if self._wants_pause:
                    self.engine.interrupts.check()

    def _wait(self, cell: DebuggedCell, reason: str) -> Move:
        """Stays paused until it is told how to go on, or is interrupted."""
        stepper = cell.stepper
        if failure := stepper.stop.failure:
            cell.has_shown_failure = True
            cell.listener.failing(failure.render())
        cell.listener.waiting()
        with self._turn:
            self._wants_pause = False
            if not self.is_on or stepper.stop.reason == "end":
                return "continue"
            self.paused, self._is_running = stepper, False
            self._announce(reason)
            try:
                while not self._turn.wait_for(lambda: self._order, POLL_SECONDS):
                    cell.listener.waiting()
                    self.engine.interrupts.check()
                assert self._order
                self._is_stepping = self._order != "continue"
                return self._order
            finally:
                with self.engine.interrupts.held():  # they are this thread's again
                    self.paused, self._is_running, self._order = None, True, None
                self._announce(None)
                self._turn.notify()
