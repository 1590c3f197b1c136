"""IR as text, for `%ir` and the golden tests."""

from __future__ import annotations

import json

from compiler.dialects import Dialect
from compiler.ir import ops
from compiler.ir.nodes import Bits, Block, Const, Function, Instr, Param, Value
from compiler.layout import KIND_NAMES, Kinds, Routine, kind_of


def print_function(function: Function, dialect: Dialect) -> str:
    return _Printer(dialect).function(function)


def _kinds(kinds: int) -> str:
    return "|".join(name for kind, name in KIND_NAMES.items() if kind & kinds)


class _Printer:
    def __init__(self, dialect: Dialect) -> None:
        self.shift = dialect.shift
        self.names: dict[Value, str] = {}
        self.counts: dict[str, int] = {"": 1}

    def function(self, function: Function) -> str:
        lines = [f"fun {function.name}"]
        for block in function.blocks:
            lines.append(f"  {self.target(block, [*block.params])}:{'  ; loop' if block.is_header else ''}")
            lines += [f"    {self.instr(instr)}" for instr in block.instrs]
            lines.append(f"    {self.exit(block)}")
        return "\n".join(lines)

    def value(self, value: Value) -> str:
        if isinstance(value, Bits):
            return str(value)
        if isinstance(value, Const):
            kind = kind_of(value, self.shift)
            return str(value >> self.shift) if kind == Kinds.NUMBER else KIND_NAMES[kind]
        if value not in self.names:
            stem = value.name if isinstance(value, Param) else ""
            count = self.counts.get(stem, 0)
            self.counts[stem] = count + 1
            self.names[value] = f"{stem}%{count}" if count else stem
        return self.names[value]

    def values(self, values: list[Value]) -> str:
        return ", ".join([self.value(value) for value in values])

    def target(self, block: Block, args: list[Value]) -> str:
        return f"b{block.index}({self.values(args)})" if args else f"b{block.index}"

    def instr(self, instr: Instr) -> str:
        result = f"{self.value(instr)} = " if instr.op.has_result else ""
        name = f"{instr.op.name}.checked" if instr.site and instr.op in ops.ARITHMETIC else instr.op.name
        return result + " ".join(part for part in (name, self.detail(instr), self.values(instr.args)) if part)

    def detail(self, instr: Instr) -> str:
        match instr.detail:
            case ops.Speculation(condition, holds):
                return f"{'if' if holds else 'unless'} {self.detail(Instr(ops.TEST, [], condition))}"
            case ops.Condition("is", _, kinds):
                return f"is {_kinds(kinds)}"
            case ops.Condition(name, 0, operand):
                return "{} v{}, v{}".format(name, *divmod(operand, ops.VECTOR_REGISTERS))
            case ops.Lanes(operation, registers, constant):
                return " ".join([operation, *[f"v{r}" for r in registers]]) + (f" [{constant}]" if constant else "")
            case ops.Condition(name, _, operand):
                return f"{name}[{operand}]" if operand or name == "takes" else name
            case ops.Displaced(kind, elements):
                return f"{_kinds(kind)}[{elements:+}]"
            case ops.Closure(code=name) | ops.Field(name=name):
                return name
            case ops.Shape(kind) | int(kind):
                return _kinds(kind)
            case Routine(name):
                return name
            case str(text):
                return json.dumps(text, ensure_ascii=False) if instr.op is ops.STRING else text
        return ""

    def exit(self, block: Block) -> str:
        if block.exit.op is ops.JUMP:
            return f"jump {self.target(block.targets[0], block.exit.args)}"
        text = self.instr(block.exit)
        return f"{text} ? b{block.targets[0].index} : b{block.targets[1].index}" if block.targets else text
