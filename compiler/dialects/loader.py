"""From a dialect file's text to a `Dialect`: reads it, checks every key, and merges it with what it extends."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Callable, Collection
from typing import Any, NamedTuple, NoReturn

from compiler import primitives as p
from compiler.diagnostics import CompileError, brief, suggestion
from compiler.dialects.dialect import EMPTY_LIST, WRONG_COUNT, Dialect, Phrases, Table, switched_on
from compiler.dialects.forms import ASSIGN, OPERATIONS, SPECIAL_FORMS, name_of, spell, usage_that_fits
from compiler.error_codes import ErrorCode
from compiler.source import Source, Span

NEVER_FREE = ("define", "_")  # the words of cells


class _Rule(NamedTuple):
    wanted: str
    fits: Callable[[Any], bool]


def is_word(text: object) -> bool:
    """Whether the reader takes the text for one atom, and not for a number."""
    if not (isinstance(text, str) and text.isprintable()) or set(text) & set(' ();"'):
        return False
    return bool(text) and not text.removeprefix("+").removeprefix("-").isdigit()


def _number(wanted: str, choices: Collection[int]) -> _Rule:
    return _Rule(wanted, lambda value: type(value) is int and value in choices)


_TEXT = _Rule("text in quotes, with no \\u0000", lambda value: isinstance(value, str) and "\0" not in value)
_SWITCH = _Rule("true or false", lambda value: isinstance(value, bool))
_WORDS = _Rule('a list of words, such as ["print"]', lambda v: isinstance(v, list) and all(map(is_word, v)))
_TABLE = _Rule("a table, with its name in brackets on a line of its own", lambda value: isinstance(value, dict))
_SECTIONS = {
    "print": dict.fromkeys(["open", "separator", "close", "nil", "cycle", "empty"], _TEXT) | {"shared": _SWITCH},
    "errors": {field.replace("_", "-"): _TEXT for field in Phrases._fields} | {WRONG_COUNT: _TEXT},
}
KEYS = {
    "extends": _TEXT,
    "summary": _TEXT,
    "first-index": _number("0 or 1", (0, 1)),
    "number-bits": _number("62 or 63", (62, 63)),
    "literal-bits": _number("a number from 2 to 63", range(2, 64)),
    "nil": _Rule('one word, such as "null", or "()", or false', lambda v: v is False or v == EMPTY_LIST or is_word(v)),
    "nil-as-input": _SWITCH,
    "smallest-size": _number("0 or 1", (0, 1)),
    "library": _SWITCH,
    "types": _SWITCH,
    "closures": _SWITCH,
    "inferred-types": _SWITCH,
    "course-heap": _SWITCH,
    "open-equality": _SWITCH,
    "twin-from-1": _TEXT,
    "remove": _WORDS,
    "unreserved": _WORDS,
    "unsettled": _WORDS,
    **dict.fromkeys(["synonyms", "forms", *_SECTIONS], _TABLE),
}


class DialectFile:
    """What one file says. `text` is where it says it, for errors to point at."""

    def __init__(self, name: str, table: Table, text: Span | None = None) -> None:
        self.name = name
        self.table = table
        self.text = text

    @classmethod
    def parse(cls, source: Source) -> DialectFile:
        return cls(source.name, parse_toml(source.name, source.whole()), source.whole())

    @property
    def extends(self) -> str:
        self._check_keys(self.table, KEYS, "")
        if "extends" not in self.table:
            self.reject("extends", "is missing", 'begin the file with extends = "diamondback"')
        return str(self.table["extends"])

    def dialect(self, parent: Dialect | None, is_built_in: bool = False) -> Dialect:
        """Only the base language has no parent."""
        self._check_keys(self.table, KEYS, "")
        for section, rules in _SECTIONS.items():
            self._check_keys(self.table.get(section, {}), rules, f"{section}.")
        self._check_forms()
        self._check_synonyms()
        dialect = Dialect(self.name, self._merged(parent) if parent else self.table, is_built_in)
        self._check_whole(dialect)
        return dialect

    def reject(self, key: str, problem: str, hint: str = "") -> NoReturn:
        message = f"Invalid dialect file {brief(self.name, 300)}: {brief(key)} {problem}"
        raise CompileError(message, self.place(key), hint, code=ErrorCode.BAD_DIALECT)

    def place(self, key: str) -> Span | None:
        if self.text is None:
            return None
        source, start, end = self.text
        section, _, last = key.partition(".") if key.partition(".")[0] in _SECTIONS else ("", "", key)
        if section:
            start = max(source.text.find(f"{section}]", start, end), start)
        pattern = rf"""(?m)(?:^|[{{,])[ \t\[]*["']?({re.escape(last or section)})["']?[ \t]*[=\]]"""
        found = re.compile(pattern).search(source.text, start, end)
        return Span(source, *found.span(1)) if found else None

    def _check_keys(self, table: Table, rules: dict[str, _Rule], prefix: str) -> None:
        for key, value in table.items():
            if key not in rules:
                self.reject(prefix + key, "is not a key", _misplaced(key, rules) or _choices(key, rules, "keys"))
            if not rules[key].fits(value):
                self.reject(prefix + key, f"must be {rules[key].wanted}")

    def _check_forms(self) -> None:
        names: set[str] = set()
        for usage, operation in self.table.get("forms", {}).items():
            words = usage[1:-1].split()
            is_list = re.fullmatch(r"\([^()]*(\([^()]*\) *)?\)", usage) and usage.isprintable()
            if not (is_list and words and is_word(words[0])):
                example = 'write a name and its operands, as in "(at t i)" = "get"'
                self.reject(usage, "is not the usage of a form", _misplaced(usage, ()) or example)
            if isinstance(operation, str) and operation.lstrip().startswith("("):
                self._check_definition(usage, operation)
            elif not isinstance(operation, str) or operation not in OPERATIONS:
                given = operation if isinstance(operation, str) else "this"
                problem = f"needs an operation, and {brief(given)} is not one"
                self.reject(usage, problem, _choices(given, OPERATIONS, "operations"))
            elif not spell(usage, operation):
                self.reject(usage, f"does not fit {operation}", usage_that_fits(brief(words[0]), operation))
            if words[0] in names:
                self.reject(usage, f"defines {brief(words[0])} a second time", "a name has one usage")
            names.add(words[0])

    def _check_definition(self, usage: str, text: str) -> None:
        from compiler.dialects.definitions import BadDefinition, define

        try:
            define(usage, text)
        except BadDefinition as mistake:
            self.reject(usage, *mistake.args)

    def _check_synonyms(self) -> None:
        for synonym, word in self.table.get("synonyms", {}).items():
            if not (is_word(synonym) and isinstance(word, str) and word in SPECIAL_FORMS):
                hint = _misplaced(synonym, ()) or f'write a line such as defn = "fun", for {", ".join(SPECIAL_FORMS)}'
                self.reject(synonym, "must be a word that stands for a special form", hint)

    def _merged(self, parent: Dialect) -> Table:
        own, old = self.table, dict(parent.table)
        removed = own.get("remove", [])
        words = [
            *parent.special_forms,
            *parent.forms,
            *sorted(parent.keywords),
            *old.get("remove", []),
            *switched_on(own),
        ]
        for word in removed:
            if word not in words:
                problem = f"names {brief(word)}, which {brief(parent.name, 300)} does not have"
                self.reject("remove", problem, _choices(word, dict.fromkeys(words), "words"))
        gone = {*removed, *map(name_of, own.get("forms", {})), *own.get("synonyms", {})}
        old["forms"] = {usage: operation for usage, operation in old["forms"].items() if name_of(usage) not in gone}
        old["synonyms"] = {synonym: word for synonym, word in parent.synonyms.items() if synonym not in gone}
        if parent.nil in removed:
            old["nil"] = False
        if own.get("nil"):  # a new spelling brings its defaults with it
            old.pop("nil-as-input", None)
            old["print"] = {key: text for key, text in old["print"].items() if key != "nil"}
        old["unreserved"] = [name for name in old.get("unreserved", []) if name not in removed]
        stated = gone | own.keys() | {f"{section}.{key}" for section in _SECTIONS for key in own.get(section, {})}
        old["unsettled"] = [point for point in old.get("unsettled", []) if point not in stated]
        lists = {key: [*dict.fromkeys(old.get(key, []) + own.get(key, []))] for key in KEYS if KEYS[key] is _WORDS}
        sections = {key: old[key] | own.get(key, {}) for key in KEYS if KEYS[key] is _TABLE}
        return old | own | sections | lists

    def _check_whole(self, dialect: Dialect) -> None:
        """For keys that are right alone, and wrong together."""
        own, table = self.table, dialect.table
        if own.get("literal-bits", 0) > table["number-bits"]:
            self.reject("literal-bits", f"must be at most number-bits, which is {table['number-bits']}")
        if table.get("closures") and table.get("library"):
            self.reject(
                "closures" if own.get("closures") else "library", "cannot be true", "choose closures or library"
            )
        if dialect.infers_types:
            self._check_inferable(dialect)
        fixed = {*SPECIAL_FORMS, "true", "false", "input"}.difference(table.get("remove", ()))
        claims = [(name_of(usage), usage) for usage in table["forms"]]
        for word in table.get("unreserved", ()):
            if word not in dict(claims):
                self.reject(
                    "unreserved", f"names {brief(word)}, which is no form", _choices(word, dict(claims), "forms")
                )
        keys = [f"{section}.{key}" for section, rules in _SECTIONS.items() for key in rules]
        points = [*dict(claims), "first-index", "number-bits", "unreserved", *keys]
        for point in own.get("unsettled", ()):
            if point not in points:
                problem = f"names {brief(point)}, which is neither a form nor a setting"
                self.reject("unsettled", problem, _choices(point, points, "choices"))
        for name, spelt in dialect.forms.items():
            if spelt.grouped_from is not None and name not in dialect.keywords:
                self.reject("unreserved", f"names {brief(name)}, whose operands stand in parentheses")
        if (form := dialect.forms.get(ASSIGN)) and form.fewest == form.most == 3:
            claims.remove((ASSIGN, form.usage))
        claims += [(word, word) for word in dialect.synonyms]
        owners = dict.fromkeys([*fixed, *NEVER_FREE], "")
        for word, key in claims + ([(dialect.nil, "nil")] if dialect.has_nil else []):
            if word in owners:
                hint = "choose another name" + (f', or free this one with remove = ["{word}"]' if word in fixed else "")
                self.reject(key, f"uses {brief(word)}, which has a meaning already", hint)
            owners[word] = key

    def _check_inferable(self, dialect: Dialect) -> None:
        """Inference knows numbers, booleans, functions, and pairs that never change."""
        if dialect.function_values != "copied" or dialect.has_types or dialect.has_nil:
            hint = "it needs closures = true and no nil, types or library; the simplest way is to extend harlequin"
            self.reject("inferred-types", "cannot be true", hint)
        for form in dialect.forms.values():
            is_pair = form.primitive in (p.BUILD, p.BUILD_OR_NIL) and form.fewest == form.most == 2
            is_plain = form.primitive.gives in (p.NUMBER, p.BOOLEAN) and p.TUPLE not in form.primitive.accepts
            if not (is_pair or is_plain or form.primitive in (p.GET, p.PRINT, *p.LOGIC)):
                self.reject(form.usage, "has no type that can be inferred", "set inferred-types = false, or remove it")


def _choices(found: str, known: Collection[str], noun: str) -> str:
    return suggestion(found, known) or f"the {noun} are {', '.join(map(brief, known))}"


def _misplaced(key: str, rules: Collection[str]) -> str:
    """TOML gives a line to the table above it, which surprises people who add one at the end."""
    if key in KEYS:
        return f"move {key} to the top of the file, above the first [table]"
    homes = [name for name, keys in _SECTIONS.items() if key in keys and keys is not rules]
    homes += ["forms"] if "(" in key else []
    return f"it belongs under [{homes[0]}]" if homes and rules else ""


def parse_toml(name: str, text: Span, prefix: str = "", noun: str = "dialect file") -> Table:
    try:
        return tomllib.loads(prefix + text.text)
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", str(error), re.DOTALL)
    offset = len(text.text.rstrip())
    if found and found[2]:
        above = text.text.split("\n")[: int(found[2]) - 1]
        offset = sum(len(line) + 1 for line in above) + int(found[3]) - 1 - len(prefix)
    reason = brief(found[1]) if found else "a value is too long or too deep"
    if not (character := text.text[offset : offset + 1]).isascii():
        reason = f"found U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    raise CompileError(
        f"Invalid {noun} {brief(name, 300)}: it is not TOML ({reason[:1].lower()}{reason[1:]})",
        Span(text.source, text.start + offset, min(text.start + offset + 1, text.end)),
        'each key stands once, and text goes in straight quotes, as in "(at t i)" = "get"',
        code=ErrorCode.BAD_DIALECT,
    )
