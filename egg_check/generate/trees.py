"""Programs as nested tuples, which are cheap to make, compare and take apart. A string literal keeps its quotes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

from compiler import tokens
from compiler.diagnostics import CompileError
from compiler.reader import Tree as Tree
from compiler.reader import read_trees

Forms = tuple[Tree, ...]  # a whole program or cell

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


def substitute(forms: Forms, replacements: Mapping[str, Tree]) -> Forms:
    """Replaces words, wherever they stand."""

    def replace(part: Tree) -> Tree:
        if isinstance(part, tuple):
            return substitute(part, replacements)
        return replacements.get(part, part) if isinstance(part, str) else part

    return tuple(map(replace, forms))


def variants(tree: Tree) -> list[Tree]:
    """All that a template stands for, where a word such as `+|-` offers a choice."""
    if isinstance(tree, tuple):
        return list(product(*map(variants, tree)))
    return (
        [int(word) if tokens.NUMBER.fullmatch(word) else word for word in tree.split("|")]
        if isinstance(tree, str)
        else [tree]
    )
