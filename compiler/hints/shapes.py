"""Advice for a special form whose parts are wrong: the same form, put right."""

from __future__ import annotations

from collections.abc import Sequence

from compiler import primitives as p
from compiler import tokens
from compiler.dialects.forms import CLAIMS
from compiler.hints import written_types
from compiler.hints.context import HintContext
from compiler.hints.grouping import as_one, regrouped
from compiler.hints.spelling import Unspellable, code, codes, parenthesised
from compiler.hints.written_types import is_type
from compiler.reader import Atom, List, SExpr, head

Forms = Sequence[SExpr]


def advise(form: List, context: HintContext) -> str:
    word, parts = code(form.items[0]), form.items[1:]
    context.target = form.span
    match context.dialect.synonyms.get(word, word), parts:
        case "let", _:
            return _let(word, parts, context)
        case "fun", _:
            return definition(parts, context, word)
        case "define", [List(), *_]:
            return definition(parts, context)
        case "define", [Atom(), Atom(text=":"), *_]:
            return "a global takes no annotation: it has the type of the value that it holds"
        case "set!", [Atom(), Atom() as index, _] if context.is_value(index.text):
            advice = context.write(context.spell.form("update!", codes(parts)))
            return f"set! changes a variable; for an element, {advice}"
        case "cast", [value, type_] if is_type(type_.span, context) and not is_type(value.span, context):
            return f"the type comes first: {_write(context, word, code(type_), code(value))}"
        case "define" | "set!", [Atom() as name, *value] if value := _without(value, "=", ":="):
            return _write(context, word, code(name), as_one(value, context))
        case "fn", [Atom() as name, List(items=params), _, *_] if context.is_top_level and _are_names([name, *params]):
            return definition(parts, context)
        case "fn", [_, _, *_]:
            return function(parts, context)
        case "if", _:
            return _if(parts, context)
        case "loop" | "generator" | "break" | "yield", [_, *_]:
            return _with_body([word], parts, context)
        case "break" | "yield", []:
            return f"{word} needs a value, such as ({word} 0)"
        case "for" | "if-let", _:
            return _one_binding(word, parts, context)
    return ""


def definition(parts: Forms, context: HintContext, word: str = "fun") -> str:
    """For what follows `fun`, or another language's word for it."""
    if word not in context.dialect.special_forms:
        raise Unspellable
    match parts:
        case [Atom() as name, List(items=params), _, *_] if _are_names(params) or ":" in parts[1].span.text:
            header, body = [name, *params], parts[2:]
        case [List(items=[name, List(items=params)]), *body] if _are_names(params) and not any(
            is_type(param.span, context) for param in params
        ):
            header = [name, *params]
        case [List(items=[_, *_] as header), *body]:
            pass
        case [Atom(), *_, List()] if _are_names(parts[:-1]):
            header, body = list(parts[:-1]), parts[-1:]
        case _:
            return ""
    if len(body) == 2 and _is_claim(body[0], context):
        usage = "a type is stated as (is scheme) or (as scheme), between the header and the body"
        return usage if context.dialect.infers_types else f"{context.dialect.name} has no is or as"
    result: list[str] = []
    if len(body) > 1 and code(body[0]) in ("->", ":") and is_type(body[1].span, context):
        result, body = ["->", code(body[1])], body[2:]
    if not body:
        last = result[1] if result else parenthesised(*codes(header))
        return f"the body is missing: it goes after {last}, before the ) that closes the {word}"
    if code(body[0]).startswith(("->", ":")):
        return written_types.usage(context)
    try:
        params_meant = [_parameter(param, context) for param in header[1:]]
    except Unspellable:
        return written_types.usage(context) if ":" in " ".join(codes(header)) else "a parameter is a name alone"
    if not _are_names(header[:1]):
        return ""
    if context.is_top_level or context.parsed.copies:
        return _with_body([word, parenthesised(code(header[0]), *params_meant), *result], body, context)
    if "fn" not in context.dialect.special_forms:
        return f"move {code(header[0])} to the top level, and pass it the variables that it needs"
    made = parenthesised("fn", parenthesised(*params_meant), as_one(body, context))
    return f"move it to the top level, or write (let (({code(header[0])} {made})) ...)"


def _is_claim(form: SExpr, context: HintContext) -> bool:
    word = head(form) or ""
    is_unknown = not context.names.is_head(word) and not context.is_variable(word)
    return is_unknown and (word in CLAIMS or (context.dialect.infers_types and "->" in form.span.text))


def assignment(form: List, target: List, context: HintContext) -> str:
    """For a `set!` of what is not a variable."""
    known = context.dialect.forms.get(head(target) or "")
    if not known or not known.takes(len(target.items) - 1) or known.primitive not in (p.GET, p.DEREFERENCE):
        return ""
    value = form.items[2:]
    operands = [code(target.items[1 + place]) for place in known.order or range(known.fewest)]
    writer = p.SET_GIVING_TUPLE if known.primitive == p.GET else p.STORE
    meant = context.spell.primitive(writer, [*operands, as_one(value, context)])
    return f"set! changes a variable; here, {context.write(meant, form.span)}"


def _write(context: HintContext, *parts: str) -> str:
    return context.write(parenthesised(*parts))


def _with_body(start: list[str], body: Forms, context: HintContext) -> str:
    reason = "a body is one expression, and block makes one of several: " if len(regrouped(body, context)) > 1 else ""
    return reason + _write(context, *start, as_one(body, context))


