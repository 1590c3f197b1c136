"""`egg fmt` and the files that it rewrites."""

import codecs
import os
import subprocess
import sys

import pytest
from support import command

from egg_repl.cli.egg import main

UNTIDY = '; café €\n(block\n(print "a\n b")\n    1 )'
TIDY = '; café €\n(block\n  (print "a\n b")\n  1)\n'


@pytest.fixture
def fmt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(["fmt", *arguments]), *capsys.readouterr())


@pytest.fixture
def path(tmp_path):
    (tmp_path / "p.snek").write_text(UNTIDY, "utf-8")
    return tmp_path / "p.snek"


def test_check_then_format_then_nothing_to_do(fmt, path):
    assert fmt("--check", "p.snek") == (1, "would format p.snek\n", "")
    assert path.read_text("utf-8") == UNTIDY
    assert fmt("p.snek") == (0, "formatted p.snek\n", "")
    written = path.stat()
    assert fmt("p.snek") == fmt("--check", "p.snek") == (0, "", "")
    assert (path.read_text("utf-8"), path.stat().st_ino) == (TIDY, written.st_ino)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_the_encoding_and_line_endings_stay(fmt, path, mark, encoding, ending):
    path.write_bytes(mark + UNTIDY.replace("\n", ending).encode(encoding))
    fmt("p.snek")
    assert path.read_bytes() == mark + TIDY.replace("\n", ending).encode(encoding)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"(f  (g)", "bad.snek:1:1: error: Invalid"),
        (b"( f ) ; \xe9 \xc3\xa9", "mixes encodings"),
        (b"(f  (if 1 2))", "bad.snek:1:5: error: Invalid if"),
        (b"(let  ([x 1]) x)", "Invalid let"),
        (b"(f  [1])", "Invalid"),
        (b"(f  '(1 2))", "Invalid syntax"),
        (b"; dialect: egg\n(let  (x 1) x)", "Invalid let"),
    ],
)
def test_a_bad_file_is_left_alone_and_the_rest_are_done(fmt, path, content, complaint):
    (bad := path.with_name("bad.snek")).write_bytes(content)
    status, _, errors = fmt("bad.snek", "missing.snek", "p.snek")
    assert (status, complaint in errors, "cannot read missing.snek" in errors) == (2, True, True)
    assert (bad.read_bytes(), path.read_text("utf-8")) == (content, TIDY)


@pytest.mark.parametrize(
    "text",
    [
        "(unknown  name)",
        "(&&  a b)",
        "(let  (x 1) x)",
        "(let  ((tuple 1)) tuple)",
        "; dialect: egg\n(fun (for a b) a)\n(for  1 2)",
        "%dialect mine.toml\n(set!  t 1 2)",
        "help  fn\n(help +)\n+?",
    ],
)
def test_what_may_be_right_elsewhere_is_formatted(fmt, path, text):
    path.write_text(text)
    assert fmt("p.snek") == (0, "formatted p.snek\n", "")
    assert path.read_text() == text.replace("  ", " ") + "\n"


def test_a_link_and_the_mode_stay(fmt, path):
    path.chmod(0o750)
    (link := path.with_name("link.snek")).symlink_to(path.name)
    fmt("link.snek")
    assert (link.is_symlink(), path.read_text("utf-8"), path.stat().st_mode & 0o777) == (True, TIDY, 0o750)


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_file_and_no_draft(fmt, path, monkeypatch, step):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, step, fail)
    assert fmt("p.snek") == (2, "", "error: cannot write p.snek: No space left on device\n")
    assert (os.listdir(), path.read_text("utf-8")) == (["p.snek"], UNTIDY)


def test_a_folder_is_searched(fmt, path):
    for name in ("src/deep/a.snek", "src/Z.SNEK", "src/notes.txt", "src/.git/b.snek"):
        (path.parent / name).parent.mkdir(parents=True, exist_ok=True)
        (path.parent / name).write_text("( f )")
    os.symlink(path, "src/outside.snek")
    assert fmt("src") == (0, "formatted src/Z.SNEK\nformatted src/deep/a.snek\n", "")


def test_a_named_pipe_is_refused(fmt):
    os.mkfifo("pipe.snek")
    assert "not a plain file" in fmt("pipe.snek")[2]


def test_a_file_names_its_dialect(fmt, path):
    path.with_name("mine.toml").write_text('extends = "diamondback"\n[synonyms]\nbegin = "block"')
    path.write_text("; dialect: mine.toml\n(begin 1\n2)")
    fmt("p.snek")
    assert path.read_text() == "; dialect: mine.toml\n(begin 1\n  2)\n"


def test_standard_input_is_filtered():
    assert command("egg", "fmt", "-", stdin=UNTIDY) == (0, TIDY, "")


def test_it_needs_nothing_of_linux(path):
    script = "import sys; sys.modules['fcntl'] = None; from egg_repl.cli.egg import main; main(sys.argv[1:])"
    subprocess.run([sys.executable, "-c", script, "fmt", path], check=True)
    assert path.read_text("utf-8") == TIDY


def test_a_signal_leaves_no_draft(tmp_path):
    (tmp_path / "a.snek").write_text("( +  1 2)")
    script = "import os; os.fsync = lambda fd: os.kill(os.getpid(), 15); from egg_repl.cli.egg import main; main()"
    assert subprocess.run([sys.executable, "-c", script, "fmt", tmp_path]).returncode == -15
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.snek": "(+ 1 2)\n"}
