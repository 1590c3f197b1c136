"""What lasts from one cell to the next."""

import os
import threading
from unittest.mock import Mock

import pytest
from support import value_of

from egg_repl import Listener, Session

LIST = "(fun (range n list) (if (= n 0) list (range (sub1 n) (tuple n list))))"


def image_bytes(session):
    return os.fstat(session._engine.image.fd).st_size


def test_a_result_keeps_output_value_and_failure_apart(session):
    result = session.run('(print "error: no") (print 1) "text"')
    assert (result.output, result.value, result.error) == ("error: no\n1\n", '"text"', None)
    assert session.run("(define x 1)").value is None
    assert session.run("1 (fun (f) 2)").value is None
    assert session.run("; nothing").error is None


def test_functions_of_a_cell_are_defined_before_the_rest_runs(session):
    assert value_of(session, "(define x (f)) (fun (f) 4) (fun (g) x) (g)") == "4"


def test_identity_sharing_and_cycles_last(session):
    session.run("(define leaf (tuple 1)) (define pair (tuple leaf leaf nil))")
    session.run("(update! pair 2 pair)")
    session.run("(gc) (update! leaf 0 2)")
    assert value_of(session, "pair") == "(tuple (tuple 2) (tuple 2) (tuple ...))"
    assert value_of(session, "(tuple (= _ pair) (= (index pair 0) leaf))") == "(tuple true true)"


def test_nothing_is_run_again(session):
    assert session.run("(define x (print 1))").output == "1\n"
    assert session.run("x").output == ""


def test_redefinition_reaches_callers_that_inlined_it(session):
    session.run("(fun (step n) (+ n 1))")
    session.run("(fun (inner n) (step n))")
    session.run("(fun (outer n turns) (if (= turns 0) n (outer (inner n) (sub1 turns))))")
    assert value_of(session, "(outer 0 10)") == "10"
    assert "call" not in session.run("%asm outer").displays[0].text
    session.run("(fun (step n) (+ n 2))")
    assert value_of(session, "(outer 0 10)") == "20"


def test_a_later_function_hides_a_library_form_from_earlier_callers(session):
    assert value_of(session, "(fun (f x) (not x)) (f 1)") == "false"
    assert value_of(session, "(fun (not x) 7) (f 1)") == "7"


def test_a_forward_call_is_noted_then_rejected_until_it_is_mended(session):
    result = session.run("(fun (f) (g 1))")
    assert result.error is None
    assert "g is not defined yet" in result.notes[0]
    assert value_of(session, "1") == "1"
    assert session.run("(print 1) (f)").error.text.startswith("<cell 1>:1:11: error: Invalid call: unknown function g")
    assert value_of(session, "(fun (g x) x) (f)") == "1"


def test_the_note_on_a_misspelt_call_suggests_the_near_name(session):
    assert session.run("(fun (f) (ad1 1))").notes[0].endswith("hint: did you mean add1?")
    assert session.run("(fun (f n) (car n))").notes[0].endswith("hint: or write (index n 0)")


def test_a_rejected_cell_does_not_change_the_dialect():
    with Session() as session:
        session.run("(define x 1)")
        assert session.run("; dialect: vec\n(vec x)").error.kind == "rejected"
        assert value_of(session, "(tuple x)") == "(tuple 1)"
        assert value_of(session, "; dialect: vec\n(vec 1)") == "[1]"


def test_a_change_of_arity_is_noted_at_the_callers(session):
    session.run("(fun (g x) x) (fun (f) (g 1))")
    assert session.run("(fun (g x y) y)").notes[0].startswith("<cell 1>:1:24: note: this call does not fit (g x y)")
    assert session.run("(f)").error.text.startswith("<cell 1>:1:24: error: Invalid call")


def test_a_rejected_cell_changes_nothing(session):
    session.run("(fun (f) 1) (define x 1) 5")
    result = session.run("(fun (f) 2) (define x 2) (print 3) oops")
    assert (result.error.kind, result.output) == ("rejected", "")
    assert value_of(session, "(tuple (f) x _)") == "(tuple 1 1 5)"


def test_a_failed_cell_keeps_only_its_functions(session):
    session.run("(define t (tuple 1)) (define n 1) 5")
    result = session.run("(fun (f) 2) (update! t 0 2) (set! n 2) (define new 2) (gc) (print 3) (add1 t)")
    assert (result.error.kind, result.output) == ("failed", "3\n")
    assert value_of(session, "(tuple (f) t n _)") == "(tuple 2 (tuple 1) 1 5)"
    assert "Unbound variable identifier new" in session.run("new").error.message


