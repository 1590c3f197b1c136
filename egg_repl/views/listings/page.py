"""The HTML of a listing. Styles are inline, since a notebook has no style sheet of ours."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from egg_text.assist.colours import html

RULE = "border-top:1px solid rgba(128,128,128,.3)"
REST_OF_ROW = "width:100%;max-width:0"  # a cell that takes the room which is left, and asks for no more
HALF_OF_ROW = "width:50%;max-width:0"


def table(rows: Iterable[str]) -> str:
    body = "".join(f'<tr style="background:none">{row}</tr>' for row in rows)
    return f'<table style="margin-left:0;table-layout:auto;width:100%;max-width:1000px">{body}</table>'


def cell(content: str, columns: int = 1, style: str = "") -> str:
    return f'<td colspan="{columns}" style="text-align:left;vertical-align:top;padding:1px 12px;{style}">{content}</td>'


def assembly(lines: list[str]) -> str:
    return _fixed(html("\n".join(lines), "nasm"))


def prose(remark: str) -> str:
    return f'<span style="opacity:.7">{escape(remark)}</span>'


def source(place: str, text: str) -> str:
    return _fixed(f'<span style="opacity:.6">{escape(place)}</span> {html(text, "snek")}')


def folded(summary: str, lines: list[str]) -> str:
    return f'<details><summary style="cursor:pointer">{escape(summary)}</summary>{assembly(lines)}</details>'


def _fixed(content: str) -> str:
    return (
        f'<pre style="margin:0;background:none;white-space:pre;overflow:hidden;text-overflow:ellipsis">{content}</pre>'
    )
