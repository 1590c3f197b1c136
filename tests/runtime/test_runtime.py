"""The collector, the printer and equality, at sizes where recursion or quadratic time would not finish."""

import subprocess

import pytest
from support import command, value_of
from support.whole_programs import printed

from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.layout import NURSERY_BASE
from compiler.pipeline import Options
from compiler.source import Source
from egg_repl import Session
from runtime.host import HostError
from runtime.toolchain import Toolchain

NEST = "(fun (nest n t) (if (= n 0) t (nest (sub1 n) (tuple t))))"


def test_collection_under_ten_million_frames(session):
    after = "(tuple (update! mine 0 n) rest)"  # a store after the call keeps the recursion from becoming a loop
    session.run(f"(fun (down n) (if (= n 0) nil (let ((mine (tuple 0)) (rest (down (sub1 n)))) {after})))")
    session.run("(fun (sum l total) (if (= l nil) total (sum (index l 1) (+ total (index (index l 0) 0)))))")
    result = session.run("(sum (down 10000000) 0)")
    assert result.value == str(10_000_000 * 10_000_001 // 2)
    assert result.timing.collections > 10


def test_large_objects_under_a_deep_stack(session):
    """If each megabyte of them started a major collection, this would walk the stack thousands of times."""
    session.run("(fun (churn n) (if (= n 0) 0 (block (make-tuple 16384 0) (churn (sub1 n)))))")
    assert (
        value_of(session, "(fun (down n) (if (= n 0) (churn 30000) (add1 (down (sub1 n))))) (down 9000000)")
        == "9000000"
    )


def test_inlining_leaves_a_deep_recursions_frames_small(session):
    session.run(f"(fun (row x) (tuple {'(string x) ' * 30}))")
    session.run("(fun (sum n) (if (= n 0) (tuple-len (print (row n))) (+ 1 (sum (sub1 n)))))")
    assert value_of(session, "(sum 10000000)") == "10000030"


def test_garbage_is_collected_within_a_small_limit():
    with Session(heap_limit=64 << 10) as session:
        session.run(f"{NEST} (define keep nil)")
        session.run("(fun (churn i) (if (= i 9999) i (block (set! keep (nest 99 nil)) (churn (add1 i)))))")
        result = session.run("(churn 0)")
    assert result.value == "9999"
    assert result.timing.bytes_allocated == 9999 * 99 * 16


def test_old_objects_point_at_new_ones_while_the_heap_grows(session, monkeypatch):
    """Whole nurseries survive, so allocation moves to the old generation, and comes back when the garbage begins."""
    monkeypatch.setenv("EGG_GC", "verify")
    session.run("(fun (append last n) (if (= n 0) last (append (index (update! last 1 (tuple n nil)) 1) (sub1 n))))")
    session.run("(fun (churn last n) (if (= n 0) last (churn (update! last 0 (index (make-tuple 9 n) 8)) (sub1 n))))")
    session.run("(fun (sum l total) (if (= l nil) total (sum (index l 1) (+ total (index l 0)))))")
    work = "(append (churn (append first 4000000) 9000000) 1000)"
    result = session.run(f"(let ((first (tuple 0 nil))) (block {work} (sum first 0)))")
    assert result.value == str(4_000_000 * 4_000_001 // 2 + 1000 * 1001 // 2)


def test_stress_collects_at_every_allocation(session, monkeypatch):
    monkeypatch.setenv("EGG_GC", "stress,verify")
    assert session.run(f"{NEST} (define t (nest 50 nil))").timing.collections == 50


def test_printing_a_million_levels(session):
    assert session.run(f"{NEST} (print (nest 1000000 0)) 0").output == "(tuple " * 10**6 + "0" + ")" * 10**6 + "\n"


def test_comparing_millions_of_levels(session):
    session.run(f"{NEST} (define a (nest 3000000 0))")
    assert value_of(session, "(tuple (== a (nest 3000000 0)) (== a (nest 3000000 1)))") == "(tuple true false)"


def test_comparing_rings_whose_lengths_share_no_factor(session):
    session.run(f"{NEST} (fun (ring n) (let ((last (tuple 0))) (index (update! last 0 (nest n last)) 0)))")
    assert value_of(session, "(== (ring 1000002) (ring 999982))") == "true"


@pytest.mark.parametrize(("words", "status"), [(20, 0), (19, 1)])
def test_heap_words_caps_live_data_to_the_word(tmp_path, words, status):
    (tmp_path / "p.snek").write_text(f"{NEST} (block (print (nest input 0)) (isnum (print (nest input 0))))")
    assert command("egg", "build", "p.snek", "-o", "p", cwd=tmp_path) == (0, "", "")
    done = subprocess.run([tmp_path / "p", "10", str(words)], capture_output=True, text=True, env={})
    assert (done.returncode, "out of memory" in done.stderr) == (status, bool(status))


def test_storing_a_number_that_looks_like_a_young_address():
    store = "(update! (make-tuple 33 0) (% i 33) (index odd 0))"
    loop = f"(loop (if (= i 500) (break odd) (block {store} (set! i (add1 i)))))"
    number = (NURSERY_BASE >> 2) + 1000
    body = f"(block (update! odd 0 (if input odd {number})) {loop})"  # so it is not known to be a number
    assert printed(f"(let ((odd (tuple 0 nil)) (i 0)) {body})") == f"(tuple {number} nil)"


def test_the_quick_way_builds_the_same_executable():
    text = '(fun (f n) (if (= n 0) "end" (tuple (fn (x) n) (f (sub1 n))))) (f input)'
    for optimise in (True, False):
        assembly = compile_program(Source("p", text), DEFAULT_DIALECT, Options(optimise)).assembly()
        tools = Toolchain()
        first = tools.build(assembly).read()
        assert tools._can_overlap()
        second = tools.build(assembly).read()
        assert tools._can_overlap()
        start, end = 64, int.from_bytes(first[96:104], "little")  # the code and the tables, without the symbols
        assert end > 10_000
        assert first[start:end] == second[start:end]


def test_what_the_quick_way_cannot_build_takes_the_ordinary_one():
    assembly = compile_program(Source("p", "1"), DEFAULT_DIALECT, Options()).assembly()
    tools = Toolchain()
    tools.build(assembly)
    assert tools.build(f"%define ONE 1\n{assembly}").read()
    with pytest.raises(HostError, match="nasm failed"):
        tools.build(f"no such instruction\n{assembly}")
