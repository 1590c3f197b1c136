"""How long `egg lsp` keeps an editor waiting, from an edit of a long file to the answer, over its pipes."""

from __future__ import annotations

import json
import subprocess
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.measure import BIN, ms, table

LINES = 2000
FUNCTION = """; Puts a key in tree number {n}.
(fun (insert{n} tree key)
  (if (= tree nil)
      (tuple nil key nil)
      (let ((left (index tree 0)) (here (index tree 1)) (right (index tree 2)))
        (if (< key here)
            (tuple (insert{n} left key) here right)
            (tuple left here (insert{n} right key))))))
"""
# What is being typed in the middle of the file. The cursor is at its end, or at the bar.
EDITS = {
    "no mistake": "(fun (new tree) (insert7| tree 1))\n",
    "a misspelt name": "(fun (new tree) (insert7 tre| 1))\n",
    "an open parenthesis": "(fun (new tree) (ins|\n",
}
REQUESTS = {"completion": "completion", "hover": "hover", "colours": "semanticTokens/full"}
Message = dict[str, Any]


class _Editor:
    def __init__(self, server: subprocess.Popen[bytes], uri: str) -> None:
        assert server.stdin and server.stdout
        self.to_server, self.from_server, self.uri, self.numbers = server.stdin, server.stdout, uri, count(1)
        self.pid = server.pid
        self.diagnosed = 0  # the version of the text that the last diagnostics were for
        self.ask("initialize", {"processId": None, "capabilities": {}})
        opened = {"uri": uri, "languageId": "snek", "version": 0, "text": ""}
        self.tell("textDocument/didOpen", {"textDocument": opened})

    def tell(self, method: str, params: Message, **fields: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
        self.to_server.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.to_server.flush()

    def wait(self, is_wanted: Callable[[Message], bool]) -> Message:
        while True:
            size = int(self.from_server.readline().split(b":")[1])
            while self.from_server.readline().strip():
                pass
            message: Message = json.loads(self.from_server.read(size))
            self.diagnosed = message.get("params", {}).get("version", self.diagnosed)
            if is_wanted(message):
                return message

    def ask(self, method: str, params: Message) -> None:
        self.tell(method, params, id=(number := next(self.numbers)))
        assert "result" in self.wait(lambda message: message.get("id") == number)

    def clocks(self) -> tuple[float, float]:
        """The time, and the processor time of all the server's threads."""
        threads = Path(f"/proc/{self.pid}/task").glob("*/schedstat")
        return time.perf_counter(), sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def seconds(self, text: str, request: str | None) -> tuple[float, float]:
        """From the edit to the answer to a request, or with none to the diagnostics."""
        before, version = text.partition("|")[0].split("\n"), next(self.numbers)
        edit = {
            "textDocument": {"uri": self.uri, "version": version},
            "contentChanges": [{"text": text.replace("|", "")}],
        }
        started = self.clocks()
        self.tell("textDocument/didChange", edit)
        if request:
            cursor = {"line": len(before) - 1, "character": len(before[-1])}
            self.ask(f"textDocument/{request}", {"textDocument": {"uri": self.uri}, "position": cursor})
        answered = self.clocks()
        if self.diagnosed != version:
            self.wait(lambda _: self.diagnosed == version)
        ended = answered if request else self.clocks()
        return ended[0] - started[0], ended[1] - started[1]


def report(scratch: Path, rounds: int) -> str:
    functions = [FUNCTION.format(n=n) for n in range(LINES // FUNCTION.count("\n"))]
    half, rows = len(functions) // 2, []
    with subprocess.Popen([BIN / "egg", "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        editor = _Editor(server, (scratch / "long.snek").as_uri())
        for name, typed in EDITS.items():
            text = "".join([*functions[:half], typed, *functions[half:], "(insert0 nil input)\n"])
            samples = [[editor.seconds(text, request) for request in (None, *REQUESTS.values())] for _ in range(rounds)]
            medians = [[median(clock) for clock in zip(*column, strict=True)] for column in zip(*samples, strict=True)]
            rows.append([name, *(f"{ms(waited)} ({ms(worked)})" for waited, worked in medians)])
    return table([f"{LINES:,} lines, with", "diagnostics", *REQUESTS], rows)
