"""The dialogue of `%debug`. Its words are pdb's."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from compiler import tokens
from compiler.diagnostics import CompileError, Rendered, as_note, brief, excerpt, printable, suggestion
from compiler.source import Source, Span
from egg_repl.commands.debugger.debuggee import NUMBER, Debuggee
from egg_repl.commands.options import code_to_draw, show_picture
from egg_repl.commands.registry import Invocation
from egg_repl.engine.replay.stepper import Line, Motion
from egg_repl.failures import RunError, failure_of
from egg_repl.views.text import in_columns
from egg_text.splitting import Balance

PROMPT, CONTINUATION = "debug> ", "  ...> "
LISTED_LINES = 5  # on each side of the current one
LOOKS = [("%heap EXPR", "Draws values as they lie in memory here."), ("NAME?", "Explains a variable or a function.")]
MOTIONS: dict[str, Motion] = {"step": "step", "next": "next", "return": "return", "continue": "continue"}

_QUESTION = re.compile(r"\?+[^\s()?]\S*|[^\s()?][^\s()]*\?")
_CONDITION = re.compile(r"\s*,\s*|\s+if\s+")


class DebuggerCommand(NamedTuple):
    usage: str
    short: tuple[str, ...]
    help: str
    action: Callable[..., None]  # it is given the operand, if the usage has one

    @property
    def name(self) -> str:
        return self.usage.split()[0]

    @property
    def heading(self) -> str:
        return f"{self.short[0]}, {self.usage}" if self.short and len(self.name) > 1 else self.usage


class Debugger:
    def __init__(self, debuggee: Debuggee, call: Invocation) -> None:
        self.debuggee, self.call = debuggee, call
        self.frame = 0  # the selected one; 0 is the latest
        self.breakpoints: dict[Line, Span | None] = {}  # each with its test
        self.is_over = False
        move, word = self.move, DebuggerCommand
        self.words = [
            word("step", ("s",), "Goes to the next expression, into any call.", partial(move, "step")),
            word("next", ("n",), "The same, but over calls.", partial(move, "next")),
            word("return", ("r", "finish"), "Goes on until this call has returned.", partial(move, "return")),
            word("continue", ("c", "cont"), "Goes on to a breakpoint, or the end.", partial(move, "continue")),
            word("back [N|WORD]", (), "Steps backwards, or does n, r or c backwards.", self.back),
            word("break [PLACE[, TEST]]", ("b",), "Stops at a function, LINE, CELL:LINE or FILE:LINE.", self.break_),
            word("clear [PLACE]", ("cl",), "Takes a breakpoint away, or all of them.", self.clear),
            word("up [N]", ("u",), "Looks at the caller.", partial(self.select, 1)),
            word("down [N]", ("d",), "Looks at the callee again.", partial(self.select, -1)),
            word("where", ("w", "bt"), "Lists the calls that led here.", self.where),
            word("list", ("l", "ll"), "Shows the lines around this one.", self.list_),
            word("args", ("a", "locals"), "Shows all the variables in sight.", self.show_variables),
            word("p EXPR", ("pp",), "Evaluates here. Only a name like n needs the p.", self.evaluate),
            word("help [WORD]", ("h", "?"), "Lists these. An empty line repeats the last.", self.help),
            word("quit", ("q", "exit"), "Leaves, as Ctrl-D does.", self.quit),
        ]

    def interact(self) -> None:
        self.show_stop()
        if not self.call.console:
            self.call.out.note(as_note("%debug can go on from here only at the prompt or in a notebook"))
            return
        self.call.say("help lists the commands, and quit leaves. Nothing done here changes anything.")
        last = ""
        while not self.is_over and (line := self.read()) is not None:
            last = line.strip() or last
            try:
                self.obey(last)
            except (CompileError, RunError, KeyboardInterrupt) as error:  # these end only the one request
                self.call.say(failure_of(error).text)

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

    def word(self, name: str) -> DebuggerCommand | None:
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
        elif first == "%help":
            self.help(operand)
        elif first.startswith("%"):
            self.draw(first, operand)
        elif name := self.asked_about(line):
            self.help(name, is_question=True)
        elif tokens.is_name(first) and first not in (names := self.debuggee.names(self.frame)):
            hint = suggestion(first, [*names, *[word.name for word in self.words]]) or "help lists the commands"
            raise CompileError(f"Invalid command: no command or variable here is called {brief(first)}", None, hint)
        elif line:
            self.evaluate(line.removeprefix("!"))

    def asked_about(self, line: str) -> str:
        """The name in `name?`, `name??` or `?name`. A name may end in ? too, so the longest known one is meant."""
        if not _QUESTION.fullmatch(line) or line in (names := self.debuggee.names(self.frame)):
            return ""
        if line.startswith("?"):
            return line.lstrip("?")
        return line[:-1] if line[:-1] in names else line.rstrip("?")

    def misuse(self, name: str) -> CompileError:
        usage = next(word.usage for word in self.words if word.name == name)
        return CompileError(f"Invalid command: expected {usage}", None, "help lists the commands")

    # ---- Moving ----

    def move(self, motion: Motion) -> None:
        """At the end or at a failure, `continue` leaves."""
        ending = self.debuggee.ending
        if not ending:
            self.travel(motion, is_backwards=False)
            self.is_over = self.debuggee.ending == "ended" and motion == "continue"
        elif motion == "continue":
            self.quit()
        else:
            self.call.say(f"the code has {ending}; back steps backwards, and quit leaves")

    def back(self, operand: str) -> None:
        word = self.word(operand or "step")
        motion = MOTIONS.get(word.name) if word else None
        if not motion and not NUMBER.fullmatch(operand):
            raise self.misuse("back")
        if self.debuggee.number <= 1:
            self.call.say("this is the first step")
        elif motion:
            self.travel(motion, is_backwards=True)
        else:
            self.debuggee.go_to(max(self.debuggee.number - int(operand), 1))
            self.show_stop()

    def travel(self, motion: Motion, is_backwards: bool) -> None:
        frame, self.frame = self.frame, 0
        self.debuggee.travel(motion, is_backwards, self.breakpoints, frame)
        self.show_stop()

    def select(self, direction: int, operand: str) -> None:
        if operand and not NUMBER.fullmatch(operand):
            raise self.misuse("up" if direction > 0 else "down")
        frame = max(min(self.frame + direction * int(operand or 1), self.debuggee.depth - 1), 0)
        if frame == self.frame:
            self.call.say("this is the top level" if direction > 0 else "this is the latest call")
        else:
            self.frame = frame
            self.show_frame()

    def quit(self) -> None:
        self.is_over = True

    def break_(self, operand: str) -> None:
        lines = sorted(self.breakpoints)
        if operand:
            place, *test = _CONDITION.split(operand, maxsplit=1)
            lines = [self.debuggee.find(place, self.frame)]
            condition = Source("<test>", test[0]).whole() if any(test) else None
            if condition:
                self.debuggee.check_test(condition, lines[0])
            self.breakpoints[lines[0]] = condition
        tests = {line: f", if {brief(test.text)}" for line, test in self.breakpoints.items() if test}
        told = [f"breakpoint at {printable(name)}:{row}{tests.get((name, row), '')}" for name, row in lines]
        self.call.say("\n".join(told) or "no breakpoints")

    def clear(self, place: str) -> None:
        for line in [self.debuggee.find(place, self.frame)] if place else list(self.breakpoints):
            self.breakpoints.pop(line, None)
        self.break_("")

    # ---- Looking ----

    def show_stop(self) -> None:
        self.frame = 0
        if self.debuggee.depth:
            self.show_frame(self.debuggee.news())
        else:
            self.call.say(self.debuggee.news())

    def show_frame(self, news: str = "") -> None:
        place, call = self.debuggee.place(self.frame), self.debuggee.call(self.frame)
        heading = f"{printable(place.source.name)}:{place.position[0]}:{place.position[1]}: {call}"
        variables = self.debuggee.variables(self.frame, shows_all=False)
        self.call.say(Rendered(*filter(None, [news, heading]), excerpt(place), *variables))

    def show_variables(self) -> None:
        self.call.say("\n".join(self.debuggee.variables(self.frame, shows_all=True)) or "no variables are in sight")

    def where(self) -> None:
        self.call.say("\n".join(self.debuggee.backtrace(self.frame)) or "this is the top level")

    def list_(self) -> None:
        source, start, _ = self.debuggee.place(self.frame)
        here, lines = source.row(start), []
        for row in range(max(here - LISTED_LINES, 0), min(here + LISTED_LINES + 1, len(source.line_starts))):
            number = row + source.first_line
            marks = ("B" if (source.name, number) in self.breakpoints else " ") + (">" if row == here else " ")
            lines.append(f"{marks}{number:3} | {brief(source.line(row).text, 160)}".rstrip())
        self.call.show("\n".join(lines))

    def evaluate(self, text: str) -> None:
        if not text:
            raise self.misuse("p")
        self.call.show(self.debuggee.evaluate(text, self.frame))

    def draw(self, command: str, operand: str) -> None:
        call = self.call._replace(name=command, operand=Source("<debug>", operand).whole())
        call, options = code_to_draw(call) if command == "%heap" else (call, {})
        if not (display := self.debuggee.picture(command, call.place, self.frame)):
            raise CompileError(f"Invalid command: {brief(command)} is not for this prompt", None, "quit leaves it")
        show_picture(call, display, options)

    def help(self, name: str, is_question: bool = False) -> None:
        """`n?` asks of the variable before the command, and `help n` the other way round."""
        word = self.word(name)
        if name and (is_question or not word) and (text := self.debuggee.describe(name, self.frame)):
            self.call.say(text)
        elif name and not word:
            hint = suggestion(name, self.debuggee.names(self.frame)) or "help lists the commands"
            raise CompileError(f"nothing here is called {brief(name)}", None, hint)
        else:
            rows = [
                (each.heading, self.debuggee.helps.get(each.name, each.help))
                for each in ([word] if word else self.words)
            ]
            self.call.say("\n".join(in_columns(rows if word else [*rows, *LOOKS])))


def _is_open(text: str) -> bool:
    balance = Balance()
    balance.read(text, 0, len(text))
    return balance.is_open
