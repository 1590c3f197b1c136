"""Compiled functions to whole nasm files, with the tables that the runtime reads (see `program.h`)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from compiler.diagnostics import Site, excerpt, printable
from compiler.dialects import Dialect
from compiler.layout import REGISTERS, WORD
from compiler.x86.emit import MAIN_LABEL, Code
from compiler.x86.writer import data, function_label

_SHARED_DATA = ("egg_limit", "egg_input", "egg_scratch")
FUNCTIONS_IN_A_SECTION = 32  # nasm's passes to size the jumps grow in number with the length of a section


def module(codes: Sequence[Code], exports: Iterable[str], tail: Sequence[str] = ()) -> str:
    """A file with these functions. `tail` is the program's description, which one of its files must have."""
    defined = {code.name for code in codes}
    imports = {function_label(name) for code in codes for name in code.callees if name not in defined}
    imports.update(*[code.routines for code in codes], _SHARED_DATA, () if tail else ["egg_arguments"])
    lines = ["default abs", f"extern {', '.join(sorted(imports))}", *[f"global {label}" for label in exports]]
    for number, code in enumerate(codes):
        if not number % FUNCTIONS_IN_A_SECTION:
            lines += ["", f"section .text.{number} exec align=64" if number else "section .text"]
        lines += ["", *code.text]
    for title, section, table in (
        ("return address, site, frame size, live registers, runs of live slots", "egg_frames", "frames"),
        ("the root of each literal, its text, its size and its length", "egg_strings write align=8", "strings"),
        ("the text of the literals", ".rodata", "string_text"),
    ):
        if entries := [str(line) for code in codes for line in getattr(code, table)]:
            lines += ["", f"section {section}  ; {title}", *entries]
    return "\n".join([*lines, *tail, ""])


def description(
    dialect: Dialect, codes: Sequence[Code], is_cell: bool, heap_limit: int, heap_words: int | None = None
) -> list[str]:
    """`struct program`. A cell only reports site numbers; an executable must carry its messages."""
    texts = _Texts()
    style = ", ".join(map(texts.label, [*dialect.style, dialect.nil_input, dialect.phrases.out_of_memory.format()]))
    sites = [] if is_cell else [_site(n, site, texts) for code in codes for n, site in code.sites.items()]
    extra_arguments = max(max([code.arity for code in codes]) - len(REGISTERS), 0)
    switches = is_cell, dialect.shift, dialect.counts_heap_words, dialect.marks_shared, dialect.infers_types
    settings = ", ".join(str(int(switch)) for switch in switches)
    return [
        "",
        "section .rodata",
        "global egg_program, egg_arguments",
        "align 8",
        "egg_program:",
        f"    dq {heap_limit}, {-1 if heap_words is None else heap_words}",
        f"    dd {MAIN_LABEL}, {settings}, {style}, {len(sites)}",
        *sites,
        *texts.lines,
        "",
        "section .bss",
        f"egg_arguments: resb {extra_arguments * WORD}",
    ]


def _site(number: int, site: Site, texts: _Texts) -> str:
    """`struct site`."""
    shown = excerpt(site.span)
    line, column = site.span.position
    labels = map(texts.label, (printable(site.span.source.name), site.message, shown.text, site.hint_if_equal))
    return f"    dd {number}, {line}, {column}, {shown.indent}, {shown.width}, {', '.join(labels)}"


class _Texts:
    """Zero-terminated strings, each stored once."""

    def __init__(self) -> None:
        self.labels: dict[str, str] = {}
        self.lines: list[str] = []

    def label(self, text: str) -> str:
        if text not in self.labels:
            self.labels[text] = f"text{len(self.labels)}"
            first, *rest = data(text + "\0")
            self.lines += [f"{self.labels[text]}:{first[3:]}", *rest]
        return self.labels[text]
