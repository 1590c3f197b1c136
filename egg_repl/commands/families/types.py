"""The types of code."""

from __future__ import annotations

from collections import ChainMap

from compiler.call_graph import check_definitions, reachable
from compiler.diagnostics import CompileError, brief
from compiler.front import syntax, types
from compiler.front.calls import signature
from compiler.front.schemes import Printer
from compiler.recursion import deep_recursion
from egg_repl.commands.registry import Invocation, command
from egg_repl.engine.workspace import Workspace
from egg_text.assist.help import Takes
from egg_text.settings import parse_input

MOST_FOLLOWED = 8  # pointers to pointers, which may form a ring


@command("%type CODE", Takes.CODE)
def type_(call: Invocation) -> None:
    """Checks the types of code, and shows its type. Runs nothing.

    A global has the type of the value that it holds now, or in harlequin the type that it was defined with. Code that
    only defines functions shows their signatures.
    """
    from compiler.typecheck import check_unit
    from compiler.typecheck.checker import Checker
    from compiler.typecheck.errors import explain

    engine, workspace, dialect = call.engine, call.engine.workspace, call.engine.dialect
    if dialect.infers_types:
        call.show(_inferred(call))
        return
    if call.text in workspace.functions and call.text not in workspace.globals and not dialect.function_values:
        unit = syntax.Unit({call.text: workspace.functions[call.text]}, None, [], [], False)
    else:
        unit = workspace.parse(call.operand)
    functions = ChainMap(unit.functions, workspace.functions)
    held = {name: _type_of(workspace.value_of(name), workspace) for name in workspace.globals}
    input_ = parse_input(engine.given_input, dialect) if engine.given_input else None
    with engine.interrupts.allowed(), deep_recursion():
        names = {*unit.defined, *held}
        notes = check_definitions(unit.functions, functions, dialect, (), names)
        roots = [*filter(None, [unit.main]), *unit.functions.values()]
        reached = reachable(roots[0], functions, names, dialect, roots[1:], is_strict=False)
        typing = check_unit(unit, dialect, input_, functions, held)
        if typing.errors:
            raise CompileError(*typing.errors[0])
        for function in reached:
            if function not in roots and not function.is_inner:
                alone = syntax.Unit({function.name: function}, None, [], [], False)
                heading = f"this relies on {brief(function.name)}, which does not check"
                if error := next(explain(Checker(alone, dialect, input_, functions, held), heading), None):
                    notes.append(error._replace(notes=()))
                    break
    for note in notes:
        call.out.note(note.render("note"))
    call.show(typing.type if unit.steps else "\n".join(map(signature, unit.functions.values())))


def _inferred(call: Invocation) -> str:
    from compiler.inference import Inference

    workspace = call.engine.workspace
    with call.engine.interrupts.allowed():
        unit = workspace.parse(call.operand)
        functions, names = ChainMap(unit.functions, workspace.functions), {*unit.defined, *workspace.globals}
        for note in check_definitions(unit.functions, functions, workspace.dialect, (), names):
            call.out.note(note.render("note"))
        inferred = Inference(unit, workspace.dialect, workspace.functions, workspace.schemes)
    if inferred.result:
        return Printer().scheme(inferred.result)
    return "\n".join(f"{name} : {Printer().scheme(inferred.schemes[name])}" for name in unit.functions)


def _type_of(word: int, workspace: Workspace, room: int = MOST_FOLLOWED) -> types.StaticType:
    type_ = types.of_word(word, workspace.dialect)
    if type_ is not types.SOME_POINTER or not room:
        return type_
    target = _type_of(workspace.first_element(word), workspace, room - 1)
    return target if target is types.SOME_POINTER else target.pointer()
