"""Jupyter's requests, answered by a session."""

from __future__ import annotations

import signal
from fnmatch import fnmatchcase
from typing import Any

from compiler.diagnostics import as_note
from egg_kernel.debugger.adapter import Adapter
from egg_kernel.protocol import BaseKernel, Message
from egg_kernel.publisher import Publisher, error_content
from egg_repl import Session, __version__
from egg_repl.session import engine_of
from egg_text.assist.indentation import indentation
from egg_text.command_syntax import is_exit
from egg_text.lexer import words_of

_SESSION_NUMBER = 1  # history is kept for this kernel's life only


class EggKernel(BaseKernel):
    implementation = "egg-eater"
    implementation_version = __version__
    banner = f"Egg Eater {__version__}: Snek, compiled to x86-64. %help lists the commands."
    language_info = {  # noqa: RUF012
        "name": "snek",
        "version": __version__,
        "mimetype": "text/x-snek",
        "file_extension": ".snek",
        "pygments_lexer": "snek",
        "codemirror_mode": {"name": "snek", "mime": "text/x-scheme"},  # a Lab without our extension falls to Scheme
    }

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._first_note = ""
        try:
            self.snek = Session(project=".")  # it has its own lock, which a subshell's thread must wait for
        except ValueError as error:  # a kernel that died of a bad egg.toml could not say why
            self.snek, self._first_note = Session(), as_note(f"the dialect is egg. {error}")
        self.debugger = Adapter(self.snek, self.publish_debug_event)
        self.history: list[tuple[int, str, str | None]] = []

    @property
    def kernel_info(self) -> Message:
        return {**super().kernel_info, "debugger": True, "supported_features": ["debugger"], **self._dialect_words()}

    def pre_handler_hook(self) -> None:
        """The stock handler raises KeyboardInterrupt anywhere, and a request that it escapes from gets no reply."""
        signal.signal(signal.SIGINT, lambda number, frame: self.snek.interrupt())

    def post_handler_hook(self) -> None:
        pass

    def finish_metadata(self, parent: Message, metadata: Message, reply_content: Message) -> Message:
        return super().finish_metadata(parent, metadata, reply_content) | self._dialect_words()

    def _dialect_words(self) -> Message:
        """For the Lab extension. Any cell may change them."""
        return {"snek_words": words_of(engine_of(self.snek).dialect)}

    async def do_execute(
        self,
        code: str,
        silent: bool,
        store_history: bool = True,
        user_expressions: dict[str, str] | None = None,
        allow_stdin: bool = False,
        **_: Any,
    ) -> Message:
        if is_exit(code, self.snek.inspect):
            reply = {"status": "ok", "payload": [{"source": "ask_exit", "keepkernel": False}], "user_expressions": {}}
        else:
            record = store_history and not silent and bool(code.strip())
            publisher = Publisher(self, self.snek.count + record, is_silent=silent, is_watched=allow_stdin)
            if self._first_note and not silent:
                publisher.note(self._first_note)
                self._first_note = ""
            result = self.debugger.run(code, publisher, record)
            publisher.flush()
            if record:
                self.history.append((self.snek.count, code, result.value))
            if result.error:
                reply = {"status": "error", **error_content(result.error), "user_expressions": {}}
            else:
                values = {name: self._evaluate(text) for name, text in (user_expressions or {}).items()}
                reply = {"status": "ok", "payload": publisher.payload, "user_expressions": values}
        self.execution_count = self.snek.count  # the base class counts even the cells that are not stored
        return {**reply, "execution_count": self.execution_count}

    def _evaluate(self, expression: str) -> Message:
        result = self.debugger.run(expression)
        if result.error:
            return {"status": "error", **error_content(result.error)}
        return {"status": "ok", "data": {"text/plain": result.value or ""}, "metadata": {}}

    async def do_debug_request(self, msg: Message) -> Message:
        return self.debugger.answer(msg)

    async def do_complete(self, code: str, cursor_pos: int | None) -> Message:
        found = self.snek.complete(code, len(code) if cursor_pos is None else cursor_pos)
        span = {"start": found.start, "end": found.end}
        kinds = [{**span, "text": match, "type": kind} for match, kind in zip(found.matches, found.kinds, strict=True)]
        reply = {"status": "ok", "matches": found.matches, "cursor_start": found.start, "cursor_end": found.end}
        return {**reply, "metadata": {"_jupyter_types_experimental": kinds}}

    async def do_inspect(
        self, code: str, cursor_pos: int | None, detail_level: int = 0, omit_sections: Any = ()
    ) -> Message:
        text = self.snek.inspect(code, len(code) if cursor_pos is None else cursor_pos)
        return {"status": "ok", "found": text is not None, "data": {"text/plain": text} if text else {}, "metadata": {}}

    async def do_is_complete(self, code: str) -> Message:
        status = self.snek.completeness(code)
        indent = {"indent": indentation(code, engine_of(self.snek).dialect)} if status == "incomplete" else {}
        return {"status": status, **indent}

    async def do_history(
        self,
        hist_access_type: str,
        output: bool,
        raw: bool,
        session: int | None = None,
        start: int | None = None,
        stop: int | None = None,
        n: int | None = None,
        pattern: str | None = None,
        unique: bool = False,
    ) -> Message:
        entries = self.history
        if hist_access_type == "range":
            entries = [e for e in entries if (start or 0) <= e[0] and (not stop or e[0] < stop)]
            entries = entries if session in (None, 0, _SESSION_NUMBER) else []
        elif hist_access_type == "search":
            entries = [entry for entry in entries if fnmatchcase(entry[1], pattern or "*")]
            entries = sorted({entry[1]: entry for entry in entries}.values()) if unique else entries
        if n is not None and hist_access_type != "range":
            entries = entries[max(len(entries) - n, 0) :]
        history = [(_SESSION_NUMBER, line, (code, value) if output else code) for line, code, value in entries]
        return {"status": "ok", "history": history}

    async def do_shutdown(self, restart: bool) -> Message:
        self.snek.interrupt()
        return {"status": "ok", "restart": restart}
