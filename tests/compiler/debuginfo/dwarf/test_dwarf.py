"""Lines, frames and variables, as the real gdb finds them."""

import platform
import re

import pytest
from support.gdb import PROGRAM, build, frames, gdb, lines

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="gdb cannot start a program under qemu")


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("gdb"), PROGRAM)


def test_a_backtrace_has_one_frame_for_each_call(program):
    *_, stop, backtrace, _, outer = gdb(program, "break p.snek:3", "run", "bt", "frame 4", "info locals")
    assert stop.endswith("3\t      1\n")
    calls = [f"fact (n={n}) at p.snek:{4 if n else 3}" for n in range(4)]
    assert frames(backtrace) == [*calls, "main () at p.snek:27"]
    assert outer == "g = <generator at p.snek:17>\nf = <fn at p.snek:15>\nt = (tuple 1 (tuple 2 nil))\n"


def test_next_follows_the_source_to_the_end(program):
    answers = gdb(program, "tbreak sum-list!", "run", *["next"] * 14)
    assert lines(answers[1:]) == [6, 7, 8, 9, 11, 12, 9, 11, 12, 9, 10, 28, 29, 30, 31]
    assert "\n3\n" in f"\n{answers[13]}"  # what a line prints shows at once


def test_next_runs_off_the_end_of_the_program(tmp_path):
    answers = gdb(build(tmp_path, "(fun (main) 7)\n(let ((x (main)))\n x)"), "break snek_main", "run", "next", "next")
    assert re.fullmatch(r"7\n\[Inferior 1 .* exited normally\]\n", answers[-1])


@pytest.mark.parametrize(
    ("place", "hits"),
    [("p.snek:11", 4), ("p.snek:24", 2), ("p.snek:20", 4), ("p.snek:25", 1), ("report", 2), ("fn", 1)],
)
def test_a_breakpoint_is_hit_once_each_time_that_its_line_begins(program, place, hits):
    assert f"already hit {hits} time" in gdb(program, f"break {place}", "ignore 1 99", "run", "info breakpoints")[-1]


def test_closures_and_generators_show_their_variables(program):
    commands = "break fn", "run", "bt", "p k", "finish", "break p.snek:3", "continue", "bt", "frame 3", "p i"
    _, _, in_closure, k, result, _, _, in_generator, _, i = gdb(program, *commands)
    assert frames(in_closure) == ["fn (x=1) at p.snek:15", "main () at p.snek:29"]
    assert (k, i) == ("$1 = 5\n", "$3 = 2\n")
    assert result.endswith("Value returned is $2 = 7\n")
    assert frames(in_generator)[3:] == ["generator () at p.snek:20", "main () at p.snek:29"]


def test_many_variables_cost_few_instructions_and_odd_names_can_be_quoted(tmp_path):
    bindings = "\n".join(f"(v-{n} (+ input {n}))" for n in range(100))
    answers = gdb(build(tmp_path, f"(let ({bindings})\nv-7)"), "break 101", "run 1", "p 'v-50'", "disassemble")
    assert answers[2] == "$1 = 51\n"
    assert 1000 < answers[3].count("\n") < 4000


def test_optimised_code_unwinds_too(tmp_path):
    found = frames(gdb(build(tmp_path, PROGRAM, "-O1"), "run", "bt")[-1])
    assert found[0].endswith("at p.snek:11")
    assert found[-1].startswith("main () at")
    assert len(found) <= 2


def test_a_deep_stack_unwinds_from_inside_the_collector(tmp_path):
    text = "(fun (deep n)\n (if (= n 0) (gc) (block (make-tuple 100 0) (add1 (deep (sub1 n))))))\n(deep 1000)"
    found = frames(gdb(build(tmp_path, text), "break snek_gc", "run", "bt")[-1])
    assert found == ["snek_gc ()", *[f"deep (n={n}) at p.snek:2" for n in range(1001)], "main () at p.snek:3"]


EVERY_INSTRUCTION = """
count = seen = 0
while gdb.selected_inferior().pid and gdb.newest_frame().name() != "egg_finish":
    names, frame = [], gdb.newest_frame()
    if not frame.find_sal().symtab and frame.architecture().disassemble(frame.pc())[0]["asm"].startswith("ret"):
        frame, names = None, ["main"]  # at a `ret` in C, gdb follows a rule of its own
    while frame:
        names.append(frame.name())
        block = frame.block() if frame.find_sal().symtab else None
        while block and not block.is_static:
            for symbol in block:
                if symbol.name[0] == "v" and not (value := symbol.value(frame)).is_optimized_out:
                    assert str(value) == symbol.name[1:], (symbol.name, str(value), hex(frame.pc()))
                    seen += 1
            block = block.superblock
        frame = frame.older()
    assert names[-1] == "main" and set(names[1:]) <= {"main", "many", "fn", "generator"}, names
    gdb.execute("stepi", to_string=True)
    count += 1
print("checked", count, seen)
"""


@pytest.mark.parametrize("level", ["-O0", "-O1"])
def test_every_instruction_unwinds_and_no_variable_lies(tmp_path, level):
    """Each variable is named after its value."""
    numbers = range(1, 16)
    text = f"""(fun (many {" ".join(f"v{n}" for n in numbers)} again)
      (let ((v16 (add1 v15)) (box (tuple 0)) (f (fn (v20) (block (set! v2 2) (+ v20 (+ v1 v2)))))
            (g (generator (let ((v30 (+ v14 v16))) (block (yield (f 20)) (yield v30))))))
        (block (next g 0) (if again (gc) 0) (update! box 0 (tuple (next g 0)))
          (if again (many {" ".join(f"v{n}" for n in numbers)} false) (+ v16 v13)))))
    (add1 (many input {" ".join(map(str, numbers[1:]))} true))"""
    (script := tmp_path / "check.py").write_text(EVERY_INSTRUCTION)
    answer = gdb(build(tmp_path, text, level), "break main", "run 1", f"source {script}")[-1]
    count, seen = map(int, re.search(r"checked (\d+) (\d+)", answer).groups())
    assert count > 300
    assert seen > (count * 5 if level == "-O0" else 50)
