"""Reading the courses' suites."""

import pytest
from support.suites import write

from egg_check.runs.outcomes import Outcome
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
