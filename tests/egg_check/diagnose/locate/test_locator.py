"""Faults planted in a Rust compiler. Those that do not meet in any one program share a build."""

import re
from contextlib import closing, contextmanager

import pytest
from support.naive import naive_project
from support.planted import FAULTS, LARGEST, planted_project

from compiler.dialects import DIALECTS
from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.locator import Locator
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import Location
from egg_check.runs.outcomes import Outcome
from egg_check.runs.settings import Settings
from egg_check.student.compiler import StudentCompiler
from egg_check.student.tracing import support

DIALECT = DIALECTS["forest-flame"]
CAUSES = {
    "unsigned": "`cmova` is for unsigned numbers, and Snek's are signed",
    "shr": "`shr` fills with zeros, which spoils a negative number; untag with `sar`",
    "misparsed": "<= is compiled just as < is",
    "no-jo": "in -, nothing tests whether `sub` overflows",
    "no-tag-test": "+ does not check that its first operand is a number",
    "input-in-rdi": "input is left in rdi, which is overwritten before it is read",
    "overlap": "one vec overlaps another: r15 is not moved past the first",
    "no-bounds": "an access goes outside its vec",
    "true-input": "the runtime passes false for the input true",
    **dict.fromkeys(["bad-operand", "keyword", "duplicate", "wording"], ""),
}


@contextmanager
def locating(project):
    with closing(StudentCompiler(project, Settings(jobs=1))) as student, closing(Reference(10)) as reference:
        yield (
            Locator(student, DIALECT),
            lambda text, input_=None: Sample(text, reference.answer(text, DIALECT, input_), input_),
        )


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    project = tmp_path_factory.mktemp("planted") / "compiler"
    lines = planted_project(project, *CAUSES)
    parser = project / "src/parser.rs"
    parser.write_text(parser.read_text().replace("[test, yes, no]", "[test, yes, no, ..]"))
    with locating(project) as (locator, sample):
        yield locator, sample, lines


def shows(location, file, line):
    return any(each.file == file and each.first <= line <= each.last for each in location.source_lines)


@pytest.mark.parametrize("name", CAUSES)
def test_a_fault_is_followed_to_its_instruction_and_its_line(planted, name):
    (locator, sample, lines), fault = planted, FAULTS[name]
    location = locator.locate(sample(fault.program, fault.input))
    assert location.cause == CAUSES[name]
    assert shows(location, fault.file, lines[name])
    assert sum(each.last - each.first + 1 for each in location.source_lines) <= 12
    if fault.mnemonic:
        assert location.instructions[0].text.split()[0] == fault.mnemonic


def test_a_repair_is_tried_on_other_programs_and_joins_findings(planted):
    locator, sample, lines = planted
    location = locator.locate(sample("(> 0 -1)"))
    assert location.instructions[0][1:] == ("cmova rax, rcx", "compared 0 with -1 as unsigned numbers")
    assert location.repair.startswith("with `cmovg` there, this and ")
    assert [each[:3] for each in location.source_lines] == [("src/main.rs", lines["unsigned"], lines["unsigned"])]
    assert locator.mends(location, sample("(if (> -7 2) 1 (+ 1 1))"))
    assert not locator.mends(location, sample(f"(- -2 {LARGEST})"))


def test_parentheses_in_comments_do_not_mislead_the_search_for_a_missing_check(planted):
    locator, sample, _ = planted
    for text in ("(if true 1 2 3)", "( ; not (let\n  if true ; nor (block\n  1 2 3)"):
        (shown,) = locator.locate(sample(text)).source_lines
        assert shown.text.strip().startswith('("if", [test, yes, no, ..])')


def test_nothing_is_said_of_a_program_that_passes(planted):
    locator, sample, _ = planted
    assert locator.locate(sample("(let ((x 3)) (+ x (print 4)))")) == Location()


def test_the_rules_of_the_stack(tmp_path):
    lines = planted_project(project := tmp_path / "p", "no-frame", "wrong-test")
    main = project / "src/main.rs"
    main.write_text(main.read_text().replace("  pop r14\n", "  pop rcx\n"))
    with locating(project) as (locator, sample):
        location = locator.locate(sample(FAULTS["no-frame"].program))
        assert location.cause.startswith("a value is kept below rsp across a call")
        assert [each.text for each in location.instructions] == [
            "call snek_print",
            "mov [rbp - 8], rax",
            "mov rax, [rbp - 8]",
            "sub rsp, 0",
        ]
        assert shows(location, "src/main.rs", lines["no-frame"])

        location = locator.locate(sample("(if false 1 2)"))
        assert location.cause == "the compiler writes `cmp rax, 0` where `cmp rax, 3` is needed"
        assert [warning.split("  ")[1][:31] for warning in location.warnings] == ["r14 is changed and not restored"]


@pytest.fixture(scope="module")
def careless(tmp_path_factory):
    """It misaligns rsp, tests for overflow after a comparison, and ignores the end of a heap of two words."""
    planted_project(project := tmp_path_factory.mktemp("careless") / "p")
    for file, old, new in [
        ("src/main.rs", "sub rsp, 1024", "sub rsp, 1032\n  mov r11, rdx"),
        ("src/main.rs", '"cmp rax, rcx"', '"cmp rax, rcx\\n  jo overflow"'),
        ("runtime/start.rs", "heap: *mut i64)", "heap: *mut i64, end: *mut i64)"),
        ("runtime/start.rs", "heap.as_mut_ptr())", "heap.as_mut_ptr(), heap.as_mut_ptr().add(2))"),
        (
            "runtime/start.rs",
            "    println!(",
            '    unsafe { std::arch::asm!("movaps [rsp - 64], xmm0") };\n    println!(',
        ),
    ]:
        (project / file).write_text((project / file).read_text().replace(old, new))
    with locating(project) as found:
        yield found


