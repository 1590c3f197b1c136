"""The benchmark programs, and their executables from Egg Eater, Chez Scheme and gcc."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import translate
from benchmarks.measure import BIN, Command, in_turn, run


class Benchmark(NamedTuple):
    name: str
    text: str
    input: str


def programs() -> list[Benchmark]:
    texts = {path.stem: path.read_text() for path in sorted((Path(__file__).parent / "programs").glob("*.snek"))}
    return [Benchmark(name, text, re.findall(r"input: (\d+)", text)[0]) for name, text in texts.items()]


def build_egg(text: str, stem: Path) -> Command:
    (source := stem.with_suffix(".snek")).write_text(text)
    run([BIN / "egg", "build", source, "-o", stem.with_suffix(".egg")])
    return [stem.with_suffix(".egg")]


def build_chez(scheme: str, stem: Path) -> Command:
    (source := stem.with_suffix(".ss")).write_text(scheme)
    run(["chezscheme", "-q", "--optimize-level", "2"], f'(compile-program "{source.name}")'.encode(), stem.parent)
    return ["chezscheme", "--program", stem.with_suffix(".so")]


def build_gcc(c: str, stem: Path) -> Command:
    (source := stem.with_suffix(".c")).write_text(c)
    run(["gcc", "-O2", "-w", source, "-o", stem.with_suffix(".gcc")])
    return [stem.with_suffix(".gcc")]


def build_all(text: str, stem: Path) -> dict[str, Command]:
    return {
        "egg": build_egg(text, stem),
        "chez": build_chez(translate.to_scheme(text), stem),
        "gcc": build_gcc(translate.to_c(text), stem),
    }


def race(commands: Mapping[str, Command], argument: str, rounds: int) -> dict[str, float]:
    """The best time of each command. They must all print the same."""
    outputs = set()

    def trial(command: Command) -> float:
        seconds, output = run([*command, argument])
        outputs.add(output)
        return seconds

    times = in_turn({who: partial(trial, command) for who, command in commands.items()}, rounds)
    if len(outputs) > 1:
        raise SystemExit(f"these print different things: {commands}")
    return times
