"""The `%commands`. Each is a method of `Commands` with the same name."""

from __future__ import annotations

import os
import re
import statistics
import time
from collections.abc import Callable
from dataclasses import replace

from compiler.diagnostics import CompileError, brief, plural, suggestion
from compiler.dialects import DIALECTS, Dialect
from compiler.front.check import signature
from compiler.front.syntax import LAST_VALUE
from compiler.layout import KIND_NAMES, Kinds, kind_of
from compiler.pipeline import PASSES, Options, Program
from compiler.source import Source, Span
from compiler.x86.emit import Code
from egg_repl import cells, listings
from egg_repl.engine import Engine
from egg_repl.files import write_file
from egg_repl.help import Command, describe, overview
from egg_repl.reading import find_dialect, parse_input, read_source
from egg_repl.recorder import Recorder
from egg_repl.results import Display, Listener
from runtime.mailbox import Task

COMMANDS = {
    command.name: command
    for command in [
        Command("%help [NAME]", "Lists the commands, or explains a form, function, global or command."),
        Command("%who", "Lists the functions and globals."),
        Command("%forget NAME", "Drops the function or global of that name."),
        Command("%reset", "Drops all functions and globals."),
        Command("%load FILE", "Runs a file, one form at a time."),
        Command("%save [-f] FILE", "Writes the session as a file that egg-repl replays. Only -f overwrites."),
        Command("%dialect [NAME]", "Shows the dialect, or starts afresh in another.", tuple(DIALECTS)),
        Command("%input [VALUE]", "Shows or sets the value of input.", ("true", "false")),
        Command("%opt [on|off]", "Shows or sets whether the optimiser runs.", ("on", "off")),
        Command("%time CODE", "Runs a cell, and shows where its time went."),
        Command("%timeit CODE", "Runs code many times, and shows its run time. Changes nothing."),
        Command("%asm NAME-or-CODE", "Shows the assembly, beside its source lines."),
        Command("%ir [PASS] NAME-or-CODE", "Shows the IR after a pass; by default, after the last.", PASSES),
        Command("%heap CODE", "Shows a value as it lies in memory. Changes nothing."),
    ]
}
TIMEIT_SECONDS = 1.0
TIMEIT_RUNS = range(3, 201)
MAX_LOAD_DEPTH = 20

_WORD = re.compile(r"\s*([^\s;()]+)(?=\s|$|;)")
_FORCE = re.compile(r"^-f(?!\S)|\s-f$")
_TRAILING_COMMENT = re.compile(r"(^|\s);.*")


def duration(seconds: float) -> str:
    amount, unit = seconds * 1e9, "ns"
    for larger in ("µs", "ms", "s"):
        if amount >= 1000:
            amount, unit = amount / 1000, larger
    return f"{amount:.{0 if amount >= 100 else 1 if amount >= 10 else 2}f} {unit}"


