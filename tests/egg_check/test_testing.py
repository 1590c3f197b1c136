"""`egg test`: who is blamed, and how it is reported."""

import json
from contextlib import closing
from xml.etree import ElementTree

import pytest
from support import command
from support.naive import LIBERTIES, naive_project
from support.suites import SCRIPTED, SCRIPTED_BUILD, egg_test, kinds, scripted_project, tree_state, write, write_suite

from compiler.dialects import DIALECTS
from egg_check.judge.verdicts import Examiner
from egg_check.oracle.reference import Reference
from egg_check.runs.settings import Settings
from egg_check.student.compiler import StudentCompiler
from egg_check.suites.reading import read_suite

LARGEST = 4611686018427387903
RIGHT = {
    "sum": ("ok", "(+ input 1)", "6", "5"),
    "same_program": ("fails", "(+ input 1)", "invalid argument", "true"),
    "product": ("fails", f"(* {LARGEST} 2)", "overflow"),
    "twice": ("invalid", "(let ((x 1) (x 2)) x)", "Duplicate binding"),
    "at_most": ("ok", "(<= 3 3)", "true"),
}


def test_a_right_compiler_passes_and_its_tree_is_left_alone(tmp_path):
    project = write_suite(naive_project(tmp_path / "my (own) compiler's $HOME", "cobra", *LIBERTIES), **RIGHT)
    temporary = write(tmp_path / "tmp dir", {"kept": ""})
    before = tree_state(project)
    status, _, output, errors = egg_test(project, "--jobs", "2", env={"TMPDIR": str(temporary)})
    assert (status, output) == (0, "5 tests, no findings\n")
    assert "the dialect is cobra, inferred from 5 tests" in errors
    assert tree_state(project) == before
    assert [path.name for path in temporary.iterdir()] == ["kept"]


def test_the_odd_one_out(tmp_path):
    project = write_suite(
        naive_project(tmp_path / "p", "cobra", "product-overflow", "at-most", "duplicate-binding"),
        **RIGHT,
        wrong=("ok", "(+ 1 1)", "3"),
        wrong_stage=("invalid", "(+ 1 true)", "invalid argument"),
        wrong_phrase=("fails", "(+ 1 true)", "overflow"),
        unknown_words=("fails", "(+ 1 true)", "wibble"),
        shared=("ok", "(<= 4 4)", "false"),
        all_differ=("ok", "(<= 5 5)", "7"),
    )
    status, findings, output, _ = egg_test(project)
    assert status == 1
    assert {name: (finding["kind"], finding["odd_one_out"]) for name, finding in findings.items()} == {
        "product": ("missed-error", "compiler"),
        "twice": ("accepted-invalid", "compiler"),
        "at_most": ("wrong-value", "compiler"),
        "wrong": ("wrong-expectation", "expected"),
        "wrong_stage": ("wrong-expectation", "expected"),
        "wrong_phrase": ("wrong-expectation", "expected"),
        "unknown_words": ("wrong-expectation", "expected"),
        "shared": ("shared-mistake", "reference"),
        "all_differ": ("wrong-value", "all"),
    }
    assert (
        "at_most: a wrong value\n"
        "  file      tests/at_most.snek (tests/all_tests.rs:5)\n"
        "  program   (<= 3 3)\n"
        "  expected  true\n"
        "  yours     false   <- the odd one out\n"
        "  egg       true\n"
    ) in output


def test_the_expectations_alone(tmp_path):
    project = write_suite(
        tmp_path / "p",
        **RIGHT,
        wrong=("ok", "(+ input 1)", "3", "1"),
        own_words=("invalid", "(let)", "parse failure"),
        either_error=("fails", f"(+ true (* {LARGEST} 2))", "invalid argument"),
        gone=("ok", "1", "1"),
    )
    (project / "tests/gone.snek").unlink()
    status, findings, _, errors = egg_test(project, "--reference")
    assert (status, kinds(findings)) == (1, {"wrong": "wrong-expectation", "gone": "missing-program"})
    assert [findings["wrong"][key] for key in ("source", "input", "expected", "actual")] == [
        "(+ input 1)",
        "1",
        "3",
        "2",
    ]
    assert "egg cannot confirm 1 test" in errors
    assert egg_test(project, "--reference", "--only", "sum")[::2] == (0, "1 test, no findings\n")


