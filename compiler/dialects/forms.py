"""What dialects are made of: the special forms, and the operations to which a dialect file gives a spelling."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from compiler import primitives as p
from compiler.primitives import Primitive
from compiler.reader import Tree

Body = Tree  # a definition: see definitions.py
T = TypeVar("T")


class Form:
    """One spelling of a primitive. Its usage gives the arity: `e+` and `e*` repeat, and `[e]` is optional.

    `order` lists, for each operand of the primitive, where the form writes it. In `(array n (e+))`, the operands from
    `grouped_from` on stand in parentheses of their own. A form with a `body` has the primitive DEFINED, and may
    resemble another closely enough to serve for it in a generated program.
    """

    body: Body | None = None
    builds = builds_empty = False  # whether the body can make a tuple, and whether one that ignores smallest-size

    def __init__(self, usage: str, primitive: Primitive, order: tuple[int, ...] = ()) -> None:
        self.usage = usage
        self.primitive = self.resembles = primitive
        self.order = order
        before, has_group, group = usage[1:-1].strip().partition("(")
        self.name, *operands = before.split()
        self.grouped_from = len(operands) if has_group else None
        self.operands = operands = operands + group.removesuffix(")").split()
        self.fewest = sum(not (operand.startswith("[") or operand.endswith("*")) for operand in operands)
        self.most = None if operands and operands[-1][-1] in "*+" else len(operands)

    def takes(self, count: int) -> bool:
        return self.fewest <= count and (self.most is None or count <= self.most)

    def named(self, given: Sequence[T]) -> dict[Body, list[T]]:
        """What each operand of the usage stands for in one use."""
        ends = [*range(1, len(self.operands)), len(given)]
        return {name: list(given[start : ends[start]]) for start, name in enumerate(self.operands)}


class Binds(Enum):
    """What the first operand of a special form is. The names in it are in scope in the next."""

    NOTHING = auto()
    PARAMETERS = auto()  # (x y)
    NAME_AND_PARAMETERS = auto()  # (f x y)
    BINDING = auto()  # (x 1)
    BINDINGS = auto()  # ((x 1) (y 2))


class SpecialForm(NamedTuple):
    """All that tools other than the compiler know of a form that does more than apply to its operands' values."""

    usage: str
    summary: str
    binds: Binds = Binds.NOTHING
    header: int | None = None  # if it has a body, which is indented by two: how many operands come before that


def name_of(usage: str) -> str:
    return usage[1:-1].split()[0]


def _by_name(*forms: SpecialForm) -> dict[str, SpecialForm]:
    return {name_of(form.usage): form for form in forms}


SPECIAL_FORMS = _by_name(
    SpecialForm("(fun (name parameter*) body)", "Defines a function.", Binds.NAME_AND_PARAMETERS, 1),
    SpecialForm("(let ((name value)+) body)", "Binds each name in turn, then evaluates the body.", Binds.BINDINGS, 1),
    SpecialForm("(set! name value)", "Assigns to a variable, and returns the value."),
    SpecialForm("(if test then else)", "Evaluates else when the test is false, and then for every other value."),
    SpecialForm("(block e+)", "Evaluates in order, and gives the last value.", header=0),
    SpecialForm("(loop body)", "Repeats the body until a break.", header=0),
    SpecialForm("(break value)", "Leaves the innermost loop with a value."),
)
FURTHER_SPECIAL_FORMS = _by_name(
    SpecialForm(
        "(fn (parameter*) body)", "Makes a function that captures the variables around it.", Binds.PARAMETERS, 1
    ),
    SpecialForm("(generator body)", "Makes a generator, whose body runs a step at each next.", header=0),
    SpecialForm("(yield value)", "Hands a value out of a generator, and returns it on resuming."),
    SpecialForm(
        "(for (name source) body)", "Runs the body for each value of a generator, tuple or string.", Binds.BINDING, 1
    ),
    SpecialForm(
        "(if-let (name value) then else)",
        "Binds the name and evaluates then, unless the value is nil.",
        Binds.BINDING,
        1,
    ),
    SpecialForm("(cast Type value)", "The value if it has that type, and else a failure."),
)
ALL_SPECIAL_FORMS = SPECIAL_FORMS | FURTHER_SPECIAL_FORMS
TYPED_FUN = SPECIAL_FORMS["fun"]._replace(
    usage="(fun (name parameter*) [(is scheme) | (as scheme)] body)",
    summary="Defines a function. Its type is inferred; is checks a scheme, and as takes one on trust.",
)
CLAIMS = _by_name(
    SpecialForm(
        "(is scheme)", "Before a function's body: checks that it is at least this general, and gives it this type."
    ),
    SpecialForm("(as scheme)", "Before a function's body: gives it this type on trust. The body is not typed."),
)
ASSIGN = "set!"  # the one special form whose word a form may share, if that takes three operands
DEFINE = SpecialForm("(define name value)", "Binds a global that later cells and functions can use.", header=1)

