"""%heap: the table of real memory, and the picture."""

import base64
import re
from xml.etree import ElementTree

import pytest
from support import value_of

from egg_repl.views.diagram.boxes import ARROW, CYCLE

SVG = "{http://www.w3.org/2000/svg}"


def heap(session, text):
    result = session.run(f"%heap {text}")
    assert result.error is None, result.error.text
    return result.displays[0].text, ElementTree.fromstring(result.displays[0].svg)


def texts(svg):
    return [element.text.replace("\u00a0", " ") for element in svg.iter(f"{SVG}text")]


def arrows(svg):
    return [dot.get("fill") for dot in svg.iter(f"{SVG}circle")]


def test_the_table_shows_the_specified_words(session):
    rows = [line.split()[:3] for line in heap(session, "(tuple -1 (tuple true) nil)")[0].splitlines()[2:] if line]
    start = int(rows[0][0], 16)
    assert [int(row[0], 16) - start for row in rows] == [0, 8, 16, 24, 32, 40]
    assert [int(row[1], 16) for row in rows] == [1 << 2, 7, 3 << 2, 2**64 - 4, start + 1, 1]
    assert [row[2] for row in rows] == ["header", "boolean", "header", "number", "tuple", "nil"]


def test_a_shared_tuple_is_drawn_once(session):
    _, svg = heap(session, "(let ((leaf (tuple 77))) (tuple leaf leaf))")
    assert texts(svg).count("77") == 1
    assert arrows(svg) == [ARROW] * 3


def test_a_cycle_is_drawn_as_one(session):
    _, svg = heap(session, "(let ((t (tuple 1 nil))) (update! t 1 (tuple 2 t)))")
    assert arrows(svg) == [ARROW, ARROW, CYCLE]


def test_it_changes_nothing(session):
    session.run("(define t (tuple 1)) 5")
    assert "[0] 2" in heap(session, "(update! t 0 2)")[0]
    assert value_of(session, "(tuple t _)") == "(tuple (tuple 1) 5)"


def test_a_large_heap_is_cut_with_a_note(session):
    session.run("(fun (range n l) (if (= n 0) l (range (sub1 n) (tuple n l))))")
    table, svg = heap(session, "(make-tuple 1000000 (range 1000000 nil))")
    note = "Cut to the nearest 40 objects and the first 13 words of each object."
    assert table.endswith(note)
    assert note in texts(svg)


def test_a_string_stays_text(session):
    table, svg = heap(session, '(tuple "<b>&\\u{0}\\u{fffe}]]>")')
    assert '"<b>&\\u{0}\\u{fffe}]]>"' in texts(svg)
    assert {element.tag.removeprefix(SVG) for element in svg.iter()} == {
        "svg",
        "title",
        "rect",
        "text",
        "circle",
        "path",
    }
    assert table.replace("\n", "").isprintable()


def test_a_global_that_has_moved_to_the_heap_is_named(session):
    session.run("(define total 3) (define p (& total))")
    table, svg = heap(session, "p")
    assert "the box of total" in table
    assert "& total" in texts(svg)


def test_other_dialects_keep_their_tags_and_indexes(session):
    session.run("%dialect immutable")
    assert re.search(r"0x0+a  number   \[1\] 5", heap(session, "(tuple 5)")[0])


def test_a_dialect_file_names_the_tuples_and_nil_and_its_text_stays_text(session, tmp_path):
    (tmp_path / "mine.toml").write_text(
        'extends = "diamondback"\nnil = "null"\nfirst-index = 1\n[forms]\n"(array e+)" = "build"\n'
        '[print]\nnil = "<b>&\\u001b"\n'
    )
    assert session.run(f"%dialect {tmp_path}/mine.toml").error is None
    table, svg = heap(session, "(array 5 null)")
    assert "an array of length 2" in table
    assert "[2] <b>&\ufffd" in table
    assert "<b>&\ufffd" in texts(svg)
    assert "<b>" not in session.run("%heap (array null)").displays[0].html


def test_the_length_is_no_cell(session):
    _, svg = heap(session, "(tuple 7 8 9)")
    assert [text for text in texts(svg) if text.isdigit()] == ["7", "8", "9"]
    assert "length 3" in texts(svg)


def test_several_values_are_drawn_with_what_they_share(session):
    session.run("(define a (tuple 77 nil)) (define b (tuple 88 a))")
    table, svg = heap(session, "a b (define c 1) (+ c 1) (block (gc) (tuple b))")
    assert texts(svg).count("77") == texts(svg).count("88") == 1
    assert {"a", "b", "(+ c 1)", "2"} <= set(texts(svg))
    places = dict(re.findall(r"(?m)^\(a value\).* ([ab]) -> (\w+)$", table))
    assert f"[1] -> {places['a']}" in table  # although the collector ran after `a` was computed
    assert f"[0] -> {places['b']}" in table


