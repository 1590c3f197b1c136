"""The debug protocol, spoken as JupyterLab speaks it. test_browser.py has Lab itself."""

import pytest
from support.kernel_client import Client

TREES = """\
(fun (size tree)
  ; of any shape
  (if (= tree nil)
      0
      (let ((left (size (index tree 0)))
            (right (size (index tree 1))))
        (+ 1 (+ left right)))))"""
COUNTING = """\
(define total 0)
(print "before")
(set! total (size (tuple nil (tuple nil nil))))
(print "after")
total"""


class Debugging:
    def __init__(self, kernel):
        self.kernel, self.client = kernel, kernel.client
        self.outputs, self.cell = [], None

    def send(self, command, **arguments):
        content = {"type": "request", "seq": 1, "command": command, "arguments": arguments}
        self.client.control_channel.send(self.client.session.msg("debug_request", content))
        return self.client.get_control_msg(timeout=120)["content"]

    def ask(self, command, **arguments):
        response = self.send(command, **arguments)
        assert response["success"], response["message"]
        return response["body"]

    def mark(self, code, *lines):
        path = self.ask("dumpCell", code=code)["sourcePath"]
        self.ask("setBreakpoints", source={"path": path}, breakpoints=[{"line": line} for line in lines])
        return path

    def start(self, code):
        self.outputs, self.cell = [], self.client.execute(code, stop_on_error=False)

    def wait(self, until=None):
        """Gives the reason for the next stop, or else the status of the cell's reply."""
        while True:
            message = self.client.get_iopub_msg(timeout=120)
            kind, content = message["msg_type"], message["content"]
            if kind == "debug_event" and content["event"] == "stopped":
                return content["body"]["reason"]
            if message["parent_header"].get("msg_id") != self.cell:
                continue
            if content.get("execution_state") == "idle":
                while (reply := self.client.get_shell_msg(timeout=120))["parent_header"]["msg_id"] != self.cell:
                    pass  # an earlier test failed with its cell paused
                return reply["content"]["status"]
            self.outputs.append((kind, content))
            if kind == until:
                return kind

    def run(self, code):
        self.start(code)
        return self.wait()

    def move(self, command):
        self.ask(command, threadId=1)
        return self.wait()

    @property
    def printed(self):
        return "".join(content["text"] for kind, content in self.outputs if kind == "stream")

    @property
    def value(self):
        return next(content["data"]["text/plain"] for kind, content in self.outputs if kind == "execute_result")

    def stack(self):
        return [(frame["name"], frame["line"]) for frame in self.ask("stackTrace", threadId=1)["stackFrames"]]

    def rows(self, reference):
        return {row["name"]: row for row in self.ask("variables", variablesReference=reference)["variables"]}

    def scope(self, name="Locals", frame=1):
        scopes = self.ask("scopes", frameId=frame)["scopes"]
        return self.rows(next(scope["variablesReference"] for scope in scopes if scope["name"] == name))

    def under(self, row):
        return self.rows(row["variablesReference"])

    def evaluate(self, text, frame=1):
        return self.ask("evaluate", expression=text, frameId=frame, context="repl")["result"]


def values(rows):
    return {name: row["value"] for name, row in rows.items()}


@pytest.fixture(scope="module")
def kernel(tmp_path_factory, kernelspec):
    with Client(folder := tmp_path_factory.mktemp("debugged")) as client:
        client.folder = folder
        yield client


@pytest.fixture
def debug(kernel):
    debug = Debugging(kernel)
    assert debug.run("%dialect egg\n%reset") == debug.run(TREES) == "ok"
    debug.ask("initialize")
    debug.ask("attach")
    yield debug
    debug.ask("disconnect")


def test_a_breakpoint_in_an_earlier_cell_and_the_cell_runs_once(debug):
    path = debug.mark(TREES, 7)
    assert (debug.run(COUNTING), debug.printed) == ("breakpoint", "before\n")
    assert debug.stack() == [
        ("(size (tuple nil nil))", 7),
        ("(size ...)", 6),
        ("the top level", 3),
    ]
    paths = [frame["source"]["path"] for frame in debug.ask("stackTrace", threadId=1)["stackFrames"]]
    assert paths[:2] == [path, path]
    assert debug.ask("source", source={"path": paths[2]})["content"] == COUNTING
    assert values(debug.scope()) == {"tree": "(tuple nil nil)", "left": "0", "right": "0"}
    assert values(debug.scope(frame=2)) == {"tree": "(tuple nil (tuple nil nil))", "left": "0"}
    assert values(debug.scope("Globals")) == {"total": "0"}
    info = debug.ask("debugInfo")
    assert (info["stoppedThreads"], info["breakpoints"]) == ([1], [{"source": path, "breakpoints": [{"line": 7}]}])
    assert (debug.move("continue"), values(debug.scope())["right"]) == ("breakpoint", "1")
    assert (debug.move("continue"), debug.printed, debug.value) == ("ok", "before\nafter\n", "2")
    assert (debug.run("(tuple total _)"), debug.value) == ("ok", "(tuple 2 2)")