# Each is written as its most general usage, with the operands in the primitive's order.
OPERATIONS = {
    form.name: form
    for form in [
        Form("(build e*)", p.BUILD),
        Form("(build-or-nil e*)", p.BUILD_OR_NIL),
        Form("(make n x)", p.MAKE),
        Form("(length t)", p.LENGTH),
        Form("(get t i)", p.GET),
        Form("(set-giving-tuple t i x)", p.SET_GIVING_TUPLE),
        Form("(set-giving-value t i x)", p.SET_GIVING_VALUE),
        Form("(is-tuple x)", p.IS_TUPLE),
        Form("(is-nil x)", p.IS_NIL),
        Form("(same a b)", p.SAME),
        Form("(same-any a b)", p.SAME_ANY),
        Form("(equal-tuples a b)", p.EQUAL_TUPLES),
        Form("(equal-any a b)", p.EQUAL_ANY),
        Form("(negate n)", p.NEGATE),
        Form("(quotient a b)", p.QUOTIENT),
        Form("(remainder a b)", p.REMAINDER),
        Form("(not x)", p.NOT),
        Form("(and e+)", p.AND),
        Form("(or e+)", p.OR),
        Form("(gc)", p.GC),
        Form("(add1 n)", p.ADD1),
        Form("(sub1 n)", p.SUB1),
        Form("(is-number x)", p.IS_NUMBER),
        Form("(is-boolean x)", p.IS_BOOLEAN),
        Form("(print x)", p.PRINT),
        Form("(add a b)", p.ADD),
        Form("(subtract a b)", p.SUBTRACT),
        Form("(multiply a b)", p.MULTIPLY),
        Form("(less a b)", p.LESS),
        Form("(greater a b)", p.GREATER),
        Form("(at-most a b)", p.AT_MOST),
        Form("(at-least a b)", p.AT_LEAST),
    ]
}

_HAVE_ROLES = (p.MAKE, p.GET, p.SET_GIVING_TUPLE, p.SET_GIVING_VALUE)
_SAME_ROLE = {"v": "t", "e": "x"}


def spell(usage: str, operation: str) -> Form | None:
    """The form that writes an operation like this, if the usage has the operands that the operation needs."""
    model = OPERATIONS[operation]
    form = Form(usage, model.primitive)
    if model.primitive in _HAVE_ROLES:
        roles = [_SAME_ROLE.get(operand, operand) for operand in form.operands]
        if sorted(roles) != sorted(model.operands):
            return None
        return Form(usage, model.primitive, () if roles == model.operands else tuple(map(roles.index, model.operands)))
    fixed = form.operands[:-1] if form.most is None else form.operands
    is_plain = all(operand.replace("-", "_").isidentifier() for operand in fixed)
    return form if is_plain and model.takes(form.fewest) and (model.most is None or form.most == model.most) else None


def usage_that_fits(name: str, operation: str) -> str:
    """Advice for a usage that `spell` refused."""
    model = OPERATIONS[operation]
    usage = f"({' '.join([name, *model.operands])})"
    if model.primitive in _HAVE_ROLES:
        return f"write {usage}, in any order: t is the tuple, i the index, x the value and n the size"
    return f"write {usage}" + ("" if model.most is not None else f", or name each operand, as in ({name} a b)")
