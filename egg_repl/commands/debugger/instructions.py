"""A student's program as a debuggee: its steps are instructions, and its variables are registers and slots."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Collection, Mapping

from compiler.diagnostics import CompileError, brief, printable, suggestion
from compiler.source import Source, Span
from egg_check.student.tracing.assembly import signed
from egg_check.student.tracing.record import FLAG_BITS, Registers
from egg_repl.commands.debugger.debuggee import NUMBER, Breakpoints, Ending
from egg_repl.engine.heap import UNKNOWN_WORD
from egg_repl.engine.replay.backtrace import TITLE, unfolded
from egg_repl.engine.replay.stepper import Line, Motion
from egg_repl.machine.snapshot import Root
from egg_repl.machine.yours.heap import heap_from
from egg_repl.machine.yours.layout import LearnedLayout
from egg_repl.machine.yours.listing import function_starts
from egg_repl.machine.yours.run import FILE, SeenMemory, TracedRun
from egg_repl.machine.yours.stack import frame_words
from egg_repl.results import Display
from egg_repl.views.heap import show_heap
from egg_repl.views.stack.yours import describe_word, show_your_stack

MOST_CHANGES = 8  # words of memory, at a stop

_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.BitAnd: operator.and_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


class Instructions:
    helps: Mapping[str, str] = {
        "step": "Goes to the next instruction, into any call.",
        "break": "Stops at a function, a label or a LINE. A TEST is like rax = 10.",
        "args": "Shows the registers, and the frame's slots.",
        "p": "Shows a word, such as rax or [rbp - 8].",
    }

    def __init__(self, run: TracedRun) -> None:
        self.run, self.position, self._last, self._is_breakpoint = run, 0, 0, False
        self._source = Source(FILE, "\n".join(printable(line.text) for line in run.trace.lines))
        self._earlier = run.memory(0)  # at the last stop
        self._layout = LearnedLayout(run, self._earlier)

    @property
    def number(self) -> int:
        return self.position + 1

    @property
    def ending(self) -> Ending:
        return "" if self.position < self.run.end else "ended" if self.run.trace.outcome.ending == "value" else "failed"

    @property
    def depth(self) -> int:
        return 0 if self.ending == "ended" else self.run.activation(self.position).depth + 1

    def travel(self, motion: Motion, is_backwards: bool, breakpoints: Breakpoints, frame: int) -> None:
        run, depth = self.run, self.run.activation(self.position).depth - frame
        deepest = {"next": depth, "return": depth - 1, "continue": -1}.get(motion, run.end)
        hits = self._hits(breakpoints)
        onward = range(self.position - 1, -1, -1) if is_backwards else range(self.position + 1, run.end + 1)
        self.go_to(next((at for at in onward if at in hits or run.activation(at).depth <= deepest), onward[-1]) + 1)
        self._is_breakpoint = self.position in hits

    def _hits(self, breakpoints: Breakpoints) -> set[int]:
        """A test that reads a word which is not known is false."""
        hits = set()
        for step, memory in zip(self.run.trace.steps if breakpoints else (), self.run.memories(), strict=False):
            test = breakpoints.get(line := (FILE, step.line))
            if line in breakpoints and (not test or _value(test.text, step.before, memory) not in (0, UNKNOWN_WORD)):
                hits.add(step.number)
        return hits

    def _position_of(self, frame: int) -> int:
        return self.run.frames(self.position)[frame][1]

    def go_to(self, number: int) -> None:
        self._last, self.position, self._is_breakpoint = self.position, number - 1, False
        self._earlier, self._layout.memory = self._layout.memory, self.run.memory(self.position)

    def find(self, place: str, frame: int) -> Line:
        lines, place = self.run.trace.lines, place.removeprefix(f"{FILE}:").removesuffix(":")
        labels = {line.label: number for number, line in enumerate(lines, 1) if line.label}
        labels = {name: row + 1 for name, row in function_starts(lines, self.run.functions) if name} | labels
        if not (start := int(place) if NUMBER.fullmatch(place) else labels.get(place)):
            near = [label for label in labels if place in label][:3]
            hint = f"did you mean {' or '.join(map(brief, near))}?" if near else suggestion(place, labels)
            raise CompileError(f"Invalid breakpoint: your assembly has no label {brief(place)}", None, hint)
        if not (found := next((at for at in range(start, len(lines) + 1) if lines[at - 1].mnemonic), None)):
            raise CompileError(f"Invalid breakpoint: there is no instruction at or after {FILE}:{start}")
        return FILE, found

    def check_test(self, test: Span, line: Line) -> None:
        _value(test.text, self.run.registers(0), SeenMemory())

    def news(self) -> str:
        outcome, last = self.run.trace.outcome, self.run.step(self.position - 1)
        if self.ending:
            told = "\n".join(map(printable, str(outcome).split("\n")[-20:]))
            return f"the program has ended, and printed:\n{told}" if self.ending == "ended" else told
        if self._is_breakpoint:
            return "breakpoint"
        is_back = last.runtime and self.position == self._last + 1
        return f"the runtime's {brief(last.runtime)} was given {self._word(last.before['rdi'])}" if is_back else ""

    def place(self, frame: int) -> Span:
        span = self._source.line(self.run.step(self._position_of(frame)).line - 1)
        return span._replace(start=span.end - len(span.text.lstrip()))

    def call(self, frame: int) -> str:
        return f"in {self.run.frames(self.position)[frame][0].label}"

    def variables(self, frame: int, shows_all: bool) -> list[str]:
        """At a stop, what has changed since the last."""
        run, (call, at) = self.run, self.run.frames(self.position)[frame]
        now, before = run.registers(at), run.registers(self._last)
        if shows_all or frame:
            words = [each for each in frame_words(self._layout, self.position, frame) if each.use != "unwritten"]
            lines = [f"  {name} = {self._word(now[name])}" for name in run.used_registers(at) if shows_all]
            return lines + [f"  {each.place}  {describe_word(each, call.depth, self._layout)}" for each in words[:40]]
        changed = [name for name, word in now.items() if word != before[name] and name not in ("rip", "flags")]
        runtime_ran = any(step.runtime for step in run.trace.steps[min(at, self._last) : max(at, self._last)])
        shown = [name for name in changed if not runtime_ran or name in run.used_registers(at)]
        lines = [f"  {name} = {self._word(now[name])}, was {before[name]:#x}" for name in shown]
        if not run.step(at).instruction.reads.isdisjoint(FLAG_BITS):
            flags = " ".join(flag for flag, bit in FLAG_BITS.items() if now["flags"] & bit)
            lines.append(f"  flags: {flags or 'none'}")
        return lines + self._changed_words(now)

    def _changed_words(self, registers: Registers) -> list[str]:
        memory, earlier = self._layout.memory, self._earlier
        changed = [at for at, writer in memory.writers.items() if writer != earlier.writers.get(at)]
        changed.sort(key=memory.writers.__getitem__)
        lines = [f"  [{self._place(at, registers)}] = {self._word(memory.word(at))}" for at in changed[-MOST_CHANGES:]]
        return [f"  ... and {hidden:,} more words", *lines] if (hidden := len(changed) - len(lines)) else lines

    def _place(self, address: int, registers: Registers) -> str:
        """From the register that the running code uses for it."""
        tuples, slot = self.run.layout.tuples, self.run.activation(self.position).slot
        bases = ["rbp"] if 0 <= slot - registers["rbp"] <= 256 else []
        for base in (*bases, "rsp", *filter(None, [tuples.heap_register if tuples else None])):
            if abs(offset := address - registers[base]) < 4096:
                return f"{base}{offset:+}" if offset else base
        return f"{address:#x}"

    def _word(self, word: int) -> str:
        if word == UNKNOWN_WORD:
            return self._layout.text(word)
        return f"{word:#x}" if self.run.trace.is_on_stack(word) else f"{word:#x} ({self._layout.text(word)})"

    def backtrace(self, frame: int) -> Collection[str]:
        frames, lines, last = self.run.frames(self.position), [f"{TITLE}:"], -1
        for at in sorted({frame, *unfolded([self.run.step(at).line for _, at in frames])}):
            lines += [f"  ... {at - last - 1:,} more"] if at > last + 1 else []
            (call, position), last = frames[at], at
            lines.append(f"{'>' if at == frame else ' '} {call.label}, at {self.run.cite(position)}")
        return lines

    def names(self, frame: int) -> Collection[str]:
        return _with_parts(self.run.registers(0))

    def _evaluate(self, text: str, frame: int) -> int:
        return _value(text, self.run.registers(self._position_of(frame)), self._layout.memory)

    def evaluate(self, text: str, frame: int) -> str:
        word = self._evaluate(text, frame)
        return str(word).lower() if isinstance(word, bool) else self._word(word)

    def describe(self, name: str, frame: int) -> str | None:
        """Of a register: the instruction that last wrote it."""
        if name not in self.run.registers(0):
            return None
        earlier = reversed(self.run.trace.steps[: self._position_of(frame)])
        writers = (step for step in earlier if step.before[name] != step.after[name] or name in step.instruction.writes)
        origin = next((f"from {self.run.cite(step.number)}" for step in writers), "as the runtime left it")
        return f"{name} = {self.evaluate(name, frame)}, {origin}"

    def picture(self, command: str, code: Span, frame: int) -> Display | None:
        if command == "%stack":
            return show_your_stack(self.run, min(self.position, self.run.end - 1), "this step", [])
        parts = [part.strip() for part in code.text.split(",")]
        roots = [Root(brief(part), self._evaluate(part, frame)) for part in parts if command == "%heap"]
        return show_heap(heap_from(roots, self._layout)) if roots else None


def _with_parts(registers: Registers) -> dict[str, int]:
    wholes = [name for name in registers if name != "flags"]
    halves = {f"{name}d" if name[1].isdigit() else f"e{name[1:]}": registers[name] % (1 << 32) for name in wholes}
    return registers | halves | {flag: int(bool(registers["flags"] & bit)) for flag, bit in FLAG_BITS.items()}


def _value(text: str, registers: Registers, memory: SeenMemory) -> int:
    """Of an operand as nasm writes it, or of a comparison of two. Python's grammar has all that this needs."""
    names = _with_parts(registers)

    def value(node: ast.expr) -> int:
        match node:
            case ast.Constant(value=int(number)):
                return number % (1 << 64)
            case ast.Name(id=name) if name in names:
                return names[name]
            case ast.List(elts=[address]):
                return memory.word(value(address))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -value(operand) % (1 << 64)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]) if type(sign) in _OPERATORS:
                if UNKNOWN_WORD in (words := (value(left), value(right))):
                    return UNKNOWN_WORD
                result = _OPERATORS[type(sign)](*map(signed, words))
                return result if isinstance(result, bool) else result % (1 << 64)
        raise SyntaxError

    try:
        python = re.sub(r"(?<![<>=!])=(?!=)", "==", text.lower().replace("qword", "")).strip()
        return value(ast.parse(python, mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        hint = "write a register, a word of memory or a comparison: rax, [rbp - 8], rax = 10"
        raise CompileError(f"Invalid expression: {brief(text)}", None, hint) from None
