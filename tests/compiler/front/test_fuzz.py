"""A quick, seeded version of `fuzz.py`, which also takes what parses through the rest of the compiler."""

from hypothesis import given, settings
from hypothesis import strategies as st
from pygments.lexers import get_lexer_by_name
from support.fuzz import check

from compiler.diagnostics import CompileError
from compiler.dialects import DEFAULT_DIALECT, SPECIAL_FORMS
from compiler.pipeline import Options
from compiler.source import Source
from egg_check.generate.trees import source
from egg_repl.commands import COMMANDS
from egg_repl.engine.workspace import Workspace
from egg_text.assist.completion import complete
from runtime.image import Image

IMAGE = Image()
WORDS = st.sampled_from([*SPECIAL_FORMS, *DEFAULT_DIALECT.forms, "define"])
ATOMS = st.sampled_from(["x", "y", "f", "_", "0", "1", "-1", "nil", "true", "input", '"s"', "2305843009213693951"])
PIECES = WORDS | ATOMS | st.sampled_from([*'(()) ;"\\\n\r%\0', "%time", "\\u{", "; dialect: "]) | st.text(max_size=2)
FORMS = st.recursive(
    ATOMS,
    lambda inner: st.builds(lambda head, rest: [head, *rest], WORDS | ATOMS | inner, st.lists(inner, max_size=3)),
)


@settings(max_examples=500)
@given(st.binary())
def test_bytes(data):
    check(data)


@settings(max_examples=1000)
@given(st.lists(PIECES).map("".join))
def test_token_soup(text):
    check(text.encode())
    found = complete(text, len(text), Workspace(DEFAULT_DIALECT, Options(), IMAGE), COMMANDS, "")
    assert all(match.startswith(text[found.start : found.end]) for match in found.matches)
    assert "".join(piece for _, _, piece in get_lexer_by_name("snek").get_tokens_unprocessed(text)) == text


@settings(max_examples=1000)
@given(FORMS)
def test_any_form_compiles_or_is_rejected(form):
    text = f"(define x input) (fun (f y) (loop {source(form)})) (f x)"
    try:
        *_, cell = Workspace(DEFAULT_DIALECT, Options(verify=True), IMAGE).accept(Source("p", text).whole())
    except CompileError as error:
        assert error.diagnostic.span
    else:
        assert "fun_f:" in cell.program.assembly()
