"""Timing, and the tables that report it."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

BIN = Path(sys.executable).parent
Command = Sequence[str | Path]


class Run(NamedTuple):
    seconds: float
    output: bytes


def run(command: Command, stdin: bytes = b"", folder: Path | None = None) -> Run:
    """Output goes to a file, so that no reader competes for a processor."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        subprocess.run(command, input=stdin, stdout=output, cwd=folder, check=True)
        seconds = time.perf_counter() - started
        return Run(seconds, os.pread(output.fileno(), os.fstat(output.fileno()).st_size, 0))


def peak_megabytes(command: Command) -> float:
    """Through GNU time: a child of this process would be charged with this process's own memory."""
    done = subprocess.run(["time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    return int(done.stderr.split()[-1]) / 1024


def seconds_of(action: Callable[[], object]) -> Callable[[], float]:
    def timed() -> float:
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return timed


def in_turn(
    trials: Mapping[str, Callable[[], float]], rounds: int, summary: Callable[[Iterable[float]], float] = min
) -> dict[str, float]:
    """Takes the trials in turn, so that a slow spell of the machine falls on them all."""
    samples = [{name: trial() for name, trial in trials.items()} for _ in range(rounds)]
    return {name: summary([sample[name] for sample in samples]) for name in trials}


def ms(seconds: float) -> str:
    return f"{seconds * 1000:,.{1 if seconds < 0.1 else 0}f} ms"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
