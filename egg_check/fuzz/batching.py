"""A build is slow, so many programs share one. Either `input` chooses among them, or their errors are added up."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from typing import TypeVar

from egg_check.generate.trees import Forms, Tree, defined_name, parse, substitute
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.trials import Trial

Dispatcher = Callable[[Vocabulary, Sequence[Tree]], Tree]  # gives an expression that runs the one numbered `input`
Item = TypeVar("Item")

FRAME_TOKENS = 8  # that each trial adds to its batch
_FORGET_TYPE = parse("(fun (untyped x) (as (forall (a b) (-> (a) b))) x)")[0]
_NUMBERS = {"true": 1, "false": 0}
_QUEUE_WORDS = {"=", "let", "set!", "block", "sub1", "loop", "break"}


def by_halves(vocabulary: Vocabulary, mains: Sequence[Tree], first: int = 0) -> Tree:
    if not (half := len(mains) // 2):
        return mains[0]
    arms = by_halves(vocabulary, mains[:half], first), by_halves(vocabulary, mains[half:], first + half)
    test = ("<", "input", first + half) if "<" in vocabulary.words else ("<=", "input", first + half - 1)
    return "if", vocabulary.spell(test), *arms


def one_by_one(vocabulary: Vocabulary, mains: Sequence[Tree]) -> Tree:
    """For a compiler that gets `<` wrong, or soon loses its input."""
    tree = mains[-1]
    for number in reversed(range(len(mains) - 1)):
        tree = "if", vocabulary.spell(("=", "chosen", number)), mains[number], tree
    return "let", ((vocabulary.spell("chosen"), "input"),), tree


def dispatched(vocabulary: Vocabulary, dispatcher: Dispatcher, programs: Sequence[Forms]) -> Forms:
    """One program, which does what the program of number `input` does."""
    definitions, mains = _apart(programs)
    if vocabulary.dialect.infers_types:  # the branches of an if must have one type
        definitions.insert(0, vocabulary.spell(_FORGET_TYPE))
        mains = [("untyped", main) for main in mains]
    return *definitions, dispatcher(vocabulary, mains)


def in_turn(programs: Sequence[Forms]) -> Forms:
    """One program, which runs them all and gives 0."""
    definitions, mains = _apart(programs)
    return *definitions, ("let", tuple((f"v{number}", main) for number, main in enumerate(mains)), 0)


def can_be_summed(vocabulary: Vocabulary, trial: Trial) -> bool:
    """Whether it gives a number, or a boolean that can be made one, and prints nothing else."""
    output = trial.wanted.output
    if trial.stands_alone or trial.wanted.ending != "value" or trial.heap_words or not {*"+-*"} <= vocabulary.words:
        return False
    return "if" in vocabulary.words if output in _NUMBERS else output.removeprefix("-").isdigit()


def needs_one_if(vocabulary: Vocabulary, unbatchable: set[str]) -> bool:
    """Whether a sum may have only one `if`, and can still hold booleans."""
    return "if" in unbatchable and "equality" not in unbatchable and vocabulary.words >= _QUEUE_WORDS


def summed(trials: Sequence[Trial], has_one_if: bool = False) -> Forms:
    """One program, which gives 0 if all are right. Each has a weight of its own, so that two errors do not cancel."""
    definitions, mains = _apart([trial.forms for trial in trials])
    terms: list[Tree] = []
    claims: list[Tree] = []
    for weight, (main, trial) in enumerate(zip(mains, trials, strict=True), 1):
        output = trial.wanted.output
        if output not in _NUMBERS:
            terms.append(("*", ("-", main, int(output)), weight))
        elif has_one_if:
            claims.append(("=", main, output))
        else:
            terms.append(("*", ("-", ("if", main, 1, 0), _NUMBERS[output]), weight))
    if claims:
        terms.append(("*", _count_from_first_false(claims), len(trials) + 1))
    while len(terms) > 1:
        terms = [*(("+", a, b) for a, b in zip(terms[::2], terms[1::2], strict=False)), *terms[len(terms) & ~1 :]]
    return *definitions, terms[0]


def _count_from_first_false(claims: Sequence[Tree]) -> Tree:
    """0 if all are true. It has one `if`, past which the claims move up like a queue, with a false one at its end."""
    names = [f"claim{number}" for number in range(len(claims))]
    steps = [("set!", name, behind) for name, behind in zip(names, [*names[1:], "false"], strict=True)]
    turn: Tree = ("if", names[0], ("block", *steps, ("set!", "left", ("sub1", "left"))), ("break", "left"))
    return "let", (*zip(names, claims, strict=True), ("left", len(claims))), ("loop", turn)


def varied(trials: Iterable[Trial]) -> Iterator[Trial]:
    """One of each sort, then a second of each, and so on: for when there is no time for all."""
    sorts: dict[object, list[Trial]] = {}
    for trial in trials:
        sorts.setdefault((trial.features - {"negative"}, trial.reason), []).append(trial)
    return alternate(*sorts.values())


def alternate(*streams: Iterable[Item | None]) -> Iterator[Item]:
    return filter(None, chain.from_iterable(zip_longest(*streams)))


def _apart(programs: Sequence[Forms]) -> tuple[list[Tree], list[Tree]]:
    """All the definitions, renamed where two have one name, and each program's expression."""
    definitions: dict[Tree | None, Tree] = {}
    mains = []
    for number, forms in enumerate(programs):
        names = [str(defined_name(form)) for form in forms[:-1]]
        *own, main = substitute(forms, {name: f"{name}n{number}" for name in names if name in definitions})
        definitions |= {defined_name(form): form for form in own}
        mains.append(main)
    return list(definitions.values()), mains
