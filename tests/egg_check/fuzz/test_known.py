"""Which programs the search leaves out, once it knows of a fault."""

from compiler.dialects import DIALECTS
from egg_check.diagnose.faults import Fault
from egg_check.fuzz.directed import PROBE_STEPS
from egg_check.fuzz.known import STRIKES, Known
from egg_check.generate.trees import parse
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle
from egg_check.runs.outcomes import Outcome

DIALECT = DIALECTS["forest-flame"]
LEAK = "(let ((i 0)) (loop (if (= i 30) (break i) (block (make-vec 500 0) (set! i (add1 i))))))"


def trial(text):
    return Oracle(Vocabulary(DIALECT)).valid(parse(text), most_steps=PROBE_STEPS)


def knowing(*clashing):
    known = Known(DIALECT, [])
    known.clashing = clashing
    return known


def test_only_a_second_use_of_a_clashing_form_is_left_out():
    known = knowing("if", "loop")
    assert known.avoids(trial("(if true (if true 1 2) 3)"))
    assert known.avoids(trial("(loop (break (loop (break 1))))"))
    assert not known.avoids(trial("(loop (if true (break 1) (break 2)))"))
    assert not known.avoids(trial(LEAK))


def test_forms_that_share_a_label_do_not_hide_a_leak():
    known = knowing("comparison", "equality", "test")
    failure = Outcome("assembler", message="p.s:9: error: label `make_boolean' inconsistently redefined")
    for text in ["(block (isnum 1) (< 2 1))", "(block (isnum 1) (= 2 1))", "(= true (< 1 2))"] * STRIKES:
        known.learn(Fault(trial(text), failure, "assembler"))
    assert not known.avoids(trial(LEAK))
