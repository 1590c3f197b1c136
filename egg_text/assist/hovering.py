"""What to say of the word under the pointer: how it is used, its help, and its type."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

from compiler.front import types
from compiler.front.names import Environment
from compiler.front.schemes import Printer
from compiler.front.units import UnitParser
from compiler.inference import Inference
from compiler.source import Span
from compiler.typecheck.checker import Checker
from egg_text.assist.help import describe, meaning_of, usage
from egg_text.assist.whole_file import WholeFile
from egg_text.splitting import FILE_SPLITTER

LONGEST_TYPE = 200  # names


class Explanation(NamedTuple):
    span: Span
    code: str
    prose: str


def explain_at(file: WholeFile, offset: int) -> Explanation | None:
    if not (word := file.word_at(offset)):
        return None
    span, name, known = word.span, word.span.text, file.symbols
    if word.kind in ("form", "function") and (found := usage(name, known)):
        is_expression = word.kind == "form" and name != "define"
        result = _type_at(file, file.code.text.rfind("(", 0, span.start)) if is_expression else None
        if word.kind == "function" and (scheme := _inferred_at(file, span.start, name)):
            return Explanation(span, found[0], f"{found[1]}\nIts type is {scheme}.".strip())
        return Explanation(span, found[0], f"{found[1]}\nHere it gives {result}." if result else found[1])
    if word.kind == "global" and known.held_code(name) and (found := usage(name, known)):
        return Explanation(span, *found)
    if word.binding:
        type_ = _type_at(file, span.start)
        place = f"A {word.kind}, bound on line {word.binding.position[0]}."
        return Explanation(span, f"{name} : {type_}" if type_ else name, place)
    text = (meaning_of(name, known) or describe(name, known, {})) if word.kind in ("constant", "type") else None
    return Explanation(span, name, text) if text else None


def _inferred_at(file: WholeFile, start: int, function: str = "") -> str | None:
    """A function's type depends on those that it uses, so the whole file must be well formed."""
    if not file.dialect.infers_types or file.as_cell.mistakes:
        return None
    inferred = Inference(file.as_cell.unit, file.dialect)
    term = inferred.schemes.get(function) if function else inferred.rules.types.get(start)
    return Printer(LONGEST_TYPE).type(term) if term else None


def _type_at(file: WholeFile, start: int) -> str | None:
    """Unless it may be anything. Only the top-level form around it need be well formed."""
    dialect, known = file.dialect, file.symbols
    if dialect.infers_types:
        return _inferred_at(file, start)
    forms = chain((definition.whole for definition in known.definitions), FILE_SPLITTER.items(file.code))
    if not dialect.has_types or not (form := next((form for form in forms if form.start <= start < form.end), None)):
        return None
    names = {*known.globals, *(word.span.text for word in known.occurrences if word.kind == "unknown")}
    parsed = UnitParser(form, dialect, Environment(names, known.functions))
    if parsed.mistakes or parsed.unmet:
        return None
    anything = types.any_type(dialect)
    checker = Checker(parsed.unit, dialect, None, parsed.functions, dict.fromkeys(names, anything))
    found = checker.types.get(start, anything)
    return None if found == anything else types.show(found, dialect)
