"""Advice for a list that does not start with a function or an operator."""

from __future__ import annotations

from contextlib import suppress

from compiler import primitives as p
from compiler.front.units import OTHER_WORDS_FOR_FUN
from compiler.hints import counts, other_dialects, other_languages, shapes, squeezed, words
from compiler.hints.grouping import as_one, is_infix
from compiler.hints.scene import Scene
from compiler.hints.spelling import Unspellable, code, codes, parenthesised
from compiler.reader import Atom, List, SExpr, head
from compiler.typos import nearest

USE_THE_REPL = "run this file with egg-repl, which takes define, %commands and several expressions"


def has_own_syntax(word: str, scene: Scene) -> bool:
    """Whether an unknown head was meant as a special form, so that its parts were never meant as operands."""
    special = [*scene.dialect.special_forms, "define"]
    return word in other_languages.OWN_SYNTAX or word in OTHER_WORDS_FOR_FUN or nearest(word, special) is not None


def advise(form: List, around: list[List], scene: Scene) -> str:
    if not form.items:
        return (
            words.in_a_row(form, around, scene)
            or f"for the empty list, {scene.fixes.write(scene.spell.constant('nil'))}"
        )
    first, *operands = form.items
    if is_infix(form.items, scene) and not scene.names.is_head(code(first)):
        return words.infix(form.items, form.span, scene)
    if advice := _as_operands(form, around, scene):
        return advice
    if isinstance(first, Atom) and not scene.is_variable(first.text):
        with suppress(Unspellable):
            if advice := squeezed.call(first.text, codes(operands), scene):
                return advice
    if isinstance(first, Atom) and not scene.is_value(first.text):
        return _unknown(first, operands, around, scene)
    if isinstance(first, Atom) and scene.is_variable(first.text) and (advice := _variable(form, around, scene)):
        return advice
    if not operands:
        return f"parentheses make a call; for the value alone, {scene.fixes.write(code(first))}"
    if head(first) in ("fn", "lambda"):
        return f"name the function first, as in (let ((f {code(first)})) {parenthesised('f', *codes(operands))})"
    if (built := scene.dialect.forms.get(head(first) or "")) and built.primitive in (p.BUILD, p.MAKE):
        return f"to read an element, {scene.fixes.write(scene.spell.form('index', codes(form.items)))}"
    if isinstance(first, List):
        return f"to evaluate several expressions in order, {scene.fixes.write(as_one(form.items, scene))}"
    return f"to hold several values, {scene.fixes.write(scene.spell.form('tuple', codes(form.items)))}"


def _as_operands(form: List, around: list[List], scene: Scene) -> str:
    """For the list in `f(1 2)` or `(f (1 2))`."""
    outer = around[0]
    assert isinstance(outer, List)
    if not scene.is_value(code(form.items[0])):
        return ""
    word = head(outer) or ""
    if around[1:] and len(outer.items) == 2 and scene.takes(word, len(form.items)) and not scene.takes(word, 1):
        return counts.advise(outer, scene)
    return words.in_a_row(form, around, scene)


def _variable(form: List, around: list[List], scene: Scene) -> str:
    name = code(form.items[0])
    if scene.dialect.function_values:
        return words.out_of_sight(name, around, scene)
    if len(form.items) == 1:
        return ""
    return f"{name} is a variable, and only a fun can be called\n{other_dialects.functions_as_values(scene)}"


def _unknown(name: Atom, operands: list[SExpr], around: list[List], scene: Scene) -> str:
    word, is_top_level = name.text, len(around) == 1
    if word == "define" and not (operands and isinstance(operands[0], List)):
        if is_top_level:
            return USE_THE_REPL
        bound = parenthesised(*codes(operands)) if len(operands) == 2 else "(name value)"
        return f"define belongs at the top level of a cell; here, write (let ({bound}) ...)"
    here = _respelt(word, operands, is_top_level, scene)
    elsewhere = other_dialects.lacking(word, lambda other: word in other.forms, scene)
    elsewhere = elsewhere or other_dialects.switch(word, lambda other: word in other.special_forms, scene)
    if here:
        return f"{here}\n{elsewhere}"
    callable_names = [
        other for other in [*scene.function_names, *scene.dialect.forms] if scene.takes(other, len(operands))
    ]
    variables = [*scene.variable_names, *scene.global_names] if scene.dialect.function_values else []
    near = [*callable_names, *scene.dialect.special_forms, *(["define"] if scene.parsed.is_cell else []), *variables]
    return elsewhere or scene.fixes.misspelt(name.span, near, [*scene.function_names, *scene.dialect.forms])


def _without_colon(form: SExpr) -> Atom:
    span = form.span._replace(end=form.span.end - 1)
    return Atom(span, span.text)


def _respelt(word: str, operands: list[SExpr], is_top_level: bool, scene: Scene) -> str:
    dialect = scene.dialect
    is_lambda = word in ("lambda", "\u03bb", "fn")
    if "fun" in dialect.special_forms:
        if is_lambda and not dialect.function_values:
            return f"{dialect.name} has only named functions, written (fun (name parameter*) body) at the top level"
        if word in OTHER_WORDS_FOR_FUN and (is_top_level or word.startswith("def")):
            return shapes.definition(operands, is_top_level, scene) or f"write {dialect.special_forms['fun'].usage}"
    if word in ("cond", "case", "switch", "match") and "if" in dialect.special_forms:
        advice = scene.fixes.write(other_languages.cond_as_if(operands if word == "cond" else [], scene.spell))
        return f"choose with if: {advice}"
    if is_lambda and operands and code(operands[0]).endswith(":"):
        return shapes.function([_without_colon(operands[0]), *operands[1:]], scene)
    if word in other_languages.REMARKS and other_languages.REMARKS[word][0] in dialect.special_forms:
        return other_languages.REMARKS[word][1]
    if word == "for" and "loop" in dialect.special_forms:
        return "repeat with loop, as in (let ((i 0)) (loop (if (< i n) (block ... (set! i (add1 i))) (break i))))"
    texts = codes(operands)
    meant = other_dialects.respelt(word, texts, scene) or other_languages.respelt(word, texts, scene.spell)
    if meant and word == "return":
        return f"a function gives the value of its body, and (break value) leaves a loop: write {meant}"
    if meant:
        return f"or write {meant}" if scene.may_be_meant else scene.fixes.write(meant)
    return f"{dialect.name} has nothing that does what {word} does" if other_languages.is_foreign_word(word) else ""
