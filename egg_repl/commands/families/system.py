"""Other programs: the shell and the editor. Only a person may start one, never text from a file or a pipe."""

from __future__ import annotations

import os
import re
import subprocess
from contextlib import closing, suppress

from compiler.diagnostics import CompileError, as_note, brief
from egg_repl.commands.registry import Invocation, command
from egg_repl.results import Console
from egg_text.assist.help import Takes, definition_text
from egg_text.decoding import read_source
from egg_text.files import path_bytes
from runtime.cell import TICK_SECONDS, Relay
from runtime.children import child

_EDIT_OPTIONS = re.compile(r"((?:-[px]+(?:\s+|$))*)(.*)")
_TAKE_A_LINE = ("vi", "vim", "nvim", "nano", "emacs", "emacsclient", "micro", "kak")  # editors that know +LINE


@command("!COMMAND", Takes.WORDS | Takes.FILE)
def shell(call: Invocation) -> None:
    """Runs a command in your shell."""
    console, line = _person(call, "a shell"), call.operand.text.strip()
    if "\0" in line:
        raise call.misuse()
    words = [_shell_program(), "-c", os.fsdecode(path_bytes(line))]
    status = _hand_over_terminal(call, words) if console.has_terminal else _relay_output(call, words)
    call.engine.interrupts.check()
    if status:
        call.out.note(as_note(f"the exit status was {status if status > 0 else 128 - status}"))
    elif re.fullmatch(r"cd(\s[^;&|]*)?", line):
        call.out.note(as_note("each ! starts a new shell; %cd changes the folder for good"))


@command("%edit [-p] [-x] [NAME-or-FILE]", Takes.FUNCTION | Takes.FILE | Takes.OPTIONAL)
def edit(call: Invocation) -> None:
    """Edits a function, a file, cells or a new cell, then runs it.

    Cells are given as in %history. A function from a file opens in that file.
    -p opens the last edit again, and -x runs nothing.
    The editor is $VISUAL, $EDITOR or vi. A notebook gets a new cell instead.
    """
    console = _person(call, "an editor")
    options = _EDIT_OPTIONS.match(call.text)
    assert options
    flags, target = options.groups()
    text, path, line = (call.shell.last_edit, "", 1) if "p" in flags else _locate(call, target)
    if not console.has_terminal:
        call.out.propose(text or (read_source(path).text if path else ""))
    elif path:
        _open_editor(call, path, line)
        if "x" not in flags and os.path.exists(path_bytes(path)):
            call.shell.run_file(path, call.out)
    else:
        call.shell.last_edit = _edit_text(call, text)
        if "x" not in flags:
            try:
                call.shell.run_edited(call.shell.last_edit, call.out)
            except CompileError as error:
                error.diagnostic = error.diagnostic._replace(hint=f"{error.diagnostic.hint}\n%edit -p opens it again")
                raise


def _person(call: Invocation, what: str) -> Console:
    if call.console is None:
        hint = "type it at the prompt of egg-repl, or in a notebook"
        raise CompileError(f"Invalid command: only a person can start {what}, not a file or a script", None, hint)
    return call.console


def _locate(call: Invocation, target: str) -> tuple[str, str, int]:
    """The text that a target stands for, the file that holds it, and its line there. Either may be empty."""
    if function := call.engine.workspace.functions.get(target):
        path = function.span.source.name
        is_in_file = not path.startswith("<") and os.path.isfile(path_bytes(path))
        return definition_text(function), path if is_in_file else "", function.span.position[0]
    if (cells := call.shell.history.select(target.split())) is not None:
        if target and not cells:
            raise CompileError(f"there is no cell {brief(target)}", call.place, "%history -n lists them")
        return "\n".join(cell.text for cell in cells), "", 1
    if not re.search(r"[./]", target) and not os.path.isfile(path_bytes(call.path(target))):
        hint = f"%edit {brief(target)}.snek starts a file"
        raise CompileError(f"no function or file is called {brief(target)}", call.place, hint)
    return "", call.path(target), 1


def _edit_text(call: Invocation, text: str) -> str:
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix="egg-edit-") as folder:
        with open(path := os.path.join(folder, "cell.snek"), "w", encoding="utf-8", errors="replace") as file:
            file.write(text and text.rstrip("\n") + "\n")
        _open_editor(call, path, 1)
        return read_source(path).text


def _open_editor(call: Invocation, path: str, line: int) -> None:
    """As for git, the setting is a line for the shell, so it may have options. The path never passes through one."""
    editor = os.environ.get("VISUAL", "").strip() or os.environ.get("EDITOR", "").strip() or "vi"
    place = [f"+{line}"] if line > 1 and os.path.basename(editor.split()[0]) in _TAKE_A_LINE else []
    file = os.path.abspath(os.fsdecode(path_bytes(path)))
    status = _hand_over_terminal(call, ["/bin/sh", "-c", f'trap : INT; {editor} "$@"', "sh", *place, file])
    with suppress(KeyboardInterrupt):
        call.engine.interrupts.check()  # a Ctrl-C was the editor's to answer
    if status:
        hint = "set EDITOR to an editor that you have, such as nano" if status == 127 else ""
        raise CompileError(f"the editor {brief(editor)} ended with status {status}, so nothing was run", None, hint)


def _shell_program() -> str:
    return program if os.access(program := os.environ.get("SHELL", ""), os.X_OK) else "/bin/sh"


def _hand_over_terminal(call: Invocation, words: list[str]) -> int:
    return subprocess.run(words, cwd=call.shell.folder or None, check=False).returncode


def _relay_output(call: Invocation, words: list[str]) -> int:
    """An interrupt ends the shell, and all that it started."""
    from pathlib import Path

    with (
        closing(Relay(call.out.output)) as relay,
        child(words, [], relay.writer.fileno(), is_tool=True, folder=Path(call.shell.folder)) as process,
    ):
        relay.follow(process, call.engine.interrupts, call.out.waiting)
        while process.poll() is None:  # its output has ended before it has
            with call.engine.interrupts.allowed(), suppress(subprocess.TimeoutExpired):
                process.wait(TICK_SECONDS)
            call.out.waiting()
        return process.returncode
