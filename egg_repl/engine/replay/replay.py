"""A cell, compiled with observation points. Each question about it is answered by running it afresh."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from compiler.cache import Compiler
from compiler.front import syntax
from compiler.observe.entry import EVALUATION, calling_evaluation, entry
from compiler.observe.points import Detail
from compiler.observe.rewrite import Observer
from compiler.pipeline import Options
from compiler.program import Program
from compiler.recursion import deep_recursion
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
    def __init__(self, scene: Scene, detail: Detail, optimise: bool = False) -> None:
        self.scene = scene
        self._options = Options(optimise, verify=scene.workspace.compiler.options.verify)
        self._compiler: Compiler | None = None
        self.observer = Observer(scene.dialect, detail, scene.functions, scene.global_names)
        self.plain = self.build()

    def build(self, evaluation: syntax.Function | None = None) -> Build:
        """With an evaluation, the program turns to that where it stops. Its steps are numbered alike either way."""
        scene = self.scene
        with scene.interrupts.allowed(), deep_recursion():
            job, context, _ = scene.plan
            if evaluation:
                new = scene.unit.functions | {EVALUATION: evaluation}
                job, context, _ = scene.workspace.plan(calling_evaluation(scene.main), new, scene.unit.defined)
            if not self._compiler or self._compiler.context != context:
                self._compiler = Compiler(context, self._options)
            root = entry(self.observer.copy(scene.main), bool(evaluation))
            program = self._compiler.compile(replace(job, root=root, functions=_Copies(job.functions, self.observer)))
        return Build(program, scene.link(program), bool(evaluation))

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
            report = Report(run.mailbox.text()[len(text) :], self.observer, run.failure())
            report.was_interrupted = run.was_interrupted
            if not report.is_whole:
                run.check()
        return report


class _Copies(Mapping[str, syntax.Function]):
    """Observed functions, each made when it is first needed."""

    def __init__(self, functions: Mapping[str, syntax.Function], observer: Observer) -> None:
        self.functions, self.observer = functions, observer

    def __getitem__(self, name: str) -> syntax.Function:
        return self.functions[name] if name == EVALUATION else self.observer.copy(self.functions[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.functions)

    def __len__(self) -> int:
        return len(self.functions)
