"""Rewrites a program from one dialect into another, so that it computes the same.

    (index (update! t 0 5) i)     becomes     (at (add1 i) (let ((a1 t)) (block (put! a1 1 5) a1)))

where `at` takes the index first, indexes start at 1, and `put!` returns the value. It works on any tree, so a program
that is wrong on purpose stays wrong in the same way.
"""

from __future__ import annotations

from itertools import count
from typing import Literal

from compiler import primitives as p
from compiler.dialects import BASE_DIALECT, OPERATIONS, Body, Dialect, Form
from compiler.dialects.forms import ASSIGN
from egg_check.generate.trees import Forms, Tree, defined_name, walk, words_of
from egg_check.generate.vocabulary import written

Use = Literal["used", "shown", "dropped"]  # what becomes of an expression's value; a shown one is only printed

_IDENTITY, _STRUCTURE = (p.SAME, p.SAME_ANY), (p.EQUAL_TUPLES, p.EQUAL_ANY)
# Where a substitute changes a result, running the program shows it. So this can try one more than a hint may offer.
_SUBSTITUTES = p.SUBSTITUTES | {p.SAME_ANY: (p.SAME, p.EQUAL_ANY)}
_WHAT_IT_DOES = {
    **dict.fromkeys([p.BUILD, p.BUILD_OR_NIL], "builds a tuple of this size"),
    **dict.fromkeys(p.WRITES, "writes to a tuple"),
    **dict.fromkeys(_STRUCTURE, "compares tuples by their contents"),
    p.GET: "reads a tuple at an index",
    p.LENGTH: "gives a tuple's length",
    p.MAKE: "makes a tuple of a given length",
}


class Inexpressible(Exception):
    """The message says what the design lacks."""


