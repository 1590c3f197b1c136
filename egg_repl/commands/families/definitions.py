"""What is defined, and what it means."""

from __future__ import annotations

from collections.abc import Iterable

from compiler.diagnostics import CompileError, brief, suggestion
from compiler.front.calls import signature
from compiler.front.syntax import LAST_VALUE
from compiler.source import Source
from egg_repl.commands.registry import COMMANDS, Invocation, command
from egg_repl.engine.engine import Engine
from egg_repl.results import Display, Listener
from egg_text.assist.help import Takes, code_named, definition_text, describe, overview, place_of
from egg_text.prose import shorten
from runtime.mailbox import Task

WHO_WIDTH = 79
LONGEST_VALUE_IN_HELP = 200
MOST_OBJECTS_SHOWN = 100  # each takes a run of its own


@command("%help [NAME]", Takes.TOPIC | Takes.OPTIONAL)
def help_(call: Invocation) -> None:
    """Lists the commands, or explains a form, type, function, global or command."""
    workspace, name = call.engine.workspace, call.text
    dialect, width = workspace.dialect, call.width
    value = shorten(_printed(name, call.engine), LONGEST_VALUE_IN_HELP) if name in workspace.globals else ""
    text = describe(name, workspace, COMMANDS, width, value) if name else overview(dialect, COMMANDS, width)
    if text is None:
        words = [*dialect.keywords, *dialect.special_forms, *dialect.forms]
        raise _unknown(call, name, [*workspace.functions, *workspace.globals, *words, *COMMANDS], _in_snek(name, call))
    call.show(text)


def _in_snek(word: str, call: Invocation) -> str:
    """For another language's word."""
    from compiler.hints.other_languages import respelt
    from compiler.hints.spelling import Speller

    form = respelt(word, [], Speller(call.engine.dialect)) or ""
    return f"write {form}" if form.startswith("(") else ""


@command("%source NAME", Takes.NAME)
def source(call: Invocation) -> None:
    """Shows all of a function, as it was written."""
    if function := code_named(call.text, call.engine.workspace):
        call.out.display(Display(f"; {place_of(function)}\n{definition_text(function)}", "snek"))
    else:
        help_(call)


@command("%who")
def who(call: Invocation) -> None:
    """Lists the functions, and the globals with the start of their values."""
    engine, workspace = call.engine, call.engine.workspace
    lines = [f"fun     {signature(function)}" for function in workspace.functions.values()]
    objects = 0
    for name in [name for name in workspace.globals if name != LAST_VALUE and name not in call.shell.history.recalled]:
        if (value := workspace.layout.immediate(workspace.value_of(name))) is None:
            value = _printed(name, engine) if (objects := objects + 1) <= MOST_OBJECTS_SHOWN else "..."
        lines.append(f"global  {name}: {shorten(value, min(call.width or WHO_WIDTH, WHO_WIDTH) - len(name) - 10)}")
    call.show("\n".join(lines) or "Nothing is defined.")


def _printed(name: str, engine: Engine) -> str:
    linked = engine.link(engine.compile(Source("<%who>", name).whole()).program)
    return engine.launch(linked, Task.SHOW, Listener()).checked().text().decode(errors="ignore")


@command("%forget NAME", Takes.DEFINED)
def forget(call: Invocation) -> None:
    """Drops the function or global of that name."""
    workspace, names = call.engine.workspace, call.text.split()
    known = [*workspace.functions, *workspace.globals]
    for name in names:
        if name not in known:
            raise _unknown(call, name, known)
    for name in names:
        workspace.forget(name)
        call.engine.save_file.add_command(f"%forget {name}")


@command("%reset")
def reset(call: Invocation) -> None:
    """Drops all functions and globals."""
    call.engine.reset(call.engine.dialect)


def _unknown(call: Invocation, name: str, known: Iterable[str], hint: str = "") -> CompileError:
    return CompileError(f"nothing is called {brief(name)}", call.place, hint or suggestion(name, known))