def test_stepping_goes_by_lines(debug):
    debug.mark(COUNTING, 2)
    assert (debug.run(COUNTING), debug.printed) == ("breakpoint", "")
    visited = []
    for command in ("next", "stepIn", "next", "next", "stepBack", "stepOut"):
        assert debug.move(command) == "step"
        visited.append((len(stack := debug.stack()), stack[0][1]))
    assert visited == [(1, 3), (2, 3), (2, 5), (2, 6), (2, 5), (1, 3)]
    assert values(debug.scope()) == {"(size ...) returned": "2"}
    assert [debug.move(command) for command in ("next", "next", "stepBack", "next", "next")] == [*["step"] * 4, "ok"]
    assert (debug.printed, debug.value) == ("before\nafter\n", "2")


def test_a_loop_on_one_line_stops_at_each_turn(debug):
    debug.mark(code := "(let ((i 0))\n  (loop (if (< i 50) (set! i (add1 i)) (break i))))", 2)
    debug.run(code)
    debug.mark(code)
    assert [(debug.move("next"), debug.evaluate("i")) for _ in range(2)] == [("step", "1"), ("step", "2")]
    assert (debug.move("continue"), debug.value) == ("ok", "50")


@pytest.mark.parametrize(("marked", "stopped"), [(1, 3), (2, 3), (4, None), (5, None), (6, 8), (99, None)])
def test_a_breakpoint_with_no_step_slides_within_its_form(debug, marked, stopped):
    code = '(fun (used)\n  ; why\n  "\u2028")\n(fun (unused)\n  1)\n\n; go\n(used)'.replace("\n", "\r\n")
    debug.mark(code, marked)
    assert (debug.run(code) == "breakpoint" and debug.stack()[0][1]) == (stopped or False)
    assert not stopped or debug.move("continue") == "ok"


def test_tuples_unfold_and_long_ones_come_in_ranges(debug):
    code = "(let ((ring (tuple 1 nil)) (long (make-tuple 25001 7)))\n  (block (update! ring 1 ring)\n    0))"
    debug.mark(code, 3)
    debug.run(code)
    found = debug.scope()
    parts = debug.under(debug.under(found["ring"])["1"])
    assert (values(parts)["0"], parts["0"]["variablesReference"], list(parts)) == ("1", 0, ["0", "1"])
    ranges = debug.under(found["long"])
    assert list(ranges) == ["0 to 9999", "10000 to 19999", "20000 to 25000"]
    assert values(debug.under(debug.under(ranges["20000 to 25000"])["25000 to 25000"])) == {"25000": "7"}
    assert debug.move("continue") == "ok"
    assert not debug.send("variables", variablesReference=found["ring"]["variablesReference"])["success"]


def test_evaluation_changes_nothing_and_tells_its_errors(debug):
    debug.mark(TREES, 7)
    debug.run(COUNTING)
    assert debug.evaluate("(block (print left) (set! total 9) (size tree))", frame=2) == "0\n2"
    assert debug.evaluate("total") == "0"
    assert "did you mean left" in debug.evaluate("lefft")
    assert "null pointer" in debug.evaluate("(index nil 0)")
    assert debug.ask("richInspectVariables", variableName="tree", frameId=1)["data"] == {
        "text/plain": "(tuple nil nil)"
    }
    debug.ask("disconnect")
    assert (debug.wait(), debug.printed, debug.value) == ("ok", "before\nafter\n", "2")


def test_it_stops_at_a_failure_only_if_asked(debug):
    code = '(print "once")\n(size (tuple nil 5))'
    assert debug.run(code) == "error"
    debug.ask("setExceptionBreakpoints", filters=["failures"])
    assert (debug.run(code), debug.stack()[0]) == ("exception", ("(size 5)", 3))
    assert values(debug.scope())["tree"] == "5"
    assert "invalid argument" in values(debug.scope())["(error)"]
    if "display_data" not in dict(debug.outputs):  # the error comes while the cell is paused, or before if that is slow
        assert debug.wait(until="display_data") == "display_data"
    assert (debug.move("continue"), debug.printed) == ("error", "once\n")
    (update, blank), (_, error) = debug.outputs[-2:]
    assert (update, blank["data"], "(size 5)" in "".join(error["traceback"])) == ("update_display_data", {}, True)


@pytest.mark.parametrize("moves", [(), ("stepBack",)])
def test_the_stop_button_keeps_the_error_of_a_cell_that_has_failed(debug, moves):
    debug.ask("setExceptionBreakpoints", filters=["failures"])
    assert debug.ask("debugInfo")["exceptionFilters"] == ["failures"]
    assert debug.run("(size (tuple nil 5))") == "exception"
    assert [debug.move(move) for move in moves] == ["step"] * len(moves)
    debug.kernel.manager.interrupt_kernel()
    assert (debug.wait(), debug.outputs[-1][1]["ename"]) == ("error", "RuntimeError")
    assert (debug.run("1"), debug.value) == ("ok", "1")


