"""The types of code."""

from __future__ import annotations

from collections import ChainMap

from compiler.call_graph import check_definitions, reachable
from compiler.diagnostics import CompileError, brief
from compiler.front import syntax
from compiler.front.calls import signature
from compiler.recursion import deep_recursion
from egg_repl.commands.registry import Call, command
from egg_repl.machine.held_types import HeldTypes
from egg_text.settings import parse_input


@command("%type CODE")
def type_(call: Call) -> None:
    """Checks the types of code, and shows its type. Runs nothing.

    A global has the type of the value that it holds now. Code that only defines functions shows their signatures.
    """
    from compiler.typecheck import check_unit

    engine, workspace, dialect = call.engine, call.engine.workspace, call.engine.dialect
    if call.text in workspace.functions and call.text not in workspace.globals and not dialect.function_values:
        unit = syntax.Unit({call.text: workspace.functions[call.text]}, None, [], [], False)
    else:
        unit = workspace.parse(call.operand)
    functions, held = ChainMap(unit.functions, workspace.functions), HeldTypes(workspace)
    input_ = parse_input(engine.given_input, dialect) if engine.given_input else None
    with engine.interrupts.allowed(), deep_recursion():
        names = {*unit.defined, *held}
        notes = check_definitions(unit.functions, functions, dialect, (), names)
        roots = [*filter(None, [unit.main]), *unit.functions.values()]
        reached = reachable(roots[0], functions, names, dialect, roots[1:], is_strict=False)
        verdict = check_unit(unit, dialect, input_, functions, held)
        for error in verdict.errors:
            raise CompileError(*error)
        for function in reached:
            if function not in roots and not function.is_inner:
                alone = syntax.Unit({function.name: function}, None, [], [], False)
                if errors := check_unit(alone, dialect, input_, functions, held).errors:
                    reason = errors[0].message.removeprefix("Type error: ")
                    message = f"this relies on {brief(function.name)}, which does not check: {reason}"
                    notes.append(errors[0]._replace(message=message, notes=()))
                    break
    for note in notes:
        call.out.note(note.render("note"))
    call.show(verdict.type if unit.steps else "\n".join(map(signature, unit.functions.values())))
