"""Likely causes of a fault. A shrunk program holds little but what goes wrong, so its rarest feature gets the blame."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from compiler.dialects import Dialect
from compiler.tokens import NUMBER, parse_number
from egg_check.diagnose.faults import Fault
from egg_check.diagnose.symptoms import Cause, cause_in_answers
from egg_check.generate.trees import head, walk
from egg_check.oracle.features import feature_of
from egg_check.oracle.phrases import TUPLE_CAUSES, all_run_phrases
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import says

STATIC_TYPES = "static-types"
_TESTS_OVERFLOW = re.compile(r"^[^;\n]*\b(?:j|cmov|set)n?o\s", re.M | re.I)
_IMMEDIATE = re.compile(r"^\s*(?!mov\s+r\w+\s*,)[a-z]+\s[^;\n]*,\s*(?:qword\s+)?(-?\d{10,20})\b", re.M | re.I)
# For each feature: its name in a sentence, and what usually goes wrong with it. The most telling come first.
ADVICE = {
    "name": ("this name", "a name must be changed before it serves as a label, and no two in the same way"),
    "no-input": ("input when none is given", "it must then be false"),
    "wide-input": ("a wide input", "it must be read as an i64, and every number that fits must be let through"),
    "negative-input": ("a negative input", "it is probably parsed as an unsigned number; parse it as an i64"),
    "boolean-input": ("a boolean input", "the runtime must read true and false, and tag them as the compiler does"),
    "input": ("input", "it must be read, tagged, and kept where nothing overwrites it"),
    "full-heap": ("a heap that is just large enough", "a {tuple} takes its length and two more words"),
    "collection": ("garbage collection", "a root or an element is missed, or is not updated when its object moves"),
    "cycle": ("a cycle", "printing must notice a {tuple} that it is already inside"),
    "sharing": ("a {tuple} that is printed twice", "that is no cycle, so printing must forget one when it leaves it"),
    "closure": ("a function as a value", "look at what it captures, and at how a call finds that"),
    "cast": ("cast", "it must give the value if that has the type"),
    "wide": ("a wide number", "somewhere it is cut to 32 bits, or held to too narrow a range"),
    "arguments": ("a call with many arguments", "the later ones are misplaced"),
    "depth": ("deep nesting, or many variables", "two values share a register or a slot, or the frame is too small"),
    "recursion": ("recursion", "a call overwrites an argument or a variable that is still needed"),
    "shadowing": ("a name that is bound again", "the inner binding must hide the outer one, in its own scope only"),
    "loops": ("a second loop", "each needs labels of its own, and a break leaves the innermost"),
    "print": ("print", "it must write its operand, keep what is live, and return the operand"),
    "function": ("a function", "caller and callee disagree about the arguments, the frame or the registers"),
    "set": ("{word}", "it writes the wrong element, or returns the wrong thing"),
    "get": ("{word}", "the index, the length or the tag is misread"),
    "form": ("{word}", "compare it with the form's definition in the dialect"),
    "loop": ("loop and break", "a break must carry its value, and leave the stack as the loop found it"),
    "set!": ("set!", "it must store the new value, and return it"),
    "truthy": ("a condition that is not a boolean", "every value but false selects the first branch"),
    "ifs": ("a second if", "each needs labels of its own"),
    "if": ("if", "look at its labels, and at what the test overwrites"),
    "logic": ("{word}", "only false is false, and the result is the last value evaluated"),
    "block": ("block", "it must run each part in order, and give the last value"),
    "let": ("let", "a variable's slot is wrong, or is overwritten"),
    "operand": ("an operation inside another", "a value that waits is overwritten, or a result has the wrong tag"),
    "test": ("{word}", "the mask or the tag that it looks for is wrong"),
    "equality": ("{word}", "look at the comparison, and at the check that its operands have one type"),
    "comparison": ("{word}", "look at the order of the operands, and use the signed conditions l, le, g and ge"),
    "build": ("a {tuple}", "it is laid out or printed wrongly"),
    "quotient": ("{word}", "idiv needs cqo before it, and its result needs a tag"),
    "product": ("{word}", "a tagged number is shifted with sar, and only one operand is untagged"),
    "sum": ("{word}", "look at the order of the operands, and at where the first one waits"),
    "step": ("{word}", "the number is tagged, so the constant must be too"),
    "negative": ("a negative number", "shift with sar, and print it as signed"),
    "boolean": ("a constant", "the compiler and the runtime disagree about its tag"),
    "bare": ("a program of one word", "a program is any expression, with or without parentheses"),
}
RESULTS = {"+": "the sum", "-": "the difference", "*": "the product", "/": "the quotient"}
MISSING_CHECKS = {  # by the reason why the program should fail
    "not-number": "{word} does not check that {operand} is a number",
    "wrong-operand": "{word} does not check that its operands have one type",
    "not-tuple": "{word} does not check that it is given a {tuple}",
    "nil-access": "{word} does not check for nil",
    "bad-index": "{word} does not check that the index is at least {first} and below the end",
    "overflow": "{result} overflows, and no error is reported",
    "division-by-zero": "{word} does not check for a divisor of zero",
    "bad-size": "{word} does not check the size",
    "bad-cast": "cast does not check the value's type",
    "not-function": "a call does not check that it is given a function",
    "arity-mismatch": "a call does not check the number of arguments",
    "out-of-memory": "an allocation does not check for room after collecting; a {tuple} takes its length and two words",
}
FALSE_OVERFLOWS = {  # by the operation whose result fits
    "product": "one operand must be untagged before imul, and with sar, since shr makes a negative number huge",
    "quotient": "only the smallest number divided by -1 overflows",
    "sum": "only the overflow flag of that very add or sub tells, and jo must follow it",
    "step": "only the overflow flag of that very add or sub tells, and jo must follow it",
    "comparison": "a comparison cannot overflow, though cmp may set the flag, so no jo belongs after it",
    "equality": "a comparison cannot overflow, though cmp may set the flag, so no jo belongs after it",
}
WRONG_FLAGS = {  # for an overflow that is missed in spite of a jo
    "product": "look for shr in the place of sar, or for a shift after imul",
    "sum": "look for a subtraction done by neg and add, or for an instruction in between that sets the flags",
}
WIDE_IMMEDIATE = "only mov to a register takes a 64-bit immediate, and nasm cuts any other to 32 bits"
BUILD_FAULTS = {
    "rejected": "the parser or the checks refuse {}",
    "assembler": "the assembly for {} has a bad instruction or operand",
    "linker": "the assembly for {} names a label that is missing or taken",
}
LABEL_TWICE = "a label is defined twice; each use of {} needs new ones, taken before its parts are compiled"
LABEL_FAULTS = (  # by what nasm says
    ("redefined", "label-twice", LABEL_TWICE),
    ("not defined|undefined", "label-missing", "the assembly for {} names a label that it does not define"),
)


def likely_causes(fault: Fault, dialect: Dialect) -> list[Cause]:
    """All that could explain it, the likeliest first."""
    trial = fault.trial
    if not fault.is_steady:
        return [Cause("intermittent", fault.frequency.cause)]
    if trial.wanted.cause == "input":
        which = f"past {64 - dialect.shift} bits" if NUMBER.fullmatch(trial.input or "") else "that is no value"
        return [Cause("input-range", f"the runtime does not refuse an input {which}")]
    wanted = trial.wanted
    if wanted.ending == "error" and not wanted.phrases:  # the compiler may still say one of the course's
        wanted = replace(wanted, phrases=all_run_phrases(dialect))
    evident = cause_in_answers(wanted, fault.actual)
    if trial.is_invalid:
        return [evident._replace(key=f"static {evident.key}") if evident else _of_invalid_program(fault)]
    causes = [*filter(None, [evident]), *(_of_build if fault.is_in_build else _of_run)(fault, dialect)]
    if not causes:
        causes = [Cause("simplest", "even the simplest program goes wrong; look at the entry point and the runtime")]
    if not (flag := fault.actual.flag):
        return causes
    return [*(Cause(f"eval {c.key}", f"only with {flag}, {c.sentence}", c.is_specific) for c in causes), *causes]


def _features(trial: Trial, dialect: Dialect) -> Iterator[tuple[str, str, str]]:
    """The key of each, its name in a sentence, and a hint."""
    for key, (subject, hint) in ADVICE.items():
        if key in trial.features:
            words = {"tuple": dialect.tuple_noun, "word": _word_for(key, trial, dialect)}
            yield key, subject.format(**words), hint.format(**words)


def _word_for(key: str, trial: Trial, dialect: Dialect) -> str:
    words = [word for word in walk(trial.forms) if isinstance(word, str) and word in dialect.forms]
    return next((word for word in words if feature_of(word, dialect) == key), "")


def _of_invalid_program(fault: Fault) -> Cause:
    trial = fault.trial
    if fault.kind == "wrong-message":
        phrase, subject = trial.wanted.phrases[0], "a wrong type" if "typed" in trial.features else trial.mistake
        return Cause(f"wording {phrase.split()[0]}", f'the message for {subject} must contain "{phrase}"')
    if trial.reason == "keyword" and fault.kind == "accepted-invalid":
        word = next(part for part in [*walk(trial.forms)][3:] if isinstance(part, str))
        return Cause(trial.reason, f"the keywords that a let may not bind lack {word}, and perhaps others")
    if "typed" in trial.features:
        return Cause(trial.reason, f"the type checker is too lenient with {trial.mistake}")
    if fault.kind in ("assembler", "linker"):
        return Cause(trial.reason, f"the compiler does not check for {trial.mistake}, and leaves that to a later tool")
    verb = "crashes or hangs on" if fault.is_in_build else "does not check for"
    return Cause(trial.reason, f"the compiler {verb} {trial.mistake}")


def _of_build(fault: Fault, dialect: Dialect) -> Iterator[Cause]:
    trial, ending = fault.trial, fault.actual.ending
    if ending == "rejected" and "typed" in trial.features:
        yield Cause(f"strict {trial.mistake}", f"the type checker is too strict with {trial.mistake}", False)
    elif ending == "rejected" and not dialect.infers_types and "wide" not in trial.features and _is_about_types(fault):
        yield Cause(STATIC_TYPES, "the compiler checks types, which is for the running program to do", False)
    if ending == "rejected" and "overflows" in trial.features:
        yield Cause("static-overflow", "the compiler meets the overflow, which is for the program to report", False)
    for pattern, key, sentence in LABEL_FAULTS if ending == "assembler" and "name" not in trial.features else ():
        if re.search(pattern, fault.actual.message):
            yield Cause(key, sentence.format(_most_used(trial, dialect)))
    for key, subject, hint in _features(trial, dialect):
        sentence = BUILD_FAULTS.get(ending, "the compiler crashes or hangs on {}").format(subject)
        is_helpful = key in ("wide", "shadowing", "bare") or (key == "name" and ending != "rejected")
        if key == "wide" and ending == "rejected":
            limit = 1 << dialect.literal_bits - 1
            hint = f"a literal may be anything from {-limit} to {limit - 1}"
        elif key == "wide" and _has_wide_immediate(fault):
            hint = WIDE_IMMEDIATE
        yield Cause(f"build {key}", f"{sentence}: {hint}" if is_helpful else sentence, False)


def _most_used(trial: Trial, dialect: Dialect) -> str:
    uses = Counter(word for word in map(head, walk(trial.forms)) if word in dialect.keywords or word in dialect.forms)
    most = max(uses.values(), default=0)
    return " or ".join(str(word) for word, count in uses.items() if count == most and word != "break") or "a form"


def _is_about_types(fault: Fault) -> bool:
    features, message = fault.trial.features, fault.actual.message
    is_told = bool(features & {"boolean", "input"} and re.search(r"(?i)\btypes?\b", message))
    return is_told or bool(features & {"ill-typed", "truthy"})


def _has_wide_immediate(fault: Fault) -> bool:
    numbers = _IMMEDIATE.findall(fault.assembly or "") if "wide" in fault.trial.features else []
    return any((int(number) + (1 << 31)) % (1 << 64) >= 1 << 32 for number in numbers)


def _of_run(fault: Fault, dialect: Dialect) -> Iterator[Cause]:
    trial, actual = fault.trial, fault.actual
    if _has_wide_immediate(fault):
        yield Cause("wide", f"something is wrong with a wide number: {WIDE_IMMEDIATE}", False)
    if trial.wanted.ending == "error":
        yield from _of_missed_error(fault, dialect)
    elif actual.ending == "error" and says(actual.message, (dialect.table["errors"]["overflow"],)):
        if family := next((key for key in FALSE_OVERFLOWS if key in trial.features), ""):
            sentence = f"{_result_of(_word_for(family, trial, dialect))} fits, but is taken for an overflow"
            yield Cause(f"early-overflow {family}", f"{sentence}; {FALSE_OVERFLOWS[family]}", False)
    elif actual.ending == "error" and says(actual.message, (dialect.table["errors"]["out-of-memory"],)):
        if "collection" in trial.features:
            yield Cause("leak", "garbage is not collected when the heap is full, or is kept alive", False)
    elif actual.ending == "signal" and "large-heap" in trial.features and "collection" not in trial.features:
        yield Cause("heap-overrun", "the program needs a large heap to fail, so it may write past the end of its own")
    elif actual.ending == "signal" and "print" in trial.features and not trial.features & {"build", "collection"}:
        yield Cause("alignment", "at the call of print, rsp is not a multiple of 16, or is above values in use", False)
    for key, subject, hint in _features(trial, dialect):
        yield Cause(key, f"something is wrong with {subject}: {hint}", False)


def _of_missed_error(fault: Fault, dialect: Dialect) -> Iterator[Cause]:
    trial, actual = fault.trial, fault.actual
    reason, word, phrases = trial.reason, trial.wanted.word, trial.wanted.phrases
    known = all_run_phrases(dialect)
    crash = Cause("error-exit", "reporting an error crashes; rsp must be a multiple of 16 at the call, which must exit")
    result = parse_number(actual.output) if NUMBER.fullmatch(actual.output) else 0
    if reason == "overflow" and not dialect.smallest <= result <= dialect.largest:
        yield Cause("number-width", f"results are wider than {64 - dialect.shift} bits, so an overflow is met too late")
    family = "" if reason in TUPLE_CAUSES else feature_of(word, dialect)
    if reason == "not-number":  # such checks are written once for several operators
        family = {"product": "sum", "quotient": "sum", "set": "get"}.get(family, family)
    is_of_tuples = family in ("get", "set", "build", "form")
    is_arithmetic = reason in ("not-number", "wrong-operand", "overflow") and not is_of_tuples
    if actual.ending == "signal" and is_arithmetic and not fault.has_passing_twin:
        yield crash
    if fault.kind == "wrong-message":
        is_other = says(actual.message, known, ignore_case=False)
        which = "the wrong error is reported" if is_other else "the error is worded otherwise"
        yield Cause(f"wording {phrases[0]}", f'{which}: the message must contain "{phrases[0]}"')
    sentence = MISSING_CHECKS.get(reason, "{word} does not check its operands").format(
        word=word,
        result=_result_of(word),
        tuple=dialect.tuple_noun,
        first=dialect.first_index,
        operand=_wrong_operand(trial),
    )
    if reason == "overflow" and fault.assembly is not None:
        sentence = f"{_result_of(word)} is not checked for overflow"
        if _TESTS_OVERFLOW.search(fault.assembly):
            advice = WRONG_FLAGS.get(family, "it must directly follow the arithmetic on the tagged number")
            sentence = f"the assembly has a test for overflow, but it misses that of {_result_of(word)}; {advice}"
    yield Cause(f"{reason} {family}".strip(), sentence)
    if actual.ending == "signal":
        yield crash


def _wrong_operand(trial: Trial) -> str:
    main = trial.forms[-1]
    if isinstance(main, tuple) and head(main) == trial.wanted.word and len(main) == 3:
        others = [place for place, part in zip(("first", "second"), main[1:], strict=True) if type(part) is not int]
        return f"its {others[0]} operand" if len(others) == 1 else "each operand"
    return "its operand"


def _result_of(word: str) -> str:
    return RESULTS.get(word, f"the result of {word}")
