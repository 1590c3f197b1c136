"""Runs code to its failure, or else to its deepest point, and gives the stack there."""

from __future__ import annotations

from array import array
from dataclasses import replace
from typing import NamedTuple

from compiler.diagnostics import Diagnostic
from compiler.front import syntax
from compiler.ir.context import Notes
from compiler.layout import TAG_MASK, WORD
from compiler.source import Span
from egg_repl.engine.engine import Engine
from egg_repl.engine.runner import Muted
from egg_repl.machine.frames import FrameReader, MachineFrame, UnplacedVariable
from egg_repl.machine.snapshot import CellLayout, Dump
from egg_repl.results import Listener
from runtime.mailbox import Task


class Stack(NamedTuple):
    frames: list[MachineFrame]  # the outermost first
    objects: dict[int, list[int]]  # those nearest to the frames
    texts: dict[int, str]  # how each of them begins to print
    layout: CellLayout
    failure: Diagnostic | None
    is_at_failure: bool

    def value_of(self, variable: UnplacedVariable) -> int | None:
        word = variable.word
        for offset in variable.name.offsets:
            words, position = self.objects.get(word, []), ((word & TAG_MASK) + offset) // WORD
            if position >= len(words):
                return None
            word = words[position]
        return word


def take_stack(engine: Engine, code: Span, is_as_run: bool, listener: Listener) -> Stack:
    """Unless it is to be as a cell would run it, the code is plain, and keeps each variable to the end of its scope."""
    options = replace(engine.options, notes=Notes.NAMES)
    options = options if is_as_run else replace(options, optimise=False, notes=Notes.KEPT)
    reader = FrameReader(engine, engine.compile(code, options, syntax.Sequence), for_collections=False)
    run = engine.launch(reader.linked, Task.FIND_DEEPEST, listener)
    failure, report = run.failure(), run.mailbox.text()
    if not failure or not any(report[:WORD]):
        run.checked()
    if not (is_at_failure := len(report) > WORD):
        report = engine.launch(reader.linked, Task.FIND_DEEPEST, Muted(listener), report).checked().text()
    dump = Dump(report[WORD:])
    frames, objects = reader.read(dump), dump.objects()
    texts = {value: array("q", dump.words()).tobytes().rstrip(b"\0").decode(errors="ignore") for value in objects}
    if failure and not is_at_failure:  # the stack overflowed, perhaps in a probe
        failure = failure._replace(span=frames[-2:][0].span)
    return Stack(frames, objects, texts, reader.layout, failure, is_at_failure)
