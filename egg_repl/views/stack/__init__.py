"""The stack's frames, as a table and as a picture. The outermost is on top, as the addresses fall."""

from __future__ import annotations

from itertools import islice

from compiler.diagnostics import plural
from compiler.layout import WORD
from egg_repl.machine.snapshot import Root, Snapshot
from egg_repl.machine.stack import Stack
from egg_repl.results import Display
from egg_repl.views.columns import in_columns
from egg_repl.views.diagram import draw
from egg_repl.views.diagram.boxes import Box
from egg_repl.views.heap import boxes_of
from egg_repl.views.stack.picture import draw_frames
from egg_repl.views.stack.rows import HEADINGS, Heading, Row, rows_of

MOST_OBJECTS, MOST_ROOTS = 16, 12  # of the heap that is drawn under the frames


def show_stack(stack: Stack) -> Display:
    first, last = stack.frames[0], stack.frames[-1]
    size = f"{plural(last.depth + 1, 'frame')}, {plural(first.end + WORD - last.address, 'byte')}"
    title = f"The stack at {'the failure' if stack.is_at_failure else 'its deepest'}: {size}"
    return show_frames(title, rows_of(stack), _heap(stack))


def show_frames(title: str, rows: list[Heading | Row], heap: Snapshot) -> Display:
    table = in_columns([HEADINGS, *[row.texts if isinstance(row, Row) else row.text for row in rows]], "  ")
    frames = draw_frames(title, [Heading(title, False), *rows])
    below: list[list[Box] | str] = ["What the frames point at", boxes_of(heap), *heap.notes()] if heap.roots else []
    return draw(title, [frames, *below]).figure("\n".join([title, *table]), "As text")


def _heap(stack: Stack) -> Snapshot:
    roots: dict[Root, None] = {}
    objects = dict(islice(stack.objects.items(), MOST_OBJECTS))
    for frame in reversed(stack.frames):
        for held in (*frame.slots, *frame.registers):
            if held.is_live and held.word in objects:
                roots[Root(f"{held.name or held.place} in #{frame.depth}", held.word)] = None
    return stack.legend.snapshot([*roots][:MOST_ROOTS][::-1], objects)
