"""%asm and %ir: inner functions, clones, folded stubs, and the comparison."""

import re
from collections import Counter
from html import unescape

import pytest

from compiler.pipeline import PASSES
from egg_repl import Console

SUM = """(fun (sq x) (* x x))
(fun (sum l)
  (if (= l nil)
      0
      (+ (sq (index l 0))
         (sum (index l 1)))))"""
MAP = "(fun (map f l) (if (= l nil) nil (tuple (f (index l 0)) (map f (index l 1)))))"


def shown(session, text, **options):
    result = session.run(text, **options)
    assert result.error is None, result.error.text
    return result.displays[0]


def labels(text):
    return re.findall(r"(?m)^fun_(\S+):", text)


def instructions(lines):
    return Counter(filter(None, [line.partition(";")[0].strip() for line in lines if line.startswith("    ")]))


def rows(text):
    """The two columns under each source line."""
    found = {}
    for part in text.split("\n\n")[1:]:
        head, *lines = part.split("\n")
        found[head] = list(zip(*[(line + " ").split(" │ ") for line in lines], strict=True))
    return found


def test_a_notebook_folds_the_stubs_and_nothing_else(session):
    session.run(SUM)
    display = shown(session, "%asm sum")
    before, summary, inside = re.fullmatch(r"(?s)(.*)<details><summary.*?>(.*)</summary>(.*)", display.html).groups()
    assert summary == f"{display.text.count('jmp egg_fail')} failure stubs"
    assert "egg_fail" not in before
    assert unescape(re.sub("<.*?>", "", inside)) == display.text[display.text.index("\n.fail") + 1 :]


def test_the_comparison_holds_each_instruction_once_under_its_line(session):
    session.run(SUM)
    found = rows(shown(session, "%asm --compare sum").text)
    assert [head.split()[1] for head in found] == ["1", "3", "4", "5", "6"]
    assert "    call fun_sq" in map(str.rstrip, found["; 5 | (+ (sq (index l 0))"][0])
    plain, inlined = found.pop("; 1 | (fun (sq x) (* x x))")
    assert (plain[0].strip(), inlined[0].strip()) == ("fun_sq:", "; in fun_sum")
    for side, setting, extra in ((1, "on", inlined), (0, "off", ())):
        session.run(f"%opt {setting}")
        listing = shown(session, "%asm sum").text.partition("\n.fail")[0].split("\n")
        compared = instructions([*extra, *[line for columns in found.values() for line in columns[side]]])
        del compared["..."]
        assert compared == instructions(listing)


@pytest.mark.parametrize("setting", ["on", "off"])
@pytest.mark.parametrize("text", ["%asm --compare (+ 1 2)", "%asm (+ 1 2) --compare", "%%asm --compare\n(+ 1 2)"])
def test_both_sides_are_there_whatever_the_setting(session, setting, text):
    session.run(f"%opt {setting}")
    [(plain, optimised)] = rows(shown(session, text).text).values()
    assert any(line.startswith("    add ") for line in plain)
    assert any("12  ; 3" in line for line in optimised)


def test_the_comparison_fits_a_narrow_terminal_and_keeps_text_as_text(session):
    console = Console()
    console.width = 50
    display = shown(session, '%asm --compare (tuple "<img src=x>" 1234567890123)', listener=console, name="<i>")
    assert max(len(line) for line in display.text.split("\n") if "│" in line) == 50
    assert set(re.findall(r"</?(\w+)", display.html)) == {"table", "tr", "td", "pre", "span", "b", "details", "summary"}


@pytest.mark.parametrize("command", ["%asm", "%asm --compare"])
def test_a_long_listing_is_cut(session, command):
    text = shown(session, f"{command} (block {'(print input) ' * 1200})").text
    assert text.count("\n") < 2010
    assert text.endswith("more lines; `egg asm` writes them all")


def test_clones_come_with_their_function(session):
    session.run(f"{MAP} (define l (tuple 1 nil))")
    for _ in range(2):
        session.run("(map (fn (x) (* x 2)) l)")
    [clone] = labels(shown(session, "%asm map").text)
    assert re.fullmatch(r"map#fn#\d+", clone)
    assert labels(shown(session, f"%asm {clone}").text) == [clone]
    assert f"fun_{clone}:" in shown(session, "%asm --compare map").text
    assert re.findall(r"(?m)^fun (.*)", shown(session, "%ir map").text) == ["map", clone]
    for name in PASSES:
        assert shown(session, f"%ir {name} map").text.startswith("fun map\n")


def test_inner_functions_are_shown_before_and_after_a_run(session):
    session.run("(fun (from n) (generator (loop (yield (fn () n)))))")
    for _ in range(2):
        assert [name.partition("#")[0] for name in labels(shown(session, "%asm from").text)] == [
            "from",
            "generator",
            "fn",
        ]
        assert shown(session, "%ir from").text.count("fun ") == 3
        session.run("(define g (from 1)) (define f (next g 0))")
    [inner] = labels(shown(session, "%asm f").text)
    assert inner.startswith("fn#")
    assert labels(shown(session, f"%asm {inner}").text) == [inner]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("%asm --compare", "expected %asm [--compare]"),
        ("%asm --compare ghost", "Unbound variable identifier ghost"),
        ("%asm fn#99", "Invalid"),
    ],
)
def test_mistakes(session, text, message):
    assert message in session.run(text).error.message


FACT = "(fun (fact n)\n  (if (= n 0)\n      1\n      (* n (fact (sub1 n)))))"


@pytest.mark.parametrize("before", ["", "(fact 5) (fact (fact 3))"])
def test_passes_that_multiply_code_are_left_out_and_named(session, before):
    session.run(f"{FACT} {before}")
    lean, whole = (shown(session, f"%asm {flag} fact").text.split("\n") for flag in ("", "--all"))
    assert lean[0] == "; left out: unroll-recursion, which only multiplies code; --all shows what runs"
    assert (len(lean) <= 60 < len(whole), lean[1]) == (True, whole[0])
    text = shown(session, "%asm --compare fact").text
    plain, optimised = map(int, re.findall(r"(\d+) instructions", text))
    assert (text.split("\n")[0], optimised < plain) == (lean[0], True)
    assert "left out" not in shown(session, "%asm fact --all --compare").text


def test_nothing_is_said_to_be_left_out_where_nothing_is(session):
    session.run(f"{FACT} (fun (f x) (block (print (fact x)) (print (fact x)) x))")
    assert shown(session, "%asm (fun (g x) (add1 x))").text.startswith("; g, for any arguments")
    session.run("%opt off")
    assert "left out" not in shown(session, "%asm fact").text


@pytest.mark.parametrize("command", ["%asm", "%asm --compare"])
def test_no_line_is_wider_than_the_terminal(session, command):
    code = f"(fun (f a-long-name) (tuple {'(add1 a-long-name) ' * 9}))"
    assert max(map(len, shown(session, f"{command} {code}", listener=Console()).text.split("\n"))) == 80