def test_types_are_checked_where_a_test_asks(tmp_path):
    rust = """success_tests! {
        cast: { file: "cast", input: "1", expected: "2", typecheck: true },
        unchecked: { file: "any", input: "1", expected: "2" },
        wrong: { file: "any", input: "1", expected: "2", typecheck: true } }
    static_error_tests! { ill_typed: { file: "any", expected: "Type error", typecheck: true } }"""
    files = {"tests/t.rs": rust, "tests/cast.snek": "(add1 (cast Num input))", "tests/any.snek": "(add1 input)"}
    _, findings, _, errors = egg_test(write(tmp_path / "p", files), "--reference")
    assert kinds(findings) == {"wrong": "wrong-expectation"}
    assert "eastern-diamondback" in errors
    assert "cannot confirm" not in errors


def test_a_plain_folder_is_judged_by_our_answers(tmp_path):
    programs = {"right": "(+ 1 2)", "wrong": "(<= 1 1)", "error": "(add1 true)", "invalid": "(let ((x 1)) y)"}
    folder = write(tmp_path / "programs", {f"{name}.snek": text for name, text in programs.items()})
    project = naive_project(tmp_path / "p", "cobra", "at-most")
    status, findings, output, _ = egg_test(project, "--suite", folder)
    assert (status, kinds(findings)) == (1, {"wrong": "wrong-value"})
    assert (findings["wrong"]["expected"], findings["wrong"]["actual"]) == ("true", "false")
    assert output.endswith("4 tests, 1 finding\n")


def test_what_the_course_would_pass_by_accident_is_no_pass(tmp_path):
    project = scripted_project(
        tmp_path / "p",
        killed=("fails", "(add1 true)\n; run: echo invalid argument >&2; kill -SEGV $$", ""),
        floods=("fails", "(add1 true)\n; run: yes", ""),
        nasm=("invalid", "x\n; build: echo 'a.s:3: error: symbol x not defined'; exit 1", ""),
        linker=("invalid", "x\n; build: echo \"ld: a.o: undefined reference to 'x'\"; exit 1", ""),
        crashes=("invalid", "x\n; build: kill -ABRT $$", ""),
    )
    assert kinds(egg_test(project, "--build", SCRIPTED_BUILD, "--jobs", "4")[1]) == {
        "killed": "signal",
        "floods": "output-limit",
        "nasm": "assembler",
        "linker": "linker",
        "crashes": "signal",
    }


def test_a_run_or_a_build_that_hangs_is_no_pass(tmp_path):
    project = scripted_project(
        tmp_path / "p",
        hangs=("fails", "(add1 true)\n; run: sleep 100", ""),
        slow_build=("invalid", "x\n; build: sleep 100", ""),
    )
    arguments = "--build", SCRIPTED_BUILD, "--timeout", "0.5", "--build-timeout", "2", "--jobs", "4"
    assert kinds(egg_test(project, *arguments)[1]) == {"hangs": "timeout", "slow_build": "timeout"}


def test_a_time_out_is_no_pass_even_where_we_have_no_answer(tmp_path):
    suite = read_suite(write(tmp_path, {"scripted.sh": SCRIPTED, "a.snek": "(loop 1)\n; run: sleep 100"}))
    with closing(Reference(0.2)) as ours, closing(StudentCompiler(tmp_path, Settings(SCRIPTED_BUILD, 0.2))) as student:
        (verdict,) = Examiner(suite, DIALECTS["cobra"], ours).examine(suite.cases, student)
    assert (verdict.finding.kind, "never end" in verdict.finding.cause) == ("timeout", True)


def test_the_order_of_operands_is_left_open(tmp_path):
    program = "(let ((x 2)) (+ x (block (set! x 5) 4)))"
    project = naive_project(tmp_path / "p", "cobra", "right-to-left")
    assert egg_test(project, "--suite", write(tmp_path / "plain", {"order.snek": program}))[0] == 0
    write_suite(project, ours=("ok", program, "6"), theirs=("ok", program, "9"))
    _, findings, _, errors = egg_test(project)
    assert (kinds(findings), findings["ours"]["odd_one_out"]) == ({"ours": "left-open"}, None)
    assert "the order of the operands matters" in findings["ours"]["cause"]
    assert "cannot confirm 1 test" in errors


