"""What was meant by something that the prompt does not take, though IPython's might."""

from __future__ import annotations

import re

from compiler.diagnostics import Diagnostic, brief
from compiler.error_codes import ErrorCode
from compiler.source import Span
from compiler.typos import nearest
from egg_repl.commands.registry import COMMANDS, Shell

_IPYTHON = {
    "%load": "run loadpy",
    "%who": "whos who_ls",
    "%help": "magic lsmagic quickref pinfo pdoc pdef",
    "%source": "pinfo2 psource",
    "%forget": "xdel reset_selective",
    "%profile": "prun",
    "%debug": "pdb tb",
    "%edit": "ed",
}
_OURS = {theirs: ours for ours, names in _IPYTHON.items() for theirs in names.split()}
_OURS |= {word: f"!{word}" for word in ("ls", "cat", "cp", "mv", "rm", "mkdir", "less", "more", "clear", "env")}
_WITHOUT_SIGN = re.compile(r"\s*(cd|pwd|ls|clear|history|whos?|run|edit)((?:[ \t].*)?)\s*")
_NUMBERED = re.compile(r"_([1-9][0-9]{0,8})|___?")


def command_meant(name: str) -> str | None:
    """For IPython's name of a command, one cut short as in `%hist`, or a misspelt one. `name` has no sign."""
    names = [known[1:] for known in COMMANDS if known[0] == "%"]
    if (ours := _OURS.get(name, f"%{name}")) in COMMANDS or ours[0] == "!":
        return ours
    longer = [known for known in names if known.startswith(name)]
    found = longer[0] if len(longer) == 1 and len(name) > 2 else nearest(name, names)
    return found and f"%{found}"


def with_hint(diagnostic: Diagnostic, cell: Span, shell: Shell) -> Diagnostic:
    """For a rejected cell that is a command without its sign, names a value that is not kept, or is in the compared
    compiler's dialect."""
    word = diagnostic.span.text if diagnostic.span and diagnostic.code is ErrorCode.UNBOUND_VARIABLE else ""
    if numbered := _NUMBERED.fullmatch(word):
        return diagnostic._replace(hint=_why_not_kept(int(numbered[1] or 0), shell))
    ours, theirs = shell.engine.dialect, shell.watcher.dialect if shell.watcher else shell.engine.dialect
    if diagnostic.span and diagnostic.span.text in {*theirs.keywords, *theirs.forms} - {*ours.keywords, *ours.forms}:
        hint = f"the compared compiler has it, in {theirs.name}; %dialect {theirs.name} starts afresh in that"
        return diagnostic._replace(hint=hint)
    workspace, typed = shell.engine.workspace, None if shell.files else _WITHOUT_SIGN.fullmatch(cell.text)
    if not typed or typed[1] in workspace.functions or typed[1] in workspace.globals:
        return diagnostic
    if diagnostic.hint and not typed[2].strip():  # it is near to a name of the user's own
        return diagnostic
    line = f"{command_meant(typed[1])}{typed[2].rstrip()}"
    return diagnostic._replace(hint=f"a command starts with {line[0]}: write {brief(line)}")


def _why_not_kept(number: int, shell: Shell) -> str:
    cells = shell.history.cells
    if not number:
        return "_ is the last value, and _3 is the value of cell 3"
    if number > len(cells):
        return f"there is no cell {number} yet"
    return f"cell {number} gave no value" if cells[number - 1].value is None else f"cell {number}'s value is not kept"
