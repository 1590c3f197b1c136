"""A student's compiler beside ours. Few sessions use it, so the checker is imported only then."""

from __future__ import annotations

import re

from compiler.diagnostics import CompileError
from egg_repl.commands.registry import Invocation, command
from egg_text.assist.help import Takes

_OPERAND = re.compile(r"""(?P<folder>.*?)(?:(?:^|\s+)--build(?:[\s=]+(?P<command>.*))?)?""", re.DOTALL)
_QUOTED = re.compile(r"""\A(["'])((?:(?!\1).)*)\1\Z""", re.DOTALL)  # as a whole, unlike "a" && "b"


@command("%compare [FOLDER [--build CMD]]", Takes.FOLDER | Takes.OPTIONAL, ("off",))
def compare(call: Invocation) -> None:
    """Runs each later cell on the compiler in this folder too, and shows where it differs.

    It is built as `egg test` builds it, and again whenever its source changes.
    CMD turns {source} into {exe}, in place of the Makefile. %compare off stops.
    """
    shell, has_command = call.shell, "--build" in call.text
    operand = _OPERAND.fullmatch(call.operand.text.strip() if has_command else call.text)
    assert operand
    folder, build = operand["folder"], _QUOTED.sub(r"\2", operand["command"] or "")
    if (has_command and not (folder and build)) or "\0" in operand[0]:
        raise call.misuse()
    if folder not in ("", "off") and call.console is None:
        message = "Invalid command: a compiler's build starts a shell, which only a person may do"
        raise CompileError(message, call.place, "type this at the prompt or in a notebook; a script can use `egg test`")
    if not folder:
        call.show(str(shell.watcher or "off"))
        return
    from egg_repl.commands.comparer import Comparer

    old, shell.watcher = shell.watcher, None if folder == "off" else Comparer(call, call.find(folder), build or None)
    if old:
        old.close()
