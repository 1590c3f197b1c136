"""`egg fuzz` on the naive compiler. `benchmarks/faults.py` tries every fault that can be planted in it."""

import json
import signal
import subprocess

from support import BIN, command
from support.naive import LIBERTIES, naive_project
from support.suites import tree_state, write, write_suite

from egg_check.generate.trees import parse, token_count

# A course's syntax, translated to the naive compiler's.
OWN_DIALECT = """extends = "forest-flame"
remove = ["vec", "vec-get", "vec-set!", "vec-len", "make-vec", "gc", "isvec", "/"]
course-heap = false
[forms]
"(array e*)" = "build"
"(at t i)" = "get"
"""
OWN_BUILD = r"""set -e
sed -E 's/\barray\b/vec/g; s/\bat\b/vec-get/g' "$1" > tests/own.snek
make -s -B -o runtime/start.o tests/own.run
mv tests/own.run "$2"
"""
# Its executables crash when the number of their run, counted over all that hold 31337, passes the test `{crashes}`.
UNSTEADY_BUILD = r"""set -e
cp "$1" tests/own.snek
make -s -B -o runtime/start.o tests/own.run
mv tests/own.run "$2"
grep -q 31337 "$1" || exit 0
mv "$2" "$2.real"
cat > "$2" <<END
#!/bin/sh
echo >> {runs}
run=\$(wc -l < {runs})
[ \$(({crashes})) = 1 ] && kill -SEGV \$\$
exec "$2.real"
END
chmod +x "$2"
"""


def fuzz(project, *arguments):
    """All the directed programs, however slow the machine. Gives the status, the report, and standard output."""
    report = project.parent / "report.json"
    flags = ["--directed", "--seconds", "3000", "--json", report, *arguments]
    done = subprocess.run([BIN / "egg", "fuzz", project, *flags], capture_output=True, text=True, timeout=3600)
    assert done.returncode in (0, 1), done.stderr
    return done.returncode, json.loads(report.read_text()), done.stdout


def causes(report):
    """By the findings' names, which stay the same whatever a trace adds to their sentences."""
    assert all(token_count(parse(finding["source"])) <= 30 for finding in report["findings"])
    return sorted(finding["name"].removeprefix("fuzz_") for finding in report["findings"])


def test_each_fault_is_reported_once_and_becomes_a_test(tmp_path):
    faults = ["product-overflow", "right-operand", "duplicate-binding", "input-range", "narrow-literals"]
    project = write_suite(naive_project(tmp_path / "my cobra", "cobra", *faults), old=("ok", "(if true 1 2)", "1"))
    write(project, {"tests/fuzz_duplicate_binding.snek": "0"})
    status, report, output = fuzz(project, "--save", "--seed", "7")
    assert (status, report["dialect"], report["seed"]) == (1, "cobra", 7)
    assert causes(report) == ["build_wide", "duplicate_binding_2", "input_range", "not_number_sum", "overflow_product"]
    assert report["untried"] == ["programs like those that do not build or do not end"]
    findings = {finding["kind"]: finding for finding in report["findings"]}
    assert findings["input-range"]["input"] == "4611686018427387904"
    assert findings["missed-error"]["expected"].startswith("run-time error: overflow")
    assert all(finding["entry"] in output for finding in report["findings"])
    assert (project / "tests/fuzz_duplicate_binding.snek").read_text() == "0"

    write(project, {"tests/all_tests.rs": "\n".join(finding["entry"] for finding in report["findings"])})
    assert command("egg", "test", project, "--reference")[:2] == (0, "5 tests, no findings\n")
    assert command("egg", "test", project)[1].endswith("5 tests, 5 findings\n")


def test_a_compiler_that_takes_every_liberty_raises_no_alarm(tmp_path):
    project = naive_project(tmp_path / "p", "forest-flame", *LIBERTIES)
    before = tree_state(project)
    status, report, _ = fuzz(project, "--dialect", "forest-flame")
    assert (status, report["findings"]) == (0, [])
    assert report["programs"] > 2000
    assert any("the course leaves the order open" in note for note in report["notes"])
    assert tree_state(project) == before


def test_a_dialect_file_and_a_build_command(tmp_path):
    project = naive_project(tmp_path / "p", "forest-flame", "index-past-end", "tail-call")
    write(project, {"own.toml": OWN_DIALECT, "own.sh": OWN_BUILD})
    subprocess.run(["make", "-s", "runtime/start.o"], cwd=project, check=True)
    _, report, _ = fuzz(project, "--dialect", project / "own.toml", "--build", "sh own.sh {source} {exe}")
    assert causes(report) == ["bad_index", "recursion"]
    assert any(finding["source"].startswith("(at (array") for finding in report["findings"])
    assert any(
        'expected: "an error occurred: index out of bounds"' in finding["entry"] for finding in report["findings"]
    )


