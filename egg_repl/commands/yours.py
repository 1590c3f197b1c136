"""The `--yours` of the commands that look at the machine: the same views, of the compiler that `%compare` has named."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from compiler.diagnostics import CompileError, brief, printable
from compiler.dialects import Dialect
from compiler.driver import compile_program
from compiler.pipeline import Options
from compiler.source import Source, Span
from egg_check.compare import NotComparable, WatchedCompiler, input_for
from egg_check.runs.outcomes import CannotRun
from egg_check.student.tracing.layout import Layout
from egg_check.student.tracing.support import CannotTrace
from egg_repl.commands.comparer import Comparer
from egg_repl.commands.debugger.dialogue import Debugger
from egg_repl.commands.debugger.instructions import Instructions
from egg_repl.commands.options import file_and_input
from egg_repl.commands.registry import Invocation
from egg_repl.machine.yours.heap import ending, whole_heap
from egg_repl.machine.yours.layout import summary
from egg_repl.machine.yours.listing import explained
from egg_repl.machine.yours.run import TracedRun
from egg_repl.results import Display
from egg_repl.views.heap import show_heap
from egg_repl.views.listings.yours import show_beside_ours, show_your_assembly
from egg_repl.views.stack.yours import show_your_stack
from egg_text.decoding import read_source
from egg_text.settings import parse_input

NOT_BUILT = "the program is not built"


def assembly(call: Invocation, compares: bool) -> Display:
    """A function's name stands for a call of it, since their compiler takes only whole programs."""
    code, opening = call.place, []
    if function := call.engine.workspace.functions.get(call.text):
        code = Source("<%asm>", f"({' '.join([function.name, *['input'] * len(function.params)])})").whole()
        opening = [f"as called by {brief(code.text)}"]
    with _their_program(call, code) as (theirs, program, dialect):
        if not (built := theirs.tracer.build(program)).lines:
            raise CannotTrace(f"{NOT_BUILT}: {built.failure}" if built.failure else "the build leaves no assembly")
        try:
            layout = theirs.tracer.layout(dialect)
        except CannotTrace:
            layout = Layout()
    failure = [brief(" ".join(str(built.failure).split()), 200)] if built.failure else []
    opening = [*summary(layout, dialect), *opening, *failure]
    yours = explained(built.lines, layout, dialect)
    if not compares:
        return show_your_assembly(opening, yours, call.width)
    ours = compile_program(Source("<program>", program), dialect, Options(optimise=False)).codes
    return show_beside_ours(opening, built.lines, yours, ours, call.width)


def heap(call: Invocation) -> Display:
    return show_heap(whole_heap(_traced(call)))


def stack(call: Invocation) -> Display:
    run = _traced(call)
    position, when = (run.failure, "the failure") if run.has_failed else (run.deepest, "its deepest")
    return show_your_stack(run, position, when, ending(run))


def debug(call: Invocation) -> None:
    Debugger(Instructions(_traced(call)), call).interact()


def _traced(call: Invocation) -> TracedRun:
    call.refuse_bare_function()
    file = file_and_input(call)
    with _their_program(call, call.place) as (theirs, program, dialect):
        given = file[1] if file and file[1] else call.engine.input
        parse_input(given, dialect)
        if (built := theirs.tracer.build(program)).failure:
            raise CannotTrace(f"{NOT_BUILT}: {built.failure}")
        trace = theirs.tracer.trace(built, input_ := input_for(given, dialect))
        if not trace.steps:
            raise CannotTrace(f"your code was never reached: {trace.outcome}")
        return TracedRun(program, dialect, input_, theirs.tracer.layout(dialect), trace)


@contextmanager
def _their_program(call: Invocation, code: Span) -> Iterator[tuple[WatchedCompiler, str, Dialect]]:
    """Inside, whatever keeps their program from being built or traced is an error of this command."""
    if not isinstance(comparer := call.shell.watcher, Comparer):
        raise CompileError("Invalid command: --yours needs your compiler", None, "name its folder with %compare FOLDER")
    if file := file_and_input(call._replace(operand=code)):
        code = read_source(file[0]).whole()
    try:
        yield comparer.theirs, comparer.program_for(code, call.out), comparer.dialect
    except (CannotRun, CannotTrace, NotComparable) as reason:
        first, *rest = map(printable, str(reason).split("\n"))
        raise CompileError(f"not shown: {first}", call.place, "\n".join(rest[:12])) from None
