"""Templates are written once, as in `egg`. This spells them in any dialect, or finds that it cannot."""

from __future__ import annotations

from collections.abc import Set

from compiler import primitives as p
from compiler.dialects import DEFAULT_DIALECT, Dialect, Form
from compiler.dialects.forms import ALL_SPECIAL_FORMS, CLAIMS, Binds
from egg_check.generate.trees import Forms, Tree, substitute

# The operations that may serve for each word, the best first.
OPERATIONS = {name: (it.primitive, *p.SUBSTITUTES.get(it.primitive, ())) for name, it in DEFAULT_DIALECT.forms.items()}
OPERATIONS |= {"==": (p.EQUAL_TUPLES, p.EQUAL_ANY, p.SAME_ANY), "negate": (p.NEGATE,), "isnil": (p.IS_NIL,)}
_BINDING_FORMS = {word for word, form in ALL_SPECIAL_FORMS.items() if form.binds is not Binds.NOTHING}


class MissingForm(Exception):
    """The dialect has no way to write something."""


class Vocabulary:
    """Without `library` it keeps to the dialect's own words, as a course does. `only` narrows them further."""

    def __init__(self, dialect: Dialect, *, library: bool = False, only: Set[str] | None = None) -> None:
        self.dialect = dialect
        own = (name for name, form in dialect.forms.items() if library or form not in dialect.library)
        self.words = {*dialect.keywords, *own, *(dialect.special_forms if library else ())}
        self.words &= self.words if only is None else only
        self.forms = [form for name, form in dialect.forms.items() if name in self.words]
        self.has_closures = "fn" in self.words and bool(dialect.function_values)
        self.largest = (1 << (dialect.literal_bits - 1)) - 1
        self._forms_for = {
            word: sorted(
                (form for primitive in primitives for form in self.forms if form.resembles == primitive),
                key=lambda form: form.name != word,
            )
            for word, primitives in OPERATIONS.items()
        }

    def try_spell(self, forms: Forms) -> Forms | None:
        try:
            return self._each(forms)
        except MissingForm:
            return None

    def spell(self, tree: Tree) -> Tree:
        match tree:
            case int():
                return tree
            case str():
                return self._word(tree)
            case ("let", tuple(bindings), body):
                return self._need("let"), tuple(map(self._names, bindings)), self.spell(body)
            case (str(word), header, *rest) if word in _BINDING_FORMS:
                return self._need(word), self._names(header), *self._each(rest)
            case ("defn", header, body) if self.dialect.function_values == "copied":
                return "defn", self._names(header), self.spell(body)
            case (str(word), scheme) if word in CLAIMS:
                if not self.dialect.infers_types:
                    raise MissingForm
                return word, *substitute((scheme,), {"tuple": self.dialect.tuple_noun})
            case ("defn", *_):
                raise MissingForm
            case (str(word), *operands) if word in DEFAULT_DIALECT.special_forms:
                return self._need(word), *self._each(operands)
            case (str(word), *operands) if word in OPERATIONS:
                return self._operation(word, self._each(operands))
            case (tuple(callee), *operands) if self.dialect.function_values == "copied":  # a head must be a name
                return self.spell(("let", (("callee", callee),), ("callee", *operands)))
        return self._each(tree)

    def _each(self, trees: Forms | list[Tree]) -> Forms:
        return tuple(map(self.spell, trees))

    def _names(self, tree: Tree) -> Tree:
        """A list that starts with a name being bound, and so is no call."""
        return self._each(tree) if isinstance(tree, tuple) else self.spell(tree)

    def _need(self, word: str) -> str:
        if word not in self.words or word in self.dialect.forms:
            raise MissingForm
        return word

    def _word(self, word: str) -> Tree:
        if word == "nil":
            builders = (form.name for form in self.forms if form.primitive == p.BUILD_OR_NIL and form.takes(0))
            if nil := self.dialect.nil if self.dialect.nil in self.words else tuple(builders)[:1]:
                return nil
            raise MissingForm
        if word in ("true", "false", "input"):
            return self._need(word)
        if word.startswith('"') and "string" not in self.words:
            raise MissingForm
        return self._word(f"{word}x") if word in self.dialect.keywords else word

    def _operation(self, word: str, operands: Forms) -> Tree:
        form = next((form for form in self._forms_for[word] if form.takes(len(operands))), None)
        if form is None:
            raise MissingForm
        if word == "index" and self.dialect.infers_types and not (type(operands[1]) is int and operands[1] in (0, 1)):
            raise MissingForm
        if word in ("index", "update!") and (first := self.dialect.first_index):
            items, index, *rest = operands
            shifted = index + first if isinstance(index, int) and index < self.largest else None
            operands = items, self._operation("+", (index, first)) if shifted is None else shifted, *rest
        return written(form, operands)


def written(form: Form, operands: Forms) -> Tree:
    """A use of the form, given its operands in the operation's own order."""
    places = form.order or range(len(operands))
    ordered = tuple(operand for _, operand in sorted(zip(places, operands, strict=True)))
    start = form.grouped_from
    return (form.name, *ordered) if start is None else (form.name, *ordered[:start], ordered[start:])
