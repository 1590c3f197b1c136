"""A dialect as the compiler asks about it. `loader.py` makes one from a file."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from compiler import primitives as p
from compiler.dialects.forms import (
    ALL_SPECIAL_FORMS,
    ASSIGN,
    FURTHER_SPECIAL_FORMS,
    OPERATIONS,
    SPECIAL_FORMS,
    TYPED_FUN,
    Form,
    spell,
)
from compiler.dialects.library import LIBRARY
from compiler.layout import Kinds

Table = dict[str, Any]  # what a TOML file holds
NOT_INHERITED = ("extends", "summary", "twin-from-1")
EMPTY_LIST = "()"  # the one spelling of nil that is no word
WRONG_COUNT = "wrong-count"  # the one phrase for a rejected program: a form has too few or too many operands
_BUILDERS = (p.BUILD, p.BUILD_OR_NIL, p.MAKE)


class PrintStyle(NamedTuple):
    open: str
    separator: str
    close: str
    nil: str
    cycle: str
    empty: str  # a tuple of no elements


class Phrases(NamedTuple):
    """What course test suites look for in a run-time error, as templates for a `Site`. `{0}` is the index."""

    not_number: str
    not_tuple: str
    nil_access: str
    bad_index: str
    overflow: str
    out_of_memory: str
    wrong_operand: str  # for = on mixed types, and for the (fail) of a definition


def as_template(text: str) -> str:
    """A user's text, to stand for itself in the message of a `Site`."""
    return text.replace("{", "{{").replace("}", "}}")


def switched_on(table: Table) -> list[str]:
    """The words that a file's switches can bring."""
    has_any = any(table.get(switch) for switch in ("library", "types", "closures"))
    return [*FURTHER_SPECIAL_FORMS, *(form.name for form in LIBRARY)] if has_any else []


def _form(usage: str, meaning: str) -> Form | None:
    if meaning in OPERATIONS:
        return spell(usage, meaning)
    from compiler.dialects.definitions import define  # no built-in dialect needs it

    return define(usage, meaning)


class Dialect:
    """`table` has the keys of a dialect file, checked, and merged with all that the file extends."""

    def __init__(self, name: str, table: Table, is_built_in: bool) -> None:
        self.name = name
        self.table = {key: value for key, value in table.items() if key not in NOT_INHERITED}
        self.is_built_in = is_built_in
        self.summary: str = table.get("summary", "")
        self.twin: str = table.get("twin-from-1", "")  # a dialect that reads the same text, but counts from 1
        # What `egg dialect fit` only guessed: names of forms, and settings such as first-index or print.cycle.
        self.unsettled: frozenset[str] = frozenset(table.get("unsettled", ()))
        self._read_values(table)
        self._read_words(table)
        self._read_texts(table["print"], table["errors"])

    def __eq__(self, other: object) -> bool:
        """Users' files are one dialect if they say the same, by whatever path they were reached."""
        if not isinstance(other, Dialect) or self.is_built_in or other.is_built_in:
            return isinstance(other, Dialect) and self.name == other.name
        return self.table == other.table

    def __hash__(self) -> int:
        return hash(self.keywords)

    def __repr__(self) -> str:
        return f"<dialect {self.name}>"

    def _read_values(self, table: Table) -> None:
        bits: int = table["number-bits"]
        self.shift = 64 - bits
        self.smallest, self.largest = -(1 << (bits - 1)), (1 << (bits - 1)) - 1
        self.literal_bits: int = min(table.get("literal-bits", bits), bits)
        self.first_index: int = table["first-index"]
        self.nil: str = table["nil"] or ""  # its spelling
        self.has_nil = bool(self.nil)
        self.nil_input = self.nil if table.get("nil-as-input", True) else ""
        self.infers_types: bool = table.get("inferred-types", False)  # and checks them, always; input is a number
        self.default_input = "0" if self.infers_types else "false"
        self.input_kinds = (
            Kinds.NUMBER | (0 if self.infers_types else Kinds.BOOLEAN) | (Kinds.NIL if self.nil_input else 0)
        )
        self.counts_heap_words: bool = table.get("course-heap", False)  # a tuple costs its length plus two words
        self.open_equality: bool = table.get("open-equality", False)  # compilers may differ on = of mixed types
        # Strings, pointers and shared variables need the tags that 63-bit numbers take.
        self.has_strings: bool = table.get("library", False) and bits == 62
        self.has_types: bool = table.get("types", False) or self.has_strings
        self.function_values: Literal["", "shared", "copied"] = (
            "shared" if self.has_strings else "copied" if table.get("closures") else ""
        )

    def _read_words(self, table: Table) -> None:
        removed = set(table.get("remove", ()))
        self.synonyms: dict[str, str] = table.get("synonyms", {})  # the special form that each stands for
        spelt = (_form(usage, meaning) for usage, meaning in table["forms"].items())
        own = {form.name: form for form in spelt if form}
        unreserved = {name for name in table.get("unreserved", ()) if name[0].isalpha() or name[0] == "_"}
        self.keyword_forms = {name: form for name, form in own.items() if name not in unreserved}
        self.constants = (*(word for word in ("true", "false") if word not in removed), *filter(None, [self.nil]))
        taken = {*own, *self.synonyms, *self.constants}

        further = [word for word, is_on in (("fn", self.function_values), ("cast", self.has_types)) if is_on]
        words = [*SPECIAL_FORMS, *(FURTHER_SPECIAL_FORMS if self.has_strings else further)]
        known = ALL_SPECIAL_FORMS | ({"fun": TYPED_FUN} if self.infers_types else {})
        self.special_forms = {word: known[word] for word in words if word not in removed | (taken - {ASSIGN})}
        for synonym, word in self.synonyms.items():
            self.special_forms[synonym] = known[word]._replace(usage=known[word].usage.replace(word, synonym, 1))
        soft = FURTHER_SPECIAL_FORMS.keys() if self.has_strings else set[str]()
        self.keywords = frozenset((taken - unreserved) | (self.special_forms.keys() - soft) | ({"input"} - removed))

        portable = [form.primitive for form in OPERATIONS.values()]
        self.library = tuple(
            form
            for form in (LIBRARY if table.get("library") else ())
            if form.name not in removed | taken and (self.has_strings or form.primitive in portable)
        )
        self.forms: dict[str, Form] = own | {form.name: form for form in self.library}

        builders = [form for form in self.forms.values() if form.primitive in _BUILDERS or form.builds]
        builders.sort(key=lambda form: form.most == 0)  # such as (nil)
        self.has_tuples = bool(builders)
        self.tuple_noun = builders[0].name if builders else "tuple"
        builds_empty = any(form.builds_empty or (form.primitive == p.BUILD and form.takes(0)) for form in builders)
        self.smallest_size: int = 0 if builds_empty else table.get("smallest-size", 0)

    def _read_texts(self, printing: Table, errors: dict[str, str]) -> None:
        start, end = printing["open"], printing["close"]
        nil, cycle = printing.get("nil", self.nil or "nil"), printing.get("cycle", f"{start}...{end}")
        self.style = PrintStyle(start, printing["separator"], end, nil, cycle, printing.get("empty", start + end))
        self.marks_shared: bool = printing.get("shared", False)  # a tuple that was printed before looks like a cycle
        self.wrong_count = errors.get(WRONG_COUNT, "")
        phrases = Phrases(*[as_template(errors[field.replace("_", "-")]) for field in Phrases._fields])
        self.phrases = phrases._replace(bad_index="{0}".join(map(as_template, errors["bad-index"].split("{index}"))))
