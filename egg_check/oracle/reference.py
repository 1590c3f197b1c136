"""Our own answer for a program, with what the course leaves open marked as such."""

from __future__ import annotations

import re
import threading
from dataclasses import replace
from functools import lru_cache

from compiler.diagnostics import CompileError
from compiler.dialects import WRONG_COUNT, Dialect
from compiler.driver import compile_program
from compiler.front.reader import Atom, List, SExpr, read
from compiler.front.tokens import NUMBER
from compiler.parse import first_mistake, parse_program
from compiler.pipeline import Options
from compiler.source import Source
from compiler.typecheck import check_program
from egg_check.oracle.phrases import STATIC_PHRASES, all_run_phrases, run_phrases, static_phrases
from egg_check.runs.outcomes import ORDERLY, Outcome
from egg_check.runs.processes import Runner, Tick
from egg_text.settings import parse_input
from runtime.host import host
from runtime.memory_file import MemoryFile
from runtime.toolchain import Toolchain

COURSE_HEAP_WORDS = 10_000  # in the languages with a collector, unless a test says otherwise
TYPE_ERROR = "Type error"
_NAME = "program"
_UNMARKED = {"Invalid input": "input", "overflow": "overflow", "out of memory": "out-of-memory"}
_ERROR_LINE = re.compile(rf"^(?:{_NAME}:\d+:\d+: )?error: (?:@(?P<cause>[a-z-]+)@(?P<index>[^@]*)@)?(?P<rest>.*)", re.M)


class Reference:
    """It compiles without optimisation, which is quicker and leaves less to go wrong. Threads may share one."""

    def __init__(self, seconds: float = 10, tick: Tick = lambda: None) -> None:
        self._seconds = seconds
        self._runner = Runner(tick=tick)
        self._toolchain = Toolchain()
        self._lock = threading.Lock()
        self._build = lru_cache(maxsize=32)(self._build_anew)

    def answer(
        self,
        text: str,
        dialect: Dialect,
        input_: str | None = None,
        heap_words: int | None = None,
        *,
        types: bool = False,
        has_one_error: bool = False,
    ) -> Outcome:
        """What another compiler should do, for `judge`.

        Which of two errors comes first is not specified, so a failing program that may hold a second one accepts any
        of the course's phrases. `has_one_error` promises that it does not. With `types`, those are checked first.
        """
        if types and (error := _type_error(text, dialect, None)):
            return error
        outcome = self._specified(text, dialect, input_, heap_words, has_one_error)
        if types and outcome.ending == "rejected":  # a type checker may be the first to meet any mistake
            return replace(outcome, phrases=outcome.phrases and (*outcome.phrases, TYPE_ERROR))
        if types and (error := _type_error(text, dialect, input_ or "false")):  # only -te knows the input's type
            return replace(outcome, alternative=error)
        if dialect.open_equality and re.search(r"\(\s*=\s", text):
            other = self._specified(text, _with_other_equality(dialect), input_, heap_words, has_one_error)
            if (other.ending, other.output, other.cause) != (outcome.ending, outcome.output, outcome.cause):
                return replace(outcome, alternative=other)
        return outcome

    def run(
        self,
        text: str,
        dialect: Dialect,
        input_: str | None = None,
        heap_words: int | None = None,
        seconds: float | None = None,
    ) -> Outcome:
        """Just what our compiler does."""
        with self._lock:
            built = self._build(text, _with_marked_errors(dialect))
        if isinstance(built, Outcome):
            return built
        with MemoryFile("snek-program", built) as executable:
            command = [*host().launcher(), executable.path, *program_arguments(input_, heap_words)]
            outcome = self._runner.run(command, seconds or self._seconds, fds=[executable.fd])
        line = _ERROR_LINE.search(outcome.message) if outcome.ending == "error" else None
        if not line:
            return outcome
        cause, index, rest = line.group("cause", "index", "rest")
        if not cause:
            cause = next((cause for start, cause in _UNMARKED.items() if rest.startswith(start)), "")
            return replace(outcome, message=rest, cause=cause)
        return replace(outcome, message=dialect.table["errors"][cause].replace("{index}", index) + rest, cause=cause)

    def _specified(
        self, text: str, dialect: Dialect, input_: str | None, heap_words: int | None, has_one_error: bool
    ) -> Outcome:
        outcome = self.run(text, dialect, input_, heap_words)
        if outcome.ending == "rejected":
            phrases = static_phrases(outcome.message, dialect)
            if phrases and not (has_one_error or _is_mended_at_one_place(text, dialect)):
                phrases = () if "fun" in dialect.special_forms else (*phrases, *STATIC_PHRASES)
            return replace(outcome, phrases=phrases)
        if _is_open(outcome, dialect):
            return replace(outcome, is_open=True)
        phrases = run_phrases(outcome, dialect) if outcome.ending == "error" else ()
        if phrases and not has_one_error and _has_rival_operands(text, dialect):
            phrases = () if dialect.has_tuples else (*phrases, *all_run_phrases(dialect))
        return replace(outcome, phrases=phrases)

    def stop(self) -> None:
        """Ends the runs that other threads are waiting for."""
        self._runner.stop()

    def close(self) -> None:
        self._toolchain.close()

    def _build_anew(self, text: str, dialect: Dialect) -> bytes | Outcome:
        try:
            heap_words = COURSE_HEAP_WORDS if dialect.counts_heap_words else None  # a run's argument overrides it
            program = compile_program(Source(_NAME, text), dialect, Options(optimise=False), heap_words)
        except CompileError as error:
            return Outcome("rejected", message=error.diagnostic.message)
        with self._toolchain.build(program.assembly()) as executable:
            return executable.read()


