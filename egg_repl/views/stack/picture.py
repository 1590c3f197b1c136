"""The frames as a column of words. All text sits on a fill of its own, so it reads on a light or a dark page."""

from __future__ import annotations

from itertools import accumulate
from math import ceil

from egg_repl.views.diagram import MARGIN
from egg_repl.views.diagram.painting import EDGE, FAINT_INK, INK, PAPER, SHADE
from egg_repl.views.drawing import Caption, Drawing, Rectangle, Shape, text_width
from egg_repl.views.stack.rows import HEADINGS, Heading, Row

SIZE, HEIGHT, PADDING, GAP = 11, 20, 7, 6
FRAME_TINT = "#cfe2fb"
FILLS = {"return": "#fde3cf", "slot": PAPER, "unused": SHADE, "register": "#cdeed6", "elsewhere": "#f4f0fb"}
WORD_COLUMN = HEADINGS.index("word")


def draw_frames(title: str, rows: list[Heading | Row]) -> Drawing:
    """The words that are on the stack touch. Registers and other variables stand apart below their frame."""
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
