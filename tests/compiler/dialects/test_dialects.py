"""The loader and the writer of dialect files."""

import subprocess
import sys
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from compiler.diagnostics import CompileError
from compiler.dialects import DIALECTS, OPERATIONS, make_dialect
from compiler.dialects.loader import KEYS, DialectFile
from compiler.dialects.writer import as_table, to_inline_toml, to_toml
from compiler.source import Source


def load(text, parent="diamondback"):
    file = DialectFile.parse(Source("mine.toml", f'extends = "{parent}"\n{text}'))
    return file.dialect(DIALECTS[file.extends])


def behaviour(dialect):
    facts = {key: value for key, value in vars(dialect).items() if key not in ("name", "summary", "twin", "table")}
    forms = {name: (form.usage, form.primitive, form.order, form.body) for name, form in facts.pop("forms").items()}
    return facts | {"forms": forms, "keyword_forms": set(dialect.keyword_forms), "is_built_in": None}


def test_every_file_in_the_package_is_a_built_in_dialect():
    assert {path.stem for path in (ROOT / "compiler/dialects").glob("*.toml")} == set(DIALECTS)


def test_a_run_reads_only_the_files_that_it_needs():
    code = (
        "from compiler.dialects import *; from compiler.driver import *\n"
        "compile_program(Source('p', '(index (tuple 1) input)'), DEFAULT_DIALECT, Options()).assembly()\n"
        "print(*DIALECTS._loaded)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["diamondback", "egg"]


CHANGED = [
    ("egg", 'remove = ["next", "for", "update!", "nil"]'),
    ("egg", "number-bits = 63"),
    ("vec", 'unreserved = ["vec", "print", "+"]\n[forms]\n"(set! t i x)" = "set-giving-value"'),
    ("vec", 'nil = "()"\n[forms]\n"(list n (e*))" = "(build e*)"\n[print]\nshared = true\nempty = "-"'),
    ("cobra", '[forms]\n"(print x)" = "print"'),
    ("gardener", 'remove = ["fun"]\nnil = "none"'),
    ("structural", '[print]\ncycle = "\\u2028\\u007f\\U0001f40d\\"\\\\"'),
]


@pytest.mark.parametrize("dialect", [*DIALECTS.values(), *[load(text, parent) for parent, text in CHANGED]], ids=repr)
def test_what_is_written_reads_back(dialect):
    table = as_table(dialect)
    assert tomllib.loads(to_toml(table)) == table == tomllib.loads(f"t = {to_inline_toml(table)}")["t"]
    assert behaviour(make_dialect(table)) == behaviour(dialect)


def test_defaults_follow_what_they_depend_on():
    dialect = load('nil = "null"\n[print]\nopen = "<"\nclose = ">"', "structural")
    assert dialect.style == ("<", " ", ">", "null", "<...>", "<>")
    assert (dialect.nil_input, load("", "vec").nil_input, load('nil = "nil"', "vec").nil_input) == ("null", "", "nil")
    assert load("number-bits = 62").literal_bits == 62


def test_63_bits_leave_the_library_only_what_needs_no_tag():
    dialect = load("number-bits = 63", "egg")
    assert (dialect.has_strings, dialect.function_values, "fn" in dialect.special_forms) == (False, "", False)
    assert [name in dialect.forms for name in ("tuple-len", "and", "string", "&")] == [True, True, False, False]


def test_a_form_that_builds_an_empty_tuple_lowers_the_smallest_size():
    """The optimiser relies on it to drop bounds checks."""
    assert [load(text, "egg").smallest_size for text in ("", '[forms]\n"(vec e*)" = "build"')] == [1, 0]


MISTAKES = [
    ("first_indx = 1", "2:1", "first_indx is not a key", "did you mean first-index?"),
    ("zzz = 1", "2:1", "zzz is not a key", "the keys are extends, "),
    ("first-index = true", "2:1", "first-index must be 0 or 1", ""),
    ("number-bits = 64", "2:1", "number-bits must be 62 or 63", ""),
    ("number-bits = 62\nliteral-bits = 63", "3:1", "must be at most number-bits", ""),
    ('nil = "(nil)"', "2:1", "nil must be one word", ""),
    ('nil = "-1"', "2:1", "nil must be one word", ""),
    ('nil = "true"', "2:1", "nil uses true, which has a meaning already", 'remove = ["true"]'),
    ('remove = "isbool"', "2:1", "remove must be a list", ""),
    ('remove = ["isbol"]', "2:1", "remove names isbol", "did you mean isbool?"),
    ('unreserved = ["prnit"]', "2:1", "unreserved names prnit, which is no form", ""),
    ('[forms]\n"(set! t i)" = "get"', "3:2", "uses set!, which has a meaning already", ""),
    ('nil\u00a0= "x"', "2:4", "it is not TOML (found U+00A0 NO-BREAK SPACE)", ""),
    ("forms = 3", "2:1", "forms must be a table", ""),
    ('open = "["', "2:1", "open is not a key", "it belongs under [print]"),
    ("[print]\nfirst-index = 1", "3:1", "print.first-index is not a key", "move first-index to the top"),
    ('nil = "x"\n[print]\nnil = 0', "4:1", "print.nil must be text", ""),
    ('[errors]\noverflow = "\\u0000"', "3:1", "errors.overflow must be text", ""),
    ('[forms]\nnil = "null"', "3:1", "nil is not the usage of a form", "move nil to the top"),
    ('[forms]\n"at t i" = "get"', "3:2", "is not the usage of a form", '"(at t i)" = "get"'),
    ('[forms]\n"()" = "gc"', "3:2", "is not the usage of a form", ""),
    ('[forms]\n"(len t)" = "lenght"', "3:2", "lenght is not one", "did you mean length?"),
    ('[forms]\n"(len t)" = []', "3:2", "needs an operation", "the operations are build, "),
    ('[forms]\n"(at a b)" = "get"', "3:2", "(at a b) does not fit get", "(at t i), in any order"),
    ('[forms]\n"(len t+)" = "length"', "3:2", "does not fit length", "write (len t)"),
    ('[forms]\n"(all e*)" = "and"', "3:2", "does not fit and", "write (all e+)"),
    ('[forms]\n"(t e+ x)" = "build"', "3:2", "does not fit build", "write (t e*)"),
    ('[forms]\n"(t [x])" = "build"', "3:2", "does not fit build", ""),
    ('[forms]\n"(t ((e+)))" = "build"', "3:2", "is not the usage of a form", ""),
    ('unreserved = ["t"]\n[forms]\n"(t (e+))" = "build"', "2:1", "whose operands stand in parentheses", ""),
    ('[forms]\n"(fst t)" = "(get t 0"', "3:2", "needs one expression, with matching parentheses", "(get t 0)"),
    ('[forms]\n"(fst t)" = "(get t 0) t"', "3:2", "needs one expression", ""),
    ('[forms]\n"(fst t)" = "(get p 0)"', "3:2", "has no operand p", "use t, true, false, nil or a number"),
    ('[forms]\n"(fst t)" = "(index t 0)"', "3:2", "index is not one", "the operations are build, "),
    ('[forms]\n"(fst t)" = "(get t)"', "3:2", "gives get the wrong number of operands", "write (get t i)"),
    ('[forms]\n"(fst t)" = "(())"', "3:2", "needs an operation", ""),
    ('[forms]\n"(f t t)" = "(get t t)"', "3:2", "has two operands of one name", ""),
    ('[forms]\n"(f e* t)" = "(not t)"', "3:2", "needs a name for each operand", "only the last may repeat"),
    ('[forms]\n"(f nil)" = "(not nil)"', "3:2", "needs a name for each operand", ""),
    ('[forms]\n"(f e+)" = "(not e+)"', "3:2", "uses e+ as one value", "(build e+)"),
    ('[forms]\n"(f x)" = "' + "(not " * 5000 + '"', "3:2", "has too long a definition", ""),
    ('[forms]\n"(t a)" = "build"\n"(t a b)" = "build"', "4:2", "defines t a second time", ""),
    ('[forms]\n"(if a b)" = "and"', "3:2", "uses if, which has a meaning already", 'remove = ["if"]'),
    ('[synonyms]\ndef = "fn"', "3:1", "def must be a word that stands for a special form", 'defn = "fun"'),
    ("library = true\nclosures = true", "3:1", "closures cannot be true", ""),
    ("nil = null", "2:7", "it is not TOML (invalid value)", "straight quotes"),
    ("nil = " + "[" * 5000, "2:5007", "it is not TOML", ""),
    ("first-index = " + "9" * 5000, "2:5015", "it is not TOML", ""),
]


@pytest.mark.parametrize(("text", "place", "message", "hint"), MISTAKES, ids=[case[0][:30] for case in MISTAKES])
def test_a_mistake_names_the_file_the_key_and_what_would_fit(text, place, message, hint):
    with pytest.raises(CompileError) as caught:
        load(text)
    diagnostic = caught.value.diagnostic
    assert diagnostic.render().startswith(f"mine.toml:{place}: error: Invalid dialect file mine.toml: ")
    assert message in diagnostic.message
    assert hint in diagnostic.hint


WORDS = st.sampled_from([*OPERATIONS, "nil", "if", "fun", "cycle", "overflow", "(f t i)", "(if e*)", "( )", "(", ""])
WORDS |= st.sampled_from(["()", "(f (e+))", "(get i t)", "(build e*)", "(fail)"])
SCALARS = WORDS | st.booleans() | st.sampled_from([0, 1, 62, 63, 1.5])
VALUES = SCALARS | st.lists(SCALARS, max_size=2) | st.dictionaries(WORDS, SCALARS, max_size=2)


@given(st.sampled_from(list(DIALECTS)), st.dictionaries(st.sampled_from(list(KEYS)), VALUES, max_size=2))
def test_any_table_is_rejected_or_survives_being_written(parent, table):
    try:
        dialect = make_dialect({"extends": parent} | table)
    except CompileError as error:
        assert str(error).startswith("Invalid dialect file mine: ")
    else:
        assert behaviour(make_dialect(as_table(dialect))) == behaviour(dialect)
