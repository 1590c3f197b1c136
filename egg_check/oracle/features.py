"""What a program has in it that a compiler could get wrong. These are its features, with each of its operators."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from compiler import primitives as p
from compiler.dialects import Dialect
from compiler.dialects.forms import Binds
from egg_check.generate.trees import Forms, Tree, defined_name, depth, head, walk, words_of

# Names that mean something to nasm, to the runtime, or to a careless test for keywords.
VARIABLE_NAMES = ("rax", "a1", "letter", "iffy", "add1x", "truer", "inputs", "my-name", "X")
FUNCTION_NAMES = ("rbx", "add", "byte", "main", "error", "exit", "end", "loop1", "is-even", "my_fun", "snek_print", "F")
_AWKWARD = {*VARIABLE_NAMES, *FUNCTION_NAMES, "a-b", "a_b"}

_OPERATIONS = {
    "step": (p.ADD1, p.SUB1, p.NEGATE),
    "sum": (p.ADD, p.SUBTRACT),
    "product": (p.MULTIPLY,),
    "quotient": (p.QUOTIENT, p.REMAINDER),
    "comparison": (p.LESS, p.GREATER, p.AT_MOST, p.AT_LEAST),
    "equality": p.EQUALITIES,
    "test": (p.IS_NUMBER, p.IS_BOOLEAN, p.IS_TUPLE, p.IS_NIL),
    "logic": (p.NOT, p.AND, p.OR),
    "print": (p.PRINT,),
    "collection": (p.GC,),
    "build": (p.BUILD, p.BUILD_OR_NIL, p.MAKE),
    "get": (p.GET, p.LENGTH),
    "set": p.WRITES,
}
_FEATURE_OF = {primitive: key for key, primitives in _OPERATIONS.items() for primitive in primitives}
_WORDS = {"break": "loop", "fun": "function", "fn": "closure", "true": "boolean", "false": "boolean"}
OF_INPUT = frozenset(["no-input", "boolean-input", "negative-input", "wide-input"])  # which no build can see
MANY_ARGUMENTS = 4
DEEP = 6
WIDE = 1 << 29
WIDTHS = (30, 31, 32)  # at which wide numbers start to go wrong; what is learnt there spares the narrower ones


def feature_of(word: str, dialect: Dialect) -> str:
    if word in dialect.forms:
        return _FEATURE_OF.get(dialect.forms[word].resembles, "form")
    word = dialect.synonyms.get(word, word)
    return "boolean" if word == dialect.nil else _WORDS.get(word, word)


def feature_of_form(word: str) -> str:
    return f"({word})"


def features_of(forms: Forms, dialect: Dialect, happened: Iterable[str] = ()) -> frozenset[str]:
    """`happened` has those that only running it can show."""
    parts = list(walk(forms))
    words = words_of(forms)
    numbers = [part for part in parts if isinstance(part, int)]
    functions = [form for form in forms[:-1] if isinstance(form, tuple) and form]
    operations = [part for part in parts[1:] if isinstance(part, tuple) and head(part) in dialect.forms]
    bound = [_all_bound(form, dialect) for form in forms]
    holds = {
        "name": not _AWKWARD.isdisjoint({*words} - dialect.keywords),
        "wide": any(abs(number) >= WIDE for number in numbers),
        "negative": any(number < 0 for number in numbers),
        "arguments": any(len(list(_bound_by(form, dialect))) > MANY_ARGUMENTS for form in functions),
        "recursion": any(defined_name(form) in {*walk(form[-1])} for form in functions),
        "depth": depth(forms) > DEEP + 1 or any(len(names) > DEEP for names in bound),
        "shadowing": any(len(names) > len({*names}) for names in bound),
        "claim": dialect.infers_types and "is" in words,
        "loops": words.count("loop") > 1,
        "ifs": words.count("if") > 1,
        "operations": len(operations) > 1,
        "operand": any(_computes(operand, dialect) for operation in operations for operand in operation[1:]),
    }
    features = {feature_of(word, dialect) for word in {*words} if word in dialect.keywords or word in dialect.forms}
    features |= {feature_of_form(word) for word in words if word in dialect.forms}
    features |= {*happened, *(key for key, is_there in holds.items() if is_there)}
    bits = max((max(number, ~number).bit_length() for number in numbers), default=0)
    features |= {f"over {width} bits" for width in WIDTHS if bits > width}
    if not features and len(parts) == 2 and "(" not in str(parts[1]):
        features.add("bare")
    return frozenset(features)


def _computes(tree: Tree, dialect: Dialect) -> bool:
    return isinstance(tree, tuple) and feature_of(str(head(tree)), dialect) != "build"


def _all_bound(form: Tree, dialect: Dialect) -> list[Tree | None]:
    return [name for part in walk(form) for name in _bound_by(part, dialect)]


def _bound_by(tree: Tree, dialect: Dialect) -> Iterator[Tree | None]:
    match tree:
        case (str(word), tuple(names), *_) if word in dialect.special_forms:
            binds = dialect.special_forms[word].binds
            yield from map(head, names) if binds is Binds.BINDINGS else ()
            yield from names[1:] if binds is Binds.NAME_AND_PARAMETERS else ()