def program_arguments(input_: str | None, heap_words: int | None) -> list[str]:
    if heap_words is not None:
        return [input_ or "false", str(heap_words)]
    return [input_] if input_ else []


def rejection(text: str, dialect: Dialect) -> CompileError | None:
    try:
        parse_program(Source(_NAME, text).whole(), dialect)
    except CompileError as error:
        return error
    return None


@lru_cache(maxsize=1 << 14)
def accepts(text: str, dialect: Dialect) -> bool:
    return first_mistake(text, dialect) is None


def _type_error(text: str, dialect: Dialect, input_: str | None) -> Outcome | None:
    """None also if the program, or the input, has a mistake of another kind."""
    try:
        errors = check_program(Source(_NAME, text), dialect, parse_input(input_, dialect) if input_ else None).errors
    except CompileError:
        return None
    return Outcome("rejected", message=errors[0].message, phrases=(TYPE_ERROR,)) if errors else None


@lru_cache(maxsize=256)
def _with_marked_errors(dialect: Dialect) -> Dialect:
    """Several causes may share one phrase, so programs are built to name the cause instead."""
    marks = {cause: f"@{cause}@{'{index}' * (cause == 'bad-index')}@" for cause in dialect.table["errors"]}
    marks[WRONG_COUNT] = dialect.wrong_count  # no run fails so
    return Dialect(dialect.name, dialect.table | {"errors": marks}, is_built_in=False)


def _with_other_equality(dialect: Dialect) -> Dialect:
    swap = {"same": "same-any", "same-any": "same"}
    forms = {usage: swap.get(operation, operation) for usage, operation in dialect.table["forms"].items()}
    return Dialect(dialect.name, dialect.table | {"forms": forms}, is_built_in=False)


def _is_open(ours: Outcome, dialect: Dialect) -> bool:
    if ours.ending not in ORDERLY or ours.message.startswith("stack overflow"):
        return True
    if not dialect.constants:  # Adder and Boa say nothing of results past their literals' range
        return ours.ending == "error" or not -(limit := 1 << dialect.literal_bits - 1) <= int(ours.output) < limit
    return ours.cause == "out-of-memory" and not dialect.counts_heap_words


def _is_mended_at_one_place(text: str, dialect: Dialect) -> bool:
    """Whether the program is accepted once the word that we point at is replaced, or the break is put in a loop."""
    error = rejection(text, dialect)
    if not (error and (span := error.diagnostic.span)):
        return False
    before, after = span.source.text[: span.start], span.source.text[span.end :]
    repairs = [f"(loop {span.text})"] if "(" in span.text else ["0", "mended"]
    return any(accepts(before + repair + after, dialect) for repair in repairs)


def _has_rival_operands(text: str, dialect: Dialect) -> bool:
    """Whether some operand could fail while another waits to be checked, or to be evaluated."""
    forms: list[SExpr] = read(Source(_NAME, text).whole())
    for form in forms:
        if isinstance(form, List) and form.items:
            forms += form.items
            head, *operands = form.items
            unsafe = [item for item in operands if not (isinstance(item, Atom) and NUMBER.fullmatch(item.text))]
            is_operation = isinstance(head, Atom) and head.text not in dialect.special_forms
            if is_operation and len(unsafe) > 1 and any(isinstance(item, List) for item in unsafe):
                return True
    return False
