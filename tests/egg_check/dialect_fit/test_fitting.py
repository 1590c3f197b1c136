"""`egg dialect fit`, on suites such as students write. Their expectations are written out, not computed."""

import tomllib

import pytest
from support import command
from support.designs import AMPLE_SECONDS, Design
from support.suites import write, write_suite

from egg_check.dialect_fit.fitting import fit_folder

TREE = """(fun (insert t v)
  (if (= t null) (list v null null)
    (if (< v (nth 1 t)) (list (nth 1 t) (insert (nth 2 t) v) (nth 3 t))
                        (list (nth 1 t) (nth 2 t) (insert (nth 3 t) v)))))
"""

# Each design has its tests, and what its file must say.
DESIGNS = {
    "index first, from 1": (
        {
            "tree": (
                "ok",
                TREE + "(insert (insert (insert null 5) 2) input)",
                "[5, [2, null, null], [9, null, null]]",
                "9",
            ),
            "bounds": ("fails", "(nth 4 (list 1 2 3))", "no element 4"),
            "zero": ("fails", "(nth 0 (list 1 2 3))", "no element 0"),
            "tag": ("fails", "(nth 1 true)", "expected a list"),
            "null": ("fails", "(nth 1 null)", "null dereference"),
            "empty": ("invalid", "(list)", "parse error"),
        },
        {"first-index": 1, "nil": "null", "(nth i t)": "get", "bad-index": "no element {index}", "separator": ", "},
    ),
    "names that mislead": (
        {
            "read": ("ok", "(set (get 10 20 30) 1)", "20"),
            "write": ("ok", "(let ((a (get 1 2))) (block (print (len 7 0 a)) a))", "7\n<7|2>"),
            "cycle": ("ok", "(let ((a (get 1 2))) (block (len a 1 a) a))", "<1|@>"),
        },
        {"(get e+)": "build", "(set t i)": "get", "(len x i t)": "set-giving-value", "cycle": "@"},
    ),
    "two equalities": (
        {
            "deep": ("ok", "(= (tuple 1 (tuple 2)) (tuple 1 (tuple 2)))", "true"),
            "same": ("ok", "(let ((a (tuple 1))) (block (print (== a a)) (== a (tuple 1))))", "true\nfalse"),
            "mixed": ("ok", "(tuple (= 1 (tuple 1)) (== true (tuple 1)))", "(false false)"),
        },
        {"(= a b)": "equal-any", "(== a b)": "same-any"},
    ),
    "the empty tuple plays nil": (
        {
            "sum": (
                "ok",
                "(fun (sum l) (if (isempty l) 0 (+ (idx l 0) (sum (idx l 1))))) (sum (tup 1 (tup 2 (tup))))",
                "3",
            ),
            "shown": ("ok", "(tup 1 (tup) (= (tup) (tup)))", "(1, (), true)"),
        },
        {"(tup e*)": "build-or-nil", "(isempty x)": "is-nil"},
    ),
    "the pairs of the lectures": (
        {
            "parts": (
                "ok",
                "(let ((p (pair 1 (pair 2 nil)))) (block (print (fst (snd p))) p))",
                "2\n(pair 1 (pair 2 nil))",
            ),
            "cycle": ("ok", "(let ((p (pair 1 nil))) (block (setsnd! p p) p))", "(pair 1 (pair <cyclic>))"),
        },
        {"(pair a b)": "build", "(snd t)": "(get t 1)", "cycle": "(pair <cyclic>)"},
    ),
    "a size before the elements": (
        {
            "made": ("ok", "(array 3 (4 5 6))", "[4,5,6,]"),
            "none": ("invalid", "(array 0 ())", "Invalid"),
            "named": ("ok", "(let ((x 1) (array2 (array 2 (x true)))) (getIndex array2 1))", "true"),
            "write": (
                "ok",
                "(let ((a (array 1 (4)))) (block (set! a 0 9) (set! a (array 2 (a a))) a))",
                "[[9,],[9,],]",
            ),
        },
        {"(array n (e+))": "(build e+)", "close": ",]"},
    ),
    "an element to a line": (
        {
            "flat": ("ok", "(tuple 1 2 3)", "1\n2\n3"),
            "nested": ("ok", "(tuple 1 (tuple true 4))", "1\ntrue\n4"),
            "read": ("ok", "(index (tuple 1 2 3) 2)", "3"),
        },
        {"open": "", "separator": "\n", "close": ""},
    ),
    "only errors show how to count": (
        {
            "low": ("fails", "(index (tuple 7 8) 0)", "out of bounds"),
            "high": ("fails", "(index (tuple 7 8) 3)", "out of bounds"),
            "shown": ("ok", "(tuple 7 8)", "Tuple: 7 8"),
        },
        {"first-index": 1, "open": "Tuple: "},
    ),
    "long runs": (
        {
            "fill": (
                "ok",
                """(let ((v (make-vec input 0)) (i 0) (sum 0))
                     (loop (if (= i (vec-len v)) (break sum)
                       (block (vec-set! v i (vec i 1))
                              (set! sum (+ sum (vec-get (vec-get v i) 0))) (set! i (add1 i))))))""",
                "49995000",
                "10000",
            ),
        },
        {"(make-vec n x)": "make", "(vec-len t)": "length"},
    ),
    "closures": (
        {
            "apply": ("ok", "(defn (f it) (it 5)) (let (g (fn (z) (* z 10))) (vec (f g) 1))", "(vec 50 1)"),
            "number": ("fails", "(let (f (fn (it) (it 5))) (let (bob 10) (f bob)))", "callee is not a function"),
        },
        {"closures": True, "defn": "fun"},
    ),
    "forms whose names stay free": (
        {
            "variable": ("ok", "(let ((index 1) (tuple (tuple 5 6))) (index tuple index))", "6"),
            "nil": ("ok", "(tuple (nil) (isnull (nil)) (isnull (tuple 1)))", "(nil true false)"),
        },
        {"unreserved": ["index", "tuple"], "(nil)": "build-or-nil"},
    ),
    "an earlier assignment": (
        {
            "sum": ("ok", "(let ((print 2)) (if true (+ print 1) 0))", "3"),
            "fun": ("invalid", "(fun (f) 1) (f)", "Invalid"),
        },
        {"extends": "cobra", "forms": None},
    ),
    "62 bits": (
        {
            "large": ("fails", "(tuple (add1 2305843009213693951))", "overflow"),
            "small": ("ok", "(tuple 2305843009213693951 -1)", "(2305843009213693951, -1)"),
        },
        {"number-bits": 62},
    ),
}


