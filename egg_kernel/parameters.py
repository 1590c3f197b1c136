"""Parameters for papermill: `-p n 5` becomes `(define n 5)`, and `-p input 5` becomes `%input 5`."""

from __future__ import annotations

import re
from typing import Any

from papermill.engines import NBClientEngine
from papermill.exceptions import PapermillException
from papermill.models import Parameter
from papermill.translators import Translator, papermill_translators

from compiler.tokens import ATOM, is_name

_ESCAPES = str.maketrans({"\n": r"\n", "\r": r"\r", '"': r"\"", "\\": r"\\"})
_DEFAULT = re.compile(rf"(?m)^(?:\(define +({ATOM}) +(.*?)\)|%(input) +(\S+))[ \t]*(?:;+ *(.*))?$")


def literal(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case int():
            return str(value)
        case str():
            return f'"{value.translate(_ESCAPES)}"'
        case None | []:
            return "nil"
        case [*items]:
            return f"(tuple {' '.join(map(literal, items))})"
    raise PapermillException(f"Snek has no value like {value!r}: give a whole number, a boolean, a string or a list")


class SnekTranslator(Translator):  # type: ignore[misc]
    translate = staticmethod(literal)

    @classmethod
    def comment(cls, text: str) -> str:
        return f"; {text}"

    @classmethod
    def assign(cls, name: str, value: str) -> str:
        if not is_name(name):
            raise PapermillException(f"the parameter {name!r} is not a Snek name")
        return f"%input {value}" if name == "input" else f"(define {name} {value})"

    @classmethod
    def inspect(cls, cell: Any) -> list[Parameter]:
        """Each line that sets a default, with the comment after it as its help."""
        lines = _DEFAULT.finditer(cell["source"])
        return [Parameter(line[1] or line[3], "None", line[2] or line[4], line[5] or "") for line in lines]


# papermill has no entry point for translators. It loads this module for the sake of an engine, which is its own.
Engine = NBClientEngine
papermill_translators.register("snek", SnekTranslator)
