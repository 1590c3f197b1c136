"""What the kernel needs of ipykernel's base class, whatever the language."""

from __future__ import annotations

import time
from typing import Any

import zmq
from ipykernel.kernelbase import Kernel

Message = dict[str, Any]
QUIET_SECONDS = 0.15
LONGEST_WAIT_SECONDS = 10


class BaseKernel(Kernel):
    """Stops "Run All" at a failure.

    A failure aborts the requests that are already queued. A cell can fail before the browser has sent those after it,
    so the reply waits until requests stop coming. A client that waits for each reply loses no request that way.
    """

    _last_arrival = 0.0

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.shell_handlers["comm_open"] = self._refuse_comm
        self.shell_handlers["comm_msg"] = self.shell_handlers["comm_close"] = lambda *_: None

    def _refuse_comm(self, stream: Any, identities: Any, request: Message) -> None:
        """The widgets extension opens one to every kernel, and waits for an answer."""
        self.send_response(self.iopub_socket, "comm_close", {"comm_id": request["content"].get("comm_id"), "data": {}})

    async def shell_channel_thread_main(self, msg: Any) -> None:
        self._last_arrival = time.monotonic()
        await super().shell_channel_thread_main(msg)

    def ask(self, prompt: str) -> str | None:
        """A line from the person who sent the request in hand. None if their front end cannot ask, or they decline."""
        self._allow_stdin = self.get_parent("shell")["content"].get("allow_stdin", False)
        try:
            return str(self.raw_input(prompt)) if self._allow_stdin else None
        except EOFError:
            return None

    def finish_metadata(self, parent: Message, metadata: Message, reply_content: Message) -> Message:
        """The last step before the reply to an execute request is sent."""
        request = parent["content"]
        if reply_content["status"] == "error" and request.get("stop_on_error", True) and not request.get("silent"):
            deadline = time.monotonic() + LONGEST_WAIT_SECONDS
            while time.monotonic() < deadline and self._has_more_come():
                pass
        return metadata

    def _has_more_come(self) -> bool:
        """Waits for a while. ipykernel 7 takes requests in on another thread, and ipykernel 6 on this one."""
        if getattr(self, "shell_channel_thread", None):
            last = self._last_arrival
            time.sleep(max(last + QUIET_SECONDS - time.monotonic(), 0))
            return self._last_arrival != last
        assert self.shell_stream
        return bool(self.shell_stream.socket.poll(round(QUIET_SECONDS * 1000)) and self.shell_stream.flush(zmq.POLLIN))

    def publish_debug_event(self, event: Message) -> None:
        """From any thread. It has no parent: Lab would ask for the globals after each message of a cell's."""
        assert self.session
        self.session.send(self.iopub_socket, "debug_event", event, ident=self._topic("debug_event"))
