"""The words of Scheme, Python and C, and what Snek says instead."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from compiler import primitives as p
from compiler.diagnostics import brief
from compiler.dialects import Form
from compiler.dialects.forms import ALL_SPECIAL_FORMS, Binds
from compiler.hints.spelling import Operands, Speller, Unspellable, code, codes
from compiler.reader import List, SExpr, head

# The words, their operands, and the same in `egg`. The first rule that fits and that the dialect can spell is used.
_RULES = [
    ("begin do progn seq sequence", "e...", "(block e...)"),
    ("let* letrec", "bindings e...", "(let bindings (block e...))"),
    ("lambda \u03bb function func", "parameters e...", "(fn parameters (block e...))"),
    ("when", "test e...", "(if test (block e...) false)"),
    ("unless", "test e...", "(if test false (block e...))"),
    ("while", "test e...", "(loop (if test (block e...) (break false)))"),
    ("until repeat-until", "test e...", "(loop (if test (break false) (block e...)))"),
    ("return", "value", "value"),
    ("set setq setf assign := <-", "name value", "(set! name value)"),
    ("+=", "name n", "(set! name (+ name n))"),
    ("-=", "name n", "(set! name (- name n))"),
    ("*=", "name n", "(set! name (* name n))"),
    ("inc incr succ 1+ ++", "n", "(add1 n)"),
    ("dec decr pred 1- --", "n", "(sub1 n)"),
    ("add plus", "a b", "(+ a b)"),
    ("add", "n", "(add1 n)"),
    ("sub subtract minus", "a b", "(- a b)"),
    ("sub", "n", "(sub1 n)"),
    ("mul mult multiply times", "a b", "(* a b)"),
    ("div divide quotient //", "a b", "(/ a b)"),
    ("mod modulo rem remainder", "a b", "(% a b)"),
    ("neg -", "n", "(negate n)"),
    ("abs", "n", "(if (< n 0) (negate n) n)"),
    ("min", "a b", "(if (< a b) a b)"),
    ("max", "a b", "(if (> a b) a b)"),
    ("zero? iszero", "n", "(= n 0)"),
    ("even? iseven", "n", "(= (% n 2) 0)"),
    ("odd? isodd", "n", "(not (= (% n 2) 0))"),
    ("positive?", "n", "(> n 0)"),
    ("negative?", "n", "(< n 0)"),
    ("== === eq eq? eqv? equal equals equal? is string=?", "a b", "(= a b)"),
    ("!= !== /= <> not= neq", "a b", "(not (= a b))"),
    ("=<", "a b", "(<= a b)"),
    ("=>", "a b", "(>= a b)"),
    ("!", "x", "(not x)"),
    ("&&", "a b...", "(and a b...)"),
    ("||", "a b...", "(or a b...)"),
    ("null? nil? empty? isnull isnil is-nil is-null isempty", "x", "(isnil x)"),
    ("number? integer? num? isnumber isint", "x", "(isnum x)"),
    ("boolean? bool? isboolean", "x", "(isbool x)"),
    ("pair? list? vector? tuple? ispair islist", "x", "(istuple x)"),
    ("string?", "x", "(isstring x)"),
    ("procedure? function? callable", "x", "(isfun x)"),
    ("cons pair", "a b", "(tuple a b)"),
    ("list vector array", "e...", "(tuple e...)"),
    ("list", "", "nil"),
    ("make-vector make-array make-list", "n x", "(make-tuple n x)"),
    ("car first fst head", "t", "(index t FIRST)"),
    ("cdr rest second snd tail", "t", "(index t SECOND)"),
    ("cadr", "t", "(index (index t SECOND) FIRST)"),
    ("get nth ref at aref lookup list-ref vector-ref vec-ref tuple-ref", "t i", "(index t i)"),
    ("set set-index! setindex! put! vector-set! list-set!", "t i x", "(update! t i x)"),
    ("set-car! setfst!", "t x", "(update! t FIRST x)"),
    ("set-cdr! setsnd!", "t x", "(update! t SECOND x)"),
    ("len length size vector-length tuple-length", "t", "(tuple-len t)"),
    ("string-length strlen", "s", "(string-len s)"),
    ("string-append concat strcat str number->string to-string", "x...", "(string x...)"),
    ("substring substr", "s begin...", "(string-slice s begin...)"),
    ("string-ref char-at", "s i", "(string-get s i)"),
    ("display displayln println printf puts echo write console.log", "x", "(print x)"),
    ("else", "e...", "(block e...)"),
    ("elif elseif elsif", "test then otherwise", "(if test then otherwise)"),
    ("raise throw panic", "x...", "(error x...)"),
]

CONSTANTS = {
    **dict.fromkeys(["true", "#t", "#true", "True", "TRUE"], "true"),
    **dict.fromkeys(["false", "#f", "#false", "False", "FALSE"], "false"),
    **dict.fromkeys(["nil", "null", "NULL", "Null", "nullptr", "None", "none", "Nil", "NIL", "empty", "'()"], "nil"),
}

# What their operands mean is not what it would in a call, so mistakes found among them are no mistakes.
OWN_SYNTAX = {"cond", "case", "switch", "match", "let*", "letrec", "lambda", "\u03bb", "quote", "cast"}
OWN_SYNTAX |= {word for word, form in ALL_SPECIAL_FORMS.items() if form.binds is not Binds.NOTHING}  # where lacking

# For what has no spelling: the special form that the remark relies on, and the remark.
_USERS_OWN = ("map", "filter", "fold", "foldl", "foldr", "reduce", "append", "reverse", "sort", "sqrt", "expt", "pow")
REMARKS = {
    "continue": ("loop", "there is no continue: a loop starts again when its body ends, so skip the rest with if"),
    "range": ("generator", "there is no range: count in a (loop ...), or write a (generator ...) that does"),
    **{word: ("fun", f"{word} is not built in: define it with (fun ({word} ...) ...)") for word in _USERS_OWN},
}

_FOR_STRINGS = {
    p.ADD: "(string a b)",
    p.MULTIPLY: "(string-repeat a b)",
    p.LENGTH: "(string-len a)",
    p.GET: "(string-get a b)",
    p.LESS: "(< (string-compare a b) 0)",
    p.GREATER: "(> (string-compare a b) 0)",
    p.AT_MOST: "(<= (string-compare a b) 0)",
    p.AT_LEAST: "(>= (string-compare a b) 0)",
}


def for_other_values(form: Form, operands: Sequence[str], string_place: int | None, spell: Speller) -> str:
    """Advice for a form that got the wrong kind of value, in a run or in the type checker: what does its job there."""
    primitive = form.primitive
    if primitive is p.EQUAL_TUPLES:
        return f"{brief(form.name)} is only for tuples; for other values, write {spell.form('=', operands)}"
    if primitive in _FOR_STRINGS and (string_place == 0 or (string_place and primitive is p.ADD)):
        return f"for strings, write {spell(_FOR_STRINGS[primitive], *operands)}"
    return ""


def rules_for(word: str) -> list[tuple[list[str], str]]:
    """The operands' names and the template of each."""
    return [(operands.split(), template) for words, operands, template in _RULES if word in words.split()]


