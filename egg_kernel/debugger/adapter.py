"""The requests of the Debug Adapter Protocol, and Jupyter's additions to it. Each is one method."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count, pairwise
from typing import NoReturn

from compiler.diagnostics import CompileError, brief, plural
from compiler.source import Source
from egg_kernel.debugger.cell import Move
from egg_kernel.debugger.controller import Controller, RefusedError
from egg_kernel.debugger.sources import PREFIX, SEED, SUFFIX, SourcePaths, editor_position
from egg_kernel.debugger.variables import Row, VariableTree, row
from egg_kernel.protocol import Message
from egg_kernel.publisher import bundle
from egg_repl import Listener, Result, Session
from egg_repl.engine.replay.backtrace import runs
from egg_repl.engine.replay.report import RecordedCall
from egg_repl.engine.replay.stepper import Stepper
from egg_repl.failures import RunError, failure_of
from egg_repl.session import engine_of
from egg_text.values import lay_out_value

THREAD = 1  # there is only one
FAILURES = "failures"  # the name of the filter that stops at them
MOST_PRINTED = 10_000  # characters, by an evaluation
WIDTH = 80
WIDEST_CALL = 22
# After quick steps, Lab asks about a stop that has passed. It reads these lists without a look at `success`.
_NOTHING: dict[str, Message] = {"scopes": {"scopes": []}, "variables": {"variables": []}}


class Adapter:
    def __init__(self, session: Session, publish: Callable[[Message], None]) -> None:
        self.session, self.engine, self._publish = session, engine_of(session), publish
        self.sources = SourcePaths()
        self.controller = Controller(self.engine, self.sources, self._announce)
        self.variables = VariableTree(lambda: self.engine.dialect.first_index)
        self._serials = count(1)
        self._globals: list[Row] = []  # as they were when the session was last idle
        self._are_globals_stale = True
        self._requests: dict[str, Callable[[Message], Message | None]] = {
            "debugInfo": self.debug_info,
            "initialize": self.initialize,
            "attach": self.attach,
            "configurationDone": lambda _: None,
            "disconnect": self.disconnect,
            "dumpCell": lambda given: {"sourcePath": self.sources.add_cell(given["code"])},
            "source": self.source,
            "modules": lambda _: {"modules": [], "totalModules": 0},
            "setBreakpoints": self.set_breakpoints,
            "setExceptionBreakpoints": self.set_exception_breakpoints,
            "continue": partial(self.resume, "continue"),
            "next": partial(self.resume, "next"),
            "stepIn": partial(self.resume, "step"),
            "stepOut": partial(self.resume, "return"),
            "stepBack": partial(self.resume, "back"),
            "reverseContinue": partial(self.resume, "rewind"),
            "pause": lambda _: self.controller.pause(),
            "threads": lambda _: {"threads": [{"id": THREAD, "name": "cell"}]},
            "stackTrace": self.stack_trace,
            "scopes": self.scopes,
            "variables": self.list_variables,
            "inspectVariables": self.inspect_variables,
            "richInspectVariables": self.draw_variable,
            "evaluate": self.evaluate,
        }

    def answer(self, request: Message) -> Message:
        """Every request gets a response, since the front end waits for it."""
        command = str(request.get("command"))
        response = {
            "type": "response",
            "seq": next(self._serials),
            "request_seq": request.get("seq"),
            "command": command,
        }
        try:
            if command not in self._requests:
                raise RefusedError(f"the debugger has no request {brief(command)}")
            body = self._requests[command](_Arguments(request.get("arguments") or {}))
            return response | {"success": True, "body": body or {}}
        except RefusedError as error:
            message = str(error)
        except (Exception, KeyboardInterrupt) as error:
            message = failure_of(error).message
        return response | {"success": False, "message": message, "body": _NOTHING.get(command, {})}

    def run(self, code: str, listener: Listener | None = None, record: bool = False) -> Result:
        """Every cell of the kernel's runs here, since it may pause."""
        with self.controller.running():
            try:
                return self.session.run(code, listener=listener, record=record)
            finally:
                self._forget_values()

    def _forget_values(self) -> None:
        self.variables.listings.clear()
        self._are_globals_stale = True

    def _event(self, name: str, **body: object) -> None:
        self._publish({"type": "event", "seq": next(self._serials), "event": name, "body": body})

    def _announce(self, reason: str | None) -> None:
        self._forget_values()
        if reason is None:
            self._event("continued", threadId=THREAD, allThreadsContinued=True)
        else:
            failure = self.paused.stop.failure
            text = {"text": failure.message} if failure else {}
            self._event("stopped", reason=reason, threadId=THREAD, allThreadsStopped=True, **text)

    @property
    def paused(self) -> Stepper:
        if not (stepper := self.controller.paused):
            raise RefusedError("no cell is paused")
        return stepper

    # ---- Setting up ----

    def debug_info(self, _: Message) -> Message:
        """All that a page needs to carry on after it is reloaded."""
        marked = self.sources.breakpoints.items()
        return {
            "isStarted": self.controller.is_on,
            "hashMethod": "Murmur2",
            "hashSeed": SEED,
            "tmpFilePrefix": PREFIX,
            "tmpFileSuffix": SUFFIX,
            "breakpoints": [{"source": path, "breakpoints": [{"line": n} for n in lines]} for path, lines in marked],
            "stoppedThreads": [THREAD] if self.controller.paused else [],
            "richRendering": True,
            "exceptionPaths": [],
            "exceptionFilters": [FAILURES] if self.controller.stops_at_failures else [],  # for our extension
        }

    def initialize(self, _: Message) -> Message:
        self.controller.is_on = True
        return {
            "supportsConfigurationDoneRequest": True,
            "supportsStepBack": True,
            "exceptionBreakpointFilters": [
                {"filter": FAILURES, "label": "Failures", "description": "Stop where a cell fails", "default": False}
            ],
        }

    def attach(self, _: Message) -> None:
        """On this event Lab builds its menu of filters from the reply to `initialize`, which it surely has by now."""
        self._event("initialized")

    def disconnect(self, _: Message) -> None:
        self.controller.switch_off()
        self._event("terminated")

    def source(self, given: Message) -> Message:
        """Only of what has run or been sent. No file is read."""
        if (path := given["source"]["path"]) not in self.sources.texts:
            raise RefusedError(f"no code has come from {brief(path, 200)}")
        return {"content": self.sources.texts[path], "mimeType": "text/x-snek"}

    def set_breakpoints(self, given: Message) -> Message:
        path, lines = given["source"]["path"], [max(int(point["line"]), 1) for point in given.get("breakpoints", [])]
        if lines:
            self.sources.breakpoints[path] = lines
        else:
            self.sources.breakpoints.pop(path, None)
        return {"breakpoints": [{"verified": True, "line": line, "source": {"path": path}} for line in lines]}

    def set_exception_breakpoints(self, given: Message) -> None:
        self.controller.stops_at_failures = FAILURES in given["filters"]

    def resume(self, motion: Move, _: Message) -> Message:
        self.controller.resume(motion)
        return {"allThreadsContinued": True}

    # ---- Looking ----

    def stack_trace(self, _: Message) -> Message:
        """A frame's id is its position from 1, the latest first. Lab may ask just after the cell has gone on."""
        if not (stepper := self.controller.paused):
            return {"stackFrames": [], "totalFrames": 0}
        stop, frames = stepper.stop, list[Message]()
        groups = runs(stop.calls)
        gaps = [group[-1].level - callers[0].level - 1 for group, callers in pairwise(groups)]
        for number, (frame, gap) in enumerate(zip(stop.frames, [*gaps, 0], strict=True), 1):
            name = f"{_short(frame.call)} and {plural(gap, 'more call')}" if gap else _short(frame.call)
            source = {"name": frame.place.source.name, "path": self.sources.path_of(frame.place.source)}
            line, column = editor_position(frame.place)
            frames.append({"id": number, "name": name, "source": source, "line": line, "column": column})
        return {"stackFrames": frames, "totalFrames": len(frames)}

    def scopes(self, given: Message) -> Message:
        with self.controller.looking():
            stepper, frame, variables = self.paused, self._frame(given), self.variables
            listings = {
                "Locals": lambda: (_news(stepper) if frame == 0 else []) + variables.rows(stepper.variables(frame)),
                "Globals": lambda: variables.rows(stepper.globals()),
            }
            references = {name: variables.refer(listing) for name, listing in listings.items()}
        return {"scopes": [{"name": k, "variablesReference": v, "expensive": False} for k, v in references.items()]}

    def list_variables(self, given: Message) -> Message:
        with self.controller.looking():
            if not (listing := self.variables.listings.get(given["variablesReference"])):
                raise RefusedError("that value is from before the last move")
            return {"variables": listing()}

    def inspect_variables(self, _: Message) -> Message:
        """The globals, between cells. Lab asks after each message of a running cell too."""
        with suppress(RefusedError), self.controller.looking():
            if self._are_globals_stale and not self.controller.paused:
                self._globals, self._are_globals_stale = self._idle_globals(), False
        return {"variables": self._globals}

    def draw_variable(self, given: Message) -> Message:
        """A paused cell's variable is shown at length, and a global between cells is drawn."""
        name = given["variableName"]
        with self.controller.looking():
            if stepper := self.controller.paused:
                frame = self._frame(given)
                if name in stepper.stop.frames[frame].variables or name in stepper.checkpoint.global_names:
                    text = stepper.evaluate(Source("<debug>", name).whole(), frame).text
                    return {"data": {"text/plain": lay_out_value(text, self.engine.dialect, WIDTH)}, "metadata": {}}
            elif name in self.engine.workspace.globals:
                for display in self.session.run(f"%heap {name}", record=False).displays:
                    return {"data": bundle(display), "metadata": {}}
        return {"data": {"text/plain": "Only a variable can be shown here, and not a part of one."}, "metadata": {}}

    def evaluate(self, given: Message) -> Message:
        """An error is told as the result, since Lab hides the message of a request that fails."""
        with self.controller.looking():
            stepper, frame = self.paused, self._frame(given)
            stepper.listener = printed = _Printed()
            try:
                found = self.variables.row("", stepper.evaluate(Source("<debug>", given["expression"]).whole(), frame))
            except (CompileError, RunError, KeyboardInterrupt) as error:
                found = row("", failure_of(error).text)
        return {"result": printed.text + found["value"], "variablesReference": found["variablesReference"]}

    def _frame(self, given: Message) -> int:
        if not 0 <= (frame := (given.get("frameId") or 1) - 1) < len(self.paused.stop.frames):
            raise RefusedError("there is no such frame")
        return int(frame)

    def _idle_globals(self) -> list[Row]:
        """They are seen from a cell that does nothing."""
        if not self.engine.workspace.globals:
            return []
        stepper = Stepper(self.engine.checkpoint(Source("<debug>", "0").whole()), Listener())
        stepper.resume("step")
        return self.variables.rows(stepper.globals())


def _short(call: RecordedCall) -> str:
    """A longer one would push its place out of Lab's panel."""
    text = str(call)
    return text if len(text) <= WIDEST_CALL or not call.arguments else f"({call.frame().function} ...)"


def _news(stepper: Stepper) -> list[Row]:
    """Lab has no other place for why the cell stopped."""
    stop = stepper.stop
    if stop.failure:
        return [row("(error)", stop.failure.message)]
    return [row(f"{_short(stop.returned[0])} returned", stop.returned[1])] if stop.returned else []


class _Arguments(Message):
    def __missing__(self, key: str) -> NoReturn:
        raise RefusedError(f"the request lacks its {key}")


class _Printed(Listener):
    text = ""

    def output(self, text: str) -> None:
        self.text += text[: MOST_PRINTED - len(self.text)]
