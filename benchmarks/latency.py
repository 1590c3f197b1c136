"""How long a user waits: for a cell, for the prompt, and for `egg build`."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median

import pexpect
from jupyter_client.manager import start_new_kernel

from benchmarks import translate, workloads
from benchmarks.measure import BIN, Command, in_turn, ms, peak_megabytes, run, seconds_of, table
from egg_repl import Session
from egg_repl.kernelspec import NAME, install

CELL_ROUNDS = 200
_HEADER = ["Case", "Egg Eater", "Yardstick", "Ratio", "Target"]
_EXIT = "global _start\n_start:\n    mov eax, 60\n    xor edi, edi\n    syscall\n"


def report(scratch: Path, rounds: int) -> str:
    return table(_HEADER, [*_cells(scratch), _prompt(scratch, rounds)])


def builds(scratch: Path, rounds: int) -> str:
    return table(_HEADER, _builds(scratch, rounds))


def _row(case: str, ours: float, theirs: float, target: float, show: Callable[[float], str] = ms) -> list[str]:
    return [case, show(ours), show(theirs), f"{ours / theirs:.2f}", f"{target:g}"]


def _floor(scratch: Path) -> None:
    (scratch / "floor.asm").write_text(_EXIT)
    for command in ("nasm -f elf64 floor.asm", "ld -static floor.o -o floor", "./floor"):
        subprocess.run(command.split(), cwd=scratch, check=True)


def _run_cell(session: Session, text: str) -> None:
    error = session.run(text).error
    assert error is None, error


def _kernel(name: str, code: str, stack: ExitStack) -> Callable[[], None]:
    manager, client = start_new_kernel(kernel_name=name, stderr=subprocess.DEVNULL)
    stack.callback(manager.shutdown_kernel, now=True)
    stack.callback(client.stop_channels)

    def execute() -> None:
        assert client.execute_interactive(code, output_hook=lambda message: None)["content"]["status"] == "ok"

    return execute


def _cells(scratch: Path) -> Iterator[list[str]]:
    os.environ["JUPYTER_PATH"] = str(install(str(scratch)).parent.parent)
    os.environ["IPYTHONDIR"] = str(scratch / "ipython")
    numbers = count()
    with ExitStack() as stack:
        empty, fresh, full, holding = (stack.enter_context(Session()) for _ in range(4))
        for cell in (*workloads.functions(1000), "(f0 1 nil)", workloads.MILLION_NODES):
            _run_cell(full, cell)
        for i in range(1000):
            _run_cell(holding, f"(define c{i} (let ((step {i})) (fn (n) (+ n step))))")

        def define_and_call() -> None:
            """Under a new name each time, so that nothing compiled earlier serves."""
            n = next(numbers)
            _run_cell(fresh, workloads.THIRTY_LINES.format(last=n).replace("median-gap", f"median-gap-{n}"))

        trials = {
            "floor": lambda: _floor(scratch),
            "sum": lambda: _run_cell(empty, "(+ 1 2)"),
            "function": define_and_call,
            "global": lambda: _run_cell(full, "(index big 0)"),
            "closure": lambda: _run_cell(holding, "(c7 1)"),
            "kernel": _kernel(NAME, "(+ 1 2)", stack),
            "ipython": _kernel("python3", "1 + 2", stack),
        }
        t = in_turn({name: seconds_of(trial) for name, trial in trials.items()}, CELL_ROUNDS, median)
    yield _row("`(+ 1 2)` in a warm session, over the floor", t["sum"], t["floor"], 1.2)
    yield _row("the same in Jupyter, over the floor and an IPython cell", t["kernel"], t["floor"] + t["ipython"], 1.5)
    yield _row("defining and calling a 30-line function, over the floor", t["function"], t["floor"], 1.8)
    yield _row("reading a million-node global beside 1,000 functions, over `(+ 1 2)`", t["global"], t["sum"], 1.5)
    yield _row("calling one of 1,000 stored closures, over `(+ 1 2)`", t["closure"], t["sum"], 1.5)


def _prompt(scratch: Path, rounds: int) -> list[str]:
    def start(command: str) -> float:
        environment = os.environ | {"TERM": "xterm", "XDG_STATE_HOME": str(scratch)}

        def wait() -> None:
            children.append(child := pexpect.spawn(str(BIN / command), env=environment))  # type: ignore[arg-type]
            child.expect_exact("In [")

        children: list[pexpect.spawn[bytes]] = []
        seconds = seconds_of(wait)()
        children[0].close(force=True)
        return seconds

    t = in_turn({command: partial(start, command) for command in ("egg-repl", "ipython")}, rounds)
    return _row("`egg-repl` to its first prompt, over `ipython`", t["egg-repl"], t["ipython"], 1)


def _builds(scratch: Path, rounds: int) -> Iterator[list[str]]:
    commands: dict[str, Command] = {"gcc": ["gcc", "-O2", "-w", scratch / "many.c", "-o", scratch / "gcc"]}
    (scratch / "many.c").write_text(translate.to_c(workloads.program(500)))
    texts = {"many": workloads.program(500), "more": workloads.program(5000)}
    texts |= {"long": workloads.one_function(500), "longer": workloads.one_function(5000)}
    for name, text in texts.items():
        (source := scratch / f"{name}.snek").write_text(text)
        commands[name] = [BIN / "egg", "build", source, "-o", scratch / name]
    t = in_turn({name: seconds_of(partial(run, command)) for name, command in commands.items()}, rounds)
    assert run([scratch / "many", "3"]).output == run([scratch / "gcc", "3"]).output
    yield _row("`egg build` of 500 functions, over `gcc -O2`", t["many"], t["gcc"], 1)
    for what, small, large in [("5,000 functions", "many", "more"), ("one function of 5,000 lines", "long", "longer")]:
        yield _row(f"`egg build` of {what}, over 500", t[large], t[small], 12)
        memory = peak_megabytes(commands[large]), peak_megabytes(commands[small])
        yield _row("the same in peak memory", *memory, 12, "{:.0f} MB".format)
