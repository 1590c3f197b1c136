"""`%asm` and `%ir`."""

import re

import pytest
from support.console import SUM, shown

from compiler.pipeline import PASSES


def test_asm_shows_what_really_ran(session, monkeypatch):
    session.run(SUM)
    assembled, build = [], session._engine.toolchain.build
    monkeypatch.setattr(
        session._engine.toolchain, "build", lambda text, more: assembled.append(text) or build(text, more)
    )
    session.run("(sum (tuple 1 nil))")

    def instructions(text):
        """Without what only pads them, or gives their size."""
        lines = [line.partition(";")[0].strip().replace("near ", "") for line in text.splitlines()]
        return "\n".join(line for line in lines if line and not line.startswith(("db ", "align ")))

    listing = shown(session, "%asm --all sum")
    assert instructions(listing) in instructions(assembled[-1])
    assert re.search(r"cmp \w+, 1  ; nil +; 4 \| \(if \(= l nil\)", listing)


def test_asm_of_a_definition_defines_nothing(session):
    assert "fun_next:" in shown(session, "%%asm\n(fun (next n) (add1 n))")
    assert shown(session, "%ir (fun (a) (b)) (fun (b) 1)").count("fun ") == 2
    assert shown(session, "%who") == "Nothing is defined."


def test_opt_off_shows_the_plain_translation(session):
    assert "add " not in shown(session, "%asm (+ 1 2)")
    session.run("%opt off")
    assert "add " in shown(session, "%asm (+ 1 2)")
    assert shown(session, "%opt") == "off"


@pytest.mark.parametrize("name", PASSES)
def test_ir_after_each_pass(session, name):
    session.run(SUM)
    assert shown(session, f"%ir {name} sum").startswith("fun sum\n  b0(l):")
    assert ("add.checked 1, 2" in shown(session, f"%ir {name} (+ 1 2)")) == (
        PASSES.index(name) < PASSES.index("number-values")
    )


def test_source_stays_text_in_html(session):
    html = session.run('%asm (print "</pre><script>x</script>") ; <img src=x>', name="<b>").displays[0].html
    assert set(re.findall(r"</?(\w+)", html)) == {"table", "tr", "td", "pre", "span"}
    assert "&lt;script&gt;" in html
