"""Hover, signature help and completion."""

from __future__ import annotations

import re

from lsprotocol import types as lsp

from compiler.front.symbols import Symbols
from compiler.reader import List, read
from compiler.source import Source
from egg_text.assist.completion import complete
from egg_text.assist.help import signature_at, usage
from egg_text.assist.hovering import Explanation, explain_at
from egg_text.assist.whole_file import WholeFile
from egg_text.lsp.document import Document

_KINDS = {
    "function": lsp.CompletionItemKind.Function,
    "keyword": lsp.CompletionItemKind.Keyword,
    "type": lsp.CompletionItemKind.Class,
    "variable": lsp.CompletionItemKind.Variable,
    "global": lsp.CompletionItemKind.Variable,
}
_NEAREST_FIRST = ("variable", "global", "function", "keyword", "type")
_REPEATED = re.compile(r"[+*]$|\.\.\.")


def _at(document: Document, position: lsp.Position) -> tuple[WholeFile, int]:
    offset = document.offset(position)
    return document.file.near(offset), offset


def hover(document: Document, asked: lsp.HoverParams) -> lsp.Hover | None:
    file, offset = _at(document, asked.position)
    if not (found := explain_at(document.file if file.dialect.infers_types else file, offset)):  # from every body
        return None
    if "markdown" in (document.client_has("text_document.hover.content_format") or ()):
        content = lsp.MarkupContent(lsp.MarkupKind.Markdown, _markdown(found))
    else:
        content = lsp.MarkupContent(lsp.MarkupKind.PlainText, "\n\n".join(filter(None, [found.code, found.prose])))
    return lsp.Hover(content, document.range(found.span))


def _markdown(found: Explanation) -> str:
    """A user's comment stays text, whatever Markdown would make of it."""
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", found.code))])
    prose = re.sub(r"(?m)[\\`*_<\[~]|&(?=\w+;)|^[#>=+-]", r"\\\g<0>", found.prose).replace("\n", "  \n")
    return f"{fence}snek\n{found.code}\n{fence}\n\n{prose}".rstrip()


def signature_help(document: Document, asked: lsp.SignatureHelpParams) -> lsp.SignatureHelp | None:
    file, offset = _at(document, asked.position)
    if not (found := signature_at(file.code.text, offset, file.symbols)):
        return None
    written = read(Source("", found.usage).whole(), is_tolerant=True)[0]
    operands = [item.span for item in written.items[1:]] if isinstance(written, List) else []
    repeated = next((number for number, span in enumerate(operands) if _REPEATED.search(span.text)), len(operands))
    active = min(found.operand, repeated - 1 if operands[repeated:] and operands[repeated].text == "..." else repeated)
    # As text, the parameter `f` would be found in the name `fact`.
    places = [(span.start, span.end) if found.usage.isascii() else span.text for span in operands]
    parameters = [lsp.ParameterInformation(place) for place in places]
    return lsp.SignatureHelp([lsp.SignatureInformation(found.usage, found.help or None, parameters)], 0, active)


def completion(document: Document, asked: lsp.CompletionParams) -> lsp.CompletionList:
    """Help on the file's own functions waits for `resolve`, since it takes another pass over the text."""
    file, offset = _at(document, asked.position)
    only_forms = Symbols(Source("", "").whole(), file.dialect)
    found = complete(file.code.text, offset, only_forms, {}, "")
    typed = document.range(file.source.whole()._replace(start=found.start, end=found.end))
    items = []
    for name, kind in zip(found.matches, found.kinds, strict=True):
        item = lsp.CompletionItem(name, kind=_KINDS[kind], text_edit=lsp.TextEdit(typed, name))
        item.sort_text = f"{_NEAREST_FIRST.index(kind)}{name}"
        if kind == "keyword":
            item.detail, item.documentation = usage(name, only_forms) or (None, None)
        elif kind != "variable":
            item.data = document.uri
        items.append(item)
    return lsp.CompletionList(is_incomplete=False, items=items)


def resolve(document: Document, item: lsp.CompletionItem) -> lsp.CompletionItem:
    if found := usage(item.label, document.file.near(0).symbols):
        item.detail, item.documentation = found[0], found[1] or None
    return item
