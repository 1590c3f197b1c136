"""The source lines for a fault that the trace puts in the runtime. A runtime is short, and its parts have set jobs."""

from __future__ import annotations

import re

from egg_check.diagnose.locate.diagnosis import Diagnosis
from egg_check.diagnose.locate.source.files import Lines, functions
from egg_check.diagnose.locate.source.panics import guarded, saying
from egg_check.diagnose.locate.source.picks import MOST_LINES, ShownLines
from egg_check.runs.outcomes import Outcome

_READS_NUMBER = r"\bparse\b|from_str|strto|atoi|atol"
_TAGS = r"<<|\*\s*2\b|\b2\s*\*|_(?:shl|mul)\b|\bas\s+[iu]32"
_LIMITS = r"\d{10}|MAX|MIN|pow\("
_WALKS_TUPLES = r"seen|visit|contains|insert|remove|\bfor\b|\bwhile\b|add\(|offset\("
_UNTAGS = r">>|/\s*2\b|%\s*2\b|&\s*(?:0b0*)?1\b|\bas\s+[iu](?:32|64)"


def pick_in_runtime(runtime: Lines, diagnosis: Diagnosis, actual: Outcome, picks: ShownLines) -> None:
    def lines_of(pattern: str) -> Lines:
        return [line for lines in functions(runtime, pattern) for line in lines]

    main, called = lines_of("^main$"), next(iter(functions(runtime, f"^{re.escape(str(diagnosis.value))}$")), [])
    if diagnosis.runtime == "input":
        picks.add(_of_input(lines_of("input|^parse$|parse_arg") or main, main, diagnosis))
    elif diagnosis.runtime == "print":
        lines = lines_of("print|str|show|fmt") or main
        lines = [line for line in lines if not (line.header and re.search("stack|heap", line.header.code))]
        picks.add(_of_printing(lines, diagnosis.value), is_guess=isinstance(diagnosis.value, list))
    elif diagnosis.runtime == "call":
        is_long = len(called) > MOST_LINES
        picks.add(called[:1] if is_long else called, is_guess=is_long or not diagnosis.cause)
    elif diagnosis.key == "error said":  # so it goes to the wrong stream, or ends with the wrong status
        picks.add(_matching(called, r"exit\s*\(" if actual.ending == "value" else r"(?<![ef])print") or called)
    else:
        said = saying(runtime, actual.message)[:2]
        picks.add([line for each in said for line in guarded(each)[:2]] or called, is_guess=not said)


def _of_input(reading: Lines, main: Lines, diagnosis: Diagnosis) -> Lines:
    if diagnosis.key == "input unread":
        return reading if reading is not main else _matching(main, "our_code")
    if diagnosis.value is None:
        return [line for line in _matching(main, r"\barg[sc]\b") if line.strings] or reading
    if isinstance(diagnosis.value, bool):
        return _with_word(reading, str(diagnosis.value).lower())
    return _matching(reading, f"{_READS_NUMBER}|{_TAGS}|{_LIMITS}") or reading


def _of_printing(lines: Lines, value: object) -> Lines:
    if isinstance(value, list):
        walking = _matching(lines, _WALKS_TUPLES)
        return [line for line in lines if line in walking or re.search(r"[\[(,]|\.\.\.", "".join(line.strings))]
    if isinstance(value, bool) or value is None:
        return _with_word(lines, "nil" if value is None else str(value).lower())
    return _matching(lines, _UNTAGS)[:4]


def _matching(lines: Lines, pattern: str) -> Lines:
    return [line for line in lines if re.search(pattern, line.code)]


def _with_word(lines: Lines, word: str) -> Lines:
    """The lines that hold the word, with those that give or test its code."""
    holding = (line for line in lines if any(string.removesuffix("\\n") == word for string in line.strings))
    return [each for line in holding for each in (*guarded(line)[:2], *line.block[1:2])]
