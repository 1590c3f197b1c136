"""The source lines for a program that the compiler wrongly rejects, or wrongly accepts."""

from __future__ import annotations

import re

from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.parse import first_mistake
from egg_check.diagnose.locate.source.emitters import Emitters
from egg_check.diagnose.locate.source.files import Lines, SourceLine, Sources
from egg_check.diagnose.locate.source.forms import FormFinder
from egg_check.diagnose.locate.source.picks import Picks
from egg_check.diagnose.locate.source.reach import Reach

_PLACE = re.compile(r"""(?:panicked at (?:'.*?', )?|^\s+at )([^\s:']+):(\d+)|File "([^"]+)", line (\d+)""", re.M)
_GUARD = re.compile(r"\b(?:if|else|elif|match|assert\w*|unless)\b|=>")
_FAILS = re.compile(r"panic!|Err\(|expect\(|assert|eprintln!|raise|error|fail", re.IGNORECASE)
SHORT_FUNCTION = 5  # lines; one that panics in so few is a helper, and its caller made the decision
SHORT_ARM = 8
GUARD_DISTANCE = 5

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


def panic_lines(sources: Sources, message: str, backtrace: str = "") -> Lines:
    """Where a message says that it was raised, with the test that led there, and the caller if that is in a helper."""
    places = [
        (path or other, int(number or again)) for path, number, other, again in _PLACE.findall(backtrace or message)
    ]
    if "Traceback (most recent" in message:
        places.reverse()
    frames = [*dict.fromkeys(line for place in places if (line := sources.at(*place)))]
    if not frames:
        frames = _saying(sources, message)
    found: Lines = []
    for line in frames[:2]:
        found += guarded(sources, line)
        if not ((header := sources.function_of(line)) and len(sources.block(header)) <= SHORT_FUNCTION):
            break
    return found


def guarded(sources: Sources, line: SourceLine) -> Lines:
    """The line, and the conditions nearby under which it runs."""
    found = [line]
    for each in sources.near(line, -GUARD_DISTANCE, -1)[::-1]:
        is_beside = each.number == line.number - 1 and line.code.lstrip().startswith((".", "{"))
        if each.function or len(found) > 2:
            break
        if is_beside or (_GUARD.search(each.code) and line in sources.block(each, 4 * GUARD_DISTANCE)):
            found.append(each)
    return found


def saying(lines: Lines, message: str) -> Lines:
    """The lines whose strings make up most of a message."""

    def length(line: SourceLine) -> int:
        pieces = (piece.strip() for string in line.strings for piece in re.split(r"\{.*?\}|%\w+|\\n", string))
        return sum(len(piece) for piece in pieces if len(piece) > 4 and piece in message)

    return sorted(filter(length, lines), key=length, reverse=True)


def _saying(sources: Sources, message: str) -> Lines:
    lines = [line for line in saying(sources.compiler, message) if _FAILS.search(line.code)]
    return lines if len(lines) == 1 else []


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
            if header and len(sources.block(header)) <= SHORT_FUNCTION and not _GUARD.search(line.code):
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
