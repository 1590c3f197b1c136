"""The recipes for a new form and a new pass in docs/architecture.md work when they are followed to the letter."""

import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
# For each step, the line before which its code goes. The first goes at the end of its file.
PLACES = [None, r'Form\("\(istuple x\)"', r'case "negate"']


def test_adding_a_form(tmp_path):
    shutil.copytree(ROOT / "compiler", tmp_path / "compiler")
    recipe = (ROOT / "docs/architecture.md").read_text().partition("### A form")[2].partition("\n###")[0]
    steps = re.findall(r"(?ms)^\d\. [^`]*`(compiler/\S+)`.*?```python\n(.*?) *```", recipe)
    for (name, code), place in zip(steps, PLACES, strict=True):
        text = (tmp_path / name).read_text()
        line = re.search(rf"(?m)^( *){place}" if place else r"()\Z", text)
        added = textwrap.indent(textwrap.dedent(code), line[1])
        (tmp_path / name).write_text(text[: line.start()] + added + text[line.start() :])
    script = """
        from egg_repl import Session
        with Session() as session:
            print(session.run("(tuple (abs -3) (abs 4))").value, session.complete("(ab", 3).matches)
            print(session.inspect("abs", 0))
            for cell in ("(abs true)", "%type (abs true)", "%type (if (abs 1) 2 3)"):
                print(session.run(cell).error.message)
    """
    ran = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout.splitlines() == [
        "(tuple 3 4) ['abs']",
        "(abs n)",
        "The number without its sign.",
        "invalid argument - not a number: abs needs a number, got true",
        "Type error: abs needs Num, found Bool",
        "Type error: the test of an if needs Bool, found Num",
    ], ran.stderr


def test_adding_a_pass(tmp_path):
    shutil.copytree(ROOT / "compiler", tmp_path / "compiler")
    recipe = (ROOT / "docs/architecture.md").read_text().partition("### A pass")[2]
    row = re.search(r"(?s)```python\n(.*?) *```", recipe)[1].replace("NAME", "forget")
    (tmp_path / "compiler/passes/forget.py").write_text("def forget(function):\n    function.entry.instrs[:1] = []\n")
    text = (pipeline := tmp_path / "compiler/pipeline.py").read_text().replace("LATE = (\n", f"LATE = (\n{row}")
    pipeline.write_text(text.replace("\nMOST_ROUNDS", "from compiler.passes.forget import forget\n\nMOST_ROUNDS"))
    script = """
        from egg_repl import Session
        with Session() as session:
            session.run("(fun (f n) (add1 n))")
            print(["check is" in session.run(f"%ir {name} f").displays[0].text for name in ("clone", "forget")])
    """
    ran = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout == "[True, False]\n", ran.stderr
