"""What the machine holds while code runs. None of these changes anything."""

from __future__ import annotations

from compiler.front.syntax import LAST_VALUE
from egg_repl.commands.options import code_to_draw, show_picture
from egg_repl.commands.registry import Invocation, command
from egg_repl.failures import RunError
from egg_text.assist.help import Takes


@command("%heap [--yours] [-o FILE] CODE", Takes.CODE | Takes.OUTPUT_FILE, ["--yours"])
def heap(call: Invocation) -> None:
    """Shows values as they lie in memory, with what they share. Changes nothing.

    %heap a b draws both. -o saves the picture as FILE.svg or FILE.pdf; with no code, that of the last value.
    After %compare, --yours shows the heap of your compiler's program, and marks the words that are wrong.
    """
    from egg_repl.machine.values import heap_snapshot
    from egg_repl.views.heap import show_heap

    last = LAST_VALUE if LAST_VALUE in call.engine.workspace.globals else ""
    call, options = code_to_draw(call, "--yours", default=last)
    if "--yours" in options:
        from egg_repl.commands import yours

        show_picture(call, yours.heap(call), options)
    else:
        show_picture(call, show_heap(heap_snapshot(call.engine, call.place, call.out)), options)


@command("%stack [-O|--yours] [-o FILE] CODE", Takes.CODE | Takes.OUTPUT_FILE, ["--yours"])
def stack(call: Invocation) -> None:
    """Draws the stack's frames at the failure, or else at the deepest point. Changes nothing.

    The code is plain, and keeps each variable to the end of its scope. With -O it is just what a cell would run.
    -o saves the picture as FILE.svg or FILE.pdf. After %compare, --yours draws your compiler's frames.
    """
    from egg_repl.machine.stack import take_stack
    from egg_repl.views.stack import show_stack

    call, options = code_to_draw(call, "-O", "--yours")
    if "--yours" in options:
        from egg_repl.commands import yours

        show_picture(call, yours.stack(call), options)
        return
    call.refuse_bare_function()
    show_picture(call, show_stack(found := take_stack(call.engine, call.place, "-O" in options, call.out)), options)
    if found.failure:
        raise RunError(found.failure)


@command("%gc [-o FILE] CODE", Takes.CODE | Takes.OUTPUT_FILE)
def gc(call: Invocation) -> None:
    """Shows the heap before and after a collection: roots, survivors, garbage, and what moved. Changes nothing.

    It shows the first three that (gc) makes, or else one when the code ends. -o saves the picture.
    """
    from egg_repl.machine.collections import watch_collections
    from egg_repl.views.collection import show_collections

    call, options = code_to_draw(call)
    call.refuse_bare_function()
    show_picture(call, show_collections(*watch_collections(call.engine, call.place, call.out)), options)
