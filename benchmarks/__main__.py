"""Runs the benchmarks and prints their tables."""

from __future__ import annotations

import argparse
import compileall
import platform
import re
import resource
import tempfile
from os import cpu_count
from pathlib import Path
from subprocess import getoutput

from benchmarks import editing, failures, latency, passes, services, speed
from benchmarks.chart import chart

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PEERS_STACK = 1 << 30  # bytes, for their deep recursion
REPORTS = {
    "latency": latency.report,
    "builds": latency.builds,
    "failures": failures.report,
    "editing": editing.report,
    "runtime": services.report,
    "passes": passes.report,
}
FOLDERS = {
    "held-aside": "held_aside",
    "everyday": "everyday",
    "hard": "hard",
    "speed": "programs",
    "closures": "closures",
}
SECTIONS = [*FOLDERS, *REPORTS]


def processor() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [platform.machine()]
    return f"{names[0]}, {cpu_count()} cores"


def machine() -> str:
    tools = {"nasm": "nasm -v", "ld": "ld -v", "gcc": "gcc -dumpfullversion"}
    tools |= {"Chez Scheme": "chezscheme --version", "OCaml": "ocamlopt -version"}
    versions = [f"{name} {re.findall(r'[0-9][0-9.]+', getoutput(command))[0]}" for name, command in tools.items()]
    return f"Linux; Python {platform.python_version()}, {', '.join(versions)}."


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="how often each program runs")
    parser.add_argument("--write", action="store_true", help="put the figures in docs/performance.md")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the peers' executables here, for later runs")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    _, most = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (min(PEERS_STACK, most) if most > 0 else PEERS_STACK, most))
    for package in ("compiler", "runtime", "egg_text", "egg_repl", "egg_kernel"):  # as pip has done for IPython
        compileall.compile_dir(ROOT / package, quiet=1)
    for section in ["machine", *(options.sections or SECTIONS)]:
        with tempfile.TemporaryDirectory() as scratch:
            if section in FOLDERS:
                text = speed.report(
                    rows := speed.measure(options.keep or Path(scratch), options.rounds, FOLDERS[section])
                )
                if options.write and section == "speed":
                    (DOCS / "images/speed.svg").write_text(chart({n: r["egg"] / r["best"] for n, r in rows.items()}))
            else:
                text = machine() if section == "machine" else REPORTS[section](Path(scratch), options.rounds)
        if section != "machine":
            text += f"\n\nMeasured on {processor()}, with `--rounds {options.rounds}`."
        print(text, end="\n\n", flush=True)
        if options.write:
            page = DOCS / "performance.md"
            before, start, rest = page.read_text().partition(f"<!-- {section} -->")
            page.write_text(f"{before}{start}\n\n{text}\n\n{rest[rest.index('<!-- end -->') :]}")


main()
