"""The sentences that are guessed from a shrunk program, its answers and its assembly."""

import pytest

from compiler.dialects import DIALECTS
from egg_check.diagnose.causes import likely_causes
from egg_check.diagnose.faults import Fault
from egg_check.generate.trees import parse
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle
from egg_check.runs.outcomes import Outcome

MAX, MIN = 2**62 - 1, -(2**62)
OVERFLOW, CRASH, ZERO = (
    Outcome("error", message="overflow"),
    Outcome("signal", message="SIGSEGV"),
    Outcome("value", "0"),
)
FILL = "(let ((i 0)) (loop (if (= i 30) (break (print i)) (block (vec i i) (set! i (add1 i))))))"


@pytest.mark.parametrize(
    ("text", "input_", "actual", "assembly", "said", "unsaid"),
    [
        ("(+ 1 4294967296)", None, ZERO, "add rax, 8589934592", "64-bit immediate", "range"),
        ("(+ 1 4294967296)", None, ZERO, "mov rbx, 8589934592\nadd rax, rbx", "wide number", "immediate"),
        (f"(< {MAX} {MIN})", None, OVERFLOW, "cmp rax, rbx\njo fail", "no jo belongs", "immediate"),
        (f"(* 1 {MAX})", None, OVERFLOW, "imul rax, rbx\njo fail", "untagged before imul", "immediate"),
        (f"{MIN}", None, Outcome("rejected"), None, f"from {MIN} to {MAX}", "immediate"),
        (f"(* 2 {MAX})", None, ZERO, "imul rax, rbx ; jo later", "not checked for overflow", "shr"),
        (f"(* 2 {MIN})", None, ZERO, "imul rax, rbx\n  jo fail", "shr", "not checked"),
        (f"(- 0 {MIN})", None, ZERO, "neg rbx\nadd rax, rbx\njo fail", "neg and add", "not checked"),
        (f"(* 2 {MAX})", None, ZERO, None, "no error is reported", "not checked"),
        (f"(add1 {MAX})", None, Outcome("value", f"{MAX + 1}"), "add rax, 1\njo fail", "wider than 63 bits", "checked"),
        ("input", "-1", Outcome("error", message="bad"), "", "unsigned", "overwrites"),
        ("(/ 1 0)", None, Outcome("value", message="oops"), "", "exit status is 0", "does not check"),
        (FILL, None, CRASH, "", "past the end", "rsp"),
        ("(vec 1 2)", None, Outcome("signal", "[1, 2]", "SIGABRT\nfree(): invalid size"), "", "heap", "stack"),
    ],
)
def test_a_sentence_fits_the_evidence(text, input_, actual, assembly, said, unsaid):
    dialect = DIALECTS["forest-flame"]
    trial = Oracle(Vocabulary(dialect)).valid(parse(text), input_)
    sentence = likely_causes(Fault(trial, actual, trial.judge(actual), assembly=assembly), dialect)[0].sentence
    assert said in sentence
    assert unsaid not in sentence
