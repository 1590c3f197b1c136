"""Advice for a call that does not start with a function or an operator, or has the wrong number of operands."""

from __future__ import annotations

from contextlib import suppress
from functools import reduce
from itertools import pairwise

from compiler import primitives as p
from compiler.front.units import OTHER_WORDS_FOR_FUN
from compiler.hints import grouping, other_dialects, other_languages, shapes, words
from compiler.hints.context import HintContext
from compiler.hints.grouping import as_one, is_infix, regrouped
from compiler.hints.spelling import Unspellable, code, codes, parenthesised
from compiler.layout import Kinds
from compiler.reader import Atom, List, SExpr, head
from compiler.typos import nearest

USE_THE_REPL = "run this file with egg-repl, which takes define, %commands and several expressions"
_CHAINED = (p.ADD, p.SUBTRACT, p.MULTIPLY, p.QUOTIENT, p.GET)
_COMPARISONS = (p.LESS, p.GREATER, p.AT_MOST, p.AT_LEAST, *p.EQUALITIES)


def has_own_syntax(word: str, context: HintContext) -> bool:
    """Whether an unknown head was meant as a special form, so that its parts were never meant as operands."""
    special = [*context.dialect.special_forms, "define"]
    return word in other_languages.OWN_SYNTAX or word in OTHER_WORDS_FOR_FUN or nearest(word, special) is not None


def wrong_head(form: List, context: HintContext) -> str:
    if not form.items:
        return words.in_a_row(form, context) or f"for the empty list, {context.write(context.spell.constant('nil'))}"
    first, *operands = form.items
    if is_infix(form.items, context) and not context.names.is_head(code(first)):
        return words.infix(form.items, form.span, context)
    if advice := _as_operands(form, context):
        return advice
    if isinstance(first, Atom) and not context.is_variable(first.text):
        with suppress(Unspellable):
            if advice := grouping.squeezed_head(first.text, codes(operands), context):
                return advice
    if isinstance(first, Atom) and not context.is_value(first.text):
        return _unknown(first, operands, context)
    if isinstance(first, Atom) and context.is_variable(first.text) and (advice := _variable(form, context)):
        return advice
    if not operands:
        return f"parentheses make a call; for the value alone, {context.write(code(first))}"
    if head(first) in ("fn", "lambda"):
        return f"name the function first, as in (let ((f {code(first)})) {parenthesised('f', *codes(operands))})"
    if (built := context.dialect.forms.get(head(first) or "")) and built.primitive in (p.BUILD, p.MAKE):
        return f"to read an element, {context.write(context.spell.form('index', codes(form.items)))}"
    if isinstance(first, List):
        return f"to evaluate several expressions in order, {context.write(as_one(form.items, context))}"
    return f"to hold several values, {context.write(context.spell.form('tuple', codes(form.items)))}"


def _as_operands(form: List, context: HintContext) -> str:
    """For the list in `f(1 2)` or `(f (1 2))`."""
    outer = context.around[0]
    if not context.is_value(code(form.items[0])):
        return ""
    word = head(outer) or ""
    if (
        not context.is_top_level
        and len(outer.items) == 2
        and context.takes(word, len(form.items))
        and not context.takes(word, 1)
    ):
        return wrong_count(outer, context)
    return words.in_a_row(form, context)


def _variable(form: List, context: HintContext) -> str:
    name = code(form.items[0])
    if context.dialect.function_values:
        return words.out_of_sight(name, context)
    if len(form.items) == 1:
        return ""
    return f"{name} is a variable, and only a fun can be called\n{other_dialects.functions_as_values(context)}"


def _unknown(name: Atom, operands: list[SExpr], context: HintContext) -> str:
    word = name.text
    if word == "define" and not (operands and isinstance(operands[0], List)):
        if context.is_top_level:
            return USE_THE_REPL
        bound = parenthesised(*codes(operands)) if len(operands) == 2 else "(name value)"
        return f"define belongs at the top level of a cell; here, write (let ({bound}) ...)"
    here = _respelt(word, operands, context)
    elsewhere = other_dialects.lacking(word, lambda other: word in other.forms, context)
    elsewhere = elsewhere or other_dialects.switch(word, lambda other: word in other.special_forms, context)
    if here:
        return f"{here}\n{elsewhere}"
    callable_names = [
        other for other in [*context.function_names, *context.dialect.forms] if context.takes(other, len(operands))
    ]
    variables = [*context.variable_names, *context.global_names] if context.dialect.function_values else []
    near = [
        *callable_names,
        *context.dialect.special_forms,
        *(["define"] if context.parsed.is_cell else []),
        *variables,
    ]
    return elsewhere or context.misspelt(name.span, near, [*context.function_names, *context.dialect.forms])