def test_a_misaligned_call_is_the_cause_of_a_crash_in_it(careless):
    locator, sample = careless
    location = locator.locate(sample("(print 1)"))
    assert location.cause == "rsp is not a multiple of 16 at the call of snek_print"
    assert [each.text for each in location.instructions] == ["call snek_print", "sub rsp, 1032"]
    assert location.repair.startswith("with rsp aligned there")


def test_a_test_of_a_flag_that_no_arithmetic_set(careless):
    locator, sample = careless
    location = locator.locate(sample(f"(< -2 {LARGEST})"))
    assert location.cause == "overflow is tested where no arithmetic has set the flag"
    assert location.instructions[0][1:] == ("jo overflow", "tests the flag that `cmp rax, rcx` left")


def test_a_write_past_the_end_of_the_heap(careless):
    locator, _ = careless
    location = locator.locate(Sample("(vec 1 2)", Outcome("error", phrases=("out of memory",)), heap_words=2))
    assert location.cause == "the heap is overrun: an allocation goes on without room"
    assert location.instructions[0][1:] == ("mov [r15 + 16], rax", "writes 0 bytes past the end of the heap")


def test_printing_is_not_blamed_for_a_crash_that_follows_the_right_output(tmp_path):
    planted_project(project := tmp_path / "p")
    runtime = project / "runtime/start.rs"
    runtime.write_text(runtime.read_text().replace("as_mut_ptr()) });", "as_mut_ptr()) }); std::process::abort();"))
    with locating(project) as (locator, sample):
        assert locator.locate(sample("(vec 1 2 3)")) == Location()


def test_printing_is_not_blamed_where_one_word_stands_for_two_values(tmp_path):
    planted_project(project := tmp_path / "p")
    source = project / "src/main.rs"
    source.write_text(re.sub(r"(const FALSE: \w+) = \w+", r"\1 = 0", source.read_text()))
    with locating(project) as (locator, sample):
        location = locator.locate(sample("(if true false 1)"))
    assert (location.cause, [each for each in location.source_lines if each.file == "runtime/start.rs"]) == ("", [])


def test_a_crash_in_printing_may_be_the_fault_of_either_side(tmp_path):
    planted_project(project := tmp_path / "p")
    source = project / "src/main.rs"
    source.write_text(source.read_text().replace("mov r15, rsi", "lea r15, [rsi + 79992]"))
    with locating(project) as (locator, sample):
        cause = locator.locate(sample("(vec 1 2 3)")).cause
    assert cause.endswith("either that is wrong, or the program has overrun its heap")


def test_another_language_gets_what_its_text_can_give(tmp_path):
    project = naive_project(tmp_path / "p", "forest-flame", "early-overflow")
    with locating(project) as (locator, sample):
        location = locator.locate(sample(f"(* 1 {LARGEST})"))
    assert [each.text for each in location.instructions] == ["imul rax, rcx", "sar rax, 1"]
    assert location.repair.startswith("with the `sar` before it")
    assert '"imul rax, rcx", "jo error_overflow", "sar rax, 1"' in "".join(each.text for each in location.source_lines)


def test_a_register_that_only_the_runtime_changes_is_not_blamed_on_the_program(tmp_path):
    project = naive_project(tmp_path / "p", "forest-flame", "print-gives-0")
    with (project / "runtime/start.c").open("a") as runtime:
        runtime.write('__asm__(".text\\n.globl odd_print\\nodd_print: inc %r12\\njmp snek_print");\n')
    makefile = project / "Makefile"
    makefile.write_text(makefile.read_text().replace("nasm ", "sed -i s/snek_print/odd_print/ $< && nasm "))
    with locating(project) as (locator, sample):
        location = locator.locate(sample("(+ 1 (print 2))"))
    assert location.cause.startswith("odd_print does not return the value that it prints")
    assert not any("r12" in warning for warning in location.warnings)


def test_of_several_prints_that_lose_their_value_the_earliest_is_blamed(tmp_path):
    text = "(let ((a (print 1)) (b (print 2)) (c (print 3)) (d (print 4))) (+ (+ a b) (+ c d)))"
    with locating(naive_project(tmp_path / "p", "forest-flame", "print-gives-0")) as (locator, sample):
        (blamed,) = locator.locate(sample(text)).instructions
        with locator._student.build(text) as built:
            lines = built.assembly.read_text().split("\n")
    calls = [number for number, line in enumerate(lines, 1) if line.strip() == blamed.text]
    assert (blamed.text, len(calls), blamed.line) == ("call snek_print", 4, calls[0])


def test_a_compiler_that_ignores_its_program_has_one_fault(tmp_path):
    project = naive_project(tmp_path / "p")
    lines = ["global our_code_starts_here", "our_code_starts_here:", "mov rax, 262", "ret"]
    (project / "src/main.py").write_text(f"import sys\nopen(sys.argv[2], 'w').write('\\n'.join({lines}))\n")
    with locating(project) as (locator, sample):
        location = locator.locate(sample("(add1 1)"))
        assert location.cause == "the compiler writes the same assembly, whatever the program"
        assert all(locator.mends(location, sample(text)) for text in ("(let ((x 1) (x 2)) x)", "(+ 1 true)"))


def test_without_tracing_it_says_so_and_still_quotes_a_panic(planted, monkeypatch):
    locator, sample, lines = planted
    monkeypatch.setitem(support.LIBRARIES, "no_such_module", "some-package")
    assert locator.locate(sample("(> 1 -2)")) == Location(note="not traced: that needs `pip install some-package`")
    assert shows(locator.locate(sample("y")), "src/main.rs", lines["wording"])
