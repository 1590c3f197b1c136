"""Measures how well a fault is located, with one planted at a time in the Rust compiler of the notebooks.

python -m benchmarks.locating             every fault
python -m benchmarks.locating shr no-jo   these, with their reports
"""

from __future__ import annotations

import json
import runpy
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.measure import BIN, Command

PLANTED = runpy.run_path(str(Path(__file__).parent.parent / "tests/support/planted.py"))


def locate(name: str, is_shown: bool) -> tuple[str, str]:
    """Whether the instruction and the source line are right, wrong or not given."""
    fault = PLANTED["FAULTS"][name]
    with tempfile.TemporaryDirectory() as folder:
        project, report = Path(folder, "p"), Path(folder, "report.json")
        line = PLANTED["planted_project"](project, name)[name]
        (project / "program.snek").write_text(fault.program)
        command: Command = [BIN / "egg", "explain", "--dialect", "forest-flame", "--json", report, "program.snek"]
        given = [fault.input] if fault.input else []
        subprocess.run([*command, *given], cwd=project, capture_output=not is_shown, check=False)
        (finding,) = json.loads(report.read_text())["findings"]
    mnemonics = [each["text"].split()[0] for each in finding["instructions"]]
    places = [
        (each["file"], number) for each in finding["source_lines"] for number in range(each["first"], each["last"] + 1)
    ]
    instruction = _mark(mnemonics[:1], fault.mnemonic) if fault.mnemonic else "not in the assembly"
    return instruction, _mark(places, (fault.file, line))


def _mark(given: list[tuple[str, int]] | list[str], right: object) -> str:
    return "not given" if not given else "right" if right in given else "wrong"


def main(names: list[str]) -> None:
    marks = []
    for name in names or PLANTED["FAULTS"]:
        marks.append(locate(name, bool(names)))
        print(f"{name:16} instruction: {marks[-1][0]:20} source: {marks[-1][1]}", flush=True)
    for place, subject in enumerate(("instruction", "source")):
        counts = Counter(each[place] for each in marks)
        print(f"{subject}: {', '.join(f'{count} {mark}' for mark, count in counts.most_common())}")


if __name__ == "__main__":
    main(sys.argv[1:])
