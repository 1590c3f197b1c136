"""A cell with all that it ran against, and its code with observation points. Each question runs it afresh."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from compiler.cache import Compiler
from compiler.diagnostics import CompileError
from compiler.front import syntax
from compiler.observe.points import EVALUATION, Detail, calling, entry
from compiler.observe.rewrite import Observer
from compiler.pipeline import Options
from compiler.recursion import deep_recursion
from compiler.source import Span
from egg_repl.engine.replay.report import ReplayReport
from egg_repl.engine.runner import CellRunner, Execution, Linked
from egg_repl.engine.workspace import Plan
from egg_repl.results import Listener
from runtime.mailbox import Task
from runtime.replay import request

LARGEST_COPY = 32 << 20  # bytes of data; copying more would hold up the error
VALUE_BYTES = 200  # of a variable's text
DEEPEST = 12_000_000  # unfinished calls; a replay's own record of them takes about 40 bytes each


class Checkpoint(CellRunner):
    """A cell that can be run again, even after the session has moved on."""

    def __init__(self, session: CellRunner, unit: syntax.Unit, must_last: bool = False) -> None:
        """Unless it `must_last`, it borrows the session's data, and is good only until that changes."""
        assert unit.main
        self.unit, self.main = unit, unit.main
        image = session.image.copy() if must_last and session.image.size <= LARGEST_COPY else session.image
        super().__init__(session.workspace.fork(image), session.given_input, session.heap_limit, session.toolchain)
        self.input_globals = set(session.input_globals)
        self.functions = self.workspace.functions | unit.functions
        self.global_names = dict.fromkeys([*self.workspace.globals, *unit.defined])
        self._globals = image.globals  # each cell that succeeds leaves new ones

    @cached_property
    def plan(self) -> Plan:
        return self.workspace.plan(self.main, self.unit.functions, self.unit.defined)

    def launch(self, linked: Linked, task: Task, listener: Listener, request: bytes = b"") -> Execution:
        if self.image.globals is not self._globals or self.image.fd < 0:
            hint = "run that cell again first"
            raise CompileError("Invalid command: the data has changed since, and was too large to keep", None, hint)
        return super().launch(linked, task, listener, request)


class Replay:
    def __init__(
        self,
        checkpoint: Checkpoint,
        detail: Detail,
        optimise: bool = False,
        tests: Mapping[Span, syntax.FunctionDef] = {},
    ) -> None:
        """`tests` are those of breakpoints, by the places of their steps. They must have no effects."""
        self.checkpoint = checkpoint
        self._options = Options(optimise, verify=checkpoint.workspace.compiler.options.verify)
        self._compiler: Compiler | None = None
        self._tests = {test.name: test for test in tests.values()}
        self.definitions = ChainMap({}, checkpoint.functions, checkpoint.workspace.stored.inner)  # for `code_at`
        self.observer = Observer(checkpoint.dialect, detail, checkpoint.functions, checkpoint.global_names)
        self.observer.tests = {span: test.name for span, test in tests.items()}
        self.plain = self.build()

    def build(self, evaluation: syntax.FunctionDef | None = None, reports: bool = True) -> Linked:
        """With an evaluation, the program turns to that where it stops. Its steps are numbered alike either way."""
        checkpoint, extra = self.checkpoint, self._tests | ({EVALUATION: evaluation} if evaluation else {})
        with checkpoint.interrupts.allowed(), deep_recursion():
            job, context, reached = checkpoint.plan
            if extra:
                main, unit = calling(checkpoint.main, extra), checkpoint.unit
                job, context, reached = checkpoint.workspace.plan(main, unit.functions | extra, unit.defined)
            self.definitions |= {member.name: member for function in reached for member in function.family()}
            if not self._compiler or self._compiler.context != context:
                self._compiler = Compiler(context, self._options)
            root = entry(self.observer.copy(checkpoint.main), bool(evaluation), reports)
            called = [each for each in reached if each.name not in extra and each.name in job.functions]
            functions = {**job.functions, **{each.name: self.observer.copy(each) for each in called}}
            program = self._compiler.compile(replace(job, root=root, functions=functions))
        return checkpoint.link(program)

    def code_at(self, entry: int) -> syntax.FunctionDef | None:
        """The function that a closure with this entry of the code table holds."""
        return self.definitions.get(self.checkpoint.plan.context.codes.name(entry))

    def run(self, listener: Listener, build: Linked | None = None, **fields: Any) -> ReplayReport:
        """The fields are those of `runtime.replay.request`. Ctrl-C gives a report too, if it can."""
        run = self.launch(listener, build or self.plain, Task.NOTHING, **fields)
        report = ReplayReport(run, self.observer, self.code_at)
        if not report.is_whole:
            run.checked()
        return report

    def launch(self, listener: Listener, build: Linked, task: Task, **fields: Any) -> Execution:
        fields = {"deepest": DEEPEST, "value_bytes": VALUE_BYTES, "evaluates": build is not self.plain, **fields}
        return self.checkpoint.launch(build, task, listener, request(**fields))