class DialectRewriter:
    """With `keeps_words`, `=` and the other base forms keep their names, whatever those mean in the target.

    With `shows_writes`, a write whose value is only printed prints what the target's returns.
    """

    def __init__(
        self, forms: Forms, source: Dialect, target: Dialect, keeps_words: bool = True, shows_writes: bool = True
    ) -> None:
        self._forms, self._source, self._target = forms, source, target
        self._keeps_words, self._shows_writes = keeps_words, shows_writes
        self._words = {*words_of(forms)}
        self._functions = {defined_name(form) for form in forms[:-1]}
        self._taken = {*target.keywords, *target.forms}
        self._serials = count(1)
        self.used: set[str] = set()  # the target's forms

    def program(self) -> Forms:
        return tuple(self._tree(form, "shown" if form is self._forms[-1] else "used") for form in self._forms)

    def name(self, word: str) -> str:
        """A variable or a function must not take one of the target's words."""
        while word in self._taken and word not in self._source.keywords:
            word += "x" * next(size for size in count(1) if word + "x" * size not in self._words)
        return word

    def _tree(self, tree: Tree, use: Use = "used") -> Tree:
        source = self._source
        if tree == source.nil or (tree == () and source.nil == "()"):
            return self._nil()
        if not isinstance(tree, tuple):
            return self._binder(tree)
        word = tree[0] if tree and isinstance(tree[0], str) else ""
        is_write = word == ASSIGN and len(tree) == 4
        if word in source.special_forms and not (is_write and word in source.forms):
            return self._special(source.synonyms.get(word, word), tree[1:], use)
        if (form := source.forms.get(word)) and (word in source.keywords or word not in self._functions):
            return self._form(form, tree[1:], use)
        return tuple(map(self._tree, tree))

    def _binder(self, tree: Tree) -> Tree:
        """Names, where a keyword stays a keyword: the test is then that it is refused."""
        if isinstance(tree, tuple):
            return tuple(map(self._binder, tree))
        if isinstance(tree, int):
            return tree
        if tree in self._source.keywords and tree not in self._target.keywords:
            forms = self._candidates(self._source.forms[tree].resembles) if tree in self._source.forms else []
            return forms[0].name if forms else self._target.nil if tree == self._source.nil else tree
        return self.name(tree)

    def _special(self, meaning: str, parts: Forms, use: Use) -> Tree:
        word = self._spelling(meaning)
        match meaning, parts:
            case "let", (tuple(bindings), body) if all(isinstance(it, tuple) and it for it in bindings):
                return word, tuple(map(self._binding, bindings)), self._tree(body, use)
            case "let", ((str(), _) as binding, body) if self._source.function_values == "copied":
                return word, (self._binding(binding),), self._tree(body, use)
            case "for" | "if-let", (binding, *rest):
                return word, self._binding(binding), *map(self._tree, rest)
            case "let" | "fun" | "fn" | "set!" | "cast", (names, *rest):
                return word, self._binder(names), *map(self._tree, rest)
            case "block", (*steps, last):
                return word, *(self._tree(step, "dropped") for step in steps), self._tree(last, use)
            case "if", (test, *branches):
                return word, self._tree(test), *(self._tree(branch, use) for branch in branches)
        return word, *(self._tree(part, "dropped" if meaning == "loop" else "used") for part in parts)

    def _spelling(self, meaning: str) -> str:
        target = self._target
        synonyms = [word for word, its in target.synonyms.items() if its == meaning]
        if not (synonyms or meaning in target.special_forms):
            raise Inexpressible(f"the design has no {meaning}")
        return synonyms[0] if synonyms else meaning  # a compiler that has a word of its own may know only that

    def _binding(self, binding: Tree) -> Tree:
        if not isinstance(binding, tuple) or len(binding) < 2:
            return self._binder(binding)
        return *map(self._binder, binding[:-1]), self._tree(binding[-1])

    def _form(self, form: Form, written_operands: Forms, use: Use) -> Tree:
        if form.grouped_from is not None and written_operands and isinstance(last := written_operands[-1], tuple):
            written_operands = (*written_operands[:-1], *last)
        is_printed = form.primitive == p.PRINT and use != "used"
        operands = tuple(self._tree(it, "shown" if is_printed else "used") for it in written_operands)
        if not form.takes(len(operands)):
            return self._misuse(form, operands)
        if form.body is not None:
            bindings, names = self._bound(operands)
            return self._let(bindings, self._expanded(form.body, form.named(names)))
        return self._operation(form.primitive, operands, form.order, use, form.name)

    def _misuse(self, form: Form, operands: Forms) -> Tree:
        if not (candidates := self._candidates(form.resembles, form.name)):
            raise self._lacks(form.resembles, form.name)
        self.used.add(candidates[0].name)
        return candidates[0].name, *operands

    def _expanded(self, body: Body, operands: dict[Body, list[Tree]]) -> Tree:
        """A form that the source defines by an expression."""
        if not isinstance(body, tuple):
            return operands[body][0] if body in operands else self._nil() if body == "nil" else body
        parts = tuple(it for part in body[1:] for it in operands.get(part) or [self._expanded(part, operands)])
        if body[0] in ("if", "block"):
            return self._spelling(str(body[0])), *parts
        if body[0] == "fail":
            return self._operation(p.ADD1, ("false",))
        return self._operation(OPERATIONS[str(body[0])].primitive, parts)

    def _operation(
        self, primitive: p.Primitive, operands: Forms, order: tuple[int, ...] = (), use: Use = "used", word: str = ""
    ) -> Tree:
        """`operands` are in the order in which they must run, and `order` says where each of the primitive's is."""
        places = order or tuple(range(len(operands)))
        is_indexed = primitive in (p.GET, *p.WRITES)
        form = next((it for it in self._candidates(primitive, word) if _fits(it, len(operands))), None)
        if not form and is_indexed and (field := self._field(primitive, operands[places[1]])):
            form, places, is_indexed = field, (places[0], *places[2:]), False
        if not form:
            return self._derived(primitive, operands, word)
        self.used.add(form.name)
        is_sure = form.name not in self._target.unsettled
        is_harmless = form.primitive == primitive or (use == "shown" and self._shows_writes)
        gives_another = primitive in p.WRITES and use != "dropped" and not (is_sure and is_harmless)
        is_reordered = (form.order or tuple(range(len(places)))) != places and len(places) == len(operands)
        varying = [it for it in operands if not self._is_literal(it)]
        has_effects = len(varying) > 1 and any(isinstance(it, tuple) for it in varying)
        bindings: Forms = ()
        if gives_another or (is_reordered and has_effects):
            bindings, operands = self._bound(operands)
        ordered = [operands[place] for place in places]
        if is_indexed:
            ordered[1] = self._index(ordered[1])
        call = written(form, (len(ordered), *ordered) if _takes_size(form) else tuple(ordered))
        if gives_another:
            call = self._spelling("block"), call, ordered[0 if primitive == p.SET_GIVING_TUPLE else -1]
        return self._let(bindings, call)

    def _candidates(self, primitive: p.Primitive, word: str = "") -> list[Form]:
        forms = list(self._target.forms.values())
        found = [
            form
            for wanted in (primitive, *_SUBSTITUTES.get(primitive, ()))
            for form in sorted(forms, key=lambda form: (form.name != word, form.most is not None))
            if _does(form) == wanted
        ]
        is_kept = word in BASE_DIALECT.forms and word in self._target.forms and self._keeps_words
        return [self._target.forms[word], *found] if is_kept else found

    def _field(self, primitive: p.Primitive, index: Tree) -> Form | None:
        """A form such as (fst t), for an index that is written out."""
        if not isinstance(index, int):
            return None
        names = ["get"] if primitive == p.GET else ["set-giving-tuple", "set-giving-value"]
        starts = [(name, "t", self._index(index)) for name in names]
        forms = self._target.forms.values()
        return next((it for it in forms if isinstance(it.body, tuple) and it.body[:3] in starts), None)

    def _derived(self, primitive: p.Primitive, operands: Forms, word: str) -> Tree:
        """What the base language can say in other words."""
        if primitive == p.NOT:
            return self._spelling("if"), operands[0], "false", "true"
        if primitive == p.NEGATE:
            return self._operation(p.SUBTRACT, (0, *operands))
        if primitive == p.IS_NIL:
            return self._operation(p.SAME_ANY, (*operands, self._nil()))
        if primitive == p.BUILD_OR_NIL and not operands:
            return self._nil()
        if primitive not in (p.AND, p.OR):
            raise self._lacks(primitive, word)
        if len(operands) == 1:
            return operands[0]
        (bindings, (first,)), rest = self._bound(operands[:1]), self._derived(primitive, operands[1:], word)
        return self._let(
            bindings, (self._spelling("if"), first, *((rest, first) if primitive == p.AND else (first, rest)))
        )

    def _lacks(self, primitive: p.Primitive, word: str) -> Inexpressible:
        what = f"that {_WHAT_IT_DOES[primitive]}" if primitive in _WHAT_IT_DOES else f"like {word or primitive.name}"
        return Inexpressible(f"the design has no form {what}")

    def _nil(self) -> Tree:
        if self._target.nil:
            return () if self._target.nil == "()" else self._target.nil
        for form in self._target.forms.values():
            if form.primitive in (p.BUILD, p.BUILD_OR_NIL) and form.takes(0):
                return written(form, ())
        raise Inexpressible("the design has no nil")

    def _index(self, index: Tree) -> Tree:
        """One that is no number is left for the compiler to refuse."""
        shift = self._target.first_index - self._source.first_index
        if isinstance(index, int):
            return index + shift if self._target.smallest <= index + shift <= self._target.largest else index
        if not shift or index in ("true", "false", self._target.nil):
            return index
        return self._operation(p.ADD1 if shift > 0 else p.SUB1, (index,))

    def _bound(self, operands: Forms) -> tuple[Forms, Forms]:
        """Bindings that run the operands once and in order, and what stands for each then."""
        is_steady = not any(ASSIGN in walk(it) for it in operands)
        names = [
            it if self._is_literal(it) or (is_steady and isinstance(it, str)) else self._fresh() for it in operands
        ]
        return tuple(pair for pair in zip(names, operands, strict=True) if pair[0] is not pair[1]), tuple(names)

    def _is_literal(self, tree: Tree) -> bool:
        return isinstance(tree, int) or tree in self._target.constants

    def _fresh(self) -> str:
        names = (f"a{number}" for number in self._serials)
        return next(name for name in names if name not in self._words and name not in self._taken)

    def _let(self, bindings: Forms, body: Tree) -> Tree:
        return (self._spelling("let"), bindings, body) if bindings else body


def _does(form: Form) -> p.Primitive:
    if form.body is not None and form.builds and form.most is None:
        return p.BUILD
    if form.resembles == p.DEFINED and form.body and form.operands == ["x"] and "is-tuple" in walk(form.body):
        return p.IS_TUPLE
    return form.resembles


def _takes_size(form: Form) -> bool:
    """As (array 3 10 20 30) does."""
    return _does(form) == p.BUILD and form.most is None and form.operands[0] == "n"


def _fits(form: Form, operands: int) -> bool:
    return form.takes(operands + _takes_size(form))
