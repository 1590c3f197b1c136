"""What the machine holds while code runs. None of these changes anything."""

from __future__ import annotations

from compiler.front.syntax import LAST_VALUE
from compiler.source import Span
from egg_repl.commands.options import take_option
from egg_repl.commands.pictures import draw
from egg_repl.commands.registry import Invocation, command
from egg_repl.failures import RunError
from egg_repl.results import Display
from egg_text.splitting import is_blank


@command("%heap [-o FILE] CODE")
def heap(call: Invocation) -> None:
    """Shows values as they lie in memory, with what they share. Changes nothing.

    %heap a b draws both. -o saves the picture as FILE.svg or FILE.pdf; with no code, that of the last value.
    """
    from egg_repl.machine.values import heap_snapshot
    from egg_repl.views.heap import show_heap

    last = LAST_VALUE if LAST_VALUE in call.engine.workspace.globals else ""
    draw(call, lambda code: show_heap(heap_snapshot(call.engine, code, call.out)), last)


@command("%stack [-O] [-o FILE] CODE")
def stack(call: Invocation) -> None:
    """Draws the stack's frames at the failure, or else at the deepest point. Changes nothing.

    The code is plain, and keeps each variable to the end of its scope. With -O it is just what a cell would run.
    -o saves the picture as FILE.svg or FILE.pdf.
    """
    from egg_repl.machine.stack import take_stack
    from egg_repl.views.stack import show_stack

    call, flag = take_option(call, "-O")
    failures = []

    def picture_of(code: Span) -> Display:
        rest, later_flag = take_option(call._replace(operand=code), "-O")
        if is_blank(rest.operand.text):
            raise call.misuse()
        rest.refuse_bare_function()
        found = take_stack(call.engine, rest.place, bool(flag or later_flag), call.out)
        failures.append(found.failure)
        return show_stack(found)

    draw(call, picture_of)
    if failures[0]:
        raise RunError(failures[0])


@command("%gc [-o FILE] CODE")
def gc(call: Invocation) -> None:
    """Shows the heap before and after a collection: roots, survivors, garbage, and what moved. Changes nothing.

    It shows the first three that (gc) makes, or else one when the code ends. -o saves the picture.
    """
    from egg_repl.machine.collections import watch_collections
    from egg_repl.views.collection import show_collections

    def picture_of(code: Span) -> Display:
        call._replace(operand=code).refuse_bare_function()
        return show_collections(watch_collections(call.engine, code, call.out))

    draw(call, picture_of)
