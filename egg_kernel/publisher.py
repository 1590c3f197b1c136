"""Sends what a cell does to the notebook. Jupyter's server drops output that comes too fast, so it is batched."""

from __future__ import annotations

import time
from base64 import b64encode
from collections.abc import Callable
from typing import Any
from uuid import uuid4

from egg_repl import Console, Display, Failure
from egg_text.assist.colours import CODE_FONT, ansi_diagnostic, html

BATCH_SECONDS = 0.05
PATIENCE_SECONDS = 0.3
MOST_OUTPUT_BYTES = 1_000_000
ERROR_NAMES = {
    "rejected": "CompileError",
    "failed": "RuntimeError",
    "interrupted": "Interrupted",
    "system": "SystemError",
}


def _emphasised(diagnostic: str) -> str:
    """Bold where a terminal has red. Lab paints an error's background red, and no one colour suits both themes."""
    return ansi_diagnostic(diagnostic).replace("\x1b[1;31m", "\x1b[1m")


def error_content(failure: Failure) -> dict[str, Any]:
    traceback = _emphasised(failure.text).split("\n")
    return {"ename": ERROR_NAMES[failure.kind], "evalue": failure.message, "traceback": traceback}


def bundle(display: Display) -> dict[str, str]:
    pdf = b64encode(display.pdf or b"").decode()  # with it, export to LaTeX needs no Inkscape
    page = display.html
    if display.language and not page:
        page = f'<pre style="margin:0;{CODE_FONT}">{html(display.text, display.language)}</pre>'
    data = {"text/plain": display.text, "text/html": page, "image/svg+xml": display.svg, "application/pdf": pdf}
    return {kind: body for kind, body in data.items() if body}


class Publisher(Console):
    def __init__(
        self,
        send: Callable[[str, dict[str, Any]], None],
        ask: Callable[[str], str | None],
        count: int,
        is_watched: bool,
    ) -> None:
        self.payload: list[dict[str, Any]] = []  # for the reply
        self._send = send
        self._ask = ask
        self._count = count
        self._is_watched = is_watched  # by a person
        self._failing: tuple[str, float] | None = None  # an error that has not been shown, and when to show it
        self._meanwhile = ""  # the id of the display that stands in for an error
        self._batch: list[str] = []
        self._due = 0.0
        self._room = MOST_OUTPUT_BYTES  # negative once output is being dropped

    def flush(self) -> None:
        if text := "".join(self._batch):
            self._send("stream", {"name": "stdout", "text": text})
            self._due = time.monotonic() + BATCH_SECONDS
        self._batch.clear()

    def _publish(self, kind: str, content: dict[str, Any]) -> None:
        self.flush()
        self._send(kind, content)

    def output(self, text: str) -> None:
        if self._room < 0:
            return
        data = text.encode()
        self._batch.append(data[: self._room].decode(errors="ignore"))
        self._room -= len(data)
        if self._room < 0:
            self.note(f"note: output past {MOST_OUTPUT_BYTES // 10**6} MB is dropped; the cell runs on")
        elif time.monotonic() >= self._due:
            self.flush()

    def waiting(self) -> None:
        self.flush()
        if self._failing and time.monotonic() >= self._failing[1]:
            self._show_meanwhile(self._failing[0])
            self._failing = None

    def value(self, text: str) -> None:
        self._publish("execute_result", {"execution_count": self._count, "data": {"text/plain": text}, "metadata": {}})

    def note(self, text: str) -> None:
        """Not on standard error, which Lab paints pink and nbgrader counts as a failure."""
        self.display(Display(_emphasised(text)))

    def display(self, display: Display) -> None:
        self._publish("display_data", {"data": bundle(display), "metadata": {}})

    def failing(self, text: str) -> None:
        """An error is one message with its calls. If they are slow to come, a person gets its text meanwhile."""
        if self._is_watched:
            self._failing = text, time.monotonic() + PATIENCE_SECONDS

    def _show_meanwhile(self, text: str) -> None:
        kind = "update_display_data" if self._meanwhile else "display_data"
        self._meanwhile = self._meanwhile or uuid4().hex
        data = {"text/plain": _emphasised(text)} if text else {}
        self._publish(kind, {"data": data, "metadata": {}, "transient": {"display_id": self._meanwhile}})

    def error(self, failure: Failure) -> None:
        if self._meanwhile:
            self._show_meanwhile("")
        self._failing, self._meanwhile = None, ""
        self._publish("error", error_content(failure))

    def ask(self, prompt: str) -> str | None:
        self.flush()
        return self._ask(prompt)

    def propose(self, text: str) -> None:
        self.payload.append({"source": "set_next_input", "text": text, "replace": False})
