"""Sends what a cell does to the notebook. Jupyter's server drops output that comes too fast, so it is batched."""

from __future__ import annotations

import time
from base64 import b64encode
from uuid import uuid4

from compiler.diagnostics import as_note
from egg_kernel.outputs import Bundle, with_markup
from egg_kernel.protocol import BaseKernel, Message
from egg_repl import Console, Display, Failure
from egg_text.assist.colours import CODE_FONT, SEVERITY_CODES, ansi_diagnostic, html, html_diagnostic

BATCH_SECONDS = 0.05
PATIENCE_SECONDS = 0.3
MOST_OUTPUT_BYTES = 1_000_000
LONGEST_LINE_BYTES = 1000
ERROR_NAMES = {
    "rejected": "CompileError",
    "failed": "RuntimeError",
    "interrupted": "Interrupted",
    "system": "SystemError",
}


def bundle(display: Display) -> Bundle:
    data: Bundle = {"text/plain": display.text} if display.text else {}
    if display.svg:
        data["image/svg+xml"] = display.svg
    if display.pdf:  # with it, export to LaTeX needs no Inkscape
        data["application/pdf"] = b64encode(display.pdf).decode()
    if display.html:
        return with_markup(data, display.html)
    if display.language:
        return with_markup(data, f'<pre style="margin:0;{CODE_FONT}">{html(display.text, display.language)}</pre>')
    return data


def remark(text: str) -> Display:
    """A note or an error, with its severity and carets in bold. Markdown's export would keep a terminal's escapes."""
    return Display(text, html=f'<pre style="margin:0;{CODE_FONT}">{html_diagnostic(text)}</pre>')


def error_content(failure: Failure) -> Message:
    """Bold where a terminal has red. Lab paints an error's background red, and no one colour suits both themes."""
    traceback = ansi_diagnostic(failure.text, SEVERITY_CODES | {"error": "1"}).split("\n")
    return {"ename": ERROR_NAMES[failure.kind], "evalue": failure.message, "traceback": traceback}


class Publisher(Console):
    def __init__(self, kernel: BaseKernel, count: int, is_silent: bool, is_watched: bool) -> None:
        self.payload: list[Message] = []  # for the reply
        self._kernel, self._count, self._is_silent = kernel, count, is_silent
        self._is_watched = is_watched  # by a person
        self._failing: tuple[str, float] | None = None  # an error that has not been shown, and when to show it
        self._meanwhile = ""  # the id of the display that stands in for an error
        self._batch: list[str] = []
        self._due = 0.0
        self._room = MOST_OUTPUT_BYTES  # negative once output is being dropped

    def _send(self, kind: str, content: Message) -> None:
        if not self._is_silent:
            self._kernel.send_response(self._kernel.iopub_socket, kind, content)

    def flush(self) -> None:
        if text := "".join(self._batch):
            self._send("stream", {"name": "stdout", "text": text})
            self._due = time.monotonic() + BATCH_SECONDS
        self._batch.clear()

    def _publish(self, kind: str, content: Message) -> None:
        self.flush()
        self._send(kind, content)

    def output(self, text: str) -> None:
        if self._room < 0:
            return
        data = text.encode()
        if len(data) > self._room:
            self._batch.append(self._last_lines(data))
            self._room = -1
            self.note(as_note(f"output past {MOST_OUTPUT_BYTES // 10**6} MB is dropped; the cell runs on"))
            return
        self._batch.append(text)
        self._room -= len(data)
        if time.monotonic() >= self._due:
            self.flush()

    def _last_lines(self, data: bytes) -> str:
        """The whole lines that fit, or else the end of the line in hand. Only a very long one is cut."""
        end = data.rfind(b"\n", 0, self._room) + 1 or data.find(b"\n", 0, self._room + LONGEST_LINE_BYTES) + 1
        return data[:end].decode() if end else data[: self._room].decode(errors="ignore") + " ...\n"

    def waiting(self) -> None:
        self.flush()
        if self._failing and time.monotonic() >= self._failing[1]:
            self._show_meanwhile(self._failing[0])
            self._failing = None

    def value(self, text: str) -> None:
        self._publish("execute_result", {"execution_count": self._count, "data": {"text/plain": text}, "metadata": {}})

    def note(self, text: str) -> None:
        """Not on standard error, which Lab paints pink and nbgrader counts as a failure."""
        self.display(remark(text))

    def display(self, display: Display) -> None:
        self._publish("display_data", {"data": bundle(display), "metadata": {}})

    def failing(self, text: str) -> None:
        """An error is one message with its calls. If they are slow to come, a person gets its text meanwhile."""
        if self._is_watched:
            self._failing = text, time.monotonic() + PATIENCE_SECONDS

    def _show_meanwhile(self, text: str) -> None:
        kind = "update_display_data" if self._meanwhile else "display_data"
        self._meanwhile = self._meanwhile or uuid4().hex
        data = bundle(remark(text)) if text else {}
        self._publish(kind, {"data": data, "metadata": {}, "transient": {"display_id": self._meanwhile}})

    def error(self, failure: Failure) -> None:
        if self._meanwhile:
            self._show_meanwhile("")
        self._failing, self._meanwhile = None, ""
        self._publish("error", error_content(failure))

    def ask(self, prompt: str) -> str | None:
        self.flush()
        return self._kernel.ask(prompt)

    def propose(self, text: str) -> None:
        self.payload.append({"source": "set_next_input", "text": text, "replace": False})
