"""What to say of each frame, and of each word in it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from compiler.diagnostics import brief, plural
from compiler.layout import WORD, Kinds
from egg_repl.engine.closures import one_line, place_of
from egg_repl.engine.heap import kind_name
from egg_repl.machine.frames import HeldWord, MachineFrame
from egg_repl.machine.snapshot import Root
from egg_repl.machine.stack import Stack

HEADINGS = ("address", "place", "word", "tag", "holds")
LONGEST_VALUE = 32
MOST_ELSEWHERE = 12  # in one frame

Role = Literal["return", "slot", "unused", "register", "elsewhere"]


class Heading(NamedTuple):
    text: str
    is_frame: bool


class Row(NamedTuple):
    role: Role
    texts: tuple[str, str, str, str, str]


def rows_of(stack: Stack) -> list[Heading | Row]:
    rows: list[Heading | Row] = []
    for caller, frame in zip([None, *stack.frames], stack.frames, strict=False):
        if caller and (missing := frame.depth - caller.depth - 1):
            rows.append(Heading(f"... {plural(missing, 'more frame')}", False))
        running = f"{one_line(frame.span, 28)} at {place_of(frame.span)}"
        rows.append(Heading(f"#{frame.depth} {frame.title}, in {running}", True))
        rows += _frame_rows(frame, stack)
    return rows


def _frame_rows(frame: MachineFrame, stack: Stack) -> Iterator[Row]:
    meaning = f"return address, to {f'#{frame.depth - 1}' if frame.depth else 'the runtime'}"
    if frame.return_word != frame.return_address:
        meaning = f"the collector's marker, for the return address {frame.return_address:#x}"
    yield Row("return", (f"{frame.end:#x}", "", f"{frame.return_word:#x}", "", meaning))
    if hidden := frame.size - len(frame.slots):
        yield Row("unused", ("...", "", "", "", plural(hidden, "more slot")))
    for position, held in reversed([*enumerate(frame.slots)]):
        yield _held("slot", f"{frame.address + WORD * position:#x}", held, stack)
    for held in frame.registers:
        yield _held("register", "register", held, stack)
    for variable in frame.elsewhere[-MOST_ELSEWHERE:]:
        word, home = stack.value_of(variable), "in (self)" if variable.name.offsets else "constant"
        name = brief(variable.name.text, 24)
        if word is not None:
            yield Row(
                "elsewhere", (home, "", _hex(word), kind_name(word, stack.layout), f"{name} = {_text(word, stack)}")
            )


def _held(role: Role, address: str, held: HeldWord, stack: Stack) -> Row:
    if not held.is_live:
        return Row("unused", (address, held.place, _hex(held.word), "", "not in use"))
    meaning = f"{held.name or 'a temporary'} = {_text(held.word, stack)}"
    meaning += f", saved from {held.saved_from}" if held.saved_from else ""
    return Row(role, (address, held.place, _hex(held.word), kind_name(held.word, stack.layout), meaning))


def _text(word: int, stack: Stack) -> str:
    layout = stack.layout
    if layout.kind(word) & Kinds.CLOSURE:
        objects = {word: stack.objects[word]} if word in stack.objects else {}
        found = layout.snapshot([Root("", word)], objects).objects.get(word)
        if found and found.closure:
            return f"<{found.closure.title}>"
    text = layout.immediate(word)
    return brief(stack.texts.get(word, "..."), LONGEST_VALUE) if text is None else text


def _hex(word: int) -> str:
    return f"{word % (1 << 64):#x}"
