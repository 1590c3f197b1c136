"""Reading the courses' suites, and telling their dialect."""

from contextlib import closing

import pytest
from support.suites import write, write_suite

from compiler.dialects import DIALECTS
from egg_check.dialect_fit.inference import FITTED, infer_dialect
from egg_check.oracle.reference import Reference
from egg_check.runs.outcomes import CannotRun, Outcome
from egg_check.suites.cases import Case
from egg_check.suites.entries import write_entry
from egg_check.suites.reading import read_suite


def read(folder, files):
    suite = read_suite(write(folder, files))
    return {
        case.name: (case.text, case.expected and case.expected.ending, case.expected and wanted_text(case.expected))
        for case in suite.cases
    }


def wanted_text(outcome):
    return outcome.output or outcome.message


def test_boa(tmp_path):
    rust = (
        'mod infra;\nsuccess_tests! { a: "1", b: " 2\\n" }\nfailure_tests! {\n c: "Unbound variable identifier x",\n}'
    )
    files = {"tests/all_tests.rs": rust, "tests/a.snek": "1", "tests/b.snek": "2", "tests/c.snek": "x"}
    assert read(tmp_path, files) == {
        "a": ("1", "value", "1"),
        "b": ("2", "value", "2"),
        "c": ("x", "rejected", "Unbound variable identifier x"),
    }


def test_2023_with_its_optional_fields(tmp_path):
    rust = """success_tests! { subdir: "d",
        { name: a, file: "f.snek", input: "5", heap_size: 1_000, expected: "5" },
        { name: b, file: "f.snek", input: "", expected: "false", } }
    runtime_error_tests! { { name: c, file: "f.snek", expected: "" } }
    static_error_tests! {}"""
    suite = read_suite(write(tmp_path, {"tests/all.rs": rust, "tests/d/f.snek": "input", "tests/f.snek": "other"}))
    assert [(case.name, case.text, case.input, case.heap_words, case.place) for case in suite.cases] == [
        ("a", "input", "5", 1000, "tests/all.rs:2"),
        ("b", "input", None, None, "tests/all.rs:3"),
        ("c", "other", None, None, "tests/all.rs:4"),
    ]
    assert suite.cases[2].expected == Outcome("error")


def test_2025(tmp_path):
    rust = """success_tests! { a: { file: "f", input: "5", expected: "5", typecheck: true },
        b: { file: "f", expected: "x", typecheck: false }, }
    timing_tests! { r: { file: "f" } }"""
    suite = read_suite(write(tmp_path, {"tests/all.rs": rust, "tests/f.snek": "input"}))
    assert [(case.text, case.input, case.types) for case in suite.cases] == [
        ("input", "5", True),
        ("input", None, False),
    ]
    assert suite.notes == ["all.rs: left out 1 test in timing_tests!"]


