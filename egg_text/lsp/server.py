"""The server: which request is answered by what, and when diagnostics are published.

Messages are handled on the event loop, and all analysis on one other thread, in the order that it was asked for. So an
edit is taken in at once, however busy that thread is, and whatever it makes stale is cancelled before it starts.
"""

from __future__ import annotations

import asyncio
import gc
import logging
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO, TypeVar

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from compiler.diagnostics import CompileError
from compiler.recursion import deep_recursion
from egg_text.assist.whole_file import WholeFile
from egg_text.lsp import colours, diagnostics, formatting, help, navigation
from egg_text.lsp.document import Document
from egg_text.project.listing import StaticErrors

T = TypeVar("T")
Feature = Callable[[Document, Any], object]

TYPING_SECONDS = 0.01  # a completion that follows an edit within this goes ahead of its diagnostics
POLL_SECONDS = 1  # between looks at dialect files and egg.toml; not every editor can watch files
SUITE_SECONDS = 5  # for which a suite's list of static errors is believed, unless the editor saves a file


class Server(LanguageServer):
    def __init__(self, version: str) -> None:
        # Whole texts, since pygls counts lines in its own way when it applies a change.
        super().__init__("egg", version, text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
        self.is_shut_down = False
        self._open: dict[str, Document] = {}  # by URI, as are the next two
        self._checks: dict[str, asyncio.Task[None]] = {}
        self._published: dict[str, tuple[WholeFile, list[lsp.Diagnostic]]] = {}
        self._worker = ThreadPoolExecutor(1)
        self._static_errors = StaticErrors(), 0.0  # and until when
        self._offer_features()
        self._follow_files()

    def _offer_features(self) -> None:
        quick_fixes = lsp.CodeActionOptions([lsp.CodeActionKind.QuickFix])
        self._offer(lsp.TEXT_DOCUMENT_CODE_ACTION, diagnostics.quick_fixes, quick_fixes)
        self._offer(lsp.TEXT_DOCUMENT_FORMATTING, formatting.formatting)
        self._offer(lsp.TEXT_DOCUMENT_ON_TYPE_FORMATTING, formatting.indent, lsp.DocumentOnTypeFormattingOptions("\n"))
        self._offer(lsp.TEXT_DOCUMENT_HOVER, help.hover)
        self._offer(lsp.TEXT_DOCUMENT_SIGNATURE_HELP, help.signature_help, lsp.SignatureHelpOptions([" "], [")"]))
        self._offer(lsp.TEXT_DOCUMENT_COMPLETION, help.completion, lsp.CompletionOptions(resolve_provider=True))
        self._offer(lsp.TEXT_DOCUMENT_DEFINITION, navigation.definition)
        self._offer(lsp.TEXT_DOCUMENT_REFERENCES, navigation.references)
        self._offer(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT, navigation.highlights)
        self._offer(lsp.TEXT_DOCUMENT_PREPARE_RENAME, navigation.prepare_rename)
        self._offer(lsp.TEXT_DOCUMENT_RENAME, navigation.rename)
        self._offer(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL, navigation.symbols)
        self._offer(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, colours.semantic_tokens, colours.LEGEND)

        @self.feature(lsp.COMPLETION_ITEM_RESOLVE)
        async def resolve(item: lsp.CompletionItem) -> lsp.CompletionItem:
            document = self._open.get(str(item.data))
            return await self._work(help.resolve, document, item) if document else item

    def _offer(self, method: str, feature: Feature, options: object = None) -> None:
        """A request is answered for the text that it was about. Only colours are useless once that has changed."""

        def work(document: Document, asked: Any) -> object:
            if feature is colours.semantic_tokens and self._open.get(document.uri) is not document:
                raise JsonRpcException("the text has changed", lsp.LSPErrorCodes.ContentModified.value)
            return feature(document, asked)

        @self.feature(method, options)
        async def answer(asked: Any) -> object:
            document = self._open.get(asked.text_document.uri)
            return await self._work(work, document, asked) if document else None

    async def _work(self, work: Callable[..., T], document: Document, *arguments: object) -> T:
        def run() -> T:
            with deep_recursion():
                document.follow_dialect()
                return work(document, *arguments)

        return await asyncio.get_running_loop().run_in_executor(self._worker, run)

    # ---- Diagnostics ----

    def _follow_files(self) -> None:
        @self.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
        def opened(told: lsp.DidOpenTextDocumentParams) -> None:
            self._forget_suites()
            self._revise(told.text_document.uri, told.text_document.version, told.text_document.text)

        @self.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
        def changed(told: lsp.DidChangeTextDocumentParams) -> None:
            for change in told.content_changes[-1:]:
                self._revise(told.text_document.uri, told.text_document.version, change.text)

        @self.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
        def closed(told: lsp.DidCloseTextDocumentParams) -> None:
            if self._open.pop(uri := told.text_document.uri, None):
                self._checks.pop(uri).cancel()
                self._published.pop(uri, None)
                self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))

        @self.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
        def files_changed(_: object) -> None:
            self._forget_suites()
            for document in self._open.values():
                self._start_checking(document)

        @self.feature(lsp.SHUTDOWN)
        def shut_down(*_: object) -> None:
            self.is_shut_down = True
            for check in self._checks.values():
                check.cancel()

    def _revise(self, uri: str, version: int, text: str) -> None:
        encoding = self.workspace.position_encoding or "utf-16"
        self._open[uri] = Document(uri, version, text, encoding, self.client_capabilities)
        self._start_checking(self._open[uri])

    def _start_checking(self, document: Document) -> None:
        if stale := self._checks.get(document.uri):
            stale.cancel()
        self._checks[document.uri] = asyncio.create_task(self._keep_checked(document))

    async def _keep_checked(self, document: Document) -> None:
        """Until the next edit cancels it."""
        await asyncio.sleep(TYPING_SECONDS)
        while True:
            try:
                self._publish(document, *await self._work(self._diagnose, document))
            except Exception:  # a fault of ours: the editor's log gets it, and the next edit starts afresh
                logging.exception("cannot check %s", document.uri)
                return
            await asyncio.sleep(POLL_SECONDS)

    def _diagnose(self, document: Document) -> tuple[WholeFile, list[lsp.Diagnostic]]:
        found, path = diagnostics.diagnostics(document), document.path
        return document.file, [] if found and path and not document.trouble and self._is_static_error(path) else found

    def _publish(self, document: Document, file: WholeFile, found: list[lsp.Diagnostic]) -> None:
        last = self._published.get(document.uri)
        if last == (file, found):
            return
        self._published[document.uri] = file, found
        self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(document.uri, found, document.version))
        can_refresh = document.client_has("workspace.semantic_tokens.refresh_support")
        if can_refresh and last and last[0].dialect != file.dialect:
            self.workspace_semantic_tokens_refresh(None)

    def _forget_suites(self) -> None:
        self._static_errors = StaticErrors(), time.monotonic() + SUITE_SECONDS

    def _is_static_error(self, path: str) -> bool:
        if time.monotonic() > self._static_errors[1]:
            self._forget_suites()
        try:
            return path in self._static_errors[0]
        except (CompileError, OSError):  # the suite cannot be read, so it lists nothing
            return False

    def close(self) -> None:
        self._worker.shutdown(wait=False, cancel_futures=True)


def _is_a_fault(record: logging.LogRecord) -> bool:
    """pygls logs a traceback even for an answer such as a refused rename, and editors show our log as errors."""
    return not (record.exc_info and isinstance(record.exc_info[1], JsonRpcException))


def serve(version: str, requests: BinaryIO, answers: BinaryIO) -> int:
    """Until the editor says `exit`, or goes away. The status is the protocol's: 0 only after `shutdown`."""
    handler = logging.StreamHandler(sys.stderr)
    handler.addFilter(_is_a_fault)
    logging.basicConfig(level=logging.ERROR, handlers=[handler])
    server = Server(version)
    gc.freeze()  # or each full collection would walk the protocol's thousands of classes
    try:
        server.start_io(requests, answers)
    finally:
        server.close()
    return 0 if server.is_shut_down else 1
