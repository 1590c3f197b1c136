"""Plain text: columns, and lengths of time."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import display_width


def in_columns(rows: Sequence[Sequence[str] | str], indent: str = "") -> list[str]:
    """A row that is one string stands alone, and is not indented."""
    cells = [row for row in rows if not isinstance(row, str)]
    widths = [max(map(display_width, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str]) -> str:
        padded = [text + " " * (width - display_width(text)) for text, width in zip(row, widths, strict=True) if width]
        return (indent + "  ".join(padded)).rstrip()

    return [row if isinstance(row, str) else line(row) for row in rows]


def duration(seconds: float) -> str:
    """To three figures."""
    amount, unit = seconds * 1e9, "ns"
    for larger in ("µs", "ms", "s"):
        if amount >= 1000:
            amount, unit = amount / 1000, larger
    return f"{amount:.{0 if amount >= 100 else 1 if amount >= 10 else 2}f} {unit}"