def respelt(word: str, operands: Sequence[str], spell: Speller) -> str | None:
    """The Snek for another language's word, with the user's operands if they fit it."""
    rules = rules_for(word)
    attempts = [(template, bound) for names, template in rules if (bound := _bind(names, operands)) is not None]
    for template, bound in attempts or [(template, {name: [name] for name in names}) for names, template in rules]:
        with suppress(Unspellable):
            return spell.fill(template, bound)
    return None


def _bind(names: list[str], operands: Sequence[str]) -> Operands | None:
    bound: dict[str, Sequence[str]] = {name: [text] for name, text in zip(names, operands, strict=False)}
    if names and names[-1].endswith("...") and len(operands) >= len(names):
        return bound | {names[-1]: operands[len(names) - 1 :]}
    return bound if len(operands) == len(names) else None


def cond_as_if(clauses: Sequence[SExpr], spell: Speller) -> str:
    if not clauses or not all(isinstance(clause, List) and len(clause.items) > 1 for clause in clauses):
        return spell("(if test then (if test then else))")
    result = spell.constant("false")
    for clause in reversed(clauses):
        assert isinstance(clause, List)
        body = spell.form("block", codes(clause.items[1:]))
        is_default = head(clause) in ("else", "true", "#t")
        result = body if is_default else spell.form("if", [code(clause.items[0]), body, result])
    return result
