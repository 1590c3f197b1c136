"""The paths by which the front end knows cells and files, and the breakpoints in them."""

from __future__ import annotations

import os
from collections.abc import Iterator

from ipykernel.compiler import murmur2_x86

from compiler.source import Source, Span, normalise_newlines
from egg_repl.commands import SPLITTER
from egg_repl.engine.replay.replay import Checkpoint
from egg_repl.engine.replay.stepper import Line, Stepper

# Lab works out a cell's path from a hash of its text. No such file is written. It shows a path that holds
# "ipykernel_" as "Cell [3]", and takes a new prefix as the sign of a new kernel.
PREFIX, SUFFIX, SEED = f"/ipykernel_{os.getpid()}/", ".snek", 0


class SourcePaths:
    def __init__(self) -> None:
        self.texts: dict[str, str] = {}  # by path
        self.breakpoints: dict[str, list[int]] = {}  # by path, in the editor's lines
        self._paths: dict[str, str] = {}  # by the text as the compiler has it

    def add_cell(self, text: str) -> str:
        path = f"{PREFIX}{murmur2_x86(text, SEED)}{SUFFIX}"
        self.texts[path], self._paths[normalise_newlines(text)] = text, path
        return path

    def path_of(self, source: Source) -> str:
        if source.text in self._paths:
            return self._paths[source.text]
        if source.name.startswith("<") or source.first_line > 1:  # the latter is one cell of a script
            return self.add_cell(source.text)
        self.texts[source.name] = source.text
        return source.name

    def may_stop(self, checkpoint: Checkpoint) -> bool:
        """Whether a breakpoint lies in code that the cell could reach. It costs no replay to know."""
        code = [*[step.span for step in checkpoint.unit.steps], *[each.span for each in checkpoint.plan.reached[1:]]]
        return any(
            span.source is form.source and form.start <= span.start < form.end
            for _, form in self._marked(checkpoint)
            for span in code
        )

    def stopping_lines(self, stepper: Stepper) -> set[Line]:
        """A breakpoint on a line with no step stops at the next one of its top-level form."""
        lines = set()
        for number, form in self._marked(stepper.checkpoint):
            line = stepper.line_at_or_after(form.source.name, max(number, form.position[0]))
            if line and line[1] <= form._replace(start=form.end).position[0]:
                lines.add(line)
        return lines

    def _marked(self, checkpoint: Checkpoint) -> Iterator[tuple[int, Span]]:
        """Each breakpoint's line as the compiler counts, and the first top-level form that does not end before it."""
        for source in {function.span.source for function in checkpoint.plan.reached} if self.breakpoints else ():
            for number in self.breakpoints.get(self.path_of(source), ()):
                start = sum(len(line) + 1 for line in source.text.split("\n")[: number - 1])
                if form := next((form for form in SPLITTER.items(source) if form.end > start), None):
                    yield source.row(start) + source.first_line, form


def editor_position(span: Span) -> tuple[int, int]:
    """The line and column, from 1. An editor knows only one kind of line end."""
    text = span.source.text
    return text.count("\n", 0, span.start) + 1, span.start - text.rfind("\n", 0, span.start)
