"""What inference knows about the whole program, and the order in which it visits functions.

The world is a table of types that only ever widen. Analysing a function reads some entries and widens others; when
an entry widens, the functions that read it are analysed again. An analysis depends on nothing but what it read, so
its trace can stand in for it in a later cell, along with the code that was made from it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from compiler.analysis.keys import ELEMENT, Key
from compiler.dialects import Dialect
from compiler.ir.nodes import Function, Instr, Purity, Value
from compiler.ir.types import NOTHING, Type, join, widen

# After this many visits a function assumes the worst of everything that it reads, which keeps inference linear.
MAX_VISITS = 24
REMEMBERED = 16  # analyses of one function
EXACT_GROWTHS = 3  # of an element's type, before its range is rounded out: a first value, and a store or two


class Read(NamedTuple):
    key: Key
    answer: Type


class Widen(NamedTuple):
    key: Key
    type: Type


class Visit(NamedTuple):
    function: str


@dataclass(eq=False, repr=False)
class Analysis:
    trace: list[Read | Widen | Visit] = field(default_factory=list)
    types: dict[Value, Type] = field(default_factory=dict)  # where each value is defined
    operands: dict[Instr, list[Type]] = field(default_factory=dict)  # none for what cannot run
    holds: dict[Instr, bool | None] = field(default_factory=dict)
    purities: dict[Instr, Purity] = field(default_factory=dict)

    def annotate(self, function: Function) -> None:
        for instr in function.instructions():
            instr.type, instr.types, instr.holds = (
                self.types.get(instr),
                self.operands.get(instr),
                self.holds.get(instr),
            )
            instr.purity = self.purities.get(instr, Purity.IMPURE)
        for block in function.blocks:
            for param in block.params:
                param.type = self.types.get(param)


@dataclass(eq=False, repr=False)
class Subject:
    """A function, with its latest analyses."""

    function: Function
    analyses: list[Analysis] = field(default_factory=list)


class World:
    def __init__(
        self,
        dialect: Dialect,
        anything: Type,
        subjects: Callable[[str], Subject],
        analyse: Callable[[Function, View], None],
        given: Mapping[Key, Type],
    ) -> None:
        self.dialect = dialect
        self.anything = anything
        self.subjects = subjects
        self.analyse = analyse
        self.types = dict(given)
        self.readers: defaultdict[Key, dict[str, None]] = defaultdict(dict)
        self.stale: dict[str, None] = {}
        self.active: set[str] = set()
        self.visits: Counter[str] = Counter()
        self.growths: dict[Key, int] = {}
        self.results: dict[str, Analysis] = {}

    def solve(self, roots: Iterable[str]) -> dict[str, Analysis]:
        for root in roots:
            self.call(root)
        while self.stale:
            self.visit(next(iter(self.stale)))
        return self.results

    def read(self, reader: str, key: Key) -> Type:
        self.readers[key][reader] = None
        return self.types.get(key, NOTHING)

    def widen(self, key: Key, type_: Type) -> None:
        old = self.types.get(key, NOTHING)
        if old != type_ and (new := widen(old, type_, self.dialect)) != old:
            if key[0] == ELEMENT:
                self.growths[key] = growths = self.growths.get(key, 0) + 1
                new = join(old, type_) if growths <= EXACT_GROWTHS else new
            self.types[key] = new
            self.stale.update(self.readers.pop(key, ()))

    def call(self, name: str) -> None:
        """Brings a callee up to date at once, so that the caller can usually finish in one visit."""
        if name not in self.active and (name in self.stale or name not in self.results):
            self.visit(name)

    def visit(self, name: str) -> None:
        subject = self.subjects(name)
        self.active.add(name)
        self.stale[name] = None
        while name in self.stale:
            del self.stale[name]
            self.visits[name] += 1
            gives_up = self.visits[name] > MAX_VISITS
            for analysis in [] if gives_up else subject.analyses:
                if self.replay(name, analysis):
                    break
            else:
                view = View(self, name, gives_up)
                self.analyse(subject.function, view)
                analysis = view.analysis
                if not gives_up:
                    subject.analyses = [analysis, *subject.analyses[: REMEMBERED - 1]]
            self.results[name] = analysis
        self.active.remove(name)

    def replay(self, name: str, analysis: Analysis) -> bool:
        """Repeats a trace for as long as its reads give the same answers. A new analysis would do just the same."""
        for event in analysis.trace:
            if isinstance(event, Widen):
                self.widen(*event)
            elif isinstance(event, Visit):
                self.call(event.function)
            elif self.read(name, event.key) != event.answer:
                return False
        return True


class View:
    """The world as one analysis sees it. Records the trace."""

    def __init__(self, world: World, name: str, gives_up: bool) -> None:
        self.world = world
        self.name = name
        self.gives_up = gives_up
        self.analysis = Analysis()

    def read(self, key: Key, worst: Type | None = None) -> Type:
        if self.gives_up:
            return worst or self.world.anything
        type_ = self.world.read(self.name, key)
        self.analysis.trace.append(Read(key, type_))
        return type_

    def widen(self, key: Key, type_: Type) -> None:
        self.analysis.trace.append(Widen(key, type_))
        self.world.widen(key, type_)

    def call(self, name: str) -> None:
        self.analysis.trace.append(Visit(name))
        self.world.call(name)