def fit(folder):
    return fit_folder(folder, seconds=AMPLE_SECONDS)


def settings(table):
    return table | {key: value for part in table.values() if isinstance(part, dict) for key, value in part.items()}


@pytest.mark.parametrize(("tests", "wanted"), DESIGNS.values(), ids=DESIGNS)
def test_a_design_is_found(tmp_path, tests, wanted):
    found = fit(write_suite(tmp_path, **tests))
    assert ({key: settings(found.table).get(key) for key in wanted}, found.unsatisfied) == (wanted, []), found.table


@pytest.mark.parametrize("seed", [1, 3])
def test_a_random_design_is_found(tmp_path, seed):
    assert fit(Design(seed).write_suite(tmp_path, 12, 2, 0)).unsatisfied == []


def test_the_file_runs_the_students_programs(tmp_path):
    project = write_suite(tmp_path, **DESIGNS["index first, from 1"][0])
    status, text, errors = command("egg", "dialect", "fit", project / "tests")
    assert (status, tomllib.loads(text)["extends"]) == (0, "diamondback")
    assert "this dialect satisfies 6 of 6 tests" in errors
    write(project, {"mine.toml": text, "p.snek": "(nth 2 (list 1 (list null input)))"})
    assert command("egg", "run", "--dialect", project / "mine.toml", project / "p.snek", "4") == (0, "[null, 4]\n", "")


def test_wrong_and_endless_tests_are_named_and_mislead_nothing(tmp_path):
    tests = DESIGNS["index first, from 1"][0] | {
        "wrong": ("ok", "(nth 1 (list 5 6))", "6"),
        "endless": ("ok", "(loop (list 1))", "1"),
        "broken": ("ok", "(list 1", "1"),
        "missing": ("ok", "", "1"),
    }
    (write_suite(tmp_path, **tests) / "tests/missing.snek").unlink()
    found = fit(tmp_path)
    assert (found.table["first-index"], found.unsatisfied) == (1, ["wrong", "endless", "broken", "missing"])


