"""Why code does what it does. Each of these runs it again with observation points, and changes nothing."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from compiler import tokens
from compiler.diagnostics import CompileError, as_note, brief, suggestion
from compiler.source import Span
from egg_repl.commands.options import file_and_input, take_options
from egg_repl.commands.registry import Invocation, command
from egg_repl.engine.engine import Engine
from egg_repl.engine.runner import Muted
from egg_text.assist.help import Takes
from egg_text.decoding import read_source
from egg_text.project.config import dialect_for
from egg_text.settings import parse_input
from egg_text.splitting import FILE_SPLITTER, is_blank
from runtime.mailbox import Task

if TYPE_CHECKING:  # a session that uses none of these commands does not import what they need
    from egg_repl.engine.replay.post_mortem import PostMortem
    from egg_repl.engine.replay.replay import Checkpoint


def _last_failure(call: Invocation, hint: str = "") -> PostMortem:
    if call.engine.post_mortem is None:
        raise CompileError("Invalid command: no cell has failed while running, or been interrupted", None, hint)
    return call.engine.post_mortem


@command("%where")
def where(call: Invocation) -> None:
    """Shows the calls that led to the last failure or interrupt, however long that takes."""
    lines = _last_failure(call).explain_fully(call.out).lines
    call.say("\n".join(lines) or "it was at the top level of its cell, in no call")


@command("%trace [-d DEPTH] [NAME ...] CODE-or-FILE", Takes.CODE | Takes.FILE)
def trace(call: Invocation) -> None:
    """Shows the tree of calls and their results. Changes nothing.

    With names before the code, it follows only those functions: `%trace insert (build 10)`. It shows the first 200
    calls, and counts the rest. To see the top of a large tree, give a depth: `%trace -d 3 (fib 20)`.
    A file runs as a program of its own, and an input may follow its name.
    """
    from egg_repl.engine.replay.calls import MOST_CALLS
    from egg_repl.engine.replay.calls import trace as follow
    from egg_repl.views.calls import trace_tree

    call, options = take_options(call, "-d DEPTH")
    (names, code), depth = _leading_names(call), options.get("-d", str(MOST_CALLS))
    if is_blank(code.text) or not re.fullmatch("[1-9][0-9]{0,8}", depth):
        raise call.misuse()
    checkpoint = _checkpoint(call := call._replace(operand=code))
    for name in names:
        if name.text not in checkpoint.functions:
            hint = suggestion(name.text, checkpoint.functions)
            raise CompileError(f"Invalid command: {brief(name.text)} is not a function", name, hint)
    calls, report = follow(checkpoint, [name.text for name in names], call.out, int(depth))
    call.out.display(trace_tree(calls, report.value))
    if report.failure:
        _run_unwatched(call, checkpoint)
    report.check()
    if report.value is None:
        call.out.note(as_note("the code was stopped before its end, since the trace was full"))


def _checkpoint(call: Invocation) -> Checkpoint:
    if not (file := file_and_input(call)):
        call.refuse_bare_function()
        return call.engine.checkpoint(call.place)
    source, given = read_source(file[0]), file[1] or call.engine.given_input
    for line in FILE_SPLITTER.commands(source):
        raise CompileError(f"Invalid command: {call.name} takes a file of code alone", line, "%load runs this one")
    dialect = dialect_for(source) or call.engine.dialect
    parse_input(given or dialect.default_input, dialect)
    apart = Engine(dialect, given, call.engine.heap_limit, call.engine.options, call.engine.toolchain)
    return apart.checkpoint(source.whole())


def _run_unwatched(call: Invocation, checkpoint: Checkpoint) -> float:
    """Gives its time, and drops its output. A failure is then explained as any other, and is there for `%debug`."""
    with checkpoint.interrupts.allowed():
        program = checkpoint.workspace.compile(checkpoint.unit).program
    run = checkpoint.launch(checkpoint.link(program), Task.NOTHING, Muted(call.out))
    return call.engine.explained(run, checkpoint, checkpoint.unit, call.out)["nanoseconds"] / 1e9


def _leading_names(call: Invocation) -> tuple[list[Span], Span]:
    """The names that stand before a file or the first other token, and the rest, which is never empty."""
    source, start, end = call.operand
    words = [token for token in tokens.TOKEN.finditer(source.text, start, end) if token.lastgroup != "comment"]
    names = []
    for word in words[:-1]:
        if not tokens.is_name(word[0]) or file_and_input(call._replace(operand=Span(source, word.start(), end))):
            break
        names.append(Span(source, *word.span()))
    return names, Span(source, names[-1].end if names else start, end)


@command("%profile CODE-or-FILE", Takes.CODE | Takes.FILE)
def profile(call: Invocation) -> None:
    """Shows the calls, time and allocation of each function. Changes nothing.

    The code runs twice: watched, to share out the time, and then as usual, to measure it. Ctrl-C shows the shares so
    far.
    """
    from egg_repl.engine.replay.calls import profile as tally
    from egg_repl.views.calls import profile_table

    tallies, report = tally(checkpoint := _checkpoint(call), call.out)
    if report.failure or report.was_interrupted:
        call.out.display(profile_table(tallies, None))
    if report.was_interrupted:
        raise KeyboardInterrupt
    seconds = _run_unwatched(call, checkpoint)
    report.check()
    call.out.display(profile_table(tallies, seconds))


@command("%debug [--yours] [CODE-or-FILE]", Takes.CODE | Takes.FILE | Takes.OPTIONAL, ["--yours"])
def debug(call: Invocation) -> None:
    """Steps through code, or else goes to the last failure. Changes nothing.

    It knows pdb's words, and `back`. Type `help` at its prompt. If nothing has failed, %debug alone takes the last
    cell. A file runs as a program of its own, and an input may follow its name. After %compare, --yours
    steps through your compiler's program by instruction.
    """
    from egg_repl.commands.debugger.dialogue import Debugger
    from egg_repl.commands.debugger.snek_code import SnekCode, step_through
    from egg_repl.engine.replay.stepper import Stepper

    call, is_yours = take_options(call, "--yours")
    if is_yours:
        from egg_repl.commands import yours

        if not (code := call.engine.last_code if is_blank(call.operand.text) else call.place):
            raise call.misuse()
        yours.debug(call._replace(operand=code))
    elif not is_blank(call.operand.text):
        step_through(_checkpoint(call), call)
    elif call.engine.last_code and not call.engine.post_mortem:
        call.out.note(as_note("nothing has failed, so this is the last cell again, with the data as it is now"))
        step_through(call.engine.checkpoint(call.engine.last_code), call)
    else:
        post_mortem = _last_failure(call, "%debug CODE steps through any code")
        stepper = Stepper(post_mortem.checkpoint, call.out, post_mortem.deepest)
        stepper.run_silently(post_mortem.running_time)
        Debugger(SnekCode(stepper, call), call).interact()
