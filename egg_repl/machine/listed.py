"""Finds the code that `%asm` and `%ir` are asked for: of a function and all that was made from it, or of a cell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from compiler.cache import Compiler
from compiler.diagnostics import brief
from compiler.front import syntax
from compiler.ir.edit import size
from compiler.ir.nodes import Function
from compiler.ir.printer import print_function
from compiler.pipeline import MULTIPLYING_PASSES, PASSES, Options
from compiler.recursion import deep_recursion
from compiler.source import Span
from compiler.x86.emit import Code
from compiler.x86.lines import Instruction
from egg_repl.engine.closures import place_of
from egg_repl.engine.workspace import CompiledCell, Workspace, original_of

ANY_ARGUMENTS, LAST_RUN = "for any arguments", "as it last ran"
SPECIALISED = f"{LAST_RUN}: specialised to the values that could reach it"


class TitledCode(NamedTuple):
    code: Code
    title: str


class CodeListing(NamedTuple):
    functions: list[TitledCode]
    left_out: list[str]  # the passes that would have multiplied its code


class Selection:
    """`word` is the code without its comments, in case it is a name."""

    def __init__(self, workspace: Workspace, code: Span, word: str) -> None:
        self.workspace = workspace
        self.options = workspace.compiler.options
        named = self._named(word)
        self.unit = None if named else workspace.parse(code)
        self.cell = self.unit if self.unit and self.unit.main else None
        self.new = {named.name: named} if named else self.unit.functions if self.unit else {}
        self.members = [member for function in self.new.values() for member in function.family()]
        if self.unit:
            workspace.check(self.unit)

    def _named(self, word: str) -> syntax.FunctionDef | None:
        """A function, the one that a global holds, or one that a listing has named, as in `fn#3`."""
        workspace = self.workspace
        if "#" not in word or word.split() != [word]:
            return workspace.functions.get(word) or workspace.held_code(word)
        known = {member.name: member for function in workspace.functions.values() for member in function.family()}
        return (known | workspace.stored.inner).get(original_of(word))

    def listing(self, is_whole: bool, options: Options | None = None) -> CodeListing:
        """Unless it is to be whole, it is compiled without the passes that only multiply code, if they change it."""
        whole, options, fired, sizes = self._assembly(options), options or self.options, set(), dict[str, int]()
        if is_whole or not options.optimise:
            return CodeListing(whole, [])

        def observe(pass_name: str, function: Function) -> None:
            if pass_name in MULTIPLYING_PASSES and sizes.get(function.name) != size(function.blocks):
                fired.add(pass_name)
            sizes[function.name] = size(function.blocks)

        self._assembly(replace(options, observer=observe))
        lean = self._assembly(replace(options, skip=options.skip | MULTIPLYING_PASSES)) if fired else whole
        is_alike = _outline(lean) == _outline(whole)
        return CodeListing(whole, []) if is_alike else CodeListing(lean, sorted(fired, key=PASSES.index))

    def _assembly(self, options: Options | None) -> list[TitledCode]:
        """A function that has run is shown for the values that it ran with. With no options, it is that very code."""
        if self.cell:
            return [TitledCode(code, "") for code in self.workspace.compile(self.cell, options).program.codes]
        found: dict[str, TitledCode] = {}
        for member in self.members:
            is_alike = not (self.unit or (options and options.optimise != self.options.optimise))
            cell = self.workspace.last_run.get(member.name) if is_alike else None
            codes = _as_run(cell, options) if cell else self._for_any_arguments(member, options)
            when = (SPECIALISED if self.options.optimise else LAST_RUN) if cell else ANY_ARGUMENTS
            for code in self._made_from(member, codes):
                found.setdefault(code.name, TitledCode(code, f"{self._describe(code, member)}, {when}"))
        return list(found.values())

    def comparison(self, is_whole: bool) -> tuple[CodeListing, list[Code], list[Code]]:
        """The optimised code, its plain translation, and that of the callees which the optimiser may have inlined."""
        optimised = self.listing(is_whole, None if self.options.optimise else replace(self.options, optimise=True))
        options = replace(self.options, optimise=False)
        if self.cell:
            return optimised, self.workspace.compile(self.cell, options).program.codes, []
        plain = {code.name: code for member in self.members for code in self._for_any_arguments(member, options)}
        names = {member.name for member in self.members}
        own = [plain.pop(name) for name in list(plain) if name in names]
        return optimised, own, list(plain.values())

    def ir(self, wanted: str | None) -> str:
        """As one pass leaves it; by default, the last. A function is for any arguments, and its clones follow it."""
        last = PASSES.index(wanted) if wanted else len(PASSES)
        texts: dict[str, tuple[int, str]] = {}

        def observe(pass_name: str, function: Function) -> None:
            """A pass with nothing to do may be skipped, and then the one before it stands in."""
            position = PASSES.index(pass_name) if wanted else last
            if texts.get(function.name, (0, ""))[0] <= position <= last:
                texts[function.name] = position, print_function(function, self.workspace.dialect)

        shown: dict[str, str] = {}
        for codes in self._compilations(replace(self.options, observer=observe)):
            for code in codes:
                name = code.name if code.name in texts else original_of(code.name)  # the first passes precede cloning
                shown.setdefault(name, texts[name][1])
            texts.clear()
        return "\n\n".join(shown.values())

    def _compilations(self, options: Options) -> Iterator[list[Code]]:
        if self.cell:
            yield self.workspace.compile(self.cell, options).program.codes
            return
        for member in self.members:
            yield self._made_from(member, self._for_any_arguments(member, options))
            cell = None if self.unit else self.workspace.last_run.get(member.name)
            if cell and any(map(_is_clone, self._made_from(member, _as_run(cell, None)))):
                yield [*filter(_is_clone, self._made_from(member, _as_run(cell, options)))]

    def _for_any_arguments(self, member: syntax.FunctionDef, options: Options | None) -> list[Code]:
        return self.workspace.compile(syntax.Unit(self.new, member, [], [], False), options).program.codes

    def _made_from(self, member: syntax.FunctionDef, codes: list[Code]) -> list[Code]:
        """Its own code, its clones, and other functions' clones for the closures that are written inside it."""
        inner = [f"#{function.name}#" for function in member.family() if function.is_inner]
        own = sorted([code for code in codes if original_of(code.name) == member.name], key=_is_clone)
        return own + [code for code in codes if code not in own and any(name in f"{code.name}#" for name in inner)]

    def _describe(self, code: Code, member: syntax.FunctionDef) -> str:
        if _is_clone(code):
            return f"{brief(code.name)}, a copy of {brief(original_of(code.name))} that knows its function arguments"
        return f"{brief(code.name)} at {place_of(member.span)}" if member.is_inner else brief(code.name)


def _as_run(cell: CompiledCell, options: Options | None) -> list[Code]:
    """With options, the cell is compiled again."""
    with deep_recursion():
        return Compiler(cell.compiler.context, options).compile(cell.job).codes if options else cell.program.codes


def _outline(functions: list[TitledCode]) -> list[str]:
    """What two compilations of the same code share, whatever their labels and site numbers."""
    return [line.mnemonic for code, _ in functions for line in code.body if isinstance(line, Instruction)]


def _is_clone(code: Code) -> bool:
    return original_of(code.name) != code.name
