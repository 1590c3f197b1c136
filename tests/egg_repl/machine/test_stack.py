"""%stack: the words that it shows are the machine's."""

import re

import pytest
from support import value_of

FACT = "(fun (fact n)\n  (if (= n 0)\n 1\n (* n (fact (sub1 n)))))"


def stack(session, operand, failure=None):
    """The title, and the heading and the rows of each frame."""
    result = session.run(f"%stack {operand}")
    assert (failure in result.error.message) if failure else result.error is None, result.error
    title, *frames = re.split(r"\n(?=#)", result.displays[0].text)
    return title.partition("\n")[0], [[" ".join(line.split()) for line in frame.split("\n")] for frame in frames]


def test_the_frames_lie_end_to_end_with_tagged_words(session):
    session.run(FACT, name="<f>")
    title, frames = stack(session, "(fact 3)")
    assert title == "The stack at its deepest: 5 frames, 64 bytes"
    assert [frame[0] for frame in frames[1:4]] == [f"#{n} fact, in (fact (sub1 n)) at <f>:4" for n in (1, 2, 3)]
    assert [frame[2].split(" ", 1)[1] for frame in frames[1:]] == [
        *[f"[rsp] {n << 2:#x} number n = {n}, saved from rdi" for n in (3, 2, 1)],
        "rdi 0x0 number n = 0",
    ]
    addresses = [int(row.split()[0], 16) for frame in frames for row in frame if row.startswith("0x")]
    assert addresses == [*range(addresses[0], addresses[0] - 64, -8)]
    from_main, *recursive = [frame[1].split()[1] for frame in frames[1:]]
    assert {*recursive} == {recursive[0]} != {from_main}


def test_a_failure_shows_its_own_stack_and_then_the_error(session):
    session.run(f"{FACT} (fun (head a b c) (index c 0))")
    result = session.run("%stack (block (print (fact 9)) (add1 (head 1 (tuple 2) nil)))")
    assert (result.output, result.error.kind) == ("362880\n", "failed")
    title, frames = stack(session, "(block (fact 9) (add1 (head 1 (tuple 2) nil)))", "null pointer")
    assert title.startswith("The stack at the failure: 2 frames")
    assert [row.partition(" = ")[2] for row in frames[1][2:]] == ["1", "(tuple 2)", "nil"]


def test_it_prints_once_and_changes_nothing(session):
    session.run(f"{FACT} (define t (tuple 1)) 5")
    assert session.run("%stack (block (print (update! t 0 (fact 3))) (fact 5))").output == "(tuple 6)\n"
    assert value_of(session, "(tuple t _)") == "(tuple (tuple 1) 5)"


def test_tail_calls_leave_no_frames(session):
    session.run("(fun (count n) (if (= n 0) (error n) (count (sub1 n))))")
    assert len(stack(session, "(count 1000)", "0")[1]) == 2


def test_a_deep_stack_keeps_both_ends_and_shows_the_collectors_markers(session):
    session.run("(fun (deep n) (if (= n 0) (make-tuple 99999 0) (tuple (deep (sub1 n)))))")
    title, frames = stack(session, "(block (deep 3000) (deep 5000))")
    assert title.startswith("The stack at its deepest: 5,002 frames")
    assert [int(frame[0].split()[0][1:]) for frame in frames] == [0, 1, 2, 3, *range(4994, 5002)]
    assert frames[3][-1] == "... 4,990 more frames"
    session.run("(fun (fail n) (if (= n 0) (error (make-tuple 99999 0)) (tuple (fail (sub1 n)))))")
    _, frames = stack(session, "(fail 256)", "tuple")
    assert [row for frame in frames for row in frame if "the collector's marker, for the return address 0x" in row]


def test_an_overflow_shows_the_recursion(session):
    session.run(f"(fun (f {' '.join(f'a{n}' for n in range(60))}) (add1 (f {' '.join(f'a{n}' for n in range(60))})))")
    title, frames = stack(session, f"(f {'1 ' * 60})", "stack overflow")
    assert re.search(r"frames, 1,073,7\d\d,\d\d\d bytes", title)
    assert re.fullmatch(r"\.\.\. \d\d more slots", frames[1][2])


def test_closures_generators_and_boxes(session):
    text = """(let ((shared 7) (copied input))
      (for (x (generator (let ((own 8)) (yield ((fn (y) (block (set! shared y) (index copied 0))) own))))) x))"""
    _, frames = stack(session, text, "tuple")
    assert [frame[0].split()[1] for frame in frames] == ["the", "generator,", "fn,"]
    main, generator, inner = ("\n".join(frame) for frame in frames)
    assert "& shared = (& 8)" in main
    assert "(self) = <generator at" in generator
    assert {"y = 8", "shared = 8", "copied = false"} <= set(re.findall(r"\w+ = \w+", inner))


def test_the_deepest_moment_is_the_one_with_most_variables(session):
    session.run("(fun (from i) (generator (let ((twice (* i 2))) (yield twice))))")
    assert re.findall(r"\w+ = \d+", str(stack(session, "(next (from 3) 0)")[1][-1])) == ["i = 3", "twice = 6"]


def test_a_frame_too_large_to_tell_its_slots_apart(session):
    names = " ".join(f"a{n}" for n in range(300))
    session.run(f"(fun (head l) (index l 0)) (fun (f {names}) (tuple (head a0) {names}))")
    _, frames = stack(session, f"(add1 (f nil {' '.join(map(str, range(1, 300)))}))", "null pointer")
    assert [frame[0].split()[1] for frame in frames] == ["the", "f,", "head,"]
    numbers = re.findall(r"(0x\w+) number [\w ]+ = (\d+)", str(frames[1]))
    assert len({value for word, value in numbers if int(word, 16) == int(value) << 2}) > 20


def test_with_O_the_code_is_what_a_cell_would_run(session):
    session.run("(fun (len l) (if (= l nil) 0 (add1 (len (index l 1))))) (define l (tuple 1 (tuple 2 nil)))")
    assert "l = (tuple 2 nil)" in stack(session, "(len l)")[1][2][2]
    assert len(stack(session, "-O (len l)")[1]) < 4
    session.run("%opt off")
    assert "rsp" not in session.run("%asm len").displays[0].text
    assert "[rsp" not in str(stack(session, "(len l) -O")[1])


@pytest.mark.parametrize("operand", ["-O", "-o s.svg", "-O -o s.svg", "-o s.svg -O", "-o"])
def test_it_needs_code(session, operand):
    session.run("5")
    assert "expected %stack [-O|--yours] [-o FILE] CODE" in session.run(f"%stack {operand}").error.message
