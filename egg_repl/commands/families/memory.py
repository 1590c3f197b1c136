"""What the machine holds while code runs. None of these changes anything."""

from __future__ import annotations

from compiler.front.syntax import LAST_VALUE
from compiler.source import Span
from egg_repl.commands.pictures import draw
from egg_repl.commands.registry import Invocation, command
from egg_repl.failures import RunError
from egg_repl.results import Display


@command("%heap [--yours] [-o FILE] CODE", ["--yours"])
def heap(call: Invocation) -> None:
    """Shows values as they lie in memory, with what they share. Changes nothing.

    %heap a b draws both. -o saves the picture as FILE.svg or FILE.pdf; with no code, that of the last value.
    After %compare, --yours shows the heap of your compiler's program, and marks the words that are wrong.
    """
    from egg_repl.machine.values import heap_snapshot
    from egg_repl.views.heap import show_heap

    def picture_of(code: Span, flags: set[str]) -> Display:
        if "--yours" not in flags:
            return show_heap(heap_snapshot(call.engine, code, call.out))
        from egg_repl.commands import yours

        return yours.heap(call, code)

    draw(call, picture_of, ["--yours"], LAST_VALUE if LAST_VALUE in call.engine.workspace.globals else "")


@command("%stack [-O|--yours] [-o FILE] CODE", ["--yours"])
def stack(call: Invocation) -> None:
    """Draws the stack's frames at the failure, or else at the deepest point. Changes nothing.

    The code is plain, and keeps each variable to the end of its scope. With -O it is just what a cell would run.
    -o saves the picture as FILE.svg or FILE.pdf. After %compare, --yours draws your compiler's frames.
    """
    from egg_repl.machine.stack import take_stack
    from egg_repl.views.stack import show_stack

    failures = []

    def picture_of(code: Span, flags: set[str]) -> Display:
        if "--yours" in flags:
            from egg_repl.commands import yours

            return yours.stack(call, code)
        call._replace(operand=code).refuse_bare_function()
        failures.append((found := take_stack(call.engine, code, "-O" in flags, call.out)).failure)
        return show_stack(found)

    draw(call, picture_of, ["-O", "--yours"])
    for failure in filter(None, failures):
        raise RunError(failure)


@command("%gc [-o FILE] CODE")
def gc(call: Invocation) -> None:
    """Shows the heap before and after a collection: roots, survivors, garbage, and what moved. Changes nothing.

    It shows the first three that (gc) makes, or else one when the code ends. -o saves the picture.
    """
    from egg_repl.machine.collections import watch_collections
    from egg_repl.views.collection import show_collections

    def picture_of(code: Span, flags: set[str]) -> Display:
        call._replace(operand=code).refuse_bare_function()
        return show_collections(*watch_collections(call.engine, code, call.out))

    draw(call, picture_of)
