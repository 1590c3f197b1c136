"""A cell, compiled with observation points. Each question about it is answered by running it afresh."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from compiler.cache import Compiler
from compiler.front import syntax
from compiler.observe.entry import EVALUATION, calling, entry
from compiler.observe.points import Detail
from compiler.observe.rewrite import Observer
from compiler.pipeline import Options
from compiler.program import Program
from compiler.recursion import deep_recursion
from compiler.source import Span
from egg_repl.engine.replay.report import Report
from egg_repl.engine.replay.scene import Scene
from egg_repl.results import Listener
from runtime.mailbox import Task
from runtime.memory_file import MemoryFile
from runtime.replay import request

VALUE_BYTES = 200  # of a variable's text
DEEPEST = 12_000_000  # unfinished calls; a replay's own record of them takes about 40 bytes each


class Build(NamedTuple):
    program: Program
    executable: MemoryFile
    evaluates: bool


class Replay:
    def __init__(
        self, scene: Scene, detail: Detail, optimise: bool = False, tests: Mapping[Span, syntax.Function] = {}
    ) -> None:
        """`tests` are those of breakpoints, by the places of their steps. They must have no effects."""
        self.scene = scene
        self._options = Options(optimise, verify=scene.workspace.compiler.options.verify)
        self._compiler: Compiler | None = None
        self._tests = {test.name: test for test in tests.values()}
        self.definitions = ChainMap({}, scene.functions, scene.workspace.stored.inner)  # of all that a closure may hold
        self.observer = Observer(scene.dialect, detail, scene.functions, scene.global_names)
        self.observer.tests = {span: test.name for span, test in tests.items()}
        self.plain = self.build()

    def build(self, evaluation: syntax.Function | None = None, reports: bool = True) -> Build:
        """With an evaluation, the program turns to that where it stops. Its steps are numbered alike either way."""
        scene, extra = self.scene, self._tests | ({EVALUATION: evaluation} if evaluation else {})
        with scene.interrupts.allowed(), deep_recursion():
            job, context, reached = scene.plan
            if extra:
                new = scene.unit.functions | extra
                job, context, reached = scene.workspace.plan(calling(scene.main, extra), new, scene.unit.defined)
            self.definitions |= {member.name: member for function in reached for member in function.family()}
            if not self._compiler or self._compiler.context != context:
                self._compiler = Compiler(context, self._options)
            root = entry(self.observer.copy(scene.main), bool(evaluation), reports)
            functions = _Copies(job.functions, self.observer, extra)
            program = self._compiler.compile(replace(job, root=root, functions=functions))
        return Build(program, scene.link(program), bool(evaluation))

    def code_at(self, entry: int) -> syntax.Function | None:
        return self.definitions.get(self.scene.plan.context.codes.name(entry))

    def run(
        self,
        listener: Listener,
        build: Build | None = None,
        marks: Collection[int] = (),
        addresses: Sequence[int] = (),
        **fields: int,
    ) -> Report:
        """The fields are those of `runtime.replay.REQUEST_FIELDS`. Ctrl-C gives a report too, if it can."""
        program, executable, evaluates = build or self.plain
        fields = {"deepest": DEEPEST, "value_bytes": VALUE_BYTES, "evaluates": evaluates, **fields}
        text = request(marks, addresses, **fields)
        self.scene.check_current()
        with self.scene.launch(program, executable, Task.NOTHING, listener, text) as run:
            report = Report(run.mailbox.text()[len(text) :], self.observer, run.failure(), self.code_at)
            report.was_interrupted = run.was_interrupted
            if not report.is_whole:
                run.check()
        return report

    def describe_heap(self, listener: Listener, build: Build, **fields: int) -> bytes:
        """What `inspect.c` tells of the value of an evaluation that is not reported."""
        text = request((), (), evaluates=True, **fields)
        self.scene.check_current()
        with self.scene.launch(build.program, build.executable, Task.DESCRIBE, listener, text) as run:
            run.check()
            return run.mailbox.text()[len(text) :]


class _Copies(Mapping[str, syntax.Function]):
    """Observed functions, each made when it is first needed."""

    def __init__(
        self, functions: Mapping[str, syntax.Function], observer: Observer, unobserved: Container[str]
    ) -> None:
        self.functions, self.observer, self.unobserved = functions, observer, unobserved

    def __getitem__(self, name: str) -> syntax.Function:
        return self.functions[name] if name in self.unobserved else self.observer.copy(self.functions[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.functions)

    def __len__(self) -> int:
        return len(self.functions)
