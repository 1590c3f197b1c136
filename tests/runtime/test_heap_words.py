"""A cap on live data in words, given to `egg run`, to `egg build` or to the executable."""

import subprocess

import pytest
from support import command
from support.whole_programs import cases, failure, printed

# The fewest words in which each runs, where a vector costs its length plus two.
COURSE = {
    "one vector": ("(vec 1 2 3)", 5),
    "an empty vector": ("(vec)", 2),
    "make-vec": ("(make-vec 100 nil)", 102),
    "garbage": ("(block (vec 1 2) (vec 3 4) (vec 5 6))", 4),
    "a variable that is never read": ("(let ((a (vec 1))) (vec 2 3))", 7),
    "a variable out of scope": ("(block (let ((a (vec 1))) a) (vec 2 3))", 4),
    "an overwritten variable": ("(let ((a (vec 1))) (block (set! a nil) (vec 2 3)))", 4),
    "a waiting operand": ("(= (vec 1) (vec 2 3))", 7),
    "a parameter": ("(fun (f a) (vec 2 3)) (f (vec 1))", 7),
    "an unfinished call": ("(fun (g) (vec 2 3)) (fun (f a) (vec-len (g))) (f (vec 1))", 7),
    "what is shared counts once": ("(let ((a (vec 1))) (vec a a))", 7),
    "a cycle that is dropped": ("(block (let ((a (vec 1))) (vec-set! a 0 a)) (vec 2 3))", 4),
    "a list built in a loop": (
        "(let ((l nil) (n 50)) (loop (if (= n 0) (break 0) (block (set! l (vec n l)) (set! n (sub1 n))))))",
        200,
    ),
}


@cases(COURSE)
def test_the_courses_count(text, expected):
    assert printed(text, "forest-flame", heap_words=expected) == printed(text, "forest-flame", collectors=[""])
    assert "out of memory" in failure(text, "forest-flame", heap_words=expected - 1)[1]


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.snek").write_text("; dialect: gardener\n(let ((unused (vec 0))) (make-vec input 7))")
    return "p.snek"


def outcome(status, output, errors):
    return output if status == 0 else (status, "out of memory" in errors)


def built(*arguments):
    done = subprocess.run(["./p", *map(str, arguments)], capture_output=True, text=True)
    return outcome(done.returncode, done.stdout, done.stderr)


def test_egg_run(program):
    assert outcome(*command("egg", "run", "--heap-words", 7, program, 2)) == "[7, 7]\n"
    assert outcome(*command("egg", "run", "--heap-words", 6, program, 2)) == (1, True)


def test_the_executables_argument_replaces_what_was_built_in(program):
    assert command("egg", "build", "--heap-words", 6, program, "-o", "p") == (0, "", "")
    assert [built(1), built(2), built(2, 7), built(1, 5)] == ["[7]\n", (1, True), "[7, 7]\n", (1, True)]


def test_an_optimised_executable_is_charged_only_for_what_it_keeps(program):
    assert command("egg", "build", program, "-o", "p") == (0, "", "")
    assert [built(2, 4), built(2, 3), built(2, 0)] == ["[7, 7]\n", (1, True), (1, True)]


def test_the_cap_never_rises_above_the_heap_limit(program):
    assert command("egg", "build", "--heap-limit", "1K", program, "-o", "p") == (0, "", "")
    assert built(1000, 10**30) == (1, True)


def test_other_dialects_count_the_words_in_memory():
    assert printed("(make-tuple 3 0)", heap_words=4) == "(tuple 0 0 0)"
    assert "out of memory" in failure("(make-tuple 3 0)", heap_words=3)[1]


@pytest.mark.parametrize("count", ["-1", "1e3", "ten", "", "9" * 30])
def test_a_bad_count(program, count):
    status, _, errors = command("egg", "run", f"--heap-words={count}", program, 1)
    assert (status, "expected a number of words" in errors) == (2, True)


def test_a_bad_count_for_the_executable():
    message = failure("0", arguments=[1, "ten"])[1]
    assert message.endswith("Invalid input: heap-words must be a count, found ten")