def _respelt(word: str, operands: list[SExpr], context: HintContext) -> str:
    dialect = context.dialect
    is_lambda = word in ("lambda", "\u03bb", "fn")
    if "fun" in dialect.special_forms:
        if is_lambda and not dialect.function_values:
            return f"{dialect.name} has only named functions, written (fun (name parameter*) body) at the top level"
        if word in OTHER_WORDS_FOR_FUN and (context.is_top_level or word.startswith("def")):
            return shapes.definition(operands, context) or f"write {dialect.special_forms['fun'].usage}"
    if word in ("cond", "case", "switch", "match") and "if" in dialect.special_forms:
        advice = context.write(other_languages.cond_as_if(operands if word == "cond" else [], context.spell))
        return f"choose with if: {advice}"
    if is_lambda and operands and code(operands[0]).endswith(":"):
        parameter = operands[0].span._replace(end=operands[0].span.end - 1)
        return shapes.function([Atom(parameter, parameter.text), *operands[1:]], context)
    if word in other_languages.REMARKS and other_languages.REMARKS[word][0] in dialect.special_forms:
        return other_languages.REMARKS[word][1]
    if word == "for" and "loop" in dialect.special_forms:
        return "repeat with loop, as in (let ((i 0)) (loop (if (< i n) (block ... (set! i (add1 i))) (break i))))"
    texts = codes(operands)
    meant = other_dialects.respelt(word, texts, context) or other_languages.respelt(word, texts, context.spell)
    if meant and word == "return":
        return f"a function gives the value of its body, and (break value) leaves a loop: write {meant}"
    if meant:
        return f"or write {meant}" if context.may_be_meant else context.write(meant)
    return f"{dialect.name} has nothing that does what {word} does" if other_languages.rules_for(word) else ""


def wrong_count(form: List, context: HintContext) -> str:
    word, *operands = codes(form.items)
    context.target = form.span
    if context.takes(word, len(meant := regrouped(form.items[1:], context))):
        advice = context.write(parenthesised(word, *meant))
        return f"each call has parentheses of its own, with its function first: {advice}"
    match form.items[1:]:
        case [List(items=inner)] if context.takes(word, len(inner)) and not (
            inner and _is_head(code(inner[0]), context)
        ):
            return f"operands have no parentheses around them: {context.write(parenthesised(word, *codes(inner)))}"
    known = None if word in context.parsed.functions else context.dialect.forms.get(word)
    primitive, spell = known.primitive if known else None, context.spell
    if primitive == p.SUBTRACT and len(operands) == 1:
        return f"to negate, {context.write(spell.form('negate', operands))}"
    if primitive == p.MULTIPLY and len(operands) == 1 and context.names.uses.kinds & Kinds.POINTER:
        return f"to read through a pointer, {context.write(spell.form('deref', operands))}"
    if known and primitive in _CHAINED and len(operands) > 2 and not known.order:
        nested = reduce(lambda a, b: parenthesised(word, a, b), operands)
        return f"take {'one index' if primitive == p.GET else 'two'} at a time: {context.write(nested)}"
    if primitive in _COMPARISONS and len(operands) > 2:
        tests = [parenthesised(word, *pair) for pair in pairwise(operands)]
        return f"compare two at a time: {context.write(reduce(lambda a, b: spell.form('and', [a, b]), tests))}"
    if primitive == p.PRINT and len(operands) > 1:
        if context.dialect.has_strings:
            joined = spell.form("string-join", ['" "', *operands])
            return f"to print them on one line, {context.write(parenthesised(word, joined))}"
        advice = context.write(spell.form("block", [parenthesised(word, text) for text in operands]))
        return f"print one at a time: {advice}"
    if primitive == p.BUILD and not operands:
        return f"for no elements, {context.write(spell.constant('nil'))}"
    return ""


def _is_head(word: str, context: HintContext) -> bool:
    return context.names.is_head(word) and not context.is_variable(word)
