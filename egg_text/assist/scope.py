"""The names that an unfinished cell has brought into scope at its end."""

from __future__ import annotations

from collections.abc import Iterable

from compiler.dialects import Dialect
from egg_text.assist.cursor import OpenList

Item = str | OpenList


def names_in_cell(stack: list[OpenList], dialect: Dialect) -> tuple[list[str], list[str]]:
    """The variables, and the functions. `stack` is as `open_lists` gives it."""
    variables: list[Item] = []
    functions: list[Item] = []
    for form in stack[0].items:
        if isinstance(form, OpenList) and _form(form, dialect) == "fun":
            functions += form.operand(1)[:1]
        elif isinstance(form, OpenList) and form.head == "define":
            variables += form.items[1:2]
    unfinished = {id(form) for form in stack}
    for form in stack[1:]:
        first = form.operand(1)
        done = len(form.items) - (bool(form.items) and id(form.items[-1]) in unfinished)
        match _form(form, dialect):
            case "fun":
                functions += first[:1]
                variables += first[1:]
            case "fn":
                variables += first
            case "let" if not (first and isinstance(first[0], str)):
                variables += [binding for binding in first if id(binding) not in unfinished]
            case "let" | "for" if done >= 2:
                variables += first[:1]
            case "if-let" if done == 2:
                variables += first[:1]
    return _names(variables), _names(functions)


def _form(form: OpenList, dialect: Dialect) -> str:
    return dialect.synonyms.get(form.head, form.head) if form.head in dialect.special_forms else ""


def _names(items: Iterable[Item]) -> list[str]:
    """A binding, or an annotated parameter, has its name as its head."""
    return [name for item in items if (name := item if isinstance(item, str) else item.head)]
