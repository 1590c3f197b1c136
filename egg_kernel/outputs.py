"""What a command shows, in forms that last through every export.

Lab's export to HTML sanitises by default. Then `img`, `details`, `summary`, `th`, `thead` and `tbody` come out as
text, and every attribute but `class` is dropped. So a picture goes as SVG, and HTML keeps to the tags that pass.
In Lab itself, `labextension/views.js` puts the two together again, and makes the folds work.
"""

from __future__ import annotations

import re
from typing import Any

VIEW = "application/vnd.egg-eater.view+json"  # it calls on the extension; `below` is the HTML under a picture
Bundle = dict[str, Any]

_NOT_MATHS = "tex2jax_ignore mathjax_ignore"  # to MathJax 2 and 3, for "from $5 to $6"
_PASSING_TAGS = {
    r"<img\b[^>]*>|</?thead>|</?tbody>": "",
    r"<details open>": '<div class="egg-details egg-open">',
    r"<details>": '<div class="egg-details">',
    r"<summary\b[^>]*>": '<div class="egg-summary">',
    # With no styles, a quotation is all that shows how deep a call is.
    r"</summary>": '</div><blockquote style="margin:0;padding:0;border:none;background:none">',
    r"</details>": "</blockquote></div>",
    r"<th\b([^>]*)>": r"<td\1><b>",
    r"</th>": "</b></td>",
    r"<pre\b": '<pre class="jp-RenderedText"',  # or the lines of a listing are set flush right
}


def portable(markup: str) -> str:
    """Users' text is escaped in it, so every `<` begins a tag of ours."""
    for tag, passing in _PASSING_TAGS.items():
        markup = re.sub(tag, passing, markup)
    return f'<div class="egg-view {_NOT_MATHS}">{markup}</div>'


def with_markup(data: Bundle, markup: str) -> Bundle:
    """HTML outranks SVG in every front end, so a picture has none of its own."""
    if "image/svg+xml" in data:
        return data | {VIEW: {"below": portable(markup)}}
    return data | {"text/html": portable(markup)} | ({VIEW: {}} if "<details" in markup else {})
