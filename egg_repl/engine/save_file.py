"""What `%save` writes: the session's cells that took effect, as text that `egg-repl FILE` replays.

A file is run one form at a time, whereas a cell defines all its functions first and binds `_` only at its end. The
text makes up for the difference.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from compiler.dialects import Dialect
from compiler.front import syntax
from compiler.front.syntax import LAST_VALUE
from egg_repl.engine.workspace import Workspace
from egg_text.comments import definition_text
from egg_text.settings import declaration


@dataclass
class Entry:
    preamble: list[str] = field(default_factory=list)
    early_globals: list[str] = field(default_factory=list)  # its functions mention them before they are defined
    functions: list[str] = field(default_factory=list)
    steps: list[tuple[str, bool]] = field(default_factory=list)  # each with whether it must leave `_` as it is
    reads_last_value: bool = False
    had_last_value: bool = False


def _used_by_closures_early(unit: syntax.Unit) -> list[str]:
    """The globals that a `fn` or `generator` outside any `fun` reads or calls above their `define`."""
    starts = {step.name: step.span.start for step in reversed(unit.steps) if isinstance(step, syntax.Define)}
    closures = unit.main.family()[1:] if unit.main else []
    uses: list[syntax.Global | syntax.Apply] = [use for f in closures for use in f.uses.globals]
    uses += [call for f in closures for call in f.uses.calls]
    return [use.name for use in uses if use.span.start < starts.get(use.name, 0)]


class SaveFile:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.entries: list[Entry] = []
        self.input = "false"
        self.began_optimised: bool | None = None  # known only once the setting has changed

    def switch_optimiser(self, is_on: bool) -> None:
        if self.began_optimised is None:
            self.began_optimised = not is_on
        self.add_command(f"%opt {'on' if is_on else 'off'}")

    def add_command(self, command: str) -> None:
        self.entries.append(Entry([command]))

    def add_functions(self, unit: syntax.Unit, before: Workspace) -> Entry:
        new = unit.functions.values()
        bodies = [body for function in new for body in function.family()]
        mentioned = {use.name: None for body in bodies for use in body.uses.globals}
        mentioned |= dict.fromkeys(_used_by_closures_early(unit))
        entry = Entry(
            early_globals=[name for name in mentioned if name not in before.globals],
            functions=[definition_text(function) for function in new],
            reads_last_value=LAST_VALUE in mentioned,
            had_last_value=LAST_VALUE in before.globals,
        )
        self.entries.append(entry)
        return entry

    def add_steps(self, entry: Entry, unit: syntax.Unit, input_: str) -> None:
        assert unit.main
        if input_ != self.input:
            entry.preamble.append(f"%input {input_}")
            self.input = input_
        entry.reads_last_value |= any(use.name == LAST_VALUE for f in unit.main.family() for use in f.uses.globals)
        has_last_value = entry.had_last_value
        for step in unit.steps:
            if isinstance(step, syntax.Define):
                has_last_value |= step.name == LAST_VALUE
            binds_nothing = not isinstance(step, syntax.Define) and not (unit.has_value and step is unit.steps[-1])
            entry.steps.append((step.span.text, binds_nothing and has_last_value))

    def text(self, input_: str, optimise: bool) -> str:
        """Takes the session's present settings."""
        began_optimised = optimise if self.began_optimised is None else self.began_optimised
        lines = [declaration(self.dialect), *["%opt off"] * (not began_optimised)]
        is_last_value_read = any(entry.reads_last_value for entry in self.entries)
        for entry in self.entries:
            lines += [*entry.preamble, *[f"(define {name} false)" for name in entry.early_globals], *entry.functions]
            if not entry.steps:  # the cell failed, so those globals never came to be
                lines += [f"%forget {name}" for name in entry.early_globals]
            for text, is_hidden in entry.steps:
                must_hide = is_hidden and is_last_value_read
                lines.append(f"(define _ (block {text} _))" if must_hide else text)
        return "\n".join([*lines, *[f"%input {input_}"] * (input_ != self.input), ""])
