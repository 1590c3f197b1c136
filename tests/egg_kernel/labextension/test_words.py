"""The Lab extension ships as its own source, but for one file. `--regenerate` rewrites that."""

import json

from support import ROOT

from compiler import tokens
from compiler.dialects import DIALECTS
from egg_repl import __version__
from egg_text.layout import WIDTH, deepest
from egg_text.lexer import words_of

EXTENSION = ROOT / "egg_kernel/labextension"


def syntax_file():
    """The text of labextension/syntax.json, which serves where no kernel is running."""
    syntax = {
        "space": f"[{tokens.SPACE}]+",
        "comment": tokens.COMMENT,
        "atom": tokens.ATOM,
        "number": tokens.NUMBER.pattern,
        "deepest_indent": deepest(WIDTH),
        "any": words_of(*DIALECTS.values()),
        **{f"dialect {name}": words_of(dialect) for name, dialect in DIALECTS.items()},
    }
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in syntax.items()) + "\n}\n"


def test_the_extensions_tables_are_the_compilers(regenerate):
    if regenerate:
        (EXTENSION / "syntax.json").write_text(syntax_file())
    assert (EXTENSION / "syntax.json").read_text() == syntax_file()


def test_the_extension_has_the_projects_version():
    assert json.loads((EXTENSION / "package.json").read_text())["version"] == __version__
