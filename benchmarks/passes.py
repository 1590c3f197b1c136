"""What each pass gains: how much slower the programs run without it."""

from __future__ import annotations

from pathlib import Path
from statistics import geometric_mean

from benchmarks.measure import Command, table
from benchmarks.peers import programs, race
from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.pipeline import PASSES, Options
from compiler.source import Source
from runtime.toolchain import Toolchain

FOLDERS = ("programs", "everyday", "hard", "closures", "generators")
VARIANTS = {f"`{name}`": Options(skip=frozenset([name])) for name in PASSES[1:]}
VARIANTS["all (`-O0`)"] = Options(optimise=False)


def report(scratch: Path, rounds: int) -> str:
    toolchain = Toolchain()
    slowdowns: dict[str, dict[str, float]] = {variant: {} for variant in VARIANTS}
    for program in [each for folder in FOLDERS for each in programs(folder)]:
        source = Source(program.name, program.text)
        texts = {
            variant: compile_program(source, DEFAULT_DIALECT, options).assembly()
            for variant, options in {"whole": Options(), **VARIANTS}.items()
        }
        commands: dict[str, Command] = {}  # by assembly, since most passes leave most programs as they were
        for text in dict.fromkeys(texts.values()):
            (path := scratch / f"variant-{len(commands)}").write_bytes(toolchain.build(text).read())
            path.chmod(0o700)
            commands[text] = [path]
        times = race(commands, program.input, rounds)
        for variant in VARIANTS:
            if texts[variant] != texts["whole"]:
                slowdowns[variant][program.name] = times[texts[variant]] / times[texts["whole"]]
    rows = []
    for variant, ratios in slowdowns.items():
        most = [f"{ratios[name]:.2f} ({name})" for name in sorted(ratios, key=ratios.__getitem__, reverse=True)[:3]]
        mean = f"{geometric_mean(ratios.values()):.2f}" if ratios else ""
        rows.append([variant, str(len(ratios)), mean, ", ".join(most)])
    return table(["Without", "Programs changed", "Slower by (geometric mean)", "At most"], rows)