def test_a_test_that_fails_comes_back_shrunk(tmp_path):
    project = write_suite(
        naive_project(tmp_path / "p", "cobra"), rare=("ok", "(let ((x 5)) (* 3 (+ 31337 x)))", "94026")
    )
    write(project, {"own.sh": OWN_BUILD.replace("s/", "s/ 31337 / 31338 /; s/", 1)})  # no directed program has that
    subprocess.run(["make", "-s", "runtime/start.o"], cwd=project, check=True)
    (finding,) = fuzz(project, "--dialect", "boa", "--build", "sh own.sh {source} {exe}")[1]["findings"]
    assert finding["source"].startswith("(+ 31337 ")


def test_a_crash_that_comes_and_goes_is_one_finding_and_hides_no_other(tmp_path):
    _, report, _ = fuzz(naive_project(tmp_path / "p", "cobra", "intermittent", "needs-a-list"), "--dialect", "boa")
    assert causes(report) == ["build_bare", "intermittent"]
    assert sum(finding["failures"] < finding["runs"] for finding in report["findings"]) == 1


def fuzz_unsteady(tmp_path, crashes):
    """Boa has no input, so the one program that goes wrong is first met as a term of a sum."""
    tests = {"plain": ("ok", "(sub1 (* 4 1234))", "4935"), "rare": ("ok", "(add1 (* 3 31337))", "94012")}
    project = write_suite(naive_project(tmp_path / "p", "cobra"), **tests)
    write(project, {"own.sh": UNSTEADY_BUILD.format(runs=tmp_path / "runs", crashes=crashes)})
    subprocess.run(["make", "-s", "runtime/start.o"], cwd=project, check=True)
    return fuzz(project, "--dialect", "boa", "--build", "sh own.sh {source} {exe}")[1]


def test_a_crash_that_comes_and_goes_is_followed_into_a_sum(tmp_path):
    report = fuzz_unsteady(tmp_path, "run % 3 == 0")
    assert causes(report) == ["intermittent"]
    assert (report["findings"][0]["source"].strip(), report["untried"]) == ("31337", [])


def test_a_crash_that_never_comes_again_is_a_note_and_no_finding(tmp_path):
    report = fuzz_unsteady(tmp_path, "run == 1")
    assert (report["findings"], report["untried"]) == ([], ["a fault that comes and goes"])


def test_the_last_line_says_what_was_not_tried(tmp_path):
    project = write_suite(naive_project(tmp_path / "p", "forest-flame"), pair=("ok", "(vec 1 2)", "[1, 2]"))
    status, report, output = fuzz(project, "--seconds", "0.01")
    assert (status, report["untried"]) == (0, ["tuples", "the rest of the directed programs"])
    assert output.endswith("not tried: tuples, the rest of the directed programs\n")


def test_boa_has_no_input_to_choose_with(tmp_path):
    _, report, _ = fuzz(naive_project(tmp_path / "p", "cobra", "stale-binding", "needs-a-list"), "--dialect", "boa")
    assert causes(report) == ["build_bare", "shadowing"]
    assert report["programs"] > 300


def test_ctrl_c_keeps_what_was_found(tmp_path):
    project, report = naive_project(tmp_path / "p", "cobra", "sum-overflow"), tmp_path / "report.json"
    words = [BIN / "egg", "fuzz", project, "--dialect", "cobra", "--seconds", "3000", "--seed", "1", "--json", report]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        first = process.stdout.readline()
        process.send_signal(signal.SIGTERM if signal.getsignal(signal.SIGINT) == signal.SIG_IGN else signal.SIGINT)
        rest = process.stdout.read()
    assert (process.returncode, first) == (1, "fuzz_overflow_sum: a run-time error is missed\n")
    assert "interrupted after" in rest
    assert len(json.loads(report.read_text())["findings"]) == 1


def test_a_compiler_that_does_not_build_gets_one_message(tmp_path):
    project = write(naive_project(tmp_path / "p", "cobra"), {"src/main.py": "raise SystemExit('not written yet')"})
    status, output, errors = command("egg", "fuzz", project, "--dialect", "cobra")
    assert (status, output, errors.count("not written yet")) == (2, "", 1)
