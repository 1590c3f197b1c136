"""The stack's frames, as a table and as a picture. The outermost is on top, as the addresses fall."""

from __future__ import annotations

from itertools import accumulate, islice
from math import ceil

from compiler.diagnostics import plural
from compiler.layout import WORD
from egg_repl.machine.snapshot import Root, Snapshot
from egg_repl.machine.stack import Stack
from egg_repl.results import Display
from egg_repl.views.diagram import MARGIN, draw
from egg_repl.views.diagram.boxes import EDGE, FAINT_INK, INK, PAPER, SHADE, CellBox
from egg_repl.views.drawing import Caption, Drawing, Rectangle, Shape, text_width
from egg_repl.views.heap import boxes_of
from egg_repl.views.stack.rows import HEADINGS, Heading, Row, rows_of
from egg_repl.views.text import in_columns

MOST_OBJECTS, MOST_ROOTS = 16, 12  # of the heap that is drawn under the frames
SIZE, HEIGHT, PADDING, GAP = 11, 20, 7, 6
FRAME_TINT = "#cfe2fb"
FILLS = {"return": "#fde3cf", "slot": PAPER, "unused": SHADE, "register": "#cdeed6", "elsewhere": "#f4f0fb"}
WORD_COLUMN = HEADINGS.index("word")


def show_stack(stack: Stack) -> Display:
    first, last = stack.frames[0], stack.frames[-1]
    size = f"{plural(last.depth + 1, 'frame')}, {plural(first.end + WORD - last.address, 'byte')}"
    title = f"The stack at {'the failure' if stack.is_at_failure else 'its deepest'}: {size}"
    return show_frames(title, rows_of(stack), _heap(stack))


def show_frames(title: str, rows: list[Heading | Row], heap: Snapshot) -> Display:
    table = in_columns([HEADINGS, *[row.texts if isinstance(row, Row) else row.text for row in rows]], "  ")
    frames = draw_frames(title, [Heading(title, False), *rows])
    below: list[list[CellBox] | str] = ["What the frames point at", boxes_of(heap), *heap.notes()] if heap.roots else []
    return draw(title, [frames, *below]).figure("\n".join([title, *table]), "As text")


def _heap(stack: Stack) -> Snapshot:
    roots: dict[Root, None] = {}
    objects = dict(islice(stack.objects.items(), MOST_OBJECTS))
    for frame in reversed(stack.frames):
        for held in (*frame.slots, *frame.registers):
            if held.is_live and held.word in objects:
                roots[Root(f"{held.name or held.place} in #{frame.depth}", held.word)] = None
    return stack.layout.snapshot([*roots][:MOST_ROOTS][::-1], objects)


def draw_frames(title: str, rows: list[Heading | Row]) -> Drawing:
    """A column of words. Those on the stack touch. Registers and other variables stand apart below their frame."""
    columns = zip(*[row.texts for row in rows if isinstance(row, Row)], strict=True)
    widths = [max(map(_width, column)) for column in columns]
    widths[-1] += max(max(_width(row.text) for row in rows if isinstance(row, Heading)) - sum(widths), 0)
    lefts, whole = [*accumulate(widths, initial=MARGIN)], sum(widths)
    shapes: list[Shape] = []
    top = MARGIN
    for earlier, row in zip([None, *rows], rows, strict=False):
        if earlier is not None and (isinstance(row, Heading) or (_is_apart(row) and not _is_apart(earlier))):
            top += GAP
        if isinstance(row, Heading):
            fill, edge = (FRAME_TINT, EDGE) if row.is_frame else (SHADE, SHADE)
            shapes += [Rectangle(MARGIN, top, whole, HEIGHT, fill, edge), _text(row.text, MARGIN, top, INK)]
        else:
            shapes.append(Rectangle(MARGIN, top, whole, HEIGHT, FILLS[row.role], EDGE))
            shapes.append(Rectangle(lefts[WORD_COLUMN], top, widths[WORD_COLUMN], HEIGHT, FILLS[row.role], EDGE))
            for column, text in enumerate(row.texts):
                is_strong = column in (WORD_COLUMN, len(HEADINGS) - 1) and row.role != "unused"
                shapes += [_text(text, lefts[column], top, INK if is_strong else FAINT_INK)] if text else []
        top += HEIGHT
    return Drawing(title, MARGIN + whole, top, shapes)


def _is_apart(row: Heading | Row | None) -> bool:
    return isinstance(row, Row) and row.role in ("register", "elsewhere")


def _width(text: str) -> int:
    return ceil(text_width(text, SIZE)) + 2 * PADDING if text else 0


def _text(text: str, left: int, top: int, colour: str) -> Caption:
    return Caption(left + PADDING + text_width(text, SIZE) / 2, top + 14, text, SIZE, colour)