def test_a_notebook_gets_the_picture_with_the_table_under_it(session):
    [display] = session.run('%heap (tuple "<&>")').displays
    page = ElementTree.fromstring(re.sub("(<img .*?)>", r"\1/>", display.html))
    assert base64.b64decode(page.find("img").get("src").partition(",")[2]).decode() == display.svg
    assert page.find("details/pre").text == display.text


def test_the_pdf_indexes_its_objects_and_keeps_text_as_text(session):
    pdf = session.run('%heap ")\\\\(é"').displays[0].pdf
    assert pdf[int(pdf.split()[-2]) :].startswith(b"xref")
    offsets = re.findall(rb"(\d{10}) 00000 n", pdf)
    assert [pdf[int(offset) :].split()[:3] for offset in offsets] == [[b"%d" % n, b"0", b"obj"] for n in (1, 2, 3, 4)]
    assert '")\\\\(é"'.encode("cp1252").hex().encode() in pdf


@pytest.mark.parametrize("operand", ["-o '{}' (tuple 1)", "(tuple 1) -o '{}'", '-o "{}"'])
def test_it_saves_the_picture(session, tmp_path, operand):
    session.run("(tuple 1)")
    svg, pdf = tmp_path / "a b.svg", tmp_path / "a b.pdf"
    svg.write_text("an older picture")
    assert session.run(f"%heap {operand.format(svg)}").displays[0].svg + "\n" == svg.read_text()
    assert session.run(f"%heap {operand.format(pdf)}").displays[0].pdf == pdf.read_bytes()
    assert "length 1" in svg.read_text()


@pytest.mark.parametrize(
    ("operand", "message"),
    [
        ("-o", "expected %heap [--yours] [-o FILE] CODE"),
        ("-o (tuple 1)", "expected %heap [--yours] [-o FILE] CODE"),
        ("-o {}/a.svg", "expected %heap [--yours] [-o FILE] CODE"),
        ("-o {}/a.snek 1", "must end in .svg or .pdf"),
        ("-o {}/nowhere/a.svg 1", "cannot write"),
        ("-o {}/a.svg (index nil 0)", "null pointer"),
        ("(index nil 0) ; or -o {}/a.svg", "null pointer"),
        ("(fun (f) 1)", "only defines functions"),
        ("1 " * 41, "more than 40 values"),
    ],
)
def test_mistakes_write_nothing(session, tmp_path, operand, message):
    assert message in session.run(f"%heap {operand.format(tmp_path)}").error.message
    assert list(tmp_path.iterdir()) == []


def test_closures_show_their_code_and_share_their_boxes(session):
    session.run("(fun (counter step)\n (let ((n 70)) (tuple (fn () (set! n (+ n step)))\n (fn () n))))", name="<c>")
    session.run("(define c (counter 9)) ((index c 0))")
    session.run("%forget counter")
    table, svg = heap(session, "c")
    assert {"(fn () (set! n (+ n step)))", "(fn () n)", "n", "step", "9", "& n"} <= set(texts(svg))
    assert texts(svg).count("79") == 1
    assert "fn at <c>:3: (fn () n)" in table
    assert "step: 9" in table
    assert len(set(re.findall(r"n: -> (\w+)", table))) == 1


def test_a_function_that_captures_nothing_lies_in_the_code_table(session):
    session.run("(fun (inc x) (add1 x)) (define f inc)")
    table, svg = heap(session, "(tuple f inc) (block (fn (y) y))")
    assert texts(svg).count("(fun (inc x) (add1 x))") == texts(svg).count("(fn (y) y)") == 1
    assert "not shown" not in table
    session.run("%forget inc")
    assert "inc: (forgotten)" in heap(session, "f")[0]


def test_a_generator_says_where_it_waits(session):
    session.run("(define g (generator (let ((x 41))\n (block (yield 1)\n (yield x)))))")
    for state in ("not started", "waits at line 2: (yield 1)", "waits at line 3: (yield x)", "ended"):
        table, svg = heap(session, "g")
        assert state in texts(svg)
        assert state in table
        assert "x: 41" in table or state == "not started"
        session.run("(next g 0)")


def test_captured_copies_in_a_63_bit_dialect(session):
    session.run("%dialect fer-de-lance")
    assert re.search(r"0x0+a  number   x: 5", heap(session, "(let (x 5) (fn (y) (+ x y)))")[0])


def test_a_literal_is_labelled_once(session):
    lines = session.run("%heap 5 true (+ 1 2)").displays[0].text.split("\n")
    assert [line.split(maxsplit=4)[4] for line in lines[1:]] == ["5", "true", "(+ 1 2) = 3"]
