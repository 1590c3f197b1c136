"""Source text as people save and paste it, and at its limits."""

import codecs
import io

import pytest
from support import command, limit_memory, value_of
from support.large_programs import SIZES, wide_let_of_lasting_tuples

from egg_text.decoding import decode_stream

PROGRAM = '; dialect: egg\n; café\n(fun (f s)\n  (string s "é€"))\n(f "a\nb")\n'
SAVED = {
    "utf-8": PROGRAM.encode(),
    "utf-8 with a mark": PROGRAM.encode("utf-8-sig"),
    "utf-16-le": codecs.BOM_UTF16_LE + PROGRAM.encode("utf-16-le"),
    "utf-16-be": codecs.BOM_UTF16_BE + PROGRAM.replace("\n", "\r\n").encode("utf-16-be"),
    "windows-1252": PROGRAM.encode("cp1252"),
    "crlf": PROGRAM.replace("\n", "\r\n").encode(),
    "cr": PROGRAM.replace("\n", "\r").encode(),
    "no last line end": PROGRAM.strip().encode(),
    "pasted spaces": PROGRAM.replace("  (", "\u00a0\u2003(").replace("f s", "f\u200bs").encode(),
}
C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.mark.parametrize("how", SAVED)
def test_files_and_pipes_under_the_c_locale(tmp_path, how):
    (path := tmp_path / "mon café.snek").write_bytes(SAVED[how])
    assert command("egg", "run", path, env=C_LOCALE) == (0, "a\nbé€\n", "")
    assert command("egg-repl", path, env=C_LOCALE) == (0, '"a\\nbé€"\n', "")
    assert command("egg-repl", stdin=SAVED[how], env=C_LOCALE) == (0, '"a\\nbé€"\n', "")


@pytest.mark.parametrize("how", SAVED)
def test_a_pipe_that_gives_one_byte_at_a_time(how):
    class Trickle(io.BytesIO):
        def read1(self, size):
            return self.read(1)

    assert "".join(decode_stream(Trickle(SAVED[how]))) == "".join(decode_stream(io.BytesIO(SAVED[how])))


@pytest.mark.parametrize("space", "\t\x0c\u00a0\u2009\u200b\u200d\u2028\u202f\u2060\u3000\ufeff")
def test_pasted_spaces_separate_tokens(session, space):
    assert value_of(session, f"{space}(+{space}1{space}2){space}") == "3"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\u2028"])
def test_any_line_end_counts_one_line(session, end):
    assert session.run(f"; note{end}1{end}oops", name="p").error.text.startswith("p:3:1:")


def test_paths_with_spaces_and_accents_under_the_c_locale(tmp_path):
    (tmp_path / "à b.snek").write_text("(define x 1)\n(add1 nil)")
    status, output, errors = command("egg-repl", stdin="%load à b.snek\nx\n%save ü c.snek", cwd=tmp_path, env=C_LOCALE)
    assert (status, output) == (1, "1\n")
    assert errors.startswith("à b.snek:2:7: error: ")
    assert "(define x 1)" in (tmp_path / "ü c.snek").read_text()


@pytest.mark.parametrize("tool", [["egg", "run"], ["egg-repl"]])
@pytest.mark.parametrize(("name", "reason"), [("absent.snek", "No such file or directory"), (".", "it is a folder")])
def test_a_file_that_cannot_be_read(tmp_path, tool, name, reason):
    assert command(*tool, name, cwd=tmp_path) == (2, "", f"error: cannot read {name}: {reason}\n")


TOO_MUCH = {
    "size": (lambda: "1 " * (5 << 20), "8 MiB"),
    "one token": (lambda: "x" * (9 << 20), "8 MiB"),
    "nesting": (lambda: "(add1 " * 10_001 + "0" + ")" * 10_001, "10,000 levels"),
    "only parentheses": (lambda: "(" * (7 << 20), "10,000 levels"),
    "a long name": (lambda: "x" * (7 << 20), "Unbound variable"),
    "a long number": (lambda: "9" * (7 << 20), "Invalid number"),
    "a long line": (lambda: f"(add1 {' ' * (7 << 20)} oops)", "Unbound variable identifier oops"),
    "an open string": (lambda: '"' + "\\n" * (3 << 20), "never closed"),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_limits_refuse_briefly_under_a_cap_on_memory_and_time(tmp_path, case):
    text, phrase = TOO_MUCH[case]
    (path := tmp_path / "big.snek").write_text(text())
    caps = limit_memory(400 << 20, cpu_seconds=30)
    for wanted, run in ((2, ["egg", "run", path]), (1, ["egg-repl"])):
        status, output, errors = command(*run, stdin=text(), preexec_fn=caps)
        assert (status, output) == (wanted, "")
        assert phrase in errors
        assert len(errors) < 1000


def test_an_endless_file_is_refused():
    status, _, errors = command("egg", "check", "/dev/zero", preexec_fn=limit_memory(400 << 20))
    assert (status, "8 MiB" in errors) == (2, True)


@pytest.mark.parametrize("make", SIZES, ids=lambda make: make.__name__)
def test_large_programs(tmp_path, make):
    text, answer = make(SIZES[make])
    (path := tmp_path / "large.snek").write_text(text)
    assert command("egg", "run", path, 1) == (0, f"{answer}\n", "")


def test_the_collector_visits_all_of_a_vast_frame(tmp_path):
    text, answer = wide_let_of_lasting_tuples(400)
    (path := tmp_path / "large.snek").write_text(text)
    assert command("egg", "run", path, 1, env={"EGG_GC": "stress,verify"}) == (0, f"{answer}\n", "")


def test_a_course_servers_cap_on_address_space():
    cells = "(fun (f n) (add1 (f n)))\n(define t (make-tuple 1000000 1))\n(f 0)\n(tuple-len t)"
    status, output, errors = command("egg-repl", stdin=cells, preexec_fn=limit_memory(2 << 30))
    assert (status, output) == (1, "1000000\n")
    assert "stack overflow" in errors
