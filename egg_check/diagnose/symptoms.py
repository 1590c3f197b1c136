"""Causes that the answers give away, whatever the program."""

from __future__ import annotations

from egg_check.runs.outcomes import ORDERLY, Outcome, says


def evident_cause(wanted: Outcome, actual: Outcome) -> str:
    """What the answers alone give away, if anything."""
    if actual.ending == "signal" and "cannot unwind" in actual.message:
        return 'a panic in an extern "C" function aborts the process; use eprintln! and std::process::exit(1)'
    if actual.ending == "signal" and wanted.phrases and says(actual.message, wanted.phrases):
        return "the error is reported, but then the program goes on; exit as soon as it is written"
    if actual.ending == "signal" and wanted.ending == "value" and actual.output == wanted.output != "":
        return "the output is right, and the crash follows it; the caller's stack or registers may be overwritten"
    if actual.ending == wanted.ending == "value" and actual.output != wanted.output:
        if "".join(actual.output.split()) == "".join(wanted.output.split()):
            return "the outputs differ only in spaces or line ends"
        is_last = actual.output.endswith(f"\n{wanted.output}")
        return "the output is right, but more is printed before it" if is_last else ""
    if not wanted.phrases or actual.ending not in ORDERLY:
        return ""
    if actual.ending == "value":
        is_said = says(actual.message, wanted.phrases) or says(actual.output, wanted.phrases)
        return "the error is reported, but the exit status is 0" if is_said else ""
    if says(actual.output, wanted.phrases) and not says(actual.message, wanted.phrases):
        return "the error goes to standard output, and tests read standard error"
    if says(actual.message, wanted.phrases) and not says(actual.message, wanted.phrases, ignore_case=False):
        return "the phrase differs in upper and lower case, which this suite tells apart"
    return ""
