"""The source lines for an invalid program that the compiler accepts."""

from __future__ import annotations

import re

from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.parse import first_mistake
from compiler.reader import List, head, path, read
from egg_check.diagnose.locate.source.compilation import Compilation
from egg_check.diagnose.locate.source.emitters import VARIANT, Emitters
from egg_check.diagnose.locate.source.files import Lines, SourceTree, functions
from egg_check.diagnose.locate.source.panics import GUARD, guarded
from egg_check.diagnose.locate.source.picks import ShownLines

SHORT_ARM = 8
FEWEST_KEYWORDS = 4  # on the lines of a list of them
_CALL = r"\w*(?:Call|App)\w*"

# For each mistake: what the message of a check for it would say, and the constructor whose arm needs that check.
CHECKS: dict[ErrorCode, tuple[str, str]] = {
    ErrorCode.DUPLICATE_BINDING: (r"duplicate bind", r"Let"),
    ErrorCode.DUPLICATE_PARAMETER: (r"(duplicate|twice|same).*(param|arg)|(param|arg).*(duplicate|twice|same)", ""),
    ErrorCode.DUPLICATE_FUNCTION: (r"(duplicate|twice|multiple|same).*fun|fun.*(duplicate|twice|multiple|already)", ""),
    ErrorCode.MISPLACED_BREAK: (r"\bbreak\b.*\w|\w.*\bbreak\b", r"Break"),
    ErrorCode.UNBOUND_VARIABLE: (r"unbound", r"Id|Var\w*"),
    ErrorCode.UNKNOWN_FUNCTION: (r"(undefined|unknown|no such|without).*(fun|defin)|fun.*(not|un) ?defined", _CALL),
    ErrorCode.ARGUMENT_COUNT: (r"arity|number of arg|arguments", _CALL),
    ErrorCode.INPUT_IN_FUNCTION: (r"input.*(fun|def)|(fun|def).*input", r"Input"),
    ErrorCode.KEYWORD_AS_NAME: (r"keyword|reserved", ""),
}


def pick_missing_check(compilation: Compilation, text: str, dialect: Dialect, picks: ShownLines) -> None:
    def pick_start(blocks: list[Lines], is_guess: bool = True) -> None:
        for first, *rest in blocks[:1]:
            picks.add([first, *filter(compilation.may_have_run, rest)][:SHORT_ARM], is_guess)

    if not (mistake := first_mistake(text, dialect)) or not (span := mistake.span):
        return
    for lines in _keyword_lists(compilation.emitters, dialect) if mistake.code == ErrorCode.KEYWORD_AS_NAME else ():
        is_used = not lines[0].header or compilation.may_have_run(lines[0])
        if is_used and not any(span.text in line.strings for line in lines):
            picks.add(lines)
            return
    if mistake.code == ErrorCode.NUMBER_RANGE:
        for line in (line for line in compilation.sources.compiler if re.search(r"\bI\(\w+\).*=>", line.code)):
            pick_start([line.block], is_guess=False)
        pick_start(compilation.arms(r"Num\w*|Int\w*"))
        return
    phrase, constructor = CHECKS.get(mistake.code, ("", ""))
    *around, _ = path(List(whole := span.source.whole(), read(whole, is_tolerant=True)), span)
    form = next(filter(None, map(head, around)), "")
    for guards in filter(compilation.may_enter, map(guarded, _checks(compilation.sources, phrase))) if phrase else ():
        picks.add(guards, is_guess=not compilation.is_known or form == "set!")
    if not picks and constructor:
        pick_start(compilation.arms_of(form) if form == "set!" else compilation.arms(constructor))
    if mistake.code in (ErrorCode.NO_EXPRESSION, ErrorCode.EXTRA_EXPRESSION):
        pick_start(functions(compilation.sources.compiler, "pars.*prog"))
    elif not picks and mistake.code not in CHECKS:
        pick_start([line.block for line in compilation.parser(form)[0][:1]])


def _keyword_lists(emitters: Emitters, dialect: Dialect) -> list[Lines]:
    """Runs of lines that hold little but keywords. The longest list is first."""
    lists: list[Lines] = []
    for line in emitters.sources.compiler:
        is_parsing = any(emitters.is_syntax(*each) for each in VARIANT.findall(line.code) if each[0])
        if dialect.keywords.intersection(line.strings) and not is_parsing:
            if not (lists and lists[-1][-1] in line.near(-2, 0)):
                lists.append([])
            lists[-1].append(line)

    def length(lines: Lines) -> int:
        return len({word for line in lines for word in line.strings if word in dialect.keywords and word[0].isalpha()})

    return sorted((each for each in lists if length(each) >= FEWEST_KEYWORDS), key=length, reverse=True)


def _checks(sources: SourceTree, phrase: str) -> Lines:
    """The lines that fail with such a message, or call a helper that does."""
    found = []
    for line in sources.compiler:
        if any(re.search(phrase, string, re.IGNORECASE) for string in line.strings if " " in string):
            is_unguarded = line.is_in_helper and not GUARD.search(line.code)
            found += sources.callers(line.header) if line.header and is_unguarded else [line]
    return found
