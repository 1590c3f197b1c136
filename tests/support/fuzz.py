"""Whatever the text, only diagnostics may come out of the front end, and the editing aids may not fail at all.

To fuzz with atheris, from the root of the checkout:

    .venv/bin/pip install -e '.[fuzz]'
    mkdir corpus && .venv/bin/python tests/support/fuzz.py corpus tests/programs -max_total_time=600 -max_len=400
"""

import io
import sys


def check(data):
    from compiler.diagnostics import CompileError
    from compiler.dialects import DIALECTS
    from compiler.front.names import Environment
    from compiler.parse import find_mistakes, parse_cell, parse_program
    from compiler.source import Source
    from egg_repl.commands import SPLITTER
    from egg_text.assist.cursor import names_at
    from egg_text.assist.indentation import indentation
    from egg_text.decoding import decode_stream
    from egg_text.settings import declared_dialect
    from egg_text.splitting import function_shape

    text = "".join(decode_stream(io.BytesIO(data)))
    source, dialect = (
        Source("fuzz", text),
        list(DIALECTS.values())[max(len(data) % (2 * len(DIALECTS)) - len(DIALECTS), 0)],
    )

    found, egg = [], DIALECTS["egg"]
    try:
        found += find_mistakes(source.whole(), declared_dialect(source) or dialect)
        functions = parse_program(Source("f", "(fun (f a) a) 0").whole(), egg).functions
        parse_cell(source.whole(), dialect, Environment(["x"], functions))
    except CompileError as error:
        found.append(error.diagnostic)
    for diagnostic in found:
        message = diagnostic.render()
        assert message.replace("\n", "").isprintable()
        assert len(message) < 4000
    assert "".join(part.text for part in SPLITTER.paragraphs("fuzz", [text])) == source.text
    for item in SPLITTER.items(source):
        assert item.end > item.start
        function_shape(item)
    SPLITTER.completeness(text)
    indentation(text)
    names_at(text, len(text) // 2)


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["compiler", "egg_repl", "sexpdata"]):
        check(b"")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
