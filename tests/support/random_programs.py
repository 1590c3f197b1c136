"""Compares the compiler with the reference on seeded random programs, and prints each difference shrunk.

From the folder `tests`:

    python -m support.random_programs 0 20000 --emphasis closures generators --jobs 2
    python -m support.random_programs 1234 1 --show
"""

import argparse
import os
import re
import subprocess
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from random import Random

from compiler.dialects import DIALECTS
from compiler.driver import compile_program
from compiler.parse import first_mistake
from compiler.pipeline import Options
from compiler.source import Source
from egg_check.generate import grammar
from egg_check.generate.generator import Generator
from egg_check.generate.shrinker import shrink
from egg_check.generate.trees import text_of
from egg_check.generate.vocabulary import Vocabulary
from egg_check.model.values import NoAnswer
from egg_text.settings import find_dialect
from runtime.host import host
from runtime.toolchain import Toolchain
from support.reference import Reference

TOPICS = grammar.TOPICS | {path.stem: path for path in sorted((Path(__file__).parent / "rules").glob("*.rules"))}
# Some topics aim whole programs at one pass. In a mix they would crowd out the rest, so they come only by emphasis.
MIXED = [name for name in TOPICS if name not in ("sums", "tables", "carried")]
COLLECTORS = ("", "stress,verify")
SIZE = 40

toolchain = cache(Toolchain)
vocabulary_of = cache(partial(Vocabulary, library=True))


def generator_for(dialect, random, emphasis=()):
    """Each has a mix of topics of its own, since a fault often needs much of one thing and none of another."""
    share = 0.15 if emphasis else 0.45
    weights = {name: random.choice([0.5, 1, 2]) for name in MIXED if random.random() < share}
    weights |= {"base": 1} | ({random.choice(emphasis): 3} if emphasis else {})
    return Generator(vocabulary_of(dialect), {TOPICS[name]: weight for name, weight in weights.items()}, random)


def random_program(dialect, seed, emphasis=(), size=SIZE):
    """A program that the reference can follow, and its input."""
    random = Random(seed)
    while True:
        generator = generator_for(dialect, random, emphasis)
        forms = generator.program(size * random.uniform(0.3, 1.7))
        is_ill_typed = dialect.infers_types and first_mistake(text_of(forms), dialect)
        if not is_ill_typed and expected_of(forms, dialect, generator.input):
            return forms, generator.input


def typed_program(dialect, random):
    """The text of an annotated program that aims to have a type, and often misses by a little."""
    topics = ["annotated", "unions" if dialect.has_strings else "equality"]
    weights = {Path(__file__).parent / f"rules/typed/{topic}.rules": 1 for topic in topics}
    generator = Generator(vocabulary_of(dialect), weights, random)
    generator.mistakes, generator.extremes = random.choice([0, 0.03, 0.1]), 0
    return text_of(generator.program(random.uniform(4, 30)))


def expected_of(forms, dialect, input_):
    """All that the program prints and the phrase of its failure, or None if the reference has no answer."""
    with closing(Reference(dialect, input_)) as reference:
        try:
            printed, _, phrase = reference.run([*forms[:-1], ("define", "result", forms[-1])])
            if phrase is not None:
                return printed, phrase
            return printed + reference.interpreter.bare(reference.interpreter.globals["result"].value) + "\n", None
        except NoAnswer:
            return None


def difference(forms, dialect, input_, levels=(1, 0), verify=True):
    """What the compiler does wrong, if anything. Its first line says of which kind that is."""
    if dialect.infers_types and first_mistake(text_of(forms), dialect):  # as the shrinker may offer
        return None
    if not (expected := expected_of(forms, dialect, input_)):
        return None
    for level in levels:
        try:
            program = compile_program(Source("p", text_of(forms)), dialect, Options(bool(level), verify=verify))
            executable = toolchain().build(program.assembly())
        except Exception as error:
            return f"-O{level}: {type(error).__name__}\n{''.join(traceback.format_exception(error, limit=-3))}"
        with executable:
            for collector in COLLECTORS:
                if problem := _wrong_run(executable, input_, collector, *expected):
                    return f"-O{level}: wrong run\nEGG_GC={collector}\n{problem}"
    return None


def _wrong_run(executable, input_, collector, output, phrase):
    command = [*host().launcher(), executable.path, str(input_)]
    try:
        env = os.environ | {"EGG_GC": collector}
        done = subprocess.run(command, capture_output=True, env=env, pass_fds=[executable.fd], timeout=20)
    except subprocess.TimeoutExpired:
        return "it did not end"
    printed, errors = done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace")
    message = re.sub(r"(?m)^ *\d* \|.*", "", errors)  # without the source line, which could hold any phrase
    if (printed, done.returncode) == (output, int(phrase is not None)) and (phrase or "") in message:
        return None
    return f"expected {output!r}, failure {phrase!r}\n     got {printed!r}, status {done.returncode}\n{errors}"


def report(dialect, seed, emphasis=(), size=SIZE, **checks):
    """None if the compiler is right on the program of this seed."""
    forms, input_ = random_program(dialect, seed, emphasis, size)
    check = partial(difference, dialect=dialect, input_=input_, **checks)
    if not (found := check(forms)):
        return None
    kind = found.partition("\n")[0]
    forms = shrink(
        forms, dialect, lambda smaller: next((f for f in smaller if (check(f) or "").startswith(kind)), None)
    )
    return f"seed {seed}, dialect {dialect.name}, input {input_}\n{text_of(forms)}\n{check(forms)}"


def _task(options, seed):
    names = list(DIALECTS) if options.dialect == ["all"] else options.dialect
    dialect = find_dialect(names[seed % len(names)])
    if options.show:
        forms, input_ = random_program(dialect, seed, options.emphasis, options.size)
        return f"; dialect: {dialect.name}\n; input {input_}\n{text_of(forms)}"
    levels = (1,) if options.quick and seed % 10 else (1, 0)
    return report(dialect, seed, options.emphasis, options.size, levels=levels, verify=not options.quick)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int)
    parser.add_argument("--emphasis", nargs="+", choices=TOPICS, default=[], help="each program stresses one of these")
    parser.add_argument("--dialect", nargs="+", default=["egg"], help="names, files, or all")
    parser.add_argument("--size", type=int, default=SIZE, help="roughly the number of expressions")
    parser.add_argument("--quick", action="store_true", help="no verifier, and -O0 for one program in ten")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--stop-after", type=int, default=5, metavar="N", help="differences")
    parser.add_argument("--show", action="store_true", help="only print the programs")
    options = parser.parse_args()
    started, tally = time.monotonic(), Counter()
    with ProcessPoolExecutor(options.jobs) as pool:
        seeds = range(options.first, options.first + options.count)
        for found in pool.map(partial(_task, options), seeds, chunksize=5):
            tally.update(programs=1, differences=bool(found and not options.show))
            if found:
                print(found, end="\n\n", flush=True)
            is_last = tally["programs"] == options.count or tally["differences"] == options.stop_after
            if is_last or tally["programs"] % 1000 == 0:
                print(f"{dict(tally)} in {time.monotonic() - started:.0f} s", file=sys.stderr)
            if is_last:
                pool.shutdown(cancel_futures=True)
                break
    return int(tally["differences"] > 0)


if __name__ == "__main__":
    sys.exit(main())
