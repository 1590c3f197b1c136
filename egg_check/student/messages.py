"""Tells a compiler's own words from those of make and cargo around them."""

from __future__ import annotations

import re
from dataclasses import replace

from egg_check.runs.outcomes import Ending, Outcome

# Cargo repeats its warnings before each run. They quote the compiler's source, error phrases and all.
_CARGO = re.compile(r"\A.*?^ *Running `[^\n]*$", re.DOTALL | re.MULTILINE)
_WARNING = re.compile(r"^warning: .*\n *--> .*\n(?:.+\n)*", re.MULTILINE)  # with --quiet, nothing marks their end
_NOISE = re.compile(  # what else make says, such as that there is no cargo, is the only word of the cause
    r"^(?:g?make(?:\[\d+\])?: (?!.*: (?:No such file or directory|Permission denied)$|.*  Stop\.$).*"
    r"|note: run with `RUST_BACKTRACE.*)$",
    re.MULTILINE,
)
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PANIC = re.compile(r"^thread '[^\n]*?(panicked at \S+):\n(.*)", re.MULTILINE)
_BACKTRACE = re.compile(r"^stack backtrace:\n(?:[ \t].*\n?)*(?:note: Some details.*)?", re.MULTILINE)
_CRASH = re.compile(
    r"^g?make.*\*\*\* .*(?:Segmentation fault|Aborted|Illegal instruction|Bus error|Killed|Error 13[2-9]).*", re.M
)
_ASSEMBLER = re.compile(r"^(?:\S.*\.(?:s|asm|nasm)(?::\d+)?: (?:error|fatal|panic)|nasm: (?:error|fatal)).*", re.M)
_LINKER = re.compile(
    r"^.*(?:undefined reference to [`']|ld\S*: .*(?:undefined|duplicate) symbol|relocation (?:truncated|R_\w+)"
    r"|multiple definition of [`']).*",
    re.MULTILINE,
)
_LINKER_GAVE_UP = re.compile(r"^(?:error: linking with|collect2: |\S*\bld(?:\.\w+)?: (?!warning|NOTE)).*", re.M)
_NO_CRATE = re.compile(r"^error: (?:failed to (?:get|select|load|download)|no matching pack)", re.MULTILINE)
_NOT_COMPILED = re.compile(r"^error: (?:could not compile|failed to parse|failed to run custom build)", re.MULTILINE)


def own_words(message: str) -> str:
    """A panic's words go before its place, since they are what a test looks for."""
    message = _NOISE.sub("", _BACKTRACE.sub("", _WARNING.sub("", _CARGO.sub("", _COLOUR.sub("", message)))))
    return re.sub(r"\n\s*\n", "\n", _PANIC.sub(r"\2 (\1)", message)).strip()


def in_own_words(outcome: Outcome) -> Outcome:
    return replace(outcome, message=own_words(outcome.message))


def build_failure(step: Outcome, otherwise: Ending) -> Outcome:
    """What it means that a step of a build did not succeed."""
    message = _WARNING.sub("", _CARGO.sub("", step.message))
    if step.ending != "error":
        return replace(step, output="", message=own_words(message), stage="build")
    if crash := _CRASH.search(message):
        return Outcome("signal", message=f"{crash[0].rpartition('] ')[2]}\n{own_words(message)}".strip(), stage="build")
    if line := _ASSEMBLER.search(message):
        return Outcome("assembler", message=line[0])
    if line := _LINKER.search(message) or _LINKER_GAVE_UP.search(message):
        return Outcome("linker", message=line[0].strip().removeprefix("= note: "))
    return Outcome(otherwise, step.output, own_words(message))


def is_cargo_failure(failure: Outcome) -> bool:
    """Whether the compiler itself was not built."""
    return lacks_a_crate(failure) or bool(_NOT_COMPILED.search(failure.message))


def lacks_a_crate(failure: Outcome) -> bool:
    return bool(_NO_CRATE.search(failure.message))


def summary_of(failure: Outcome) -> str:
    """A dozen indented lines, from the first error on."""
    text = (failure.message or failure.output) if failure.ending == "rejected" else str(failure)
    lines = text.splitlines() or ["it failed, and said nothing"]
    first = next((number for number, line in enumerate(lines) if line.startswith("error")), max(len(lines) - 12, 0))
    return "\n".join(f"    {line[:200]}" for line in lines[first : first + 12])
