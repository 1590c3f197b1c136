"""Programs as nested tuples, which are cheap to make, compare and take apart. A string literal keeps its quotes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import product

from compiler import tokens
from compiler.diagnostics import CompileError
from compiler.reader import Tree as Tree
from compiler.reader import read_trees

Forms = tuple[Tree, ...]  # a whole program or cell

Position = tuple[int, ...]  # of a part: its index at each level

DEEPEST = 150

parse = read_trees


def readable_trees(text: str) -> Forms:
    """For other people's programs. Nothing comes of one that cannot be read, or that nests too deep to walk."""
    try:
        forms = parse(text)
    except (CompileError, RecursionError):
        return ()
    return forms if depth(forms) <= DEEPEST else ()


def source(tree: Tree) -> str:
    return str(tree) if isinstance(tree, int | str) else f"({' '.join(map(source, tree))})"


def text_of(forms: Forms) -> str:
    return "\n".join(map(source, forms))


def head(tree: Tree) -> Tree | None:
    return tree[0] if isinstance(tree, tuple) and tree else None


def defined_name(definition: Tree) -> Tree | None:
    return head(definition[1]) if isinstance(definition, tuple) and len(definition) > 2 else None


def walk(tree: Tree) -> Iterator[Tree]:
    """The tree and all its parts, in the order of the text."""
    waiting = [tree]
    while waiting:
        yield (part := waiting.pop())
        if isinstance(part, tuple):
            waiting += reversed(part)


def words_of(tree: Tree) -> list[str]:
    return [part for part in walk(tree) if isinstance(part, str)]


def positions(tree: Tree, at: Position = ()) -> Iterator[tuple[Position, Tree]]:
    """As `walk`, with where each part is."""
    yield at, tree
    for index, part in enumerate(tree if isinstance(tree, tuple) else ()):
        yield from positions(part, (*at, index))


def spliced(forms: Forms, at: Position, *new: Tree) -> Forms:
    """With none, one or several parts in the place of one."""
    if at[1:] and isinstance(inner := forms[at[0]], tuple):
        new = (spliced(inner, at[1:], *new),)
    return *forms[: at[0]], *new, *forms[at[0] + 1 :]


def reached(tree: Tree, definitions: Mapping[Tree | None, Tree]) -> list[Tree]:
    """The tree, the definitions that it names, those that they name, and so on."""
    found, unseen = [tree], dict(definitions)
    for part in found:
        found += [unseen.pop(word) for word in words_of(part) if word in unseen]
    return found


def depth(tree: Tree) -> int:
    levels, lists = 0, [tree]
    while lists := [part for part in lists if isinstance(part, tuple)]:
        levels, lists = levels + 1, [part for each in lists if isinstance(each, tuple) for part in each]
    return levels


def words_in(text: str) -> dict[str, None]:
    """The atoms of any text, readable or not, in order of first appearance. Comments have none."""
    found = tokens.TOKEN.finditer(text)
    return dict.fromkeys(token[0] for token in found if not (token["comment"] or token["open"] or token["close"]))


def token_count(forms: Forms) -> int:
    """Words, numbers and parentheses."""
    return sum(2 if isinstance(part, tuple) else 1 for part in walk(forms)) - 2


def map_atoms(forms: Forms, change: Callable[[str | int], Tree]) -> Forms:
    return tuple(map_atoms(part, change) if isinstance(part, tuple) else change(part) for part in forms)


def substitute(forms: Forms, replacements: Mapping[str, Tree]) -> Forms:
    """Replaces words, wherever they stand."""
    return map_atoms(forms, lambda atom: replacements.get(atom, atom) if isinstance(atom, str) else atom)


def variants(tree: Tree) -> list[Tree]:
    """All that a template stands for, where a word such as `+|-` offers a choice."""
    if isinstance(tree, tuple):
        return list(product(*map(variants, tree)))
    return [int(word) if tokens.NUMBER.fullmatch(word) else word for word in str(tree).split("|")]