def test_a_test_that_cannot_end_or_start_is_not_clean(tmp_path):
    project = write_suite(
        tmp_path / "p",
        endless=("ok", "(loop 0)", "1"),
        long_input=("fails", "input", "", "9" * 200_000),
        wide_input=("fails", "input", "", "9" * 5000),
        slow=("ok", "(let ((i 0)) (loop (if (< i 100000) (set! i (add1 i)) (break i))))", "100000"),
    )
    status, findings, output, _ = egg_test(project, "--reference", "--timeout", "1")
    assert kinds(findings) == {"endless": "timeout", "long_input": "unusable-input"}
    assert (status, "no answer in 1 s" in output) == (1, True)


def test_a_fault_that_comes_and_goes_says_how_often(tmp_path):
    count = tmp_path / "count"
    every_third = f"echo >> {count}; test $(($(wc -l < {count}) % 3)) = 1 && kill -SEGV $$; echo true"
    project = scripted_project(tmp_path / "p", flaky=("ok", f"true\n; run: {every_third}", "true"))
    finding = egg_test(project, "--build", SCRIPTED_BUILD)[1]["flaky"]
    assert finding["failures"] == (finding["runs"] + 2) // 3
    assert f"shows in {finding['failures']} of {finding['runs']} runs" in finding["cause"]


def test_causes_that_the_answers_give_away(tmp_path):
    project = scripted_project(
        tmp_path / "p",
        status=("fails", "(add1 true)\n; run: echo invalid argument >&2", "invalid argument"),
        stream=("fails", "(add1 true)\n; run: echo invalid argument; exit 1", "invalid argument"),
        case=("fails", "(add1 true)\n; run: echo Invalid Argument >&2; exit 1", "invalid argument"),
        onward=("fails", "(add1 true)\n; run: echo invalid argument >&2; kill -SEGV $$", "invalid argument"),
        late=("ok", "true\n; run: echo true; kill -SEGV $$", "true"),
        spaces=("ok", "true\n; run: echo t rue", "true"),
        chatty=("ok", "true\n; run: echo debug; echo true", "true"),
        panic=("fails", "(add1 true)\n; run: echo a function that cannot unwind >&2; kill -ABRT $$", "invalid"),
    )
    causes = {name: finding["cause"] for name, finding in egg_test(project, "--build", SCRIPTED_BUILD)[1].items()}
    told = {"status": "status is 0", "stream": "standard output", "case": "case", "panic": "extern", "late": "follows"}
    for name, words in (told | {"onward": "goes on", "spaces": "spaces", "chatty": "more is printed"}).items():
        assert words in causes[name]
    assert "case" not in egg_test(project, "--build", SCRIPTED_BUILD, "--dialect", "diamondback")[1]


def test_reports_keep_a_programs_output_as_text(tmp_path):
    project = scripted_project(
        tmp_path / "p",
        fine=("ok", "true\n; run: echo true", "true"),
        noisy=("ok", r"true" "\n" r"; run: printf '\033[2J<a>&\000\377]]>'", "true"),
    )
    junit = tmp_path / "junit.xml"
    _, findings, output, _ = egg_test(project, "--build", SCRIPTED_BUILD, "--junit", junit, "--seed", "7")
    assert "\x1b" not in output
    assert findings["noisy"]["actual"] == "\x1b[2J<a>&\0\ufffd]]>"
    report = json.loads((tmp_path / "p.json").read_text())
    assert [report[key] for key in ("programs", "passed", "seed", "dialect")] == [2, ["fine"], 7, "cobra"]
    suite = ElementTree.parse(junit).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert "<a>&" in suite.find("testcase[@name='noisy']/failure").text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere"], "there is no folder nowhere"),
        (["empty"], "has no tests: neither"),
        (["p"], "has no Makefile"),
        (["p", "--only", "zzz"], "no test has zzz"),
        (["p", "--dialect", "cobbra"], "cobra"),
        (["p", "--build", "cc {source}"], "--build needs {exe}"),
        (["p", "--build", "no-such-compiler {source} {exe}"], "not found"),
        (["p", "--build", "true {source} {exe}"], "no executable was written"),
        (["p", "--reference", "--json", "nowhere/r.json"], "cannot write"),
        (["p/tests/sum.snek", "--reference"], "no expectations"),
    ],
)
def test_what_cannot_run_gets_one_message(tmp_path, arguments, words):
    write_suite(tmp_path / "p", **RIGHT)
    (tmp_path / "empty").mkdir()
    status, output, errors = command("egg", "test", *arguments, cwd=tmp_path)
    assert (status, output, errors.count("error:")) == (2, "", 1)
    assert words in errors
