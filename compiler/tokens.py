"""What the tokens look like. Shared by the reader, the splitting of input into cells, and the highlighter."""

from __future__ import annotations

import re

from compiler.source import LINE_ENDS

# Unicode's spaces, the invisible characters that come with text pasted from PDFs, and DOS's end-of-file mark.
SPACE = "\\s\u00ad\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff\x1a"
COMMENT = f";[^{LINE_ENDS}]*"
STRING_BODY = r'(?:[^"\\]++|\\[\s\S])*+'
ATOM = f'[^{SPACE}();"]+'
ESCAPE = r'\\(?:[nrt"\\]|u\{[0-9a-fA-F]+\})'

BLANK = re.compile(f"(?:[{SPACE}]++|{COMMENT})*+")  # all that may stand between two tokens
NUMBER = re.compile(r"[+-]?[0-9]+")
_NAME = re.compile(r"(?:[^\W\d]++|[0-9\-?!*/<>=+.]++)++")

# Any token. A string that is never closed runs to the end of the text.
TOKEN = re.compile(
    rf'(?P<open>\()|(?P<close>\))|(?P<comment>{COMMENT})|(?P<string>"{STRING_BODY}")'
    rf'|(?P<unclosed>"[\s\S]*)|(?P<atom>{ATOM})'
)


def is_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None and (text[0].isalpha() or text[0] == "_")


def parse_number(text: str) -> int:
    """The value of text that matches NUMBER, or one as far out of every dialect's range: `int` refuses long text."""
    magnitude = int(text.lstrip("+-").lstrip("0")[:30] or "0")
    return -magnitude if text[0] == "-" else magnitude
