"""Our own answer for a program, with what the course leaves open marked as such."""

from __future__ import annotations

import threading
from array import array
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from compiler.diagnostics import CompileError, Site
from compiler.dialects import BASE_DIALECT, Dialect
from compiler.driver import compile_program
from compiler.error_codes import ErrorCode
from compiler.parse import first_mistake, parse_program
from compiler.pipeline import Options
from compiler.source import Source
from egg_check.generate.trees import parse
from egg_check.generate.vocabulary import Vocabulary
from egg_check.model.latitude import BackwardsInterpreter
from egg_check.model.values import NoAnswer, SeveralErrors, TooLong
from egg_check.oracle.answers import COURSE_HEAP_WORDS, Oracle, bad_input, input_value, rejected, type_error
from egg_check.oracle.phrases import STATIC_PHRASES, TYPE_ERROR, all_run_phrases, run_phrases, static_phrases
from egg_check.runs.outcomes import ORDERLY, Outcome, judge, says
from egg_check.runs.processes import ProcessRunner, Tick
from runtime.host import host
from runtime.mailbox import HEAP_EXHAUSTED, Mailbox, Status
from runtime.memory_file import MemoryFile
from runtime.toolchain import Toolchain

MODEL_STEPS = 30_000  # a tenth of a second
MODEL_CHARACTERS = 100_000
_NAME = "program"


class Reference:
    """It compiles without optimisation, which is quicker and leaves less to go wrong. Threads may share one."""

    def __init__(self, seconds: float = 10, tick: Tick = lambda: None) -> None:
        self._seconds = seconds
        self._runner = ProcessRunner(tick=tick)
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
    ) -> Outcome:
        """What another compiler should do, for `judge`. With `types`, those are checked first."""
        if types and (error := type_error(text, dialect)):
            return error
        outcome = self._specified(text, dialect, input_, heap_words)
        if types and outcome.ending == "rejected":  # a type checker may be the first to meet any mistake
            return replace(outcome, phrases=outcome.phrases and (*outcome.phrases, TYPE_ERROR))
        error = type_error(text, dialect, input_ or dialect.default_input) if types else None
        return replace(outcome, alternative=error) if error else outcome  # only -te knows the input's type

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
            built = self._build(text, dialect)
        if isinstance(built, Outcome):
            return built
        if failure := bad_input(input_, dialect):
            return failure
        content, sites = built
        with MemoryFile("snek-program", content) as executable, Mailbox(array("q")) as mailbox:
            command = [*host().launcher(), executable.path, *program_arguments(input_, heap_words)]
            runner = self._runner.branch({"EGG_MAILBOX": str(mailbox.fd)})
            outcome = runner.run(command, min(seconds or self._seconds, self._seconds), fds=[executable.fd, mailbox.fd])
            return _with_cause(outcome, mailbox, sites)

    def _specified(self, text: str, dialect: Dialect, input_: str | None, heap_words: int | None) -> Outcome:
        ours = self.run(text, dialect, input_, heap_words)
        if ours.ending == "rejected":
            phrases = static_phrases(ours, dialect)
            is_only_ill_typed = ours.cause == ErrorCode.TYPE_ERROR
            if phrases and not is_only_ill_typed and not _is_mended_at_one_place(text, dialect):
                # Another mistake may be met first.
                phrases = () if "fun" in dialect.special_forms else (*phrases, *STATIC_PHRASES)
            return replace(ours, phrases=phrases)
        if ours.ending not in ORDERLY:
            return replace(ours, left_open="egg does not finish it")
        if ours.cause == "input" and dialect.infers_types and input_ in dialect.constants:
            return replace(ours, left_open="input is an int, and the course does not say what a boolean does")
        if ours.cause == "input":
            return ours if dialect.constants else replace(ours, left_open="the language has no input")
        if ours.cause == "out-of-memory":  # the model has no heap to fill
            if not dialect.counts_heap_words:
                return replace(ours, left_open="egg runs out of memory")
            return replace(ours, phrases=run_phrases(ours.cause, dialect))
        if ours.ending == "error" and not ours.cause:
            return replace(ours, left_open="egg's own runtime stops it")  # as when the stack is full
        return _with_latitude(ours, text, dialect, input_)

    def stop(self) -> None:
        """Ends the runs that other threads are waiting for."""
        self._runner.stop()

    def close(self) -> None:
        self._toolchain.close()

    def _build_anew(self, text: str, dialect: Dialect) -> tuple[bytes, dict[int, Site]] | Outcome:
        try:
            heap_words = COURSE_HEAP_WORDS if dialect.counts_heap_words else None  # a run's argument overrides it
            program = compile_program(Source(_NAME, text), dialect, Options(optimise=False), heap_words)
        except CompileError as error:
            return rejected(error.diagnostic)
        with self._toolchain.build(program.assembly()) as executable:
            return executable.read(), {number: site for code in program.codes for number, site in code.sites.items()}