@pytest.mark.parametrize(
    ("literal", "text"),
    [
        (r'"a\n\"b\"\t\\\x41\u{e9}"', 'a\n"b"\t\\Aé'),
        ('"a\\\n     b"', "ab"),
        ('"a\r\nb"', "a\nb"),
        ('"a\\\r\n  b"', "ab"),
        ('r#"a\\n"b"#', 'a\\n"b'),
        ('"// /* } , "', "// /* } ,"),
        ('/* a /* nested "*/ */ "1" // "2"\n', "1"),
    ],
)
def test_strings_and_comments_are_read_as_in_rust(tmp_path, literal, text):
    rust = f'// success_tests! {{ old: "0" }}\nsuccess_tests! {{ /* gone: "0", */ a: {literal}, }}'
    assert read(tmp_path, {"tests/t.rs": rust, "tests/a.snek": "1"}) == {"a": ("1", "value", text)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings(tmp_path, encoding):
    files = {"tests/t.rs": '// é\r\nsuccess_tests! { a: "1" }'.encode(encoding), "tests/a.snek": "1".encode(encoding)}
    assert read(tmp_path, files) == {"a": ("1", "value", "1")}


@pytest.mark.parametrize("place", ["tests/f.snek", "input/f.snek", "tests/deep/f.snek", "a/b/f.snek", "tests/F.snek"])
def test_programs_are_found_where_students_put_them(tmp_path, place):
    rust = 'mod m { success_tests! { { name: a, file: "f.snek", expected: "1" } } }'
    assert read(tmp_path, {"tests/deep/mod.rs": rust, place: "1"}) == {"a": ("1", "value", "1")}


def test_the_harness_says_where_programs_are_and_whether_case_counts(tmp_path):
    harness = """macro_rules! success_tests { ($($tt:tt)*) => { success_tests! { no: "0" } } }
        let file = Path::new("input").join(file); found.to_lowercase().contains(x)"""
    rust = 'success_tests! { { name: a, file: "f.snek", expected: "1" } }'
    files = {"tests/infra/mod.rs": harness, "tests/t.rs": rust, "tests/f.snek": "stale", "input/f.snek": "1"}
    assert read(tmp_path, files) == {"a": ("1", "value", "1")}
    assert read_suite(tmp_path).ignores_case


def test_tests_of_one_name_stay_apart_and_a_file_can_be_named(tmp_path):
    rust = 'success_tests! { a: "1" }'
    files = {"Makefile": "", "tests/x.rs": rust, "tests/y.rs": rust * 2, "tests/a.snek": "1"}
    assert list(read(tmp_path, files)) == ["a", "y::a", "y::a (2)"]
    for file in ("x.rs", "a.snek"):
        suite = read_suite(tmp_path / "tests" / file)
        assert ([case.name for case in suite.cases], suite.project) == (["a"], tmp_path)


@pytest.mark.parametrize("folder", ["", "test/", "tests/", "examples/"])
def test_a_plain_folder(tmp_path, folder):
    files = {f"{folder}a.snek": "1", f"{folder}sub/b.snek": "2", "tests/infra/mod.rs": "", "target/c.snek": "3"}
    assert list(read(tmp_path, files).values()) == [("1", None, None), ("2", None, None)]


def test_a_broken_entry_is_named_and_the_rest_are_read(tmp_path):
    rust = 'success_tests! {\n{ name: a, expected: "1" },\n{ name: b, file: "gone.snek", expected: "1" }, #[ignore]'
    suite = read_suite(write(tmp_path, {"tests/t.rs": rust}))
    assert [(case.name, case.text) for case in suite.cases] == [("b", None)]
    assert suite.notes[0] == "tests/t.rs:2: left out an entry that is in no shape the courses use"


@pytest.mark.parametrize("shape", ["boa", "2023", "2025"])
def test_a_written_entry_reads_back(tmp_path, shape):
    text = 'a "b"\n\\ \x07 é'
    case = Case("a", tmp_path / "tests/a.snek", "1", Outcome("value", text))
    files = {"tests/t.rs": write_entry(shape, case), "tests/a.snek": "1"}
    assert read(tmp_path, files) == {"a": ("1", "value", text)}


def inferred(project):
    with closing(Reference()) as reference:
        return infer_dialect(read_suite(project), reference)


@pytest.mark.parametrize(
    ("dialect", "test"),
    [
        ("adder", ("ok", "(negate 1)", "-1")),
        ("boa", ("ok", "(let ((x 1)) x)", "1")),
        ("cobra", ("ok", "(if true 1 2)", "1")),
        ("cobra", ("fails", "(* 2147483647 (* 2147483647 2147483647))", "overflow")),
        ("diamondback", ("ok", "(fun (f) 1) (f)", "1")),
        ("eastern-diamondback", ("ok", "(cast Num 1)", "1")),
        ("forest-flame", ("ok", "(vec 1 2)", "[1, 2]")),
        ("egg-eater-2024", ("ok", "(vec 1 2)", "(vec 1 2)")),
        ("immutable", ("ok", "(index (tuple 5 6) 1)", "5")),
        ("egg", ("ok", "(index (tuple 5 6) 1)", "6")),
        ("fer-de-lance", ("ok", "(let (f (fn (x) x)) (f 1))", "1")),
    ],
)
def test_the_smallest_dialect_that_explains_a_suite(tmp_path, dialect, test):
    assert inferred(write_suite(tmp_path / "p", one=("ok", "(add1 1)", "2"), two=test)).dialect.name == dialect


@pytest.mark.parametrize(
    ("dialect", "usual", "odd", "added"),
    [
        ("diamondback", "(fun (f) 1) (f)", "(negate -1)", ["negate"]),
        ("diamondback", "(fun (f) 1) (f)", "(defn (g) (/ 3 2)) (g)", ["/", "defn"]),
        ("cobra", "(if true 1 2)", "(negate -1)", ["negate"]),
        ("boa", "(let ((x 1)) x)", "(negate -1)", ["negate"]),
        ("diamondback", "(fun (f) 1) (f)", "(block (gc) 1)", []),
        ("diamondback", "(fun (f) 1) (f)", "(fun (negate x) (- 0 x)) (negate -1)", []),
    ],
)
def test_a_dialect_is_not_chosen_for_one_word(tmp_path, dialect, usual, odd, added):
    found = inferred(write_suite(tmp_path / "p", one=("ok", usual, "1"), two=("ok", odd, "1"))).dialect
    assert (found.name, sorted(found.keywords - DIALECTS[dialect].keywords)) == (dialect, added)


def test_a_program_that_a_larger_language_happens_to_accept_is_no_evidence(tmp_path):
    programs = {f"test/{n}.snek": f"(fun (f) {n}) (f)" for n in range(9)} | {"test/invalid.snek": "(let (x 1) x)"}
    assert inferred(write(tmp_path / "p", programs)).dialect.name == "diamondback"


def test_the_compilers_source_is_evidence(tmp_path):
    words = "add1 sub1 + - * let true false input set! if block loop break isnum isbool < > <= >= ="
    project = write(tmp_path / "p", {"src/main.rs": " | ".join(f'"{word}"' for word in words.split())})
    assert inferred(project).dialect.name == "cobra"
    programs = {f"test/{n}.snek": "true" for n in range(9)} | {"test/invalid.snek": "(print 1)"}
    assert inferred(write(project, programs)).dialect.name == "cobra"


def test_with_no_tests_it_takes_a_name(tmp_path):
    assert inferred(write(tmp_path / "p", {"Cargo.toml": 'name = "forest_flame"'})).dialect.name == "forest-flame"
    with pytest.raises(CannotRun, match="--dialect"):
        inferred(write(tmp_path / "q", {"Makefile": ""}))


def test_a_students_own_design_is_fitted_but_slips_are_not(tmp_path):
    own = write_suite(
        tmp_path / "own",
        a=("ok", "(array 1 2)", "{1; 2}"),
        b=("ok", "(at (array 5 6) 1)", "5"),
        c=("ok", "(array (array 3) true)", "{{3}; true}"),
    )
    assert (inferred(own).dialect.name, inferred(own).misfits) == (FITTED, 0)
    slips = write_suite(
        tmp_path / "slips",
        a=("ok", "(make-vec 2 1)", "[1, 1]"),
        b=("ok", "(vec-get (vec 5 6) 1)", "77"),
        c=("ok", "(vec-len (vec 5 6))", "88"),
    )
    assert inferred(slips).dialect.name == "forest-flame"
