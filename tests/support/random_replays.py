"""Compares backtraces, traces, profiles and stepping with the calls that the reference makes, on random programs.

From the folder `tests`:

    python -m support.random_replays egg 0 1000 closures generators
"""

import re
import sys
from contextlib import closing, suppress
from random import Random

from compiler.parse import first_mistake
from compiler.source import Source
from egg_check.generate.trees import text_of
from egg_check.model.values import Fails, NoAnswer, Procedure
from egg_repl.engine.replay.calls import MOST_CALLS, Traced, profile, trace
from egg_repl.engine.replay.stepper import Stepper
from egg_repl.results import Listener
from support import checked_session
from support.random_programs import random_program
from support.reference import END, LibraryInterpreter

WHOLE_BYTES = 60  # a longer value is only outlined
CLOSURE_BYTES = 10  # more than it prints as, in a trace
CLOSURE = re.compile("<(function|closure|generator)")
DESCRIBED = re.compile(rf'{CLOSURE.pattern}(?: (?:"(?:[^"\\]|\\.)*"|<\.\.\.>|[^<>"])*)?>')


class Watcher(LibraryInterpreter):
    """Notes each call, and each turn of a generator, whose arguments are None."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.open, self.entered = [], []

    def texts(self, values):
        steps, self.steps_left = self.steps_left, 10**6
        texts = None if values is None else [self.show(value) for value in values]
        self.steps_left = steps
        return texts

    def watch(self, values, run):
        self.open.append(values)
        self.entered.append(entry := [self.texts(values), None])
        result = run()
        entry[1] = "<end>" if result is END else self.texts([result])[0]
        self.open.pop()
        return result

    def call(self, function, values):
        run = lambda: super(Watcher, self).call(function, values)  # noqa: E731
        return (
            self.watch(values, run)
            if isinstance(function, Procedure) and len(values) == len(function.params)
            else run()
        )

    def resume(self, coroutine, default):
        if coroutine.is_running or coroutine.dead:
            return super().resume(coroutine, default)
        result = self.watch(None, lambda: super(Watcher, self).resume(coroutine, END))
        return default if result is END else result


class Printed(Listener):
    text = ""

    def output(self, text):
        self.text += text


def as_printed(text):
    """Without what a trace adds to a closure."""
    while (plain := DESCRIBED.sub(r"[\1]", text)) != text:
        text = plain
    return re.sub(r"\[(function|closure|generator)\]", r"<\1>", text)


def assert_alike(found, expected):
    if expected is None:
        assert found[0].startswith("<generator"), found
        return
    assert len(found) == min(len(expected), 13), (found, expected)
    for ours, theirs in zip(found[:12], expected, strict=False):
        ours, size = as_printed(ours), len(theirs.encode()) + CLOSURE_BYTES * len(CLOSURE.findall(theirs))
        is_outline = "..." in ours and len(ours.encode()) <= WHOLE_BYTES < size
        assert ours == theirs or is_outline or not theirs.isprintable(), (found, expected)


def in_order(calls):
    for traced in calls:
        if isinstance(traced, Traced):
            yield traced
            yield from in_order(traced.inner)


def spoilt(tree, random):
    """With a failure in the place of some numbers."""
    if isinstance(tree, int):
        return ("add1", "true") if random.random() < 0.08 else tree
    return tree if isinstance(tree, str) else tuple(spoilt(part, random) for part in tree)


def watch(forms, dialect, input_):
    """The text, the calls, and those that were open at the failure if there is one, the latest first."""
    watcher, stack = Watcher(dialect, input_, 20_000), None
    try:
        watcher.run_program(forms)
    except Fails:
        stack = [watcher.texts(values) for values in reversed(watcher.open)]
    finally:
        entered = watcher.entered[:]
        watcher.close_generators()
    return text_of(forms), entered, stack


def check(dialect, seed, emphasis=()):
    """Gives how many frames and calls were compared. An odd seed looks for a variant that fails deep in calls."""
    forms, input_ = random_program(dialect, seed, emphasis)
    variants, random = [], Random(seed)
    for variant in [forms, *[spoilt(tuple(forms), random) for _ in range(seed % 2 * 12)]]:
        if dialect.infers_types and first_mistake(text_of(variant), dialect):
            continue
        with suppress(NoAnswer):
            variants.append(watch(list(variant), dialect, input_))
    text, entered, stack = max(variants, key=lambda variant: len(variant[2] or ()))
    print(text)  # for a failing test to show
    given = dialect.nil if input_ is None else input_
    with closing(checked_session(dialect.name, input=given)) as session:
        checkpoint = session._engine.checkpoint(Source("p", text).whole())
        calls, report = trace(checkpoint, [], traced := Printed())
        tallies, profiled = profile(checkpoint, counted := Printed())
        stepper = Stepper(checkpoint, stepped := Printed())
        end = stepper.resume("continue")
        check_stepping(stepper, random)
        result = session.run(text, name="p")

    assert traced.text == counted.text == result.output
    assert stepped.text.startswith(result.output)
    assert (stack is None) == (result.error is None)
    for failure in (report.failure, profiled.failure, end.failure):
        assert result.error.text.startswith(failure.render()) if result.error else failure is None
    if result.value is not None and len(result.value.encode()) <= WHOLE_BYTES and result.value.isprintable():
        assert as_printed(report.value) == as_printed(end.value) == result.value

    assert sum(tally.calls for tally in tallies) - 1 == len(entered)
    flat = list(in_order(calls))
    assert len(flat) == min(len(entered), MOST_CALLS) == len(entered) - report.untraced_calls
    for found, (arguments, value) in zip(flat, entered, strict=False):
        assert_alike(found.call.arguments, arguments)
        if value is None:
            assert found.result is None
        elif not found.is_replaced:
            assert_alike([found.result], [value])

    position, frames = 0, result.error.frames if result.error else ()
    for frame in frames:
        assert_alike(frame.arguments, stack[position])
        position += 1 + frame.omitted
    assert position == len(stack or ())
    return len(frames), len(flat)


def check_stepping(stepper, random):
    """Forwards and backwards agree, and so do a variable and an expression that reads it."""
    if (last := stepper.stop.number) == 1:
        return
    here = stepper.go_to(random.randrange(1, last))
    frame = random.randrange(len(here.frames))
    variables = stepper.variables(frame)
    assert variables.keys() == here.frames[frame].variables.keys()
    for name, value in list(variables.items())[-1:]:
        found = stepper.evaluate(Source("<debug>", name).whole(), frame)
        assert found.text == value.text or len(found.text.encode()) > 200
    assert stepper.resume("step").number == here.number + 1
    assert stepper.rewind("step").frames == here.frames


if __name__ == "__main__":
    from compiler.dialects import DIALECTS

    name, first, count, *topics = sys.argv[1:]
    totals = [0, 0]
    for number in range(int(first), int(first) + int(count)):
        try:
            totals = [sum(pair) for pair in zip(totals, check(DIALECTS[name], number, topics), strict=True)]
        except Exception as error:
            error.add_note(f"seed {number}")
            raise
    print("compared {} frames and {} calls".format(*totals), file=sys.stderr)
