"""The source lines for an invalid program that the compiler accepts."""

from __future__ import annotations

import re

from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.parse import first_mistake
from egg_check.diagnose.locate.source.emitters import Emitters
from egg_check.diagnose.locate.source.files import Lines, Sources
from egg_check.diagnose.locate.source.forms import FormFinder
from egg_check.diagnose.locate.source.panics import GUARD, SHORT_FUNCTION, guarded
from egg_check.diagnose.locate.source.picks import Picks
from egg_check.diagnose.locate.source.reach import Reach

SHORT_ARM = 8

# For each mistake: what the message of a check for it would say, and the constructor whose arm needs that check.
CHECKS: dict[ErrorCode, tuple[str, str]] = {
    ErrorCode.DUPLICATE_BINDING: (r"duplicate bind", r"Let"),
    ErrorCode.DUPLICATE_PARAMETER: (r"(duplicate|twice|same).*(param|arg)|(param|arg).*(duplicate|twice|same)", ""),
    ErrorCode.DUPLICATE_FUNCTION: (r"(duplicate|twice|multiple|same).*fun|fun.*(duplicate|twice|multiple|already)", ""),
    ErrorCode.MISPLACED_BREAK: (r"\bbreak\b.*\w|\w.*\bbreak\b", r"Break"),
    ErrorCode.UNBOUND_VARIABLE: (r"unbound", r"Id|Var\w*"),
    ErrorCode.UNKNOWN_FUNCTION: (
        r"(undefined|unknown|no such|without).*(fun|defin)|fun.*(not|un) ?defined",
        r"\w*(?:Call|App)\w*",
    ),
    ErrorCode.ARGUMENT_COUNT: (r"arity|number of arg|arguments", r"\w*(?:Call|App)\w*"),
    ErrorCode.INPUT_IN_FUNCTION: (r"input.*(fun|def)|(fun|def).*input", r"Input"),
    ErrorCode.KEYWORD_AS_NAME: (r"keyword|reserved", ""),
}


def pick_missing_check(emitters: Emitters, reach: Reach, text: str, dialect: Dialect, picks: Picks) -> None:
    """For an invalid program that was accepted."""
    sources, forms = emitters.sources, FormFinder(emitters, reach)
    if not (mistake := first_mistake(text, dialect)) or not mistake.span:
        return
    word = mistake.span.text
    if mistake.code == ErrorCode.KEYWORD_AS_NAME and (lists := forms.keyword_lists(dialect.keywords)):
        lacking = [lines for lines in lists if not any(word in line.strings for line in lines)]
        if used := [lines for lines in lacking if not sources.function_of(lines[0]) or reach.may_have_run(lines[0])]:
            picks.add(used[0])
            return
    if mistake.code == ErrorCode.NUMBER_RANGE:
        for line in (line for line in sources.compiler if re.search(r"\bI\(\w+\).*=>", line.code)):
            picks.add([each for each in sources.block(line) if reach.may_have_run(each) or each is line][:SHORT_ARM])
        picks.add(_start_of(forms.arms(r"Num\w*|Int\w*")[:1], reach), is_guess=True)
        return
    phrase, constructor = CHECKS.get(mistake.code, ("", ""))
    form = _form_around(text, mistake.span.start + text.startswith("(", mistake.span.start))
    for line in _checks(sources, phrase) if phrase else ():
        if any(map(reach.has_run, guards := guarded(sources, line))) or not reach.is_known:
            picks.add(guards, is_guess=not reach.is_known or form == "set!")
    if not picks and constructor:
        picks.add(_start_of(forms.arms_of(form)[:1] if form == "set!" else forms.arms(constructor)[:1], reach), True)
    if mistake.code in (ErrorCode.NO_EXPRESSION, ErrorCode.EXTRA_EXPRESSION):
        picks.add(_start_of([*sources.functions(sources.compiler, "pars.*prog")][:1], reach), is_guess=True)
    elif not picks and mistake.code not in CHECKS:
        parsers = [line for line, _ in forms.parsers(form)[:1]]
        picks.add(_start_of([sources.block(line) for line in parsers], reach), is_guess=True)


def _checks(sources: Sources, phrase: str) -> Lines:
    """The lines that fail with such a message, or call a helper that does."""
    found = []
    for line in sources.compiler:
        if any(re.search(phrase, string, re.IGNORECASE) for string in line.strings if " " in string):
            header = sources.function_of(line)
            if header and len(sources.block(header)) <= SHORT_FUNCTION and not GUARD.search(line.code):
                call = re.compile(rf"\b{header.function}\(")
                found += [each for each in sources.compiler if call.search(each.code) and each is not header]
            else:
                found.append(line)
    return found


def _start_of(arms: list[Lines], reach: Reach) -> Lines:
    return [line for arm in arms for line in arm if line is arm[0] or reach.may_have_run(line)][:SHORT_ARM]


def _form_around(text: str, place: int) -> str:
    """The first word of the innermost list that has one."""
    words = [""]
    for bracket in re.finditer(r"\(\s*([^\s()]*)|\)", text):
        if bracket.start() >= place:
            break
        words = words[:-1] or [""] if bracket[0] == ")" else [*words, bracket[1] or words[-1]]
    return words[-1]