def test_the_stop_button_after_a_step_into_the_failure(debug):
    debug.mark(code := "(print 1)\n(index nil 0)", 2)
    assert (debug.run(code), debug.move("next")) == ("breakpoint", "exception")
    debug.kernel.manager.interrupt_kernel()
    assert (debug.wait(), debug.printed, debug.outputs[-1][1]["ename"]) == ("error", "1\n", "RuntimeError")


def test_back_to_the_last_breakpoint_and_then_to_the_start(debug):
    debug.mark(TREES, 7)
    assert (debug.run(COUNTING), debug.move("continue"), debug.evaluate("right")) == ("breakpoint", "breakpoint", "1")
    assert (debug.move("reverseContinue"), debug.evaluate("right")) == ("breakpoint", "0")
    assert (debug.move("reverseContinue"), debug.stack()) == ("step", [("the top level", 1)])
    debug.mark(TREES)
    assert (debug.move("continue"), debug.printed, debug.value) == ("ok", "before\nafter\n", "2")


def test_a_deep_stack_says_what_is_left_out(debug):
    debug.mark(code := "(fun (down n)\n  (if (= n 0)\n    0\n    (add1 (down (sub1 n)))))\n(down 100000)", 3)
    debug.run(code)
    names = [name for name, _ in debug.stack()]
    (gap,) = [int(name.split()[-3].replace(",", "")) for name in names if "more calls" in name]
    assert (names[0], names[-2], len(names) + gap) == ("(down 0)", "(down 100000)", 100002)
    assert debug.move("continue") == "ok"


@pytest.mark.parametrize("lines", [(), (5,)], ids=["at full speed", "looking for a breakpoint"])
def test_pause_and_then_interrupt_an_endless_loop(debug, lines):
    debug.mark(code := "(define kept (print 1))\n(let ((i 0))\n  (loop\n    (set! i (add1 i))))\n0", *lines)
    debug.start(code)
    debug.wait(until="stream")
    assert (debug.move("pause"), debug.stack()) == ("pause", [("the top level", 4)])
    count = int(debug.evaluate("i"))
    assert (debug.move("next"), int(debug.evaluate("i"))) == ("step", count + 1)
    debug.ask("continue", threadId=1)
    assert (debug.move("pause"), int(debug.evaluate("i")) > count) == ("pause", True)
    debug.kernel.manager.interrupt_kernel()
    assert (debug.wait(), debug.printed, debug.outputs[-1][1]["ename"]) == ("error", "1\n", "Interrupted")
    assert (debug.ask("debugInfo")["stoppedThreads"], debug.run("kept")) == ([], "error")


def test_closures_generators_and_loaded_files(debug):
    library = "(fun (counter n)\n  (generator\n    (loop\n      (yield (set! n (add1 n))))))\n"
    (debug.kernel.folder / "library.snek").write_text(library)
    debug.run("%load library.snek\n(define g (counter 10))\n(next g 0)")
    debug.mark(code := "(let ((k 2) (f (fn (x)\n  (* k (next g 0)))))\n  (f 0))", 2)
    assert (debug.run(code), values(debug.scope())) == ("breakpoint", {"k": "2", "x": "0"})
    assert (debug.move("stepIn"), debug.evaluate("n")) == ("step", "11")
    source = debug.ask("stackTrace", threadId=1)["stackFrames"][0]["source"]
    assert (source["path"], debug.ask("source", source=source)["content"]) == ("library.snek", library)
    assert (debug.move("continue"), debug.value) == ("ok", "24")


def test_the_globals_between_cells(debug):
    def globals_():
        return {row["name"]: row for row in debug.ask("inspectVariables")["variables"]}

    assert globals_() == {}
    debug.run("%dialect forest-flame\n(define v (vec 1 (vec 2)))")
    assert values(debug.under(globals_()["v"])) == {"0": "1", "1": "[2]"}
    debug.run("(vec-set! v 0 5)")
    assert values(globals_())["v"] == "[5, [2]]"
    assert "image/svg+xml" in debug.ask("richInspectVariables", variableName="v")["data"]


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("next", {}, "no cell is paused"),
        ("evaluate", {"expression": "1"}, "no cell is paused"),
        ("source", {"source": {"path": "notes.txt"}}, "no code has come from notes.txt"),
        ("setBreakpoints", {}, "lacks its source"),
        ("goto", {}, "no request goto"),
    ],
)
def test_a_request_that_cannot_be_met_is_answered(debug, command, arguments, message):
    response = debug.send(command, **arguments)
    assert (response["success"], message in response["message"]) == (False, True)
