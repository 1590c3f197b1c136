"""`--yours`: the views and the debugger, on a student's program."""

import re
from xml.dom.minidom import parseString

import pytest
from support.naive import naive_project

from egg_repl import Console, Session

LIST = "(fun (upto n)\n  (if (= n 0) nil (vec n (upto (sub1 n)))))"

# The naive compiler lets its runtime allocate. This one does it in line, from r15, and has a fault for three sizes.
IN_LINE = """            self.emit("mov qword [r15], 0", f"mov qword [r15 + 8], {2 * (count - (count == 4))}")
            self.emit("lea rax, [r15 + 1]", f"add r15, {8 * (count + 2 - (count == 3))}")
            self.emit(*["sar qword [rsp], 1"] * (count == 6))
"""


def _replace(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    project = naive_project(tmp_path_factory.mktemp("yours") / "forest-flame", "forest-flame", "nil-access")
    allocation = '            self.emit(f"mov rdi, {count}")\n            self.call_runtime("snek_allocate")\n'
    _replace(project / "src/operations.py", allocation, IN_LINE)
    entry = 'self.emit(f"{label}:", "push rbp", "mov rbp, rsp", f"{label}_body:")'
    _replace(project / "src/translate.py", entry, f'{entry}; self.emit(*["mov r15, heap"] * (not self.current))')
    _replace(
        project / "src/translate.py", '"""section .text', '"""section .bss\nalignb 8\nheap: resq 1000\nsection .text'
    )
    with Session() as session:
        assert session.run(f"%compare {project}\n{LIST}", listener=Console()).error is None
        yield session


class Person(Console):
    width = 200

    def __init__(self, *lines):
        self.lines = list(lines)

    def ask(self, prompt):
        return self.lines.pop(0) if self.lines else None


def shown(session, text, *lines):
    result = session.run(text, listener=Person(*lines))
    assert result.error is None, result.error.text
    return [display.text for display in result.displays] if lines else result.displays[0].text


def meanings(table):
    return [line.split(maxsplit=2)[2] for line in table.split("\n") if line.startswith("0x")]


def test_constants_are_explained_where_they_are_values(session):
    text = shown(session, "%asm --yours (if (= 21 input) (vec nil true) (upto 1))")
    assert text.startswith("; Your number n is 2n, false is 3, true is 7, nil is 1.\n; Your vec is its address + 1")
    remarks = set(re.findall(r"│ +(.*?)  ; (.*)", text))
    assert remarks >= {("mov rax, 42", "21"), ("mov rax, 1", "nil"), ("cmp rax, 3", "false"), ("sub rax, 2", "1")}
    assert ("mov qword [r15 + 8], 4", "length 2") in remarks
    assert not [code for code, _ in remarks if re.match("test|add rsp|add r15|mov rdi", code)]


def test_each_function_stands_beside_ours(session):
    sections = shown(session, "%asm --yours --compare upto").split("\n\n")
    [function] = [section for section in sections if section.startswith("; upto")]
    assert re.search(r"fun_upto: +│ fun_7570746f:", function)
    assert re.search(r"snek_main: +│ our_code_starts_here:", "".join(sections))


def test_a_right_heap_has_its_garbage_and_no_marks(session):
    display = session.run("%heap --yours (block (vec true) (upto 1))").displays[0]
    assert [" ".join(meaning.split()) for meaning in meanings(display.text)] == [
        *("header", "header a vec of length 1", "boolean [0] true"),
        *("header", "header a vec of length 2", "number [0] 1", "nil [1] nil"),
    ]
    assert "wrong" not in display.text.lower() + display.svg


@pytest.mark.parametrize(
    ("code", "fault", "instruction"),
    [
        ("(vec 1 2 3 4)", "should give the length 4", "mov qword [r15 + 8], 6"),
        ("(vec 1 2 3 4 5 6)", "should be 0xc, which is 6", "mov [rax + 55], rcx"),
        ("(vec (vec 1 2 3))", "should be 0x6, which is 3", "mov qword [r15], 0"),
        ("(block (vec 1 2 3) (vec 4))", "starts one vec inside another", "mov qword [r15], 0"),
    ],
)
def test_a_wrong_word_is_marked_with_the_instruction_that_wrote_it(session, code, fault, instruction):
    display = session.run(f"%heap --yours {code}").displays[0]
    assert re.search(
        rf"Wrong: the word at (0x\w+) {fault}.*\nIt was written by out.s:\d+, {re.escape(instruction)}", display.text
    )
    [address] = {line.split()[0] for line in display.text.split("\n") if line.endswith("<- wrong")}
    assert f"Wrong: the word at {address}" in display.text
    assert "#f6c9c4" in parseString(display.svg).toxml()


def test_the_stack_at_its_deepest_and_at_a_failure(session):
    text = shown(session, "%stack --yours (upto 2)")
    assert text.startswith("Your stack at its deepest: 4 frames")
    assert re.findall(r"argument = (\d)", text) == ["2", "1", "0"]
    assert (text.count("saved rbp"), text.count("return address, to #"), text.count("<- rbp")) == (4, 3, 1)
    assert "... 35 more frames" in shown(session, "%stack --yours (upto 40)")
    assert re.search(r"#1 fun_\w+, at out.s:\d+, jnz error_invalid", shown(session, "%stack --yours (upto true)"))
    assert re.search(r"mov rax, \[rax \+ 7\](.|\n)*It ended so: killed", shown(session, "%stack --yours (vec-len nil)"))


def test_stepping_by_instruction(session):
    lines = [
        "b upto, [rsp + 8] = 2",
        "c",
        "s",
        "where",
        "rbp?",
        "r",
        "%heap rax",
        "back",
        "back c",
        "zz",
        "(+ 1 2)",
        "cl",
        "c",
    ]
    _, _, _, stop, step, where, origin, left, heap, back, again, unknown, snek, _, end = shown(
        session, "%debug --yours (upto 3)", *lines
    )
    assert re.match(r"breakpoint\nout.s:\d+:1: in fun_7570746f\n +\d+ \| push rbp", stop)
    assert re.search(r"mov rbp, rsp\n.*\n  rsp = 0x\w+, was 0x\w+\n  \[rsp\] = 0x\w+$", step)
    assert (where.count("fun_7570746f, at"), "mov rbp, rsp" in origin) == (3, True)
    assert ("([1, nil])" in left, "a vec of length 2" in heap, "| ret" in back) == (True, True, True)
    assert again.split("\n")[:3] == stop.split("\n")[:3]
    assert ("no command or variable" in unknown, "write a register" in snek) == (True, True)
    assert end == "the program has ended, and printed:\n[3, [2, [1, nil]]]"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("%heap --yours (+ 1", "never closed"),
        ("%heap --yours (nope 1)", "nope"),
        ("%stack --yours upto", "call it, as in (upto n)"),
        ("%asm --yours (fun (f) 1)", "only defines functions"),
        ("%heap --yours", "expected %heap"),
    ],
)
def test_mistakes(session, text, words):
    assert words in session.run(text).error.text


def test_it_needs_a_compiler_and_says_what_it_could_not_learn(tmp_path):
    project = naive_project(tmp_path / "forest-flame", "forest-flame")
    _replace(project / "src/operations.py", "{15 + 8 * i}", "{15 + 8 * (count - 1 - i)}")
    with Session() as session:
        assert "%compare FOLDER" in session.run("%heap --yours 1").error.text
        shown(session, f"%compare {project}\n%compare")
        text = shown(session, "%heap --yours (vec 5 true)")
    assert "The layout of your vec could not be learned, so its words are raw." in text
    assert [meaning.split()[-1] for meaning in meanings(text)] == ["true", "5"]


def test_a_file_and_its_input_may_stand_for_the_code(session, tmp_path):
    (path := tmp_path / "pair.snek").write_text("; a pair\n(fun (pair x) (vec x x))\n(pair input)\n")
    assert "[1] 21" in shown(session, f"%heap --yours {path} 21")
    assert shown(session, f"%debug --yours {path} true", "c")[-1].endswith("[true, true]")
