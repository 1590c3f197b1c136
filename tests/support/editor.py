"""An editor's end of the Language Server Protocol: plain JSON over the pipes of a real `egg lsp`."""

import json
import queue
import re
import subprocess
import threading
from itertools import count

from support import BIN

CURSOR = "‸"
SECONDS = 120
CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Editor:
    def __init__(self, folder, capabilities=None):
        self.folder, self.texts, self.versions, self.heard = folder, {}, count(1), []
        self._ids, self._inbox = count(1), queue.Queue()
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.server = subprocess.Popen([BIN / "egg", "lsp", "--stdio"], cwd=folder, **pipes)
        threading.Thread(target=self._listen, daemon=True).start()
        greeting = {"processId": None, "rootUri": folder.as_uri(), "capabilities": capabilities or {}}
        self.capabilities = self.call("initialize", greeting)["result"]["capabilities"]
        self.codec, self.unit = CODECS[self.capabilities["positionEncoding"]]
        self.tell("initialized", {})

    def _listen(self):
        while header := self.server.stdout.readline():
            while self.server.stdout.readline().strip():
                pass
            self._inbox.put(json.loads(self.server.stdout.read(int(header.split(b":")[1]))))

    def tell(self, method, params, **fields):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def send(self, method, params):
        self.tell(method, params, id=(number := next(self._ids)))
        return number

    def wait(self, is_wanted):
        while not (found := next(filter(is_wanted, self.heard), None)):
            self.heard.append(self._inbox.get(timeout=SECONDS))
        self.heard.remove(found)
        return found

    def reply(self, number):
        return self.wait(lambda message: message.get("id") == number and "method" not in message)

    def call(self, method, params):
        return self.reply(self.send(method, params))

    def type(self, text, name="p.snek"):
        """Makes this the text of a file, opening it if need be. The cursor goes where the text shows it."""
        self.uri = name if ":" in name else (self.folder / name).as_uri()
        before = re.split("\r\n?|\n", text.partition(CURSOR)[0])
        self.cursor = {"line": len(before) - 1, "character": len(before[-1].encode(self.codec)) // self.unit}
        is_open, self.texts[self.uri] = self.uri in self.texts, text.replace(CURSOR, "")
        self.version, whole = next(self.versions), {"text": self.texts[self.uri]}
        document = {"uri": self.uri, "version": self.version}
        if is_open:
            self.tell("textDocument/didChange", {"textDocument": document, "contentChanges": [whole]})
        else:
            self.tell("textDocument/didOpen", {"textDocument": document | whole | {"languageId": "snek"}})
        return self

    def diagnostics(self):
        """The next that are published for the present text."""

        def is_wanted(message):
            return (
                message.get("method", "").endswith("Diagnostics") and message["params"].get("version") == self.version
            )

        return self.wait(is_wanted)["params"]["diagnostics"]

    def request(self, feature, **params):
        """At the cursor. Gives the whole response."""
        return self.call(
            f"textDocument/{feature}", {"textDocument": {"uri": self.uri}, "position": self.cursor, **params}
        )

    def ask(self, feature, **params):
        return self.request(feature, **params)["result"]

    def offset(self, position):
        text = self.texts[self.uri]
        start = [0, *(end.end() for end in re.finditer("\r\n?|\n", text))][position["line"]]
        return start + len(text[start:].encode(self.codec)[: position["character"] * self.unit].decode(self.codec))

    def text_in(self, place):
        return self.texts[self.uri][self.offset(place["start"]) : self.offset(place["end"])]

    def edited(self, edits):
        """The text after these edits, or after a workspace edit."""
        text, edits = self.texts[self.uri], edits["changes"][self.uri] if isinstance(edits, dict) else edits
        for edit in sorted(edits, key=lambda edit: self.offset(edit["range"]["start"]))[::-1]:
            start, end = (self.offset(edit["range"][side]) for side in ("start", "end"))
            text = text[:start] + edit["newText"] + text[end:]
        return text

    def colours(self):
        """Each semantic token's text, and its type with any modifiers."""
        legend, data = self.capabilities["semanticTokensProvider"]["legend"], self.ask("semanticTokens/full")["data"]
        found, line, column = [], 0, 0
        for down, along, length, kind, bits in zip(*[iter(data)] * 5, strict=True):
            line, column = line + down, along if down else column + along
            place = {"start": {"line": line, "character": column}, "end": {"line": line, "character": column + length}}
            modifiers = [name for bit, name in enumerate(legend["tokenModifiers"]) if bits >> bit & 1]
            found.append((self.text_in(place), ".".join([legend["tokenTypes"][kind], *modifiers])))
        return found

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.server:
            self.call("shutdown", None)
            self.tell("exit", None)
            log = self.server.stderr.read().decode()
            assert (self.server.wait(SECONDS), log) == (0, ""), log
