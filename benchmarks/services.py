"""The runtime's own work beside Chez Scheme's: printing, structural equality and memory."""

from __future__ import annotations

from pathlib import Path

from benchmarks.measure import ms, peak_megabytes, table
from benchmarks.peers import build_all, build_chez, build_egg, programs, race

_SCHEME_START = "(import (chezscheme)) (define input (string->number (cadr (command-line))))\n"

PRINTING = (
    "(let ((i 0)) (loop (if (= i input) (break i) (block (print i) (set! i (add1 i))))))",
    # Chez flushes its console port at every line. A buffered port is the fair rival.
    """(define out (standard-output-port (buffer-mode block) (native-transcoder)))
       (do ((i 0 (fx1+ i))) ((fx> i input)) (display i out) (newline out))
       (flush-output-port out)""",
)
COMPARING = (
    """(fun (range n list) (if (= n 0) list (range (sub1 n) (tuple n list))))
       (fun (compare a b times) (if (= times 0) 0 (if (== a b) (compare a b (sub1 times)) -1)))
       (compare (range 1000000 nil) (range 1000000 nil) input)""",
    """(define (range n list) (if (fx= n 0) list (range (fx1- n) (vector n list))))
       (define (compare a b times) (if (fx= times 0) 0 (if (equal? a b) (compare a b (fx1- times)) -1)))
       (display (compare (range 1000000 '()) (range 1000000 '()) input)) (newline)""",
)


def report(scratch: Path, rounds: int) -> str:
    rows = []
    for case, (snek, scheme), times, per in (
        ("printing a million lines", PRINTING, 1_000_000, 1),
        ("`==` on two million-node lists", COMPARING, 20, 20),
    ):
        stem = scratch / "service"
        commands = {"egg": build_egg(snek, stem), "chez": build_chez(_SCHEME_START + scheme, stem)}
        busy, idle = race(commands, str(times), rounds), race(commands, "0", rounds)
        ours, theirs = ((busy[who] - idle[who]) / per for who in commands)
        rows.append([case, ms(ours), ms(theirs), f"{ours / theirs:.2f}"])
    trees = next(program for program in programs() if program.name == "trees")
    commands = build_all(trees.text, scratch / trees.name)
    ours, theirs = (peak_megabytes([*commands[who], trees.input]) for who in ("egg", "chez"))
    rows.append(["peak memory of `trees`", f"{ours:.0f} MB", f"{theirs:.0f} MB", f"{ours / theirs:.2f}"])
    return table(["Case", "Egg Eater", "Chez", "Ratio"], rows)