def _are_names(forms: Forms) -> bool:
    return all(isinstance(form, Atom) and tokens.is_name(form.text) for form in forms)


def _without(forms: Forms, *words: str) -> list[SExpr]:
    """Without the first form, if it is one of these words."""
    return list(forms[1:] if len(forms) > 1 and code(forms[0]) in words else forms)


def function(parts: Forms, context: HintContext) -> str:
    """For what follows `fn`."""
    params = parts[0].items if isinstance(parts[0], List) else parts[:1]
    header = parenthesised(*[_parameter(param, context) for param in params])
    if len(parts) > 3 and code(parts[1]) == "->" and is_type(parts[2].span, context):
        return f"only a fun declares its result: {_write(context, 'fn', header, as_one(parts[3:], context))}"
    return _with_body(["fn", header], _without(parts[1:], "->", "=>"), context) if parts[1:] else ""


def _parameter(form: SExpr, context: HintContext) -> str:
    """A name, or an annotated one however it is written: `(x: Num)`, `(Num x)`, `(x : Num | Str)`."""
    if _are_names([form]):
        return code(form)
    match form.items if isinstance(form, List) and context.dialect.has_types else []:
        case [type_, name] if is_type(type_.span, context) and _are_names([name]):
            return f"({code(name)} : {code(type_)})"
        case [name, type_] if is_type(type_.span, context) and tokens.is_name(bare := code(name).removesuffix(":")):
            return f"({bare} : {code(type_)})"
        case [name, Atom(text=":"), *words] if _are_names([name]) and all(code(bar) == "|" for bar in words[1::2]):
            return f"({code(name)} : {''.join(codes(words)) or 'Any'})"
    raise Unspellable


def _if(parts: Forms, context: HintContext) -> str:
    meant = regrouped([part for part in parts if code(part) not in ("then", "else")], context)
    if len(meant) == 2:
        return f"if needs a value for both outcomes: {_write(context, 'if', *meant, context.spell.constant('false'))}"
    if len(meant) == 3:
        return _write(context, "if", *meant)
    return "each branch is one expression; group several with (block ...)" if len(meant) > 3 else ""


def _is_binding(form: SExpr, context: HintContext) -> bool:
    word = head(form) or ""
    is_free = tokens.is_name(word) and (not context.names.is_head(word) or context.is_variable(word))
    return is_free and isinstance(form, List) and len(form.items) > 1


def _binding(items: Forms, context: HintContext) -> list[str]:
    """The bindings that `x 1`, `x = 1`, `x + 1 2` or `x 1 y 2` stand for."""
    if len(items) == 4 and code(items[1]) == ":":
        return [parenthesised(*codes(items))]
    meant = [code(items[0]), *regrouped(_without(items[1:], "=", "in"), context)]
    if len(meant) % 2 or not all(map(tokens.is_name, meant[::2])):
        raise Unspellable
    return [parenthesised(*meant[start : start + 2]) for start in range(0, len(meant), 2)]


def _let(word: str, parts: Forms, context: HintContext) -> str:
    match parts:
        case [List(items=[]), *_]:
            return "a let binds at least one name; with none, write its body alone"
        case [Atom(), List(items=[List(), *_]), _, *_]:
            return "there is no named let: write a (fun ...) at the top level, or a (loop ...)"
        case [Atom() as name, *rest] if rest := _without(rest, "="):
            rows, body = [[name, rest[0]]], _without(rest[1:], "in")
        case [List(items=[Atom(), _, *_] as row), *body]:
            rows = [row]
        case [List(items=[List(items=[List(), *_] as items)]), *body] | [List(items=[List(), *_] as items), *body]:
            if not body and len(items) > 1:
                items, body = items[:-1], items[-1:]  # the ) of the bindings came after the body
            rows = [item.items for item in items if isinstance(item, List) and len(item.items) > 1]
            if len(rows) < len(items):
                return "each binding is a name and a value in parentheses, as in (let ((x 1) (y 2)) ...)"
        case _:
            return ""
    while len(body) > 1 and isinstance(extra := body[0], List) and _is_binding(extra, context):
        rows, body = [*rows, extra.items], body[1:]
    if any(":" in code(item) for row in rows for item in row[:2]) and not context.dialect.has_strings:
        return f"a let has no type annotations in {context.dialect.name}"
    if any(":" in code(item) and len(row) != 4 for row in rows for item in row[:2]):
        return written_types.IN_A_BINDING
    start = [word, parenthesised(*[binding for row in rows for binding in _binding(row, context)])]
    if body:
        return _with_body(start, body, context)
    may_define = context.parsed.is_cell and len(rows) == 1
    lasting = f"; for later cells to see it, write (define {start[1][2:-1]}" if may_define else ""
    return f"the names exist only in the let's body, which is missing: {_write(context, *start, 'body')}{lasting}"


def _one_binding(word: str, parts: Forms, context: HintContext) -> str:
    match parts:
        case [List(items=[List(items=[Atom(), _, *_] as row)]) | List(items=[Atom(), _, *_] as row), _, *_]:
            body = parts[1:]
        case [Atom() as name, *rest] if len(rest := _without(rest, "in", "=")) > 1:
            row, body = [name, rest[0]], rest[1:]
        case _:
            return ""
    binding, *others = _binding(row, context)
    if word == "for":
        return "" if others else _with_body([word, binding], body, context)
    branches = regrouped(body, context) + (["nil"] if len(body) == 1 else [])
    return _write(context, word, binding, *branches) if len(branches) == 2 and not others else ""