class Commands:
    def __init__(self, engine: Engine, run_forms: Callable[[list[Source], Recorder], None]) -> None:
        self.engine = engine
        self.run_forms = run_forms
        self.load_depth = 0

    def run(self, span: Span, out: Recorder) -> None:
        head = cells.COMMAND.match(span.source.text, span.start, span.end)
        assert head
        name, operand = f"%{head[1]}", Span(span.source, head.end(), span.end)
        if name not in COMMANDS:
            hint = suggestion(name, COMMANDS) or "%help lists the commands"
            raise CompileError(f"Invalid command: {brief(name)}", Span(span.source, *head.span()), hint)
        usage = COMMANDS[name].usage
        is_needed, is_given = not usage.endswith("]") and usage != name, not cells.is_blank(operand.text)
        if (is_needed and not is_given) or (is_given and usage == name):
            raise _misuse(name, span)
        getattr(self, head[1])(operand, out)

    def help(self, operand: Span, out: Listener) -> None:
        workspace, name = self.engine.workspace, _plain(operand)
        text = describe(name, workspace, COMMANDS) if name else overview(workspace.dialect, COMMANDS)
        if text is None:
            known = [*workspace.functions, *workspace.globals, *workspace.dialect.keywords, *workspace.dialect.forms]
            raise CompileError(
                f"nothing is called {brief(name)}", _trim(operand), suggestion(name, [*known, *COMMANDS])
            )
        out.display(Display(text))

    def who(self, operand: Span, out: Listener) -> None:
        workspace = self.engine.workspace
        lines = [f"fun     {signature(function)}" for function in workspace.functions.values()]
        for name, is_boxed in workspace.globals.items():
            kind = kind_of(word := self.engine.image.globals[workspace.slots[name]], workspace.dialect.shift)
            value = f"a {KIND_NAMES[kind]}" if kind & Kinds.HEAP else KIND_NAMES[kind]
            value = str(word >> workspace.dialect.shift) if kind == Kinds.NUMBER else value
            if name != LAST_VALUE:
                lines.append(f"global  {name}: {'on the heap, since its address is taken' if is_boxed else value}")
        out.display(Display("\n".join(lines) or "Nothing is defined."))

    def forget(self, operand: Span, out: Listener) -> None:
        workspace, names = self.engine.workspace, _plain(operand).split()
        known = [*workspace.functions, *workspace.globals]
        for name in names:
            if name not in known:
                raise CompileError(f"nothing is called {brief(name)}", _trim(operand), suggestion(name, known))
        for name in names:
            self.engine.forget(name)

    def reset(self, operand: Span, out: Listener) -> None:
        self.engine.reset(self.engine.dialect)

    def load(self, operand: Span, out: Recorder) -> None:
        if self.load_depth == MAX_LOAD_DEPTH:
            raise CompileError(f"%load is nested {MAX_LOAD_DEPTH} deep; does a file load itself?", _trim(operand))
        self.load_depth += 1
        try:
            self.run_forms([read_source(_path(_plain(operand)))], out)
        finally:
            self.load_depth -= 1

    def save(self, operand: Span, out: Listener) -> None:
        name, is_forced = _FORCE.subn("", _plain(operand))
        if not (path := _path(name.strip())):
            raise _misuse("%save", _trim(operand))
        try:
            text = self.engine.journal.text(self.engine.input)
            write_file(path, text.encode(errors="replace"), overwrite=bool(is_forced))
        except FileExistsError:
            raise CompileError(f"{brief(path, 300)} exists already", None, "%save -f FILE overwrites it") from None
        except (OSError, ValueError) as error:
            raise CompileError(f"cannot write {brief(path, 300)}: {getattr(error, 'strerror', error)}") from None
        out.note(f"note: saved to {brief(path, 300)}")

    def dialect(self, operand: Span, out: Listener) -> None:
        if name := _plain(operand):
            self.switch(find_dialect(name, _trim(operand)), out)
        else:
            out.display(Display(self.engine.dialect.name))

    def switch(self, dialect: Dialect, out: Listener) -> None:
        engine, old = self.engine, self.engine.workspace
        if dialect is old.dialect:
            return
        engine.reset(dialect)
        counts = {"function": len(old.functions), "global": len(old.globals.keys() - {LAST_VALUE})}
        dropped = [plural(count, noun) for noun, count in counts.items() if count]
        if dropped or old.globals:
            out.note(f"note: {dialect.name} starts afresh; dropped {' and '.join(dropped) or 'the last value'}")
        try:
            parse_input(engine.input, dialect)
        except CompileError:
            out.note(f"note: the input {engine.input} does not fit in {dialect.name}; it is now false")
            engine.input = "false"

    def input(self, operand: Span, out: Listener) -> None:
        if text := _plain(operand):
            parse_input(text, self.engine.dialect, _trim(operand))
            self.engine.input = text
        else:
            out.display(Display(self.engine.input))

    def opt(self, operand: Span, out: Listener) -> None:
        setting = _plain(operand)
        if setting in ("on", "off"):
            self.engine.workspace.set_options(replace(self.engine.options, optimise=setting == "on"))
        elif setting:
            raise _misuse("%opt", _trim(operand))
        else:
            out.display(Display("on" if self.engine.options.optimise else "off"))

    def time(self, operand: Span, out: Listener) -> None:
        self.engine.execute(operand, out)
        t = self.engine.timing
        assert t
        stages = {"compile": t.compile, "assemble": t.assemble, "link": t.link, "run": t.run}
        times = ", ".join(f"{stage} {duration(seconds)}" for stage, seconds in stages.items())
        out.display(
            Display(f"{times}\n{plural(t.collections, 'collection')}, {plural(t.bytes_allocated, 'byte')} allocated")
        )

    def timeit(self, operand: Span, out: Listener) -> None:
        program, times, silence = self._program(operand), list[float](), _WithoutOutput(out)
        deadline = time.monotonic() + TIMEIT_SECONDS
        with self.engine.link(program) as executable:
            while len(times) < TIMEIT_RUNS[0] or (len(times) < TIMEIT_RUNS[-1] and time.monotonic() < deadline):
                with self.engine.run(program, executable, Task.NOTHING, silence) as mailbox:
                    times.append(mailbox["nanoseconds"] / 1e9)
        spread = f"median of {len(times)} runs; {duration(min(times))} to {duration(max(times))}"
        out.display(Display(f"{duration(statistics.median(times))} ({spread})"))

    def asm(self, operand: Span, out: Listener) -> None:
        workspace, name = self.engine.workspace, _plain(operand)
        if name in workspace.last_run:
            is_optimised = self.engine.options.optimise
            title = f"{name}, as it last ran{': specialised to the values that could reach it' * is_optimised}"
            out.display(listings.assembly([workspace.last_run[name]], title))
        else:
            out.display(listings.assembly(*self._codes(operand, None)))

    def ir(self, operand: Span, out: Listener) -> None:
        engine, wanted, name = self.engine, None, _plain(operand)
        if name in PASSES and name not in engine.workspace.functions and name not in engine.workspace.globals:
            raise _misuse("%ir", _trim(operand))
        word = _WORD.match(operand.source.text, operand.start, operand.end)
        if word and not cells.is_blank(operand.source.text[word.end() : operand.end]):
            wanted, operand = word[1], Span(operand.source, word.end(), operand.end)
            if wanted not in (PASSES if engine.options.optimise else PASSES[:1]):
                hint = "%opt is off" if wanted in PASSES else f"the passes are {', '.join(PASSES)}"
                raise CompileError(f"Invalid pass: {brief(wanted)}", Span(operand.source, *word.span(1)), hint)
        dump = listings.IrDump(engine.dialect, wanted)
        codes, _ = self._codes(operand, replace(engine.options, observer=dump.observe))
        out.display(dump.display([code.name for code in codes]))

    def heap(self, operand: Span, out: Listener) -> None:
        from egg_repl.heap import show_heap  # the layout is of no use to most sessions

        program = self._program(operand)
        with self.engine.link(program) as executable, self.engine.run(program, executable, Task.DESCRIBE, out) as box:
            dump, words = box.text(), box.globals()
        workspace = self.engine.workspace
        boxes = {words[workspace.slots[name]]: name for name, is_boxed in workspace.globals.items() if is_boxed}
        out.display(show_heap(dump, workspace.dialect, " ".join(_trim(operand).text[:200].split()), boxes))

    def _program(self, operand: Span) -> Program:
        program = self.engine.compile(operand).program
        if program is None:
            raise CompileError("Invalid command: this only defines functions", _trim(operand), "add a call of one")
        return program

    def _codes(self, operand: Span, options: Options | None) -> tuple[list[Code], str]:
        """The code of a named function, of all that a cell runs, or of the functions that it defines; and a title."""
        engine, names, new = self.engine, [_plain(operand)], {}
        if names[0] not in engine.workspace.functions:
            cell = engine.compile(operand, options)
            if cell.program:
                return cell.program.codes, ""
            names = list(new := cell.unit.functions)
        with engine.interrupts.allowed():
            programs = [engine.workspace.compile_function(name, new, engine.image.globals, options) for name in names]
        return [program.codes[0] for program in programs], f"{', '.join(names)}, for any arguments"


class _WithoutOutput(Listener):
    def __init__(self, listener: Listener) -> None:
        self.listener = listener

    def waiting(self) -> None:
        self.listener.waiting()


def _misuse(name: str, span: Span) -> CompileError:
    return CompileError(f"Invalid command: expected {COMMANDS[name].usage}", span)


def _trim(span: Span) -> Span:
    text = span.text
    return Span(span.source, span.end - len(text.lstrip()), span.start + len(text.rstrip()))


def _plain(operand: Span) -> str:
    """An operand that is not code."""
    text = operand.text.strip()
    return text if text[-1:] in ('"', "'") else _TRAILING_COMMENT.sub("", text).strip()


def _path(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return os.path.expanduser(text[1:-1] if is_quoted else text)
