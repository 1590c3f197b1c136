"""Arithmetic and conditions on types rather than on values.

A constant is a type with one value, so these rules are also the constant folder.
"""

from __future__ import annotations

from compiler.dialects import Dialect
from compiler.ir import ops
from compiler.ir.ops import Condition, Op
from compiler.ir.types import NOTHING, Type, clamp, closures, comparable_with, is_one_family, narrow, number, only_word
from compiler.layout import Kinds


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def arithmetic(op: Op, a: Type, b: Type, dialect: Dialect) -> tuple[Type, bool]:
    """The type of the result, and whether it always fits."""
    if not a.kinds & b.kinds & Kinds.NUMBER:
        return NOTHING, False
    if op is ops.ADD:
        ends = [a.low + b.low, a.high + b.high]
    elif op is ops.SUB:
        ends = [a.low - b.high, a.high - b.low]
    elif op is ops.MUL:
        ends = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]
    elif b.low == b.high == 0:
        return NOTHING, False
    elif op is ops.DIV:
        divisors = [d for d in (b.low, -1, 1, b.high) if d and b.low <= d <= b.high]
        ends = [_quotient(n, d) for n in (a.low, a.high) for d in divisors]
    elif a.low == a.high and b.low == b.high:
        ends = [a.low - _quotient(a.low, b.low) * b.low]
    else:
        most = max(-b.low, b.high) - 1
        ends = [max(min(a.low, 0), -most), min(max(a.high, 0), most)]
    low, high = min(ends), max(ends)
    fits = dialect.smallest <= low and high <= dialect.largest
    return number(max(low, dialect.smallest), min(high, dialect.largest)), fits


def decide(condition: Condition, types: list[Type], shift: int) -> bool | None:
    """Whether the condition always holds, or never does. None if it depends."""
    name, a = condition.name, types[0]
    if name == "is":
        return False if not a.kinds & condition.operand else None if a.kinds & ~condition.operand else True
    if name == "takes":
        answers = {closure.arity == condition.operand for closure in closures(a, Kinds.FUNCTION) or ()}
        return answers.pop() if len(answers) == 1 else None
    if name == "multiple_of":
        return a.low % condition.operand == 0 if a.low == a.high else None
    if name == "modest":
        return None
    b = types[1]
    if name == "eq" or name == "ne":
        same = _same(a, b, shift)
        return None if same is None else same == (name == "eq")
    if name == "comparable":
        ours, theirs = a.kinds & ~Kinds.UNLIKE_ANY, b.kinds & ~Kinds.UNLIKE_ANY
        if not ours or not theirs or is_one_family(ours | theirs):
            return True
        return None if b.kinds & comparable_with(a.kinds) else False
    if name == "in_bounds":
        low, high = a.low - condition.operand, a.high - condition.operand
        return True if low >= 0 and high < b.low else False if high < 0 or low >= b.high else None
    if name == "gt" or name == "ge":
        a, b = b, a
    gap = name == "lt" or name == "gt"
    return True if a.high + gap <= b.low else False if a.low + gap > b.high else None


def _same(a: Type, b: Type, shift: int) -> bool | None:
    common = a.kinds & b.kinds
    if not common or (common == Kinds.NUMBER and (a.high < b.low or b.high < a.low)):
        return False
    word = only_word(a, shift)
    return True if word is not None and word == only_word(b, shift) else None


def assume(condition: Condition, holds: bool, types: list[Type], shift: int) -> list[Type]:
    """The types of the first operands, once it is known whether the condition holds."""
    a = types[0]
    if condition.name == "is":
        return [narrow(a, condition.operand if holds else ~condition.operand)]
    if not holds and condition not in ops.NEGATION:
        return []
    name = (condition if holds else ops.NEGATION[condition]).name
    if condition.arity == 1:
        return []
    b = types[1]
    if name == "eq":
        return [clamp(narrow(a, b.kinds), b.low, b.high), clamp(narrow(b, a.kinds), a.low, a.high)]
    if name == "ne":
        return [_without(a, b, shift), _without(b, a, shift)]
    if name == "comparable":
        return [narrow(a, comparable_with(b.kinds)), narrow(b, comparable_with(a.kinds))]
    if name == "in_bounds":
        first = condition.operand
        return [clamp(a, first, b.high - 1 + first), clamp(b, max(a.low - first, 0) + 1, b.high)]
    gap = name == "lt" or name == "gt"
    if name == "lt" or name == "le":
        return [clamp(a, a.low, b.high - gap), clamp(b, a.low + gap, b.high)]
    return [clamp(a, b.low + gap, a.high), clamp(b, b.low, a.high - gap)]


def _without(type_: Type, other: Type, shift: int) -> Type:
    if only_word(other, shift) is None:
        return type_
    if other.kinds != Kinds.NUMBER:
        return narrow(type_, ~other.kinds)
    return clamp(type_, type_.low + (type_.low == other.low), type_.high - (type_.high == other.low))
