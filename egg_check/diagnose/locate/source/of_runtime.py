"""The source lines for a fault that the trace puts in the runtime. A runtime is short, and its parts have set jobs."""

from __future__ import annotations

import re

from egg_check.diagnose.locate.diagnosis import Diagnosis
from egg_check.diagnose.locate.source.files import Lines, SourceLine, Sources
from egg_check.diagnose.locate.source.panics import guarded, saying
from egg_check.diagnose.locate.source.picks import MOST_LINES, Picks
from egg_check.runs.outcomes import Outcome

_READS_NUMBER = re.compile(r"\bparse\b|from_str|strto|atoi|atol")
_TAGS = re.compile(r"<<|\*\s*2\b|\b2\s*\*|_(?:shl|mul)\b|\bas\s+[iu]32")
_UNTAGS = re.compile(r">>|/\s*2\b|%\s*2\b|&\s*(?:0b0*)?1\b|\bas\s+[iu](?:32|64)")


def pick_in_runtime(sources: Sources, diagnosis: Diagnosis, actual: Outcome, picks: Picks) -> None:
    reading = [line for lines in sources.functions(sources.runtime, "input|^parse$|parse_arg") for line in lines]
    main = [line for lines in sources.functions(sources.runtime, "^main$") for line in lines]
    called = next(sources.functions(sources.runtime, f"^{re.escape(str(diagnosis.value))}$"), [])
    if diagnosis.runtime == "input":
        picks.add(_of_input(sources, reading or main, main, diagnosis))
    elif diagnosis.runtime == "print":
        printing = [line for lines in sources.functions(sources.runtime, "print|str|show|fmt") for line in lines]
        lines = [line for line in printing or main if not re.search("stack|heap", _function_text(sources, line))]
        picks.add(_of_printing(sources, lines, diagnosis), is_guess=isinstance(diagnosis.value, list))
    elif diagnosis.runtime == "call":
        picks.add(
            called[:1] if len(called) > MOST_LINES else called, is_guess=len(called) > MOST_LINES or not diagnosis.cause
        )
    elif diagnosis.runtime == "error":
        if diagnosis.key == "error said":  # so it goes to the wrong stream, or ends with the wrong status
            pattern = r"exit\s*\(" if actual.ending == "value" else r"(?<![ef])print"
            picks.add([line for line in called if re.search(pattern, line.code)] or called)
        else:
            said = saying(sources.runtime, actual.message)[:2]
            picks.add([line for each in said for line in guarded(sources, each)[:2]] or called, is_guess=not said)


def _function_text(sources: Sources, line: SourceLine) -> str:
    return header.code if (header := sources.function_of(line)) else ""


def _of_input(sources: Sources, reading: Lines, main: Lines, diagnosis: Diagnosis) -> Lines:
    if diagnosis.key == "input unread":
        return reading if reading is not main else [line for line in main if "our_code" in line.code]
    if diagnosis.value is None:
        return [line for line in main if re.search(r"\barg[sc]\b", line.code) and line.strings] or reading
    if isinstance(diagnosis.value, bool):
        return _about(sources, reading, str(diagnosis.value).lower())
    limits = re.compile(r"\d{10}|MAX|MIN|pow\(")
    return [
        line for line in reading if any(each.search(line.code) for each in (_READS_NUMBER, _TAGS, limits))
    ] or reading


def _of_printing(sources: Sources, lines: Lines, diagnosis: Diagnosis) -> Lines:
    if isinstance(diagnosis.value, list):
        about_tuples = re.compile(r"seen|visit|contains|insert|remove|\bfor\b|\bwhile\b|add\(|offset\(")
        return [
            line
            for line in lines
            if about_tuples.search(line.code) or re.search(r"[\[(,]|\.\.\.", "".join(line.strings))
        ]
    if isinstance(diagnosis.value, bool) or diagnosis.value is None:
        return _about(sources, lines, "nil" if diagnosis.value is None else str(diagnosis.value).lower())
    return [line for line in lines if _UNTAGS.search(line.code)][:4]


def _about(sources: Sources, lines: Lines, word: str) -> Lines:
    """The lines that hold the word, with those that give or test its code."""
    found = []
    for line in (line for line in lines if any(string.removesuffix("\\n") == word for string in line.strings)):
        found += [*guarded(sources, line)[:2], *sources.block(line, 2)[1:2]]
    return found
