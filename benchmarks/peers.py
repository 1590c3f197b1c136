"""The benchmark programs, and their executables from Egg Eater and its peers."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import translate, unchecked
from benchmarks.measure import BIN, Command, in_turn, run

PEERS = {"chez": "Chez", "gcc": "Checked C", "ocaml": "OCaml", "raw": "Unchecked C"}


class Benchmark(NamedTuple):
    name: str
    text: str
    input: str


def programs(folder: str = "programs") -> list[Benchmark]:
    texts = {path.stem: path.read_text() for path in sorted((Path(__file__).parent / folder).glob("*.snek"))}
    return [Benchmark(name, text, re.findall(r"input: (\d+)", text)[0]) for name, text in texts.items()]


def build_egg(text: str, stem: Path) -> Command:
    (source := stem.with_suffix(".snek")).write_text(text)
    run([BIN / "egg", "build", source, "-o", stem.with_suffix(".egg")])
    return [stem.with_suffix(".egg")]


def build_chez(scheme: str, stem: Path) -> Command:
    (source := stem.with_suffix(".ss")).write_text(scheme)
    run(["chezscheme", "-q", "--optimize-level", "2"], f'(compile-program "{source.name}")'.encode(), stem.parent)
    return ["chezscheme", "--program", stem.with_suffix(".so")]


def build_gcc(c: str, stem: Path, level: str) -> Command:
    (source := stem.with_suffix(".c")).write_text(c)
    run(["gcc", level, "-w", source, "-o", executable := stem.with_suffix(f".gcc{level}")])
    return [executable]


def build_ocaml(ocaml: str, stem: Path) -> Command:
    (source := stem.with_suffix(".ml")).write_text(ocaml)
    run(["ocamlopt", "-w", "-a", "-inline", "200", source.name, "-o", stem.with_suffix(".ocaml")], folder=stem.parent)
    return [stem.with_suffix(".ocaml")]


def build_peers(text: str, stem: Path) -> dict[str, Command]:
    """A program with closures has no C."""
    peers = {"chez": build_chez(translate.to_scheme(text), stem), "ocaml": build_ocaml(unchecked.to_ocaml(text), stem)}
    if "(fn " not in text:
        peers["gcc"] = build_gcc(translate.to_c(text), stem, "-O2")
        peers["raw"] = build_gcc(translate.to_c(text, unchecked.UNTAGGED), stem, "-O3")
    return peers


def build_all(text: str, stem: Path) -> dict[str, Command]:
    """The peers are built only if the folder does not have them for this text."""
    record = stem.with_suffix(".json")
    if not record.exists() or json.loads(record.read_text())["text"] != text:
        record.write_text(json.dumps({"text": text, "peers": build_peers(text, stem)}, default=str))
    return {"egg": build_egg(text, stem), **json.loads(record.read_text())["peers"]}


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
