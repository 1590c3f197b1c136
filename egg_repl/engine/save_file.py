"""What `%save` writes: the session's cells that took effect, as a script that `egg-repl FILE` replays."""

from __future__ import annotations

from dataclasses import dataclass, field

from compiler.dialects import Dialect
from compiler.front import syntax
from compiler.front.syntax import LAST_VALUE
from egg_repl.engine.workspace import Workspace
from egg_text.assist.help import definition_text
from egg_text.cell_marks import FORMS, code_cell, escaped
from egg_text.settings import declaration


@dataclass
class SavedCell:
    """A cell, a form of a file, or a line that stands between them."""

    lines: list[str] = field(default_factory=list)
    is_cell: bool = False
    has_value: bool = False  # that of its last line

    def leave_last_value(self) -> None:
        if self.has_value:
            self.lines[-1], self.has_value = f"(define {LAST_VALUE} (block {self.lines[-1]} {LAST_VALUE}))", False


_OF_EVERY_TYPE = "(let (f (defn (f) (as (-> () a)) false)) (f))"


class SaveFile:
    def __init__(self, dialect: Dialect, optimise: bool) -> None:
        self.dialect = dialect
        self.entries = [] if optimise else [SavedCell(["%opt off"])]
        self.input = dialect.default_input

    def add_command(self, command: str) -> None:
        self.entries.append(SavedCell([command]))

    def add_functions(self, unit: syntax.Unit, before: Workspace, is_cell: bool) -> SavedCell:
        """All that is left of a cell if it fails. Its functions may name globals that then never come to be."""
        new = unit.functions.values()
        named = {use.name: None for function in new for body in function.family() for use in body.uses.globals}
        undefined = [name for name in named if name not in before.globals]
        placeholder = _OF_EVERY_TYPE if self.dialect.infers_types else "false"
        lines = [*[f"(define {name} {placeholder})" for name in undefined], *map(definition_text, new)]
        self.entries.append(entry := SavedCell(lines + [f"%forget {name}" for name in undefined], is_cell))
        return entry

    def add_steps(self, entry: SavedCell, unit: syntax.Unit, input_: str) -> None:
        """The cell has succeeded, so the whole of it takes the place of its functions."""
        forms = {function.span.start: definition_text(function) for function in unit.functions.values()}
        forms |= {step.span.start: step.span.text for step in unit.steps}
        setting = [] if input_ == self.input else [f"%input {input_}"]
        entry.lines, entry.has_value = setting + [forms[start] for start in sorted(forms)], unit.has_value
        self.input = input_

    def text(self, input_: str) -> str:
        """It ends by setting the session's present input."""
        last = SavedCell([] if input_ == self.input else [f"%input {input_}"])
        entries = [entry for entry in (*self.entries, last) if entry.lines]
        has_cells = any(entry.is_cell for entry in entries)
        parts, is_in_forms = [f"{declaration(self.dialect)}\n"], False
        for entry in entries:
            text = "\n".join(entry.lines)
            if entry.is_cell:
                parts.append(code_cell(text))
            elif has_cells:
                parts.append(f"{escaped(text)}\n" if is_in_forms else f"{FORMS}\n{escaped(text)}\n")
            else:
                parts.append(f"{text}\n")
            is_in_forms = not entry.is_cell
        return "".join(parts)