def test_a_global_read_before_its_definition_has_run(session):
    assert "Unbound variable identifier late" in session.run("(fun (f) late) (f) (define late 1)").error.message


def test_a_pointer_to_a_global_lasts_and_is_undone(session):
    session.run("(define n 1) (fun (get) n) (get)")
    assert session.run("(store! (& n) 7) (add1 nil)").error.kind == "failed"
    assert value_of(session, "(get)") == "1"
    session.run("(define p (& n))")
    session.run("(store! p 2)")
    assert value_of(session, "(tuple n (get) (= p (& n)))") == "(tuple 2 2 true)"
    assert session.run("(store! p 3) (add1 nil)").error.kind == "failed"
    assert value_of(session, '(print n) (set! n "s") p') == '(& "s")'


def test_a_function_compiled_before_any_string_compares_strings_by_content(session):
    session.run("(fun (same a b) (= a b)) (define t (tuple 1 1)) (same (index t 0) (index t 1))")
    session.run('(update! t 0 "ab") (update! t 1 (string "a" "b"))')
    assert value_of(session, "(same (index t 0) (index t 1))") == "true"


def test_a_long_value_is_cut_but_print_is_not(session):
    result = session.run('(print (string-repeat "é" 200000))')
    assert (len(result.value), len(result.output)) == (100_000, 200_001)
    assert "cut at 100,000 characters" in result.notes[0]


def test_a_value_with_astronomically_many_paths_is_cut(session):
    result = session.run("(fun (double t n) (if (= n 0) t (double (tuple t t) (sub1 n)))) (double nil 100)")
    assert len(result.value) == 100_000


def test_garbage_does_not_pile_up_in_the_image(session):
    session.run(LIST)
    for _ in range(60):
        value_of(session, "(define list (range 50000 nil))")
    assert image_bytes(session) < 5 * 50000 * 24


def test_a_cell_copies_only_what_it_writes(session, monkeypatch):
    session.run(f"{LIST} (define big (range 1000000 nil))")
    monkeypatch.setattr(session._engine.image, "write", copy := Mock(wraps=session._engine.image.write))
    assert value_of(session, "(index big 0)") == "1"
    assert not copy.called
    value_of(session, "(update! big 0 7) 0")
    assert 0 < sum(len(call.args[0]) for call in copy.call_args_list) <= 1 << 17
    assert value_of(session, "(index big 0)") == "7"


def test_the_heap_limit_counts_what_earlier_cells_keep():
    with Session(heap_limit=4 << 20) as session:
        value_of(session, f"{LIST} (define a (range 120000 nil))")
        assert "out of memory" in session.run("(define b (range 120000 nil))").error.message
        value_of(session, "(define a nil)")
        value_of(session, "(define b (range 120000 nil))")


def test_threads_take_turns(session):
    session.run("(define n 0)")
    threads = [threading.Thread(target=session.run, args=["(set! n (add1 n))"]) for _ in range(10)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert value_of(session, "n") == "10"


def test_output_shows_while_a_silent_computation_follows(session):
    class StopAtOutput(Listener):
        def output(self, text):
            self.text = text
            session.interrupt()

    assert session.run("(print 1) (loop 0)", listener=(listener := StopAtOutput())).error.kind == "interrupted"
    assert listener.text == "1\n"


def test_a_listeners_exception_reaches_the_caller_and_loses_nothing(session):
    class Broken(Listener):
        def output(self, text):
            raise LookupError

    session.run("(define x 1)")
    with pytest.raises(LookupError):
        session.run("(set! x 2) (print x) (loop 0)", listener=Broken())
    assert value_of(session, "x") == "1"


@pytest.mark.parametrize(
    "settings", [{"dialect": "eg"}, {"input": "x"}, {"input": 1 << 62}, {"heap_limit": 0}, {"heap_limit": "1M"}]
)
def test_bad_settings(settings):
    with pytest.raises(ValueError, match=r"Invalid|limit"):
        Session(**settings)


def test_a_closed_session_refuses(session):
    session.close()
    with pytest.raises(ValueError, match="closed"):
        session.run("1")
