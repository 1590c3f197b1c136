"""Every example in the docs is run, and must show what the page says. `--regenerate` writes what it does show."""

import doctest
import re
import subprocess

import pytest
from support import BIN, CODE_ADDRESS, ROOT
from support.doc_tables import TABLES

import egg_repl
from compiler.pipeline import PASSES
from egg_repl import Session
from egg_repl.terminal.screen import Screen

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PICTURES = {
    "collection": ["%gc (let ((a (tuple 1 2)) (b (tuple 3 4))) (block (set! a (tuple b 5)) (gc) a))"],
    "versions": [
        "(define old (tuple 2 (tuple 1 nil nil) (tuple 3 nil nil)))",
        "(define new (tuple 2 (index old 1) (tuple 3 nil (tuple 4 nil nil))))",
        "%heap old new",
    ],
    "ring": ["(define ring (tuple 1 (tuple 2 (tuple 3 nil)))) (update! (index (index ring 1) 1) 1 ring)", "%heap ring"],
    "shared": ['%heap (let ((leaf (tuple true))) (tuple leaf "egg" (& leaf)))'],
}
EXAMPLE = re.compile(r'(?ms)^```(snek-repl|snek|console|(?:toml|rust)(?= title))(?: title="(.*?)")?\n(.*?)^```$')
CELL = re.compile(r"(?m)^In \[\d+\]: .*\n(?: +\.\.\.: .*\n)*")


def check(path, text, regenerate):
    if regenerate:
        path.write_text(text, "utf-8")
    assert CODE_ADDRESS.sub("", text) == CODE_ADDRESS.sub("", path.read_text("utf-8"))


def transcript(body, capture):
    cells, answers = [], re.findall(r"(?m)^debug> (.*)", body)

    def read_line(prompt):
        print(prompt + answers[0])
        return answers.pop(0)

    with Session() as session:
        for count, typed in enumerate(CELL.findall(body), 1):
            text = re.sub(r"(?m)^(In \[\d+\]| +\.\.\.): ", "", typed).rstrip("\n")
            session.run(text, listener=Screen(count, is_capable=False, has_colour=False, read_line=read_line))
            cells.append(typed + capture.readouterr().out)
    return "\n".join(cells)


def shell(line, folder):
    done = subprocess.run(["bash", "-c", f"exec 2>&1; {line}"], cwd=folder, capture_output=True, text=True)
    return f"$ {line}\n{done.stdout}"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_examples_and_tables(path, regenerate, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("egg_repl.terminal.screen.write_error", print)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.chdir(tmp_path)

    def rerun(example):
        language, title, body = example.groups()
        if language in ("snek", "toml", "rust"):
            assert language == "rust" or f" {title}" in page or f'file: "{title}"' in page, "nothing uses this file"
            (tmp_path / title).write_text(body, "utf-8")
        elif language == "console":
            body = "".join(shell(line, tmp_path) for line in re.findall(r"(?m)^\$ (.*)", body))
        else:
            body = transcript(body, capsys)
        return f"{example[0].partition(chr(10))[0]}\n{body}```"

    page = path.read_text("utf-8")
    for name, table in TABLES.items():
        page = re.sub(f"(?s)(<!-- {name} -->).*?(<!-- end -->)", lambda m, t=table: f"{m[1]}\n\n{t}\n\n{m[2]}", page)
    check(path, EXAMPLE.sub(rerun, page), regenerate)


@pytest.mark.parametrize("name", PICTURES)
def test_pictures(name, regenerate, session):
    *_, result = map(session.run, PICTURES[name])
    check(ROOT / f"docs/images/{name}.svg", result.displays[0].svg + "\n", regenerate)


def test_the_api_page():
    failed, tried = doctest.testfile(str(ROOT / "docs/api.md"), module_relative=False, encoding="utf-8")
    assert (failed, tried > 0) == (0, True)
    page = (ROOT / "docs/api.md").read_text("utf-8")
    names = [*egg_repl.__all__, *[name for name in vars(Session) if name[0] != "_"]]
    assert [name for name in names if f"`{name}" not in page] == []


def test_the_architecture_page_lists_the_passes_in_order():
    section = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## Passes")[2].partition("\n## ")[0]
    assert tuple(re.findall(r"(?m)^\| `(.*?)` \|", section)) == PASSES


def test_the_map_has_every_folder_and_command_and_names_only_files_that_exist():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    mapped, starts = set(), []
    for indent, folder, start in re.findall(r"(?m)^\| (&nbsp; )?`(\w+)/` \|.*\| `(.*)` \|$", page):
        if not indent:
            package = ROOT / folder
        place = package / folder if indent else package
        mapped.add(place)
        starts.append(place / start)
    packages = {path.parent for path in ROOT.glob("*/__init__.py")} - {ROOT / "benchmarks"}
    folders = {path for package in packages for path in package.iterdir() if path.is_dir() and path.name[0] != "_"}
    assert mapped == packages | folders
    named = [ROOT / name for name in re.findall(r"`((?:compiler|runtime|egg_\w+|tests)/[a-z_0-9/.]+)`", page)]
    assert [path for path in starts + named if not path.exists()] == []
    subcommands = [path.stem for path in ROOT.glob("egg_repl/cli/subcommands/[a-z]*.py")]
    assert [name for name in subcommands if f"`egg {name}`" not in page] == []


def test_the_site_builds_strictly_and_is_highlighted(tmp_path):
    subprocess.run([BIN / "mkdocs", "build", "--strict", "--site-dir", tmp_path], cwd=ROOT, check=True)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert '<span class="gp">In [1]: </span>' in page
    assert '<span class="nf">fib</span>' in page