def is_right(expected: Outcome, ours: Outcome, dialect: Dialect) -> bool | None:
    """`ours` is from `Reference.answer`. None if the course leaves it open, or the test looks for its own words."""
    if ours.is_open:
        return None
    if not judge(expected, ours) or (ours.alternative and is_right(expected, ours.alternative, dialect) is not False):
        return True
    if judge(expected, ours) != "wrong-message" and not (expected.alternative and ours.ending == "error"):
        return False
    if ours.phrases and says(expected.message, ours.phrases):
        return True
    others = STATIC_PHRASES[:-1] if ours.ending == "rejected" else all_run_phrases(dialect)
    return False if ours.phrases and says(expected.message, others) else None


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


def is_modelled(text: str, dialect: Dialect) -> bool:
    """Whether it is a program that the model can take, which knows only the courses' forms."""
    return len(text) <= MODEL_CHARACTERS and accepts(text, BASE_DIALECT if dialect.has_strings else dialect)


def _with_cause(outcome: Outcome, mailbox: Mailbox, sites: dict[int, Site]) -> Outcome:
    """A failure has the code of its site. What the runtime itself reports has none, but for a full heap."""
    if outcome.ending != "error" or mailbox["status"] != Status.FAILED:
        return outcome
    site, found = sites.get(mailbox["site"]), mailbox.found()
    code = site.code if site and site.code != ErrorCode.FAILED else ""
    cause = {0: code, HEAP_EXHAUSTED: ErrorCode.OUT_OF_MEMORY}.get(mailbox["exhausted"], "")
    message = (site.message.format(*found) if site else found[0]).partition("\n")[0]
    return replace(outcome, message=message, cause=cause, index=found[0] if cause == ErrorCode.BAD_INDEX else "")


def _with_latitude(ours: Outcome, text: str, dialect: Dialect, input_: str | None) -> Outcome:
    """Our compiler's outcome, with what the model knows of the others that the course allows."""
    any_phrase = () if dialect.has_tuples else all_run_phrases(dialect)
    unchecked = replace(ours, phrases=any_phrase) if ours.ending == "error" else ours
    if not is_modelled(text, dialect):
        return unchecked
    oracle, forms, steps = Oracle(Vocabulary(dialect)), parse(text), MODEL_STEPS + len(text)
    try:
        demanded = oracle.demand(forms, oracle.model(input_, steps))
    except (TooLong, SeveralErrors):
        return unchecked
    except NoAnswer as reason:
        backwards = None
        with suppress(NoAnswer):
            backwards = oracle.demand(forms, BackwardsInterpreter(dialect, input_value(input_, dialect), steps))
        return replace(unchecked, left_open=str(reason), alternative=backwards)
    if judge(replace(demanded, phrases=()), ours):
        return replace(ours, left_open="egg's compiler and its model disagree")
    return replace(ours, cause=demanded.cause, word=demanded.word, phrases=demanded.phrases)


def _is_mended_at_one_place(text: str, dialect: Dialect) -> bool:
    """Whether the program is accepted once the word that we point at is replaced, or the break is put in a loop."""
    mistake = first_mistake(text, dialect)
    if not (mistake and (span := mistake.span)):
        return False
    before, after = span.source.text[: span.start], span.source.text[span.end :]
    repairs = [f"(loop {span.text})"] if "(" in span.text else ["0", "mended"]
    return any(accepts(before + repair + after, dialect) for repair in repairs)
