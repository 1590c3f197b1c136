"""The dialogue of `%debug`. Its words are pdb's."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from compiler import tokens
from compiler.diagnostics import CompileError, brief, excerpt, plural, printable, suggestion
from compiler.source import Source, Span
from egg_repl.commands.registry import Invocation
from egg_repl.engine.replay.backtrace import backtrace, frames_of
from egg_repl.engine.replay.stepper import Line, Motion, Stepper, Stop, Value
from egg_repl.failures import RunError, failure_of
from egg_text.splitting import Balance
from egg_text.values import lay_out_value

PROMPT, CONTINUATION = "debug> ", "  ...> "
LISTED_LINES = 5  # on each side of the current one
SHOWN_VARIABLES = 8  # at a stop: the latest bound
MOTIONS: dict[str, Motion] = {"step": "step", "next": "next", "return": "return", "continue": "continue"}

_NUMBER = re.compile("[1-9][0-9]{0,8}")
_CELL = re.compile(r"^<cell (\d+)>$")
_CONDITION = re.compile(r"\s*,\s*|\s+if\s+")


class Word(NamedTuple):
    usage: str
    short: tuple[str, ...]
    help: str
    action: Callable[..., None]  # it is given the operand, if the usage has one

    @property
    def name(self) -> str:
        return self.usage.split()[0]


class Debugger:
    def __init__(self, stepper: Stepper, call: Invocation) -> None:
        self.stepper, self.call = stepper, call
        self.frame = 0  # the selected one; 0 is the latest
        self.breakpoints: dict[Line, Span | None] = {}  # each with its condition
        self.is_over = False
        move = self.move
        self.words = [
            Word("step", ("s",), "Goes to the next expression, into any call.", partial(move, "step")),
            Word("next", ("n",), "The same, but over calls.", partial(move, "next")),
            Word("return", ("r", "finish"), "Goes on until this call has returned.", partial(move, "return")),
            Word("continue", ("c", "cont"), "Goes on to a breakpoint, or the end.", partial(move, "continue")),
            Word("back [N|WORD]", (), "Steps backwards, or does n, r or c backwards.", self.back),
            Word("break [PLACE[, TEST]]", ("b",), "Stops at a function, LINE, CELL:LINE or FILE:LINE.", self.break_),
            Word("clear [PLACE]", ("cl",), "Takes a breakpoint away, or all of them.", self.clear),
            Word("up [N]", ("u",), "Looks at the caller.", partial(self.select, 1)),
            Word("down [N]", ("d",), "Looks at the callee again.", partial(self.select, -1)),
            Word("where", ("w", "bt"), "Lists the calls that led here.", self.where),
            Word("list", ("l", "ll"), "Shows the lines around this one.", self.list_),
            Word("args", ("a", "locals"), "Shows all the variables in sight.", self.show_variables),
            Word("p EXPR", ("pp",), "Evaluates here. Only a name like n needs the p.", self.evaluate),
            Word("help [WORD]", ("h", "?"), "Lists these. An empty line repeats the last.", self.help),
            Word("quit", ("q", "exit"), "Leaves, as Ctrl-D does.", self.quit),
        ]

    def interact(self) -> None:
        self.show_stop()
        if not self.call.console:
            self.call.out.note("note: %debug can go on from here only at the prompt or in a notebook")
            return
        self.say("help lists the commands, and quit leaves. Nothing done here changes anything.")
        last = ""
        while not self.is_over and (line := self.read()) is not None:
            last = line.strip() or last
            try:
                self.obey(last)
            except (CompileError, RunError, KeyboardInterrupt) as error:  # these end only the one request
                self.say(failure_of(error).text)

    def read(self) -> str | None:
        """Lines are joined until their parentheses close, or one is empty.

        Ctrl-C at a terminal drops only the line. In a notebook, an interrupt is the way out of a prompt.
        """
        while True:
            try:
                text = self.call.ask(PROMPT)
                while text and _is_open(text) and (more := self.call.ask(CONTINUATION)) and more.strip():
                    text += f"\n{more}"
                return text
            except KeyboardInterrupt:
                if not (self.call.console and self.call.console.has_terminal):
                    raise

    def word(self, name: str) -> Word | None:
        return next((word for word in self.words if name in (word.name, *word.short)), None)

    def obey(self, line: str) -> None:
        first, operand, *_ = *line.split(maxsplit=1), "", ""
        if word := self.word(first):
            if word.usage != word.name:
                word.action(operand)
            elif operand:
                raise self.misuse(word.name)
            else:
                word.action()
        elif first.startswith("%"):
            raise CompileError(f"Invalid command: {brief(first)} is not for this prompt", None, "quit leaves it")
        elif tokens.is_name(first) and not self.has_meaning(first):
            names = [*self.stepper.variables(self.frame), *self.stepper.scene.global_names]
            hint = suggestion(first, [*names, *[word.name for word in self.words]]) or "help lists the commands"
            raise CompileError(f"Invalid command: no command or variable here is called {brief(first)}", None, hint)
        elif line:
            self.evaluate(line.removeprefix("!"))

    def has_meaning(self, name: str) -> bool:
        scene, variables = self.stepper.scene, self.stepper.variables(self.frame)
        return any(name in names for names in (variables, scene.global_names, scene.functions, scene.dialect.keywords))

    def misuse(self, name: str) -> CompileError:
        usage = next(word.usage for word in self.words if word.name == name)
        return CompileError(f"Invalid command: expected {usage}", None, "help lists the commands")

    def say(self, text: str) -> None:
        self.call.show(self.call.out.wrapped(text))

    # ---- Moving ----

    def move(self, motion: Motion) -> None:
        """At the end or at a failure, `continue` leaves."""
        stop = self.stepper.stop
        if stop.reason not in ("failure", "end"):
            self.travel(self.stepper.resume, motion)
            self.is_over = self.stepper.stop.reason == "end" and motion == "continue"
        elif motion == "continue":
            self.quit()
        else:
            self.say(f"the code has {'failed' if stop.failure else 'ended'}; back steps backwards, and quit leaves")

    def back(self, operand: str) -> None:
        word = self.word(operand or "step")
        motion = MOTIONS.get(word.name) if word else None
        if not motion and not _NUMBER.fullmatch(operand):
            raise self.misuse("back")
        if self.stepper.stop.number <= 1:
            self.say("this is the first step")
        elif motion:
            self.travel(self.stepper.rewind, motion)
        else:
            self.stepper.go_to(self.stepper.stop.number - int(operand))
            self.show_stop()

    def travel(self, go: Callable[[Motion, list[Line], int], Stop], motion: Motion) -> None:
        """Passes each breakpoint whose test is false, and keeps to the frame that the motion began in."""
        frames = self.stepper.stop.frames
        level = frames[self.frame].level if frames else 1
        while True:
            self.frame, before = 0, self.stepper.stop
            stop = go(motion, list(self.breakpoints), level)
            if stop.reason != "breakpoint" or stop.number == before.number or self.passes_test():
                break
            if self.stepper.ends(motion, level):
                self.stepper.stop = replace(stop, reason="step")
                break
        self.show_stop()

    def passes_test(self) -> bool:
        """A test that cannot be evaluated stops the code, as in pdb."""
        test = self.breakpoints.get((self.place.source.name, self.place.position[0]))
        try:
            return test is None or self.stepper.evaluate(test).text != "false"
        except (CompileError, RunError, KeyboardInterrupt) as error:
            self.say(failure_of(error).text)
            return True

    def select(self, direction: int, operand: str) -> None:
        if operand and not _NUMBER.fullmatch(operand):
            raise self.misuse("up" if direction > 0 else "down")
        frame = max(min(self.frame + direction * int(operand or 1), len(self.stepper.stop.frames) - 1), 0)
        if frame == self.frame:
            self.say("this is the top level" if direction > 0 else "this is the latest call")
        else:
            self.frame = frame
            self.show_frame()

    def quit(self) -> None:
        self.is_over = True

    def break_(self, operand: str) -> None:
        lines = sorted(self.breakpoints)
        if operand:
            place, *test = _CONDITION.split(operand, maxsplit=1)
            lines = [self.find(place)]
            condition = Source("<test>", test[0]).whole() if any(test) else None
            if condition:
                self.stepper.check_test(condition, lines[0])
            self.breakpoints[lines[0]] = condition
        tests = {line: f", if {brief(test.text)}" for line, test in self.breakpoints.items() if test}
        told = [f"breakpoint at {printable(name)}:{row}{tests.get((name, row), '')}" for name, row in lines]
        self.say("\n".join(told) or "no breakpoints")

    def clear(self, place: str) -> None:
        for line in [self.find(place)] if place else list(self.breakpoints):
            self.breakpoints.pop(line, None)
        self.break_("")

    def find(self, place: str) -> Line:
        name, _, number = place.rpartition(":")
        functions = self.stepper.scene.functions
        if not _NUMBER.fullmatch(number):
            if line := self.stepper.first_line(place):
                return line
            if place in functions:
                raise CompileError(f"Invalid breakpoint: this code never calls {brief(place)}")
            raise CompileError(f"Invalid breakpoint: {brief(place)} is no function", None, suggestion(place, functions))
        name = f"<cell {name}>" if name.isdigit() else name or self.place.source.name
        if line := self.stepper.line_at_or_after(name, int(number)):
            return line
        others = [other for other in self.stepper.sources() if self.stepper.line_at_or_after(other, int(number))]
        places = [_CELL.sub(r"\1", printable(other)) + f":{number}" for other in others[:3]]
        hint = f"did you mean {' or '.join(places)}?" if places else ""
        raise CompileError(f"Invalid breakpoint: this code runs nothing at {brief(name)}:{number}", None, hint)

    # ---- Looking ----

    @property
    def place(self) -> Span:
        frames = self.stepper.stop.frames
        return frames[self.frame].place if frames else self.stepper.scene.unit.steps[-1].span

    def show_stop(self) -> None:
        stop, self.frame = self.stepper.stop, 0
        if stop.reason == "end":
            self.say(f"the code has ended, with the value {stop.value}")
        elif stop.failure:
            self.show_frame(f"error: {stop.failure.message}")
        elif stop.returned:
            self.show_frame(f"{stop.returned[0]} returned {stop.returned[1]}")
        else:
            self.show_frame({"breakpoint": "breakpoint", "interrupt": "interrupted"}.get(stop.reason, ""))

    def show_frame(self, news: str = "") -> None:
        place, call = self.place, self.stepper.stop.frames[self.frame].call
        heading = f"{printable(place.source.name)}:{place.position[0]}:{place.position[1]}: "
        heading += "at the top level" if call.is_main else f"in {call}"
        variables = _assignments(self.stepper.variables(self.frame))
        if (hidden := len(variables) - SHOWN_VARIABLES) > 1:
            variables[:hidden] = [f"  ... {plural(hidden, 'more variable')}; args shows all"]
        self.say("\n".join(filter(None, [news, heading, str(excerpt(place)), *variables])))

    def show_variables(self) -> None:
        self.say("\n".join(_assignments(self.stepper.variables(self.frame))) or "no variables are in sight")

    def where(self) -> None:
        stop = self.stepper.stop
        level = stop.frames[self.frame].level if stop.frames else 0
        frames = frames_of(stop.calls, level)
        self.say("\n".join(backtrace(frames.values(), marked=frames.get(level)).lines) or "this is the top level")

    def list_(self) -> None:
        source, here = self.place.source, self.place.source.row(self.place.start)
        lines = []
        for row in range(max(here - LISTED_LINES, 0), min(here + LISTED_LINES + 1, len(source.line_starts))):
            number = row + source.first_line
            marks = ("B" if (source.name, number) in self.breakpoints else " ") + (">" if row == here else " ")
            lines.append(f"{marks}{number:3} | {brief(source.line(row).text, 160)}".rstrip())
        self.call.show("\n".join(lines))

    def evaluate(self, text: str) -> None:
        if not text:
            raise self.misuse("p")
        value = self.stepper.evaluate(Source("<debug>", text).whole(), self.frame).text
        self.call.show(lay_out_value(value, self.stepper.scene.dialect, self.call.width or 2 * len(value)))

    def help(self, name: str) -> None:
        words = [word] if (word := self.word(name)) else self.words
        names = [f"{word.short[0]}, {word.usage}" if word.short and word.name != "p" else word.usage for word in words]
        width = max(map(len, names))
        self.say("\n".join(f"{name:{width}}  {word.help}" for name, word in zip(names, words, strict=True)))


def _is_open(text: str) -> bool:
    balance = Balance()
    balance.read(text, 0, len(text))
    return balance.is_open


def _assignments(variables: dict[str, Value]) -> list[str]:
    return [f"  {brief(name)} = {value.text}" for name, value in variables.items()]
