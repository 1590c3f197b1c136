"""The `-o FILE` of the commands that draw."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from compiler.diagnostics import CompileError, brief
from compiler.source import Source, Span
from egg_repl.commands.options import take_flags, take_option
from egg_repl.commands.registry import Invocation
from egg_repl.results import Display
from egg_text.splitting import is_blank


def draw(
    call: Invocation, picture_of: Callable[[Span, set[str]], Display], flags: Sequence[str] = (), default: str = ""
) -> None:
    """Shows a picture, and saves it if there is a -o. Then the `default` code may stand for none."""
    rest, first = take_flags(call, *flags)
    rest, name = take_option(rest, "-o", has_file=True)
    rest, later = take_flags(rest, *flags)
    is_pdf = call.path(name).lower().endswith(".pdf")
    if name and not (is_pdf or call.path(name).lower().endswith(".svg")):
        raise CompileError(f"Invalid command: {brief(name)} must end in .svg or .pdf", call.place)
    has_code = not is_blank(rest.operand.text)
    if not (has_code or (name and default)):
        raise call.misuse()
    code = rest.place if has_code else Source(call.operand.source.name, default).whole()
    call.out.display(display := picture_of(code, first | later))
    if name:
        assert display.svg and display.pdf
        call.save(name, display.pdf if is_pdf else f"{display.svg}\n".encode())
