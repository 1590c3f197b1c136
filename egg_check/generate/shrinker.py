"""Makes a program smaller while it goes on showing a fault.

The moves know little of the grammar. Most of what they propose is not a program, and the front end weeds that out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise

from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.parse import first_mistake
from egg_check.generate.trees import Forms, Tree, defined_name, head, substitute, text_of, token_count, walk, words_of

Values = Mapping[Tree, Tree]  # for some expressions, a literal that they gave when the program ran
Search = Callable[[Iterable[Forms]], Forms | None]  # finds one that shows the fault; the smallest come first

VARIABLE_NAMES, FUNCTION_NAMES = "xyzabcdeijklmnpqrstuvw", "fgh"
_POWERS = [1 << bits for bits in (3, 4, 8, 16, 29, 30, 31, 32, 33, 48, 60, 61)]


def shrink(forms: Forms, dialect: Dialect, search: Search, values: Callable[[Forms], Values] = lambda _: {}) -> Forms:
    tried = {forms}

    def untried(candidates: Iterable[Forms]) -> Iterator[Forms]:
        for candidate in candidates:
            if candidate not in tried:
                tried.add(candidate)
                mistake = first_mistake(text_of(candidate), dialect)
                if not mistake or mistake.code is ErrorCode.TYPE_ERROR:  # a near miss is shrunk too
                    yield candidate

    while smaller := search(untried(_smaller(forms, values(forms)))):
        forms = smaller
    return search(untried([_renamed(forms, dialect)])) or forms


def weight(forms: Forms) -> tuple[int, int, int]:
    """Fewer tokens; then numbers in place of words; then numbers nearer to zero, of which single digits are alike.

    But a condition is better as a boolean, since a number there looks like the trouble.
    """
    parts = list(walk(forms))
    atoms = [part for part in parts if not isinstance(part, tuple)]
    numbers = [atom for atom in atoms if isinstance(atom, int)]
    return (
        token_count(forms),
        len(atoms) - len(numbers) + 2 * sum(word == "if" and isinstance(test, int) for word, test in pairwise(parts)),
        sum(2 * max(abs(n).bit_length(), 4) + (n < 0) for n in numbers),
    )


def _smaller(forms: Forms, values: Values) -> list[Forms]:
    definitions = forms[:-1]
    proposals = [
        *((*definitions, part) for part in walk(forms) if isinstance(part, tuple)),
        *_edits(forms, partial(_moves, values, {defined_name(form): form for form in definitions})),
        *_without_a_parameter(forms),
    ]
    weights = {tidy: weight(tidy) for tidy in map(_without_unused, dict.fromkeys(proposals)) if tidy}
    limit = weight(forms)
    return sorted((candidate for candidate in weights if weights[candidate] < limit), key=weights.__getitem__)


def _edits(parts: Forms, moves: Callable[[Tree], Iterable[Tree]]) -> Iterator[Forms]:
    """The list with one part dropped, or one thing changed at any depth."""
    if len(parts) > 6:
        yield parts[:1] + parts[len(parts) // 2 :]
        yield parts[: len(parts) // 2] + parts[-1:]
    for i, part in enumerate(parts):
        yield parts[:i] + parts[i + 1 :]
        for changed in (*moves(part), *(_edits(part, moves) if isinstance(part, tuple) else ())):
            yield *parts[:i], changed, *parts[i + 1 :]


def _moves(values: Values, functions: Mapping[Tree | None, Tree], tree: Tree) -> Iterator[Tree]:
    """What might stand in the place of one expression."""
    if tree in values:
        yield values[tree]
    if isinstance(tree, int):
        powers = [power for power in _POWERS if power < abs(tree)]
        yield from (0, 1, 2, -tree, *powers, *([-1, *(-power for power in powers)] if tree < 0 else ()))
    elif isinstance(tree, tuple) or tree in values:
        yield 0
    if isinstance(tree, tuple):
        yield from (1, *tree[1:], *(inner for part in tree if isinstance(part, tuple) for inner in part[1:]))
        yield from _unfolded(tree, functions.get(head(tree)))
        if head(tree) == "if":
            yield "if", "true", *tree[2:]


def _unfolded(tree: Forms, callee: Tree | None) -> Iterator[Tree]:
    """A let with one binding put in place of its uses, or a call as a let around the function's body."""
    match tree, callee:
        case ("let", tuple(bindings), body), _:
            for i, binding in enumerate(bindings):
                if isinstance(binding, tuple) and len(binding) == 2:
                    *later, inlined = substitute((*bindings[i + 1 :], body), {str(binding[0]): binding[1]})
                    kept = (*bindings[:i], *later)
                    yield ("let", kept, inlined) if kept else inlined
        case (_, *operands), (_, (_, *params), body):
            yield ("let", tuple(zip(params, operands, strict=False)), body) if params else body


def _without_a_parameter(forms: Forms) -> Iterator[Forms]:
    """Drops it from the function's header and from every call, which look alike."""

    def drop(parts: Forms, name: Tree, position: int) -> Forms:
        kept = parts[:position] + parts[position + 1 :] if head(parts) == name else parts
        return tuple(drop(part, name, position) if isinstance(part, tuple) else part for part in kept)

    for form in forms[:-1]:
        match form:
            case (_, (name, *params), _):
                yield from (drop(forms, name, position + 1) for position in range(len(params)))


def _without_unused(forms: Forms) -> Forms:
    """Unless there is only one definition, which may be the very trouble, keeps those that something else names."""
    if len(forms) <= 2:
        return forms
    words = [{*words_of(form)} for form in forms]
    used = [
        form
        for i, form in enumerate(forms[:-1])
        if any(defined_name(form) in others for j, others in enumerate(words) if j != i)
    ]
    return *used, forms[-1]


def _renamed(forms: Forms, dialect: Dialect) -> Forms:
    """With a single letter for each name."""
    words = dict.fromkeys(words_of(forms))
    functions = {defined_name(form) for form in forms[:-1]}
    reserved = {*dialect.keywords, *dialect.forms, *dialect.special_forms}
    replacements: dict[str, Tree] = {}
    for word in words:
        if len(word) > 1 and word[0].islower() and word not in reserved:
            letters = FUNCTION_NAMES if word in functions else VARIABLE_NAMES
            taken = {*words, *dialect.keywords, *replacements.values()}
            replacements[word] = next((letter for letter in letters if letter not in taken), word)
    return substitute(forms, replacements)
