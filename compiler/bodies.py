"""The IR of each function as it was written, remembered for as long as it is still right."""

from __future__ import annotations

from dataclasses import dataclass, field

from compiler.analysis.world import Subject
from compiler.front import syntax
from compiler.front.syntax import MAIN
from compiler.ir.context import Meaning
from compiler.ir.edit import KnownClosures, clone_function, copy_function
from compiler.ir.nodes import Function
from compiler.job import Job
from compiler.pipeline import Pipeline
from compiler.x86.emit import Code

MOST_CLONES = 64  # new ones in one job


@dataclass(eq=False, repr=False)
class CachedBody:
    """What is remembered of one definition, or of a clone."""

    source: syntax.FunctionDef | tuple[CachedBody, KnownClosures]
    body: Function  # with nothing inlined; what other functions inline
    meanings: dict[str, Meaning] = field(default_factory=dict)  # of the names that lowering looked up
    subject: Subject | None = None  # ready for inference
    relies_on: dict[str, CachedBody] = field(default_factory=dict)  # those that the inliner looked at
    plain: Code | None = None


class Bodies:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._entries: dict[str, CachedBody] = {}
        self._clones: dict[str, tuple[str, KnownClosures]] = {}

    def start(self, job: Job) -> None:
        self._job = job
        self._checked: dict[str, CachedBody] = {}  # the entries that are right for this job
        self._inner = {job.root.name: job.root}
        self._most_clones = len(self._clones) + MOST_CLONES

    def finish(self) -> None:
        """Forgets what only this cell is likely to need."""
        passing = {function.name for function in self._job.root.family() if self._job.root.name == MAIN}
        for name, (original, closures) in list(self._clones.items()) if len(passing) > 1 else ():
            if original in passing or any(closure.code in passing for _, closure in closures):
                passing.add(name)
                del self._clones[name]
        for name in passing:
            self._entries.pop(name, None)

    def definition(self, name: str) -> syntax.FunctionDef | None:
        return self._inner.get(name) or self._job.functions.get(name)

    def entry(self, name: str) -> CachedBody:
        if name not in self._checked:
            find = self._clone if name in self._clones else self._translation
            self._checked[name] = self._entries[name] = find(name, self._entries.get(name))
        return self._checked[name]

    def _translation(self, name: str, old: CachedBody | None) -> CachedBody:
        definition, meaning = self.definition(name), self._job.meaning
        assert definition
        self._inner |= {inner.name: inner for inner in definition.uses.inner}
        if old and old.source is definition and all(meaning(used) == was for used, was in old.meanings.items()):
            return old
        meanings: dict[str, Meaning] = {}
        to_box = self._job.to_box if name == MAIN else ()
        body = self._pipeline.translate(definition, lambda used: meanings.setdefault(used, meaning(used)), to_box)
        return CachedBody(definition, body, meanings)

    def _clone(self, name: str, old: CachedBody | None) -> CachedBody:
        original, closures = self.entry(self._clones[name][0]), self._clones[name][1]
        if old and old.source == (original, closures):
            return old
        return CachedBody((original, closures), clone_function(original.body, name, closures))

    def name_clone(self, original: str, closures: KnownClosures) -> str:
        """Such as `map#fn#3`. Where a later parameter is meant, the signs double: `fold##add`."""
        codes = {position: closure.code for position, closure in closures}
        name = "#".join([original, *[codes.get(position, "") for position in range(max(codes) + 1)]])
        if name not in self._clones and len(self._clones) >= self._most_clones:
            return original
        self._clones[name] = original, closures
        return name

    def subject(self, name: str) -> Subject:
        entry = self.entry(name)
        if not entry.subject or not all(self._is_current(*other) for other in entry.relies_on.items()):
            function, callees = entry.body if name == MAIN else copy_function(entry.body), _Callees(self)
            self._pipeline.prepare(function, callees)
            entry.subject, entry.relies_on = Subject(function), callees.seen
        return entry.subject

    def _is_current(self, name: str, entry: CachedBody) -> bool:
        return (name in self._clones or self.definition(name) is not None) and self.entry(name) is entry


class _Callees:
    """The other functions, as the inliner of one sees them."""

    def __init__(self, bodies: Bodies) -> None:
        self.bodies = bodies
        self.seen: dict[str, CachedBody] = {}

    def body(self, name: str) -> Function:
        return self.seen.setdefault(name, self.bodies.entry(name)).body

    def clone(self, name: str, closures: KnownClosures) -> str:
        self.body(clone := self.bodies.name_clone(name, closures))
        return clone
