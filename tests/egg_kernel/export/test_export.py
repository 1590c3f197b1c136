"""Notebooks as scripts, pages and Markdown. test_browser.py goes by Lab's menu."""

import re
import subprocess
import sys

import nbformat
import pytest
from nbconvert import HTMLExporter, MarkdownExporter, ScriptExporter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output, new_raw_cell
from support import ROOT, command, value_of

from egg_kernel.export import PREPROCESSOR
from egg_repl import Listener, Session

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
SCRIPTS = ScriptExporter()
SNEK = {"language_info": {"name": "snek", "file_extension": ".snek", "pygments_lexer": "snek"}}


def script(folder, *cells):
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    text, resources = SCRIPTS.from_notebook_node(new_notebook(cells=cells, metadata=SNEK))
    (path := folder / f"notebook{resources['output_extension']}").write_text(text)
    return path


def values_of(run, script):
    listener, values = Listener(), []
    listener.value = values.append
    with Session() as session:
        run(session, script, listener=listener)
    return values


def test_the_tours_script_gives_the_notebooks_values(tmp_path):
    notebook = nbformat.read(NOTEBOOKS[0], 4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.data["text/plain"] for output in outputs if output.output_type == "execute_result"]
    values = values_of(Session.run_file, script(tmp_path, *notebook.cells))
    assert [value.split() for value in values] == [value.split() for value in shown]


@pytest.mark.parametrize(
    ("cells", "printed"),
    [
        (["(define n 1)", "(set! n 99) (index nil 0)", "n"], "1"),
        (["(define a (f)) (fun (f) 7) a", "(g)\n(fun (g) 8) (+ _1 (g))"], "7 15"),
        (["4 5", "", "6", "(tuple _1 _2 _)"], "5 6 (tuple 5 6 6)"),
        (["(tuple 1)", "; dialect: vec\n(vec 1)"], "(tuple 1) [1]"),
        ([new_markdown_cell("(print 1)\u2028(print 2)\n%% cell\n(print 3)"), new_raw_cell("(print 4)"), "5"], "5"),
        (['(print "open', "(+ 1", "2"], "2"),
        (['(string-len "\n; %% cell 2\n;; %% raw\n")'], "23"),
        (["(not true)", "(fun (not a) 5)", "(not true)"], "false 5"),
        ([new_code_cell("7", execution_count=12), new_code_cell("(add1 _12)", execution_count=3)], "7 8"),
    ],
)
def test_a_scripts_cells_mean_what_they_did(tmp_path, cells, printed):
    path = script(tmp_path, *cells)
    values = values_of(Session.run_file, path)
    piped_values = values_of(Session.run_stream, path.read_text())  # a character at a time
    assert (" ".join(values), piped_values) == (printed, values)


def test_a_block_goes_past_empty_lines_and_errors_name_the_scripts_lines(tmp_path):
    path = script(tmp_path, "; dialect: egg\n(define n 0)", "%%timeit\n(set! n 1)\n\n(set! n 2)", "n", "\n(ghost)")
    status, output, errors = command("egg-repl", path)
    row = path.read_text().splitlines().index("(ghost)") + 1
    assert (status, output.splitlines()[-1], f"notebook.snek:{row}:" in errors) == (1, "0", True)
    assert path.read_text().startswith("; dialect: egg\n")


def test_a_loaded_script_has_numbers_of_its_own(tmp_path, session):
    path = script(tmp_path, "10", "20", "(define sum (+ _1 _2))")
    assert [value_of(session, text) for text in ("1", "2", "3", "_1")] == ["1", "2", "3", "1"]
    assert value_of(session, f"%load {path}\n(tuple sum _3)") == "(tuple 30 3)"
    assert session.count == 5


def test_marks_mean_nothing_in_a_file_that_begins_with_code(tmp_path):
    (path := tmp_path / "old.snek").write_text('1\n; %% cell\n2 3\n(string-len "\n;; %% cell\n")')
    assert command("egg-repl", path) == (0, "1\n2\n3\n12\n", "")


def visible(page):
    return re.sub(r"(?s)<(style|script)\b.*?</\1>|<[^>]*>", "", page)


def test_any_jupyter_exports_every_picture_and_no_markup_or_escape_as_text():
    outputs = [o for path in NOTEBOOKS for cell in nbformat.read(path, 4).cells for o in cell.get("outputs", ())]
    notebook = new_notebook(cells=[new_code_cell(outputs=outputs)], metadata=SNEK)
    pictures = sum("image/svg+xml" in output.get("data", ()) for output in outputs)
    page, _ = HTMLExporter(sanitize_html=True).from_notebook_node(notebook)
    assert page.count('src="data:image/svg+xml') == pictures > 10
    assert re.findall(r"&lt;(?:/\w+|img)", visible(page)) == []
    assert "\x1b" not in MarkdownExporter().from_notebook_node(notebook)[0]


def test_the_server_exports_what_the_first_release_stored_and_leaves_other_languages_alone():
    markup = '<div><img src="data:," alt="a"><details><summary>The words</summary><pre>0x10</pre></details></div>'
    output = new_output("display_data", {"text/plain": "0x10", "text/html": markup, "image/svg+xml": "<svg/>"})
    notebook = new_notebook(cells=[new_code_cell("%heap t", outputs=[output])], metadata=SNEK)
    exporter = HTMLExporter(sanitize_html=True, preprocessors=[PREPROCESSOR])
    page, _ = exporter.from_notebook_node(notebook)
    assert ('src="data:image/svg+xml' in page, "&lt;" in visible(page), "The words" in page) == (True, False, True)
    notebook.metadata.language_info.name = "python"
    assert "egg-" not in exporter.from_notebook_node(notebook)[0]


def test_our_plugins_are_harmless_beside_a_students_compiler(tmp_path):
    (tmp_path / "compiler.py").write_text("raise SystemExit('the student\\'s compiler ran')")
    code = """if True:
        import sys, egg_kernel.export.page, egg_kernel.export.script
        from pygments.lexers import get_all_lexers, get_lexer_by_name, guess_lexer
        list(get_all_lexers()), guess_lexer("print(1)"), get_lexer_by_name("ipython3")
        assert "compiler" not in sys.modules
        if sys.argv[1:]:
            sys.modules["compiler"] = sys
        print(*[kind for kind, _ in get_lexer_by_name("snek").get_tokens("(if")])
    """
    for arguments, kinds in [([], "Punctuation Token.Keyword Token.Text.Whitespace"), (["taken"], "Text")]:
        done = subprocess.run([sys.executable, "-c", code, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert (done.stderr, done.stdout) == ("", f"Token.{kinds}\n")
