"""What the compiler makes of code."""

from __future__ import annotations

import re

from compiler.diagnostics import CompileError, brief
from compiler.pipeline import PASSES
from compiler.source import Span
from egg_repl.commands.options import take_options
from egg_repl.commands.registry import Invocation, command
from egg_text.assist.help import Takes
from egg_text.splitting import is_blank

_WORD = re.compile(r"\s*([^\s;()]+)(?=\s|$|;)")


@command("%asm [--compare] [--all|--yours] NAME-or-CODE", Takes.CODE, ["--compare", "--all", "--yours"])
def asm(call: Invocation) -> None:
    """Shows the assembly, beside its source lines.

    --compare sets the plain translation beside the optimised one. Passes that only multiply code, such as unrolling,
    are left out, unless you give --all. A function comes with those written inside it, and with the copies that the
    optimiser made of it. After %compare, --yours shows what your compiler writes.
    """
    from egg_repl.machine.listed import Selection
    from egg_repl.views.listings.assembly import show_assembly
    from egg_repl.views.listings.comparison import show_comparison

    rest, flags = take_options(call, "--compare", "--all", "--yours")
    if is_blank(rest.operand.text):
        raise call.misuse()
    if "--yours" in flags:
        from egg_repl.commands import yours

        call.out.display(yours.assembly(rest, "--compare" in flags))
        return
    with call.engine.interrupts.allowed():
        chosen = Selection(call.engine.workspace, rest.operand, rest.text)
        if "--compare" in flags:
            display = show_comparison(*chosen.comparison("--all" in flags), call.width)
        else:
            display = show_assembly(chosen.listing("--all" in flags), call.width)
    call.out.display(display)


@command("%ir [PASS] NAME-or-CODE", Takes.CODE, PASSES)
def ir(call: Invocation) -> None:
    """Shows the IR after a pass; by default, after the last."""
    from egg_repl.machine.listed import Selection

    engine, operand, wanted, name = call.engine, call.operand, None, call.text
    if name in PASSES and name not in engine.workspace.functions and name not in engine.workspace.globals:
        raise call.misuse()
    word = _WORD.match(operand.source.text, operand.start, operand.end)
    if word and not is_blank(operand.source.text[word.end() : operand.end]):
        wanted, call = word[1], call._replace(operand=Span(operand.source, word.end(), operand.end))
        if wanted not in (PASSES if engine.options.optimise else PASSES[:1]):
            hint = "%opt is off" if wanted in PASSES else f"the passes are {', '.join(PASSES)}"
            raise CompileError(f"Invalid pass: {brief(wanted)}", Span(operand.source, *word.span(1)), hint)
    with engine.interrupts.allowed():
        text = Selection(engine.workspace, call.operand, call.text).ir(wanted)
    call.show(text)
