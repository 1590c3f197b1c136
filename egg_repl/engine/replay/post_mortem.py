"""A run that failed or was interrupted, and its explanation: from a replay, or else from the machine's stack."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from itertools import pairwise

from compiler import tokens
from compiler.diagnostics import CompileError, as_note
from compiler.error_codes import ErrorCode
from compiler.front.syntax import Unit
from compiler.layout import FALSE_WORD, MAX_HEAP_BYTES, TRUE_WORD
from compiler.observe.points import Detail
from compiler.source import Span
from egg_repl.engine.replay.backtrace import TITLE, backtrace, backtrace_of, unfolded
from egg_repl.engine.replay.replay import DEEPEST, Checkpoint, Replay
from egg_repl.engine.replay.report import ReplayReport
from egg_repl.engine.runner import CellRunner, Execution, Muted
from egg_repl.failures import Backtrace, Interrupted, RunError
from egg_repl.results import Frame, Listener
from runtime.elf import labels
from runtime.host import HostError
from runtime.mailbox import Status
from runtime.replay import Reason, stack_record

REPLAY_SECONDS = 1.0  # of processor time, so that a busy machine gives the same answer
LONGEST_RUN = 0.5  # seconds; a replay of a longer one would not end in time
LONGEST_SOURCE = 40_000  # characters; a longer one would not compile in time
RUNAWAY_DEPTH = 1_000_000  # a recursion that overflowed the stack is first followed this far
SPARE_HEAP = 4  # times the limit: a replay keeps the arguments alive

_FALLS_SHORT = f"{TITLE}, as far as a replay followed them"


class PostMortem:
    def __init__(self, session: CellRunner, unit: Unit, run: Execution) -> None:
        self.checkpoint = checkpoint = Checkpoint(session, unit, must_last=True)
        self.failure = run.failure()  # None if it was interrupted
        self.stack = UnwoundStack(run)
        self.seconds = run.seconds
        code = self.failure.code if self.failure else None
        self._limit = code if code in (ErrorCode.STACK_OVERFLOW, ErrorCode.OUT_OF_MEMORY) else None
        self.is_out_of_memory = code is ErrorCode.OUT_OF_MEMORY
        if not self.is_out_of_memory:
            checkpoint.heap_limit = min(SPARE_HEAP * checkpoint.heap_limit, MAX_HEAP_BYTES)

    def explain(self, listener: Listener, where: str, giving_input: str) -> Backtrace:
        """All that can be found in about a second. The texts say how to ask for the rest, and how to give an input."""
        found, hints = None if self._is_in_a_call() else Backtrace(), []
        if self.failure and (self.seconds < LONGEST_RUN or self._limit is ErrorCode.STACK_OVERFLOW):
            try:
                with suppress(RunError, CompileError, HostError, OSError, MemoryError):
                    if found is None and self._is_small():
                        found = self._replay(listener, REPLAY_SECONDS, self.deepest)
                    if self._comes_from_no_input(listener):
                        hints.append(f"hint: there was no input, so input is false; give one with {giving_input}")
            except KeyboardInterrupt:
                self.checkpoint.interrupts.request()  # the failure is still told, and whatever follows is stopped
        if found is None:
            found = self.stack.backtrace().followed_by(f"hint: to see the calls with their arguments, use {where}")
        return found.followed_by(*(hints or self._what_was_meant()))

    def _what_was_meant(self) -> list[str]:
        from compiler.hints.failures import advise  # only failures need it

        if not self.failure or not (place := self.failure.span):
            return []
        for span in self._texts():
            if span.source is place.source and span.start <= place.start < span.end <= span.start + LONGEST_SOURCE:
                return [f"hint: {advice}"] if (advice := advise(self.failure, span, self.checkpoint.dialect)) else []
        return []

    def explain_fully(self, listener: Listener) -> Backtrace:
        """However long it takes. An interrupt tells how far it got."""
        if not self._is_in_a_call():
            return Backtrace()
        found = self._replay(listener, self.running_time, DEEPEST)
        return found or self.stack.backtrace().followed_by(
            as_note("a replay needs more memory, and did not get as far")
        )

    @property
    def deepest(self) -> int:
        return RUNAWAY_DEPTH if self._limit is ErrorCode.STACK_OVERFLOW else DEEPEST

    @property
    def running_time(self) -> float:
        """How long a replay should run: for ever, unless the run was interrupted."""
        return 0 if self.failure else max(self.seconds, 0.01)

    def _replay(self, listener: Listener, seconds: float, deepest: int) -> Backtrace | None:
        replay = Replay(self.checkpoint, Detail.CALLS)
        report = replay.run(Muted(listener), microseconds=round(seconds * 1e6), deepest=deepest)
        calls = report.open_calls()
        is_exact = self.failure and not self._limit and not report.was_interrupted
        found = backtrace_of(calls, TITLE if is_exact else _FALLS_SHORT)
        if report.was_interrupted:
            at = calls[0].at or calls[0].call.origin if calls else None
            raise Interrupted(at.span if at else None, found)
        return found if self._is_reproduced(report) else None

    def _is_reproduced(self, report: ReplayReport) -> bool:
        if not self.failure:
            return report.reason == Reason.LATE
        if not report.failure or self._limit not in (None, report.failure.code):
            return False
        if self._limit is ErrorCode.STACK_OVERFLOW:  # it may have given up in a recursion that would have come back
            places = [call.call.origin.span for call in report.open_calls() if call.call.origin]
            return self.failure.span in [None, *places]
        return bool(self._limit) or report.failure.span == self.failure.span

    def _is_in_a_call(self) -> bool:
        place, unit = self.failure.span if self.failure else self.stack.place, self.checkpoint.unit
        if place is None:
            return False
        functions = [*unit.functions.values(), *self.checkpoint.main.uses.inner]
        return (
            self._limit is ErrorCode.STACK_OVERFLOW
            or place.source is not self.checkpoint.main.span.source
            or not any(step.span.start <= place.start < step.span.end for step in unit.steps)
            or any(function.span.start <= place.start < function.span.end for function in functions)
        )

    def _texts(self) -> list[Span]:
        """The top-level forms that the run can reach."""
        outermost = [function for function in self.checkpoint.plan.reached[1:] if not function.is_inner]
        return [*[step.span for step in self.checkpoint.unit.steps], *[function.span for function in outermost]]

    def _is_small(self) -> bool:
        return sum(span.end - span.start for span in self._texts()) <= LONGEST_SOURCE

    def _comes_from_no_input(self, listener: Listener) -> bool:
        """It does if things go otherwise when the input, and each global that was defined as it, is true."""
        checkpoint = self.checkpoint
        names = checkpoint.input_globals & checkpoint.plan.job.global_kinds.keys()
        may_read_input = names or any("input" in step.span.text for step in checkpoint.unit.steps)
        has_no_input = not (checkpoint.given_input or checkpoint.dialect.infers_types)
        if not (has_no_input and may_read_input and not self._limit and self._is_small()):
            return False
        other = Checkpoint(checkpoint, checkpoint.unit, must_last=True)
        other.given_input = "true"
        for slot in map(checkpoint.workspace.slots.__getitem__, names if other.image is not checkpoint.image else ()):
            other.image.globals[slot] = TRUE_WORD if (word := other.image.globals[slot]) == FALSE_WORD else word
        report = Replay(other, Detail.COUNTS).run(Muted(listener), microseconds=round(REPLAY_SECONDS * 1e6))
        if report.was_interrupted:
            raise KeyboardInterrupt
        return report.reason != Reason.LATE and report.failure != self.failure


class UnwoundStack:
    """What the machine's stack tells. It needs no replay, but has no arguments, tail calls or inlined calls."""

    def __init__(self, run: Execution) -> None:
        """An interrupt may have come too late to find any, and then the mailbox holds the value."""
        text, program = b"" if run.mailbox["status"] == Status.DONE else run.mailbox.text(), run.linked.program
        address, numbers, self.is_whole = stack_record(text)
        self.calls = calls = [site.span for site in map(cache(program.site), numbers) if site]  # the latest first
        self.place = _place_at(run, address) if address else None  # where it was, if a signal stopped it
        failure, forms = run.failure(), program.dialect.forms
        if calls and (calls[0] == failure.span and _head(calls[0]) in forms if failure else not self.place):
            self.place = calls.pop(0)  # that one entered the runtime

    def backtrace(self) -> Backtrace:
        kept = unfolded(self.calls)
        if not self.is_whole:  # the far end is only where the list was cut
            kept = [position for position in kept if position < len(self.calls) // 2]
        frames = [_frame(self.calls[here], there - here - 1) for here, there in pairwise([*kept, *kept[-1:]])]
        found = backtrace(tuple(frames), f"{TITLE}, without tail calls and inlined ones")
        return found if self.is_whole or not frames else found.followed_by("  ... many more calls")


def _place_at(run: Execution, address: int) -> Span | None:
    """The start of the block that holds an address, unless that lies in the runtime."""
    earlier = [name for start, name in reversed(labels(run.linked.executable.read())) if start <= address]
    for code in run.linked.program.codes:
        if earlier and earlier[0].partition(".")[0] == code.label:
            return next(code.places[name] for name in earlier if name in code.places)
    return None


def _head(span: Span) -> str:
    token = tokens.TOKEN.search(span.source.text, span.start + 1, span.end)
    return token[0] if token and token.lastgroup == "atom" else "<function>"


def _frame(span: Span, omitted: int) -> Frame:
    return Frame(_head(span), None, span.source.name, *span.position, False, max(omitted, 0))
