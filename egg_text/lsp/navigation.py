"""Definitions, references, renaming and the outline."""

from __future__ import annotations

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from compiler.diagnostics import CompileError
from compiler.front.symbols import Occurrence
from egg_text.assist import renaming
from egg_text.lsp.document import Document


def _uses(document: Document, position: lsp.Position) -> list[Occurrence]:
    return document.file.uses_at(document.offset(position))


def definition(document: Document, asked: lsp.DefinitionParams) -> lsp.Location | None:
    uses = _uses(document, asked.position)
    return document.location(uses[0].binding) if uses and uses[0].binding else None


def references(document: Document, asked: lsp.ReferenceParams) -> list[lsp.Location]:
    uses = _uses(document, asked.position)
    return [document.location(use.span) for use in uses if asked.context.include_declaration or use.span != use.binding]


def highlights(document: Document, asked: lsp.DocumentHighlightParams) -> list[lsp.DocumentHighlight]:
    return [lsp.DocumentHighlight(document.range(use.span)) for use in _uses(document, asked.position)]


def prepare_rename(document: Document, asked: lsp.PrepareRenameParams) -> lsp.Range | None:
    word = document.file.word_at(document.offset(asked.position))
    return document.range(word.span) if word and word.binding else None


def rename(document: Document, asked: lsp.RenameParams) -> lsp.WorkspaceEdit:
    try:
        edits = renaming.rename(document.file, document.offset(asked.position), asked.new_name)
    except CompileError as error:
        raise JsonRpcException(str(error), lsp.LSPErrorCodes.RequestFailed.value) from None
    return document.workspace_edit(edits)


def symbols(document: Document, _: object) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
    tree, flat, place = [], [], document.range
    for name, whole, parameters in document.file.symbols.definitions:
        kind = lsp.SymbolKind.Variable if parameters is None else lsp.SymbolKind.Function
        tree.append(lsp.DocumentSymbol(name.text, kind, place(whole), place(name), " ".join(parameters or ())))
        flat.append(lsp.SymbolInformation(document.location(whole), name.text, kind))
    takes_tree = document.client_has("text_document.document_symbol.hierarchical_document_symbol_support")
    return tree if takes_tree else flat
