"""Snek code as a debuggee: its steps are expressions, and its variables are the program's own."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from compiler.diagnostics import CompileError, brief, plural, printable, suggestion
from compiler.source import Source, Span
from egg_repl.commands.debugger.debuggee import NUMBER, Breakpoints, Ending
from egg_repl.commands.debugger.dialogue import Debugger
from egg_repl.commands.registry import COMMANDS, Invocation
from egg_repl.engine.closures import place_of
from egg_repl.engine.replay.backtrace import backtrace_of
from egg_repl.engine.replay.replay import Checkpoint
from egg_repl.engine.replay.stepper import Line, Motion, Stepper
from egg_repl.failures import RunError, failure_of
from egg_repl.machine.values import heap_at_stop
from egg_repl.results import Display
from egg_repl.views.heap import show_heap
from egg_text.assist.help import describe
from egg_text.values import lay_out_value

SHOWN_VARIABLES = 8  # at a stop: the latest bound

_CELL = re.compile(r"^<cell (\d+)>$")


def step_through(checkpoint: Checkpoint, call: Invocation) -> None:
    """From the first step."""
    stepper = Stepper(checkpoint, call.out)
    stepper.resume("step")
    Debugger(SnekCode(stepper, call), call).interact()


class SnekCode:
    helps: Mapping[str, str] = {}

    def __init__(self, stepper: Stepper, call: Invocation) -> None:
        self.stepper, self.checkpoint, self._call = stepper, stepper.checkpoint, call

    @property
    def number(self) -> int:
        return self.stepper.stop.number

    @property
    def ending(self) -> Ending:
        return "failed" if self.stepper.stop.failure else "ended" if self.stepper.stop.reason == "end" else ""

    @property
    def depth(self) -> int:
        return len(self.stepper.stop.frames)

    def travel(self, motion: Motion, is_backwards: bool, breakpoints: Breakpoints, frame: int) -> None:
        """The stepper passes what it can by itself. A test that has effects, or fails, is evaluated here."""
        stepper, go = self.stepper, self.stepper.rewind if is_backwards else self.stepper.resume
        level = stepper.stop.frames[frame].level if self.depth else 1
        tests = {line: test for line, test in breakpoints.items() if test}
        while True:
            before, stop = stepper.stop, go(motion, breakpoints, level, tests)
            if stop.reason != "breakpoint" or stop.number == before.number or self._passes(tests):
                return
            if stepper.ends(motion, level):
                stepper.stop = replace(stop, reason="step")
                return

    def _passes(self, tests: Mapping[Line, Span]) -> bool:
        """A test that cannot be evaluated stops the code, as in pdb."""
        test = tests.get((self.place(0).source.name, self.place(0).position[0]))
        try:
            return test is None or self.stepper.evaluate(test).text != "false"
        except (CompileError, RunError, KeyboardInterrupt) as error:
            self._call.say(failure_of(error).text)
            return True

    def go_to(self, number: int) -> None:
        self.stepper.go_to(number)

    def find(self, place: str, frame: int) -> Line:
        name, _, number = place.rpartition(":")
        stepper, functions = self.stepper, self.checkpoint.functions
        if not NUMBER.fullmatch(number):
            if line := stepper.first_line(place):
                return line
            if place in functions:
                raise CompileError(f"Invalid breakpoint: this code never calls {brief(place)}")
            raise CompileError(f"Invalid breakpoint: {brief(place)} is no function", None, suggestion(place, functions))
        name = f"<cell {name}>" if name.isdigit() else name or self.place(frame).source.name
        name = next((other for other in stepper.sources() if f"/{other}".endswith(f"/{name}")), name)
        if line := stepper.line_at_or_after(name, int(number)):
            return line
        others = [other for other in stepper.sources() if stepper.line_at_or_after(other, int(number))]
        places = [_CELL.sub(r"\1", printable(other)) + f":{number}" for other in others[:3]]
        hint = f"did you mean {' or '.join(places)}?" if places else ""
        raise CompileError(f"Invalid breakpoint: this code runs nothing at {brief(name)}:{number}", None, hint)

    def check_test(self, test: Span, line: Line) -> None:
        self.stepper.check_test(test, line)

    def news(self) -> str:
        stop = self.stepper.stop
        if stop.reason == "end":
            return f"the code has ended, with the value {stop.value}"
        if stop.failure:
            return f"error: {stop.failure.message}"
        if stop.returned:
            return f"{stop.returned[0]} returned {stop.returned[1]}"
        return {"breakpoint": "breakpoint", "interrupt": "interrupted"}.get(stop.reason, "")

    def place(self, frame: int) -> Span:
        return self.stepper.stop.frames[frame].place if self.depth else self.checkpoint.unit.steps[-1].span

    def call(self, frame: int) -> str:
        call = self.stepper.stop.frames[frame].call
        return "at the top level" if call.is_main else f"in {call}"

    def variables(self, frame: int, shows_all: bool) -> list[str]:
        lines = [f"  {brief(name)} = {value.text}" for name, value in self.stepper.variables(frame).items()]
        if not shows_all and (hidden := len(lines) - SHOWN_VARIABLES) > 1:
            lines[:hidden] = [f"  ... {plural(hidden, 'more variable')}; args shows all"]
        return lines

    def backtrace(self, frame: int) -> Collection[str]:
        level = self.stepper.stop.frames[frame].level if self.depth else 0
        return backtrace_of(self.stepper.stop.calls, marked=level).lines

    def names(self, frame: int) -> Collection[str]:
        known = self.checkpoint
        return [*self.stepper.variables(frame), *known.global_names, *known.functions, *known.dialect.keywords]

    def evaluate(self, text: str, frame: int) -> str:
        value = self.stepper.evaluate(Source("<debug>", text).whole(), frame).text
        return lay_out_value(value, self.checkpoint.dialect, self._call.width or 2 * len(value))

    def describe(self, name: str, frame: int) -> str | None:
        if value := self.stepper.variables(frame).get(name):
            at = self.stepper.stop.frames[frame].at
            span = {bound.variable.name: bound.variable.span for bound in at.visible()}[name] if at else None
            meaning = f"A variable, bound at {place_of(span)}." if span else "A variable."
            return f"{name}\n{meaning} %heap {name} shows how it lies in memory.\nValue: {value.text}"
        known = self.checkpoint.workspace.fork(self.checkpoint.image)
        known.functions, known.globals = self.checkpoint.functions, dict.fromkeys(self.checkpoint.global_names, False)
        value = self.stepper.globals().get(name)
        return describe(name, known, COMMANDS, self._call.width, value.text if value else "")

    def picture(self, command: str, code: Span, frame: int) -> Display | None:
        return show_heap(heap_at_stop(self.stepper, code, frame)) if command == "%heap" else None
