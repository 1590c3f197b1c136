"""How cells are read, compiled and started."""

from __future__ import annotations

from dataclasses import replace

from compiler.dialects import DIALECTS
from egg_repl.commands.registry import Invocation, command
from egg_text.assist.help import Takes
from egg_text.settings import find_dialect, parse_input


@command("%dialect [NAME]", Takes.DIALECT_FILE | Takes.OPTIONAL, DIALECTS)
def dialect(call: Invocation) -> None:
    """Shows the dialect, or starts afresh in another: a built-in one, or a TOML file."""
    if call.text:
        call.engine.switch(find_dialect(call.text, call.place, call.find), call.out)
    else:
        call.show(call.engine.dialect.name)


@command("%input [VALUE]", Takes.WORDS | Takes.OPTIONAL, ("true", "false"))
def input_(call: Invocation) -> None:
    """Shows or sets the value of input."""
    if call.text:
        parse_input(call.text, call.engine.dialect, call.place)
        call.engine.given_input = call.text
    else:
        call.show(call.engine.input)


@command("%opt [on|off]", Takes.WORDS | Takes.OPTIONAL, ("on", "off"))
def opt(call: Invocation) -> None:
    """Shows or sets whether the optimiser runs."""
    engine = call.engine
    if call.text in ("on", "off"):
        if (is_on := call.text == "on") != engine.options.optimise:
            engine.save_file.add_command(f"%opt {call.text}")
        engine.workspace.set_options(replace(engine.options, optimise=is_on))
    elif call.text:
        raise call.misuse()
    else:
        call.show("on" if engine.options.optimise else "off")
