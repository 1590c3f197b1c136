"""Gives a Snek notebook that is exported as HTML the colours and layout that it has in Lab."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from markupsafe import Markup
from nbconvert.preprocessors import Preprocessor
from nbformat import NotebookNode
from nbformat.v4 import new_output

from egg_kernel.outputs import VIEW, with_markup

STYLE = Path(__file__).with_name("page.css")
_COLOURED = re.compile(r'<span (?=style="[^"]*--jp-mirror-editor-([\w-]+)-color)')


class SnekPage(Preprocessor):
    def preprocess(self, nb: NotebookNode, resources: dict[str, Any]) -> tuple[NotebookNode, dict[str, Any]]:
        if nb.metadata.get("language_info", {}).get("name") != "snek":
            return nb, resources
        for cell in nb.cells:
            if cell.cell_type == "code":
                cell.outputs = [shown for output in cell.outputs for shown in _for_a_page(output)]
        include = resources["include_css"]  # `inlining` would be plainer, but a later preprocessor starts that afresh
        ours = Markup(f"<style>{STYLE.read_text()}</style>")
        resources["include_css"] = lambda name: include(name) + ours if name == "static/index.css" else include(name)
        return nb, resources


def _for_a_page(output: NotebookNode) -> list[NotebookNode]:
    """A picture is followed by the table that Lab folds under it."""
    if output.output_type != "display_data":
        return [output]
    data = output.data
    if "text/html" in data and "egg-view" not in data["text/html"][:30]:  # stored by version 0.1.0
        markup = data.pop("text/html")
        data.update(with_markup(data, markup))
    if "text/html" in data:
        data["text/html"] = _COLOURED.sub(r'<span class="egg-\1" ', data["text/html"])
    below = data.get(VIEW, {}).get("below")
    return [output, new_output("display_data", {"text/html": below})] if below else [output]