@pytest.mark.parametrize(
    ("flat", "nested", "unsatisfied"),
    [
        ("Tuple: (7, 8, 9)", "Tuple: (1, (2, (3, (4))))", ["nested"]),
        ("(3: 7 8 9)", "(2: 1 (2: 2 (2: 3 (1: 4))))", ["flat", "again", "nested"]),
    ],
)
def test_printing_that_no_file_can_describe_spoils_nothing_else(tmp_path, flat, nested, unsatisfied):
    write_suite(
        tmp_path,
        flat=("ok", "(tuple 7 8 9)", flat),
        again=("ok", "(let ((t (tuple 7 0 9))) (block (put 2 t 8) t))", flat),
        nested=("ok", "(tuple 1 (tuple 2 (tuple 3 (tuple 4))))", nested),
        read=("ok", "(let ((t (tuple 7 8))) (block (put 1 t 5) (at 1 t)))", "5"),
        first=("ok", "(at 1 (tuple 7 8))", "7"),
    )
    assert fit(tmp_path).unsatisfied == unsatisfied


def test_what_the_tests_leave_open_is_said(tmp_path):
    write_suite(tmp_path, write=("ok", "(let ((a (tuple 1 2))) (block (put! a 0 5) (at a 0)))", "5"))
    account = fit(write(tmp_path, {"tests/untested.snek": "(size (tuple 1))"})).account()
    assert "(put! t i x) = set-giving-tuple fits, and so does set-giving-value" in account
    assert "(size t) = length is a guess: no satisfied test uses it" in account
    assert "no test shows [print] open, separator, close, cycle" in account


@pytest.mark.parametrize(
    "program",
    ["(tuple nil (nil))", "(define _ (_ define))", "(true (input 1) (false))", "(() (()))", '("a" 1 "b c")', "(x x)"],
)
def test_a_word_used_in_two_ways_still_gives_a_file(tmp_path, program):
    found = fit(write_suite(tmp_path, odd=("ok", program, "?"), plain=("ok", "(tuple 1 2)", "{1 2}")))
    assert ("plain" in found.unsatisfied, found.table["print"]["open"]) == (False, "{")


def test_with_no_time_it_gives_its_first_guess_and_says_so(tmp_path):
    found = fit_folder(write_suite(tmp_path, read=("ok", "(index (tuple 1 2) 0)", "1")), seconds=0)
    assert found.table["forms"] == {"(index t i)": "get", "(tuple e+)": "build"}
    assert "the search ran out of time" in found.account()


def test_a_type_error_is_judged_with_types(tmp_path):
    rust = """static_error_tests! { a: { file: "a", expected: "Type error", typecheck: true } }
    success_tests! { b: { file: "a", expected: "2" } }"""
    found = fit(write(tmp_path, {"tests/a.snek": "(if 1 2 3)", "tests/t.rs": rust}))
    assert (found.table["types"], found.unsatisfied) == (True, [])


@pytest.mark.parametrize(
    ("programs", "forms"),
    [
        (["(+ 1 2)", "(add2 5)", "(let (k 5) k)", "(fun (f x) x)"], None),
        (
            ["(add2 5)", "(index (array 7 8) 2)", *[f"(index (array 7 {n}) 0)" for n in range(6)]],
            {"(array e+)": "build", "(index t i)": "get"},
        ),
        (
            ["(index (array 7 8) 0)", *[f"(index (array 7 8) {n})" for n in range(2, 12)]],
            {"(array e+)": "build", "(index t i)": "get"},
        ),
    ],
)
def test_programs_with_no_expectations_may_be_meant_to_fail(tmp_path, programs, forms):
    found = fit(write(tmp_path, {f"tests/{n}.snek": text for n, text in enumerate(programs)}))
    assert (found.table.get("forms"), [remark for remark in found.unsettled if "form" in remark]) == (forms, [])


def test_a_folder_with_no_programs_is_refused(tmp_path):
    status, output, errors = command("egg", "dialect", "fit", tmp_path)
    assert (status, output, "has no programs to learn from" in errors) == (2, "", True)
