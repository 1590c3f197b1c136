"""What dialect files can say beyond spelling: each program runs at both levels, and in the checker's model."""

import tomllib

import pytest

from compiler.dialects import make_dialect
from compiler.dialects.writer import to_toml
from egg_check.generate.trees import parse, source
from egg_check.generate.vocabulary import Vocabulary
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Fails
from egg_repl import Session

TABLE = tomllib.loads("""
extends = "diamondback"
nil = "()"

[forms]
"(list (e*))" = "build"
"(sized n e*)" = "(block (make n 0) (build e*))"
"(zeros n)" = "(if (less n 1) (fail) (make n 0))"
"(fst t)" = "(get t 0)"
"(at i t)" = "(get t (if (less i 0) (add i (length t)) i))"
"(put! x t i)" = "(block (set-giving-value t i x) nil)"
"(swap! t i x)" = "(get (build (get t i) (set-giving-value t i x)) 0)"
"(= a b)" = "(if (or (is-tuple a) (is-tuple b)) (same-any a b) (same a b))"
"(pair? x)" = "(and (is-tuple x) (not (is-nil x)))"

[print]
open = "<"
close = " >"
empty = "<>"
cycle = "seen"
shared = true

[errors]
wrong-operand = "no {good}"
wrong-count = "parse error"
""")
DIALECT = make_dialect(TABLE)


@pytest.fixture(scope="module", params=["off", "on"])
def session(request, tmp_path_factory):
    (file := tmp_path_factory.mktemp("dialect") / "mine.toml").write_text(to_toml(TABLE))
    with Session(dialect=str(file)) as session:
        assert not session.run(f"%opt {request.param}").error
        yield session


VALUES = {
    "(list (1 () (list ()) (sized 9) (sized 0 2 3)))": "<1 () <> <> <2 3 > >",
    "(fst (zeros 2))": "0",
    "(let ((t (list (1 2 3)))) (list ((at -1 t) (at 1 t))))": "<3 2 >",
    "(let ((t (list (1 2)))) (list ((put! 5 t 1) (swap! t 0 7) t)))": "<() 1 <7 5 > >",
    "(list ((= 1 ()) (= (list (1)) false) (= () ()) (= 2 2)))": "<false false true true >",
    "(if (pair? ()) 1 (if (pair? (zeros 1)) (pair? 3) 2))": "false",
    "(let ((a (list (1 2))) (b (list (a a)))) (block (put! b a 0) (list (b a))))": "<<<seen 2 > seen > seen >",
    "(let ((a (list (1))) (b (list (a a)))) (block (print b) (print a) b))": "<<1 > seen >\n<1 >\n<<1 > seen >",
    "(put! (print 1) (print (zeros 1)) (print 0))": "1\n<0 >\n0\n()",
}


@pytest.mark.parametrize(("program", "shown"), VALUES.items())
def test_values(session, program, shown):
    result = session.run(program)
    assert result.output + result.value == shown
    assert Interpreter(DIALECT).run_program(parse(program)) == f"{shown}\n"


FAILURES = {
    "(= 1 true)": "no {good}: = needs two values of one type, got 1 and true",
    "(zeros 0)": "no {good}: zeros does not take such operands",
    "(fst 4)": "invalid argument: fst needs a list, got 4",
    "(at -3 (zeros 2))": "index out of bounds: -1, and the length is 2",
}


@pytest.mark.parametrize(("program", "message"), FAILURES.items())
def test_a_failure_names_the_form_as_written(session, program, message):
    assert session.run(program).error.message == message
    with pytest.raises(Fails) as caught:
        Interpreter(DIALECT).run_program(parse(program))
    assert (message.startswith(caught.value.phrase), caught.value.word) == (True, program[1:].split()[0])


def test_the_caret_is_under_the_operand(session):
    assert session.run("(put! 1 (zeros 1) true)").error.text.rstrip().endswith(" " * 18 + "^^^^")


@pytest.mark.parametrize(
    ("program", "message"),
    [("(list 1 2)", "Invalid list: expected (list (e*))"), ("(fst)", "Invalid fst: parse error: expected (fst t)")],
)
def test_rejections(session, program, message):
    assert session.run(program).error.message.startswith(message)


def test_marks_are_cleared_after_a_value_that_is_cut_short(session):
    session.run("(fun (chain n) (if (= n 0) () (list (n (chain (sub1 n))))))\n(define long (chain 300))")
    assert session.run("(block (print (zeros 1)) (+ long 1))").error.message.endswith("...")
    assert session.run("(zeros 1) long").value.count("<") == 300


def test_generated_programs_use_the_forms_that_resemble_an_operation():
    (program,) = Vocabulary(DIALECT).try_spell(parse("(= nil (update! (tuple 1 2) 0 3))"))
    assert source(program) == "(= () (put! 3 (list (1 2)) 0))"
