"""What was typed before."""

from __future__ import annotations

import re

from egg_repl.commands.registry import Invocation, command
from egg_repl.results import Display
from egg_text.assist.help import Takes

_OPTIONS = re.compile(
    r"(?:-(?P<flags>[no]+)\s*|-l\s*(?P<last>[0-9]{0,9})(?!\S)\s*)|-g\s*(?P<pattern>.*)|(?P<range>\S+)"
)
LAST_BY_DEFAULT = 10


@command("%history [OPTIONS] [RANGE]", Takes.WORDS | Takes.OPTIONAL)
def history(call: Invocation) -> None:
    """Shows this session's cells: all, or a range such as 3 or 4-6.

    -n adds their numbers, and -o their values. -l N keeps the last N.
    -g TEXT keeps those that hold the text, in which * stands for anything.
    """
    from fnmatch import fnmatchcase

    everything = call.shell.history.cells
    flags, ranges, pattern, last = "", list[str](), "", len(everything)
    for option in _OPTIONS.finditer(call.text):
        flags += option["flags"] or ("" if option["pattern"] is None else "n")
        pattern = (option["pattern"] or pattern).replace("[", "[[]")
        ranges += filter(None, [option["range"]])
        if option["last"] is not None:
            everything, last = everything[:-1], int(option["last"] or LAST_BY_DEFAULT)  # without this command
    cells = call.shell.history.select(ranges) if ranges else everything
    if cells is None:
        raise call.misuse()
    cells = [cell for cell in cells if fnmatchcase(cell.text, f"*{pattern}*")]
    lines = []
    for cell in cells[max(len(cells) - last, 0) :]:
        label = f"{cell.number:4}: " if "n" in flags else ""
        lines.append(label + cell.text.strip().replace("\n", "\n" + " " * len(label)))
        if "o" in flags and cell.value is not None:
            lines.append(f"{' ' * len(label)}; {cell.value}")
    call.out.display(Display("\n".join(lines), None if "n" in flags else "snek"))
