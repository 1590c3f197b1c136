"""Export to a script that keeps its cells. nbconvert finds this by the notebook's language."""

from __future__ import annotations

import re
from typing import Any

from nbconvert.exporters import Exporter
from nbformat import NotebookNode

from egg_text.cell_marks import code_cell, prose_cell

_DIALECT_LINE = re.compile(r"(?i)[ \t]*;+[ \t]*dialect[ \t]*:.*")


class ScriptExporter(Exporter):
    output_mimetype = "text/x-snek"

    def _file_extension_default(self) -> str:
        return ".snek"

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: Any = None, **settings: Any
    ) -> tuple[str, dict[str, Any]]:
        nb, resources = super().from_notebook_node(nb, resources, **settings)
        resources["output_extension"] = self.file_extension
        return script_of(nb), resources


def script_of(notebook: NotebookNode) -> str:
    """Cells keep the numbers that they were run under. If none has been, they get those that Run All would give."""
    cells = [cell for cell in notebook.cells if cell.source.strip()]
    code = [cell for cell in cells if cell.cell_type == "code"]
    counts = [cell.execution_count for cell in code]
    numbers = iter(counts if any(counts) else range(1, len(code) + 1))
    parts = [
        code_cell(cell.source, next(numbers)) if cell.cell_type == "code" else prose_cell(cell.source, cell.cell_type)
        for cell in cells
    ]
    header = _DIALECT_LINE.match(code[0].source) if code else None  # editors and `egg fmt` look on the first line
    return "\n".join([header[0], *parts] if header else parts)
