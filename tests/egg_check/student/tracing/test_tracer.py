"""Programs in assembly, which a "compiler" that only copies its input builds with a runtime in C."""

import signal
from contextlib import closing

import pytest
from support.planted import planted_project

from compiler.dialects import DIALECTS
from egg_check.runs.settings import Settings
from egg_check.student.compiler import StudentCompiler
from egg_check.student.tracing.assembly import full_name, number_in, parse_line
from egg_check.student.tracing.coverage import Coverage
from egg_check.student.tracing.layout import Layout, TupleLayout
from egg_check.student.tracing.support import CannotTrace
from egg_check.student.tracing.tracer import Tracer

RUNTIME = """#include <pthread.h>
#include <stdio.h>
long our_code_starts_here(void);
long snek_print(long value) { printf("%ld\\n", value); return value; }
void snek_clear(long *word) { *word = 0; }
static void *start(void *unused) { snek_print(our_code_starts_here()); return unused; }
int main(void) { pthread_t thread; pthread_create(&thread, 0, start, 0); return pthread_join(thread, 0); }
"""
BUILD = """set -e
printf 'extern snek_print, snek_clear\\nglobal our_code_starts_here\\nour_code_starts_here:\\n' > "$2"
if grep -q '^ ' "$1"; then cat "$1"; else printf ' mov rax, 42\\n ret\\n'; fi >> "$2"
[ -f start.o ] || gcc -c start.c
nasm -f elf64 "$2" -o code.o && gcc -z noexecstack start.o code.o -o "$3"
"""


@pytest.fixture(scope="module")
def tracer(tmp_path_factory):
    project = tmp_path_factory.mktemp("copier")
    (project / "start.c").write_text(RUNTIME)
    (project / "build.sh").write_text(BUILD)
    with closing(StudentCompiler(project, Settings("sh build.sh {source} {asm} {exe}", jobs=1))) as student:
        yield Tracer(student)


def build(tracer, *lines):
    return tracer.build("".join(f" {line}\n" for line in lines))


def test_each_instruction_is_a_step_and_a_call_of_the_runtime_is_one(tracer):
    code = ["push 7", "mov rdi, [rsp]", "call snek_print", "mov rdi, rsp", "call snek_clear", "pop rax", "ret"]
    trace = tracer.trace(build(tracer, *code))
    assert [(step.line, step.text.code) for step in trace.steps] == [*enumerate(code, 4)]
    assert [step.runtime for step in trace.steps if step.runtime] == ["snek_print", "snek_clear"]
    slot = trace.steps[0].after["rsp"]
    assert trace.steps[0].writes == trace.steps[1].reads == ((slot, 8, 7),)
    assert (slot, 8, 0) in trace.steps[4].runtime_writes
    assert (trace.value, trace.outcome.output, trace.crash) == (0, "7\n0", 0)


@pytest.mark.parametrize("target", ["near snek_print", "snek_print wrt ..plt", "[rel snek_print wrt ..got]"])
def test_the_runtime_is_known_however_a_call_names_it(tracer, target):
    trace = tracer.trace(build(tracer, "push rax", f"call {target}", "pop rax", "ret"))
    assert [step.runtime for step in trace.steps] == ["", "snek_print", "", ""]


def test_a_crash_ends_the_trace_at_its_instruction(tracer):
    trace = tracer.trace(build(tracer, "mov rax, 1", "mov rax, [rax + 7]", "ret"))
    assert (trace.crash, trace.outcome.ending, trace.value) == (signal.SIGSEGV, "signal", None)
    assert (trace.steps[-1].line, trace.steps[-1].reads) == (5, ((8, 8, None),))


def test_an_endless_program_is_cut_short(tracer):
    trace = tracer.trace(build(tracer, "again: inc rax", "align 32", "jmp again"), most_steps=100)
    assert (len(trace.steps), trace.is_cut_short, trace.outcome.ending) == (100, True, "timeout")


def test_edited_assembly_runs_with_the_same_runtime_and_its_own_data(tracer):
    code = [
        "push rax",
        "mov rdi, [rel five]",
        "call snek_print wrt ..plt",
        "pop rcx",
        "ret",
        "section .data",
        "five: dq 5",
    ]
    program = build(tracer, *code)
    assert tracer.trace(program).steps[1].reads[0].value == 5
    assert tracer.run(program, [], 5, [line.text.replace("dq 5", "dq 6") for line in program.lines]).output == "6\n6"
    assert tracer.run(program, [], 5, ["mov 1, rax"]).ending == "assembler"
    assert tracer.run(program, [], 5).output == "5\n5"


def test_what_cannot_be_traced_says_why(tracer, tmp_path):
    with pytest.raises(CannotTrace, match="not a debug build by cargo"):
        Coverage(tracer)
    command = "printf '#!/bin/sh\\necho 42\\n' > {exe}; chmod +x {exe}; cp {source} {asm}"
    with closing(StudentCompiler(tmp_path, Settings(command, jobs=1))) as student:
        scripts = Tracer(student)
        with pytest.raises(CannotTrace, match="not a native executable"):
            scripts.trace(scripts.build("42"))


def test_the_layout_the_heap_and_the_lines_of_a_rust_compiler(tmp_path):
    lines = planted_project(project := tmp_path / "p", "overlap", "unsigned")
    with closing(StudentCompiler(project, Settings(jobs=1))) as student:
        tracer = Tracer(student)
        layout = tracer.layout(DIALECTS["forest-flame"])
        assert layout == Layout(1, 0, 7, 3, 1, TupleLayout(1, 1, 0, 1, 0, "r15"))
        inner, outer = layout.tuples.allocations(tracer.trace(tracer.build("(vec (vec 1 2))")))
        assert (inner.end - inner.start, outer.start - inner.start, inner.overlaps(outer)) == (24, 16, True)
        greater, less = Coverage(tracer).of([("(> 1 2)", False), ("(< 1 2)", False)])
        assert [place for place in greater if place not in less and "main" in place.file] == [
            ("src/main.rs", lines["unsigned"])
        ]


def test_lines_of_assembly():
    assert parse_line("  top: MOV qword [rsp - 8],rax ; a, b")[1:] == ("top", "mov", ("qword [rsp - 8]", "rax"))
    assert [parse_line(text).mnemonic for text in ("section .text", "; mov", "x:", "rep stosq")] == [
        "",
        "",
        "",
        "rep stosq",
    ]
    assert [*map(number_in, ["-12", "qword 0x10", "0b11", "010", "rax"])] == [-12, 16, 3, 10, None]
    assert [*map(full_name, ["EAX", "dil", "r9d", "qword r15", "[rax]", "else"])] == ["rax", "rdi", "r9", "r15", "", ""]
