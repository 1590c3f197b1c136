"""Which dialect a suite is written in."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from compiler import primitives as p
from compiler.diagnostics import CompileError, plural
from compiler.dialects import BASE_DIALECT, DIALECTS, OPERATIONS, Dialect, make_dialect
from compiler.source import Source
from egg_check.oracle.phrases import TYPE_ERROR
from egg_check.oracle.reference import Reference, accepts
from egg_check.oracle.repl import repl_accepts
from egg_check.runs.outcomes import CannotRun, judge, says
from egg_check.suites.cases import Case, Suite
from egg_check.suites.reading import source_strings, why_no_programs
from egg_text.dialect_files import read_dialect
from egg_text.project.config import FILE_NAME, find_config
from egg_text.project.listing import text_in
from egg_text.settings import declared_dialect

if TYPE_CHECKING:
    from egg_check.dialect_fit.fitting import Fit

# The smallest language that explains a suite is the likeliest. The designs are single students' solutions.
COURSE_LANGUAGES = (
    *("adder", "boa", "cobra", "diamondback", "eastern-diamondback"),
    *("forest-flame", "egg-eater-2024", "gardener", "fer-de-lance", "harlequin"),
)
DESIGNS = ("vec", "immutable", "structural", "egg")
_EGG_EATERS = ("diamondback", "egg-eater-2024")  # a project with a design of its own may be named for these
# Words that students add to any language, with the operation or special form of each. No dialect is chosen for them.
LONE_WORDS = {"negate": "negate", "/": "quotient", "%": "remainder", "not": "not", "and": "and", "or": "or"}
LONE_WORDS |= {"print": "print", "defn": "fun", "let*": "let"}
FITTED = "one of its own"  # the name of a dialect that is worked out from the tests
TRIALS = 30  # programs that are run to choose between dialects that read the same text
TRIAL_SECONDS = 2
_EXTENDS = re.compile(r"""(?m)^\s*["']?extends["']?\s*=\s*["']([^"'\n]+)""")

Show = Callable[[str], None]  # tells of progress


class ChosenDialect(NamedTuple):
    dialect: Dialect
    reason: str
    misfits: int = 0  # tests of programs that should build, but that the dialect rejects
    is_stated: bool = False  # by the project, and so no guess of ours
    fit: Fit | None = None  # if the dialect was worked out from the tests


def infer_dialect(
    suite: Suite, reference: Reference, show: Show = lambda _: None, project: Path | None = None, anew: bool = False
) -> ChosenDialect:
    """`project` is the compiler's, if the suite is another's. With `anew`, no egg.toml counts."""
    cases = [case for case in suite.cases if case.text is not None]
    homes = [project, suite.folder] if project and project != suite.project else [suite.folder]
    declared = [dialect for case in cases if (dialect := declared_by(case))]
    if not (anew or 0 < len(declared) == sum(not case.is_repl for case in cases)):
        for config in filter(None, map(find_config, homes)):
            if config.dialect:
                where = f"in {config.folder}" if config.dialect.name == FILE_NAME else f"as {config.path} says"
                return ChosenDialect(config.dialect, where, is_stated=True)
    if declared:
        return ChosenDialect(Counter(declared).most_common(1)[0][0], "as the programs' first lines say", is_stated=True)
    if files := dialect_files(project or suite.project) or dialect_files(suite.project):
        best = max(files, key=lambda dialect: sum(_reads(case, dialect) for case in cases))
        return ChosenDialect(
            best, "the dialect file at the top of the project", len(_misfits(cases, best)), is_stated=True
        )
    return _guess(suite, cases, reference, show, anew)


def _guess(suite: Suite, cases: list[Case], reference: Reference, show: Show, is_to_keep: bool) -> ChosenDialect:
    strings = source_strings(suite.project)
    named, spoken = _named(suite), _spoken(strings)
    if not cases:
        if not (name := named or spoken):
            raise CannotRun(f"{why_no_programs(suite)}\nso nothing tells the language; name it with --dialect")
        return ChosenDialect(
            DIALECTS[name], "going by the project's name" if named else "going by the compiler's source"
        )
    show("inferring the dialect")
    names = dict.fromkeys([*filter(None, [named or spoken]), *COURSE_LANGUAGES, *DESIGNS])
    words = {word for case in cases if not case.is_invalid for word in case.words}
    additions = _additions(cases, strings if spoken else None)
    likely = [DIALECTS[name] for name in names if name in (named, spoken) or _has_its_features(DIALECTS[name], words)]
    best = _by_reading([_extended(dialect, additions) for dialect in likely], cases, strings if spoken else None)
    # Dialects that read alike may still differ, in the tests that go beyond Diamondback.
    telling = sorted(_misfits(cases, BASE_DIALECT), key=lambda case: len(case.text or ""))[:TRIALS]

    @cache
    def misses(dialect: Dialect) -> int:
        runs = ((it, reference.run(it.text or "", dialect, it.input, it.heap_words, TRIAL_SECONDS)) for it in telling)
        return sum(bool(case.expected and judge(case.expected, ours)) for case, ours in runs)

    dialect = min(best, key=misses) if best[0].has_tuples and best[1:] and misses(best[0]) else best[0]
    reason = f"inferred from {plural(len(cases), 'test')}"
    is_settled = dialect.name == named and named not in _EGG_EATERS
    if not is_settled and (fit := _fit(suite, dialect, misses, len(telling), show, is_to_keep)):
        dialect = make_dialect(fit.table, FITTED)
        return ChosenDialect(dialect, f"{reason} (`egg init` writes it down)", len(_misfits(cases, dialect)), fit=fit)
    if added := sorted(dialect.keywords - DIALECTS[dialect.name].keywords):
        reason = f"with {' and '.join(added)} added, {reason}"
    return ChosenDialect(dialect, reason, len(_misfits(cases, dialect)))


def _additions(cases: list[Case], strings: set[str] | None) -> set[str]:
    """The lone words that the suite uses as forms. `strings` are in the compiler's source, if we can tell."""
    found = set()
    for case in (case for case in cases if not case.is_invalid):
        text = case.text or ""
        heads = {*re.findall(r"\(\s*([^\s()]+)", re.sub(r";.*", "", text))} & LONE_WORDS.keys()
        is_known = heads if case.expected and strings is None else heads & (strings or set())
        found |= set() if accepts(text, BASE_DIALECT) and "print" not in heads else is_known
    return found if strings else found - {"print"}  # with no source to say otherwise, print means Diamondback


def _extended(dialect: Dialect, words: set[str]) -> Dialect:
    """The same language, with some lone words that it lacks. No course defines them there, so they are unsettled."""
    if not (lacking := sorted(words - {*dialect.forms, *dialect.synonyms})):
        return dialect
    synonyms = {word: LONE_WORDS[word] for word in lacking if LONE_WORDS[word] in dialect.special_forms}
    forms = [(word, OPERATIONS[LONE_WORDS[word]]) for word in lacking if LONE_WORDS[word] in OPERATIONS]
    usages = {form.usage.replace(form.name, word, 1): form.name for word, form in forms}
    table = {"extends": dialect.name, "unsettled": [word for word, _ in forms], "synonyms": synonyms, "forms": usages}
    return make_dialect(table, dialect.name)


def _has_its_features(dialect: Dialect, words: set[str]) -> bool:
    """A language of tuples is no candidate for a suite that builds none, nor uses its closures or its library."""
    features = {name for name, form in dialect.forms.items() if form.primitive in (p.BUILD, p.BUILD_OR_NIL, p.MAKE)}
    if dialect.function_values:
        features |= {"fn", "defn", "generator", *(form.name for form in dialect.library)} - {"gc"}
    return not features or bool(features & words)


def _misfits(cases: list[Case], dialect: Dialect) -> list[Case]:
    """The tests of programs that should build, but that the dialect rejects."""
    return [it for it in cases if it.expected and not (it.is_repl or it.is_invalid or _reads(it, dialect))]


def dialect_files(project: Path) -> list[Dialect]:
    """Those at the top of a project, but for any that another of them extends."""
    found = {file: _EXTENDS.search(text_in(file) or "") for file in sorted(project.glob("*.toml"))}
    parents = {file: match[1] for file, match in found.items() if match and _is_dialect_file(file, match)}
    extended = {os.path.normpath(project / parent) for parent in parents.values()}
    return [read_dialect(file.name, str(file), None) for file in parents if str(file) not in extended]


def _is_dialect_file(file: Path, extends: re.Match[str]) -> bool:
    """Other tools' files have such a key too, but under a table, or naming no dialect."""
    is_at_top = not re.search(r"(?m)^\s*\[", extends.string[: extends.start()])
    return is_at_top and not file.name.startswith(".") and (extends[1] in DIALECTS or extends[1].endswith(".toml"))


def declared_by(case: Case) -> Dialect | None:
    with suppress(CompileError):
        return declared_dialect(Source(str(case.path), case.text or ""))
    return None


def _named(suite: Suite) -> str | None:
    """The language in the name of the project's folder, or else of its Cargo package."""
    names = [suite.project.name]
    with suppress(OSError):
        names += re.findall(r'(?m)^name\s*=\s*"(.*)"', (suite.project / "Cargo.toml").read_text(errors="replace"))[:1]
    longest_first = sorted(COURSE_LANGUAGES, key=len, reverse=True)
    found = (
        language
        for name in names
        for language in longest_first
        if re.search(rf"(?<![a-z]){language.replace('-', '[-_]?')}(?![a-z])", name.lower())
    )
    return next(found, None)


def _spoken(strings: set[str]) -> str | None:
    """The largest language of which a compiler's source quotes every keyword."""
    fitting = [name for name in COURSE_LANGUAGES if DIALECTS[name].keywords <= strings]
    return max(fitting, key=lambda name: len(DIALECTS[name].keywords), default=None)


def _reads(case: Case, dialect: Dialect) -> bool:
    """Whether the dialect accepts or rejects the program as the test expects, and has what else the test uses."""
    is_accepted = (repl_accepts if case.is_repl else accepts)(case.text or "", dialect)
    if case.is_invalid:
        return dialect.has_types if case.types else not is_accepted
    needs_booleans = bool(case.input) or bool(case.expected and case.expected.ending == "error")
    return is_accepted and (
        needs_booleans <= bool(dialect.constants)
        and case.types <= dialect.has_types
        and (case.heap_words is not None) <= dialect.counts_heap_words
    )


def _by_reading(dialects: list[Dialect], cases: list[Case], strings: set[str] | None) -> list[Dialect]:
    """Those that read the most tests, the likeliest first. `strings` are in the compiler's source, if we can tell.

    A larger language also accepts some programs by accident, such as ones that are meant to be invalid. So a few
    more tests speak for it only if they use what it adds, and the compiler knows that word.
    """
    read = {dialect: {case for case in cases if _reads(case, dialect)} for dialect in dialects}

    def speaks_for(case: Case, other: Dialect) -> bool:
        added = {*other.keywords, *other.forms} - {*chosen.keywords, *chosen.forms}
        used = added & case.words
        is_known = bool(used if strings is None else used & strings)
        is_ill_typed = other.infers_types and bool(case.expected and says(case.expected.message, (TYPE_ERROR,)))
        needs_more = case.types or case.heap_words is not None or bool(case.expected and not chosen.constants)
        return is_known or is_ill_typed or needs_more

    chosen = dialects[0]
    for other in dialects:
        gain = len(read[other]) - len(read[chosen])
        if gain > 0 and (gain > len(cases) / 5 or any(speaks_for(c, other) for c in read[other] - read[chosen])):
            chosen = other
    tied = [chosen, *(other for other in dialects if other != chosen and len(read[other]) == len(read[chosen]))]
    if len(read[chosen]) < len(cases) / 2:  # none reads much, so go by the words
        words = {word for case in cases for word in case.words}
        tied.sort(key=lambda dialect: -len(words & dialect.keywords))
    return tied


def _fit(
    suite: Suite, built_in: Dialect, misses: Callable[[Dialect], int], tried: int, show: Show, is_to_keep: bool
) -> Fit | None:
    """A student's own design. One odd test is likelier a slip, so it takes several that only a new dialect explains.

    A dialect that is kept in egg.toml counts as a fact. Another student's design is none, however alike the two are.
    """
    missed, is_borrowed = misses(built_in), is_to_keep and built_in.name in DESIGNS
    is_unread = is_to_keep and not built_in.has_tuples and missed > 0
    if missed < max(2, tried / 4) and not (is_borrowed or is_unread):
        return None
    from egg_check.dialect_fit.fitting import fit_folder

    fit = fit_folder(suite.folder, show)
    fitted = make_dialect(fit.table, FITTED)
    allowed = missed if is_borrowed else missed - 1 if is_unread else min(missed - 2, missed / 2)
    return fit if fitted.has_tuples and misses(fitted) <= allowed else None
