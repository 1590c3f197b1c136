"""Random Egg Eater designs, each with a suite such as a student would write for it.

`python -m support.designs [DESIGNS [TESTS [FIRST_SEED]]]`, from `tests/`, measures `egg dialect fit` on them.
"""

import os
import random
import re
import sys
import tempfile
from collections import Counter
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

from compiler.dialects import make_dialect
from compiler.dialects.writer import as_table
from egg_check.dialect_fit.asking import settle
from egg_check.dialect_fit.fitting import fit_folder
from egg_check.generate.trees import parse
from egg_check.oracle.reference import Reference
from egg_check.runs.outcomes import Outcome, judge
from egg_check.suites.cases import Case
from egg_check.suites.entries import write_entry
from egg_check.suites.reading import read_suite

AMPLE_SECONDS = 400  # so that a busy machine finds what an idle one does
NAMES = {
    "BUILD": "tuple vec array list tup mk seq",
    "GET": "index get at ref lookup vec-get tuple-ref nth",
    "SET": "update! set-at! put! vec-set! settup setindex store",
    "LENGTH": "len size vec-len count",
    "MAKE": "make-vec alloc fill",
    "EQUAL": "== equal equal? eq deep= ===",
    "ISNIL": "isnil nil? null? empty?",
    "ISTUPLE": "istuple isvec pair?",
    "PAIR": "pair cons",
    "FIRST": "fst car head",
    "SECOND": "snd cdr tail",
    "SETFIRST": "setfst! set-car!",
}
STYLES = [
    *[("(tuple ", " ", ")"), ("(", ", ", ")"), ("[", ", ", "]"), ("(", " ", ")"), ("[", ",", "]"), ("{", "; ", "}")],
    *[("( ", " ", " )"), ("<", " | ", ">"), ("(vec ", " ", ")"), ("#(", " ", ")"), ("Tuple(", ", ", ", )")],
    *[("(", " ", " )"), ("Array: [", ", ", "]")],
]
PHRASES = {
    "not-number": ["invalid argument", "invalid argument: expected a number", "type mismatch"],
    "not-tuple": ["invalid argument", "not a tuple", "expected a heap value", "tag error", "an error ocurred 3"],
    "nil-access": ["invalid argument", "null pointer exception", "cannot index nil", "index out of bounds"],
    "bad-index": ["index out of bounds", "out-of-bounds", "no element {index}", "Index {index} is out of range", "E2"],
    "overflow": ["overflow"],
    "wrong-operand": ["invalid argument", "invalid argument", "cannot compare these"],
    "wrong-count": ["", "", "parse error"],
}
MIXING = ["(or (is-number a) (is-number b))", "(not (or (is-tuple a) (is-tuple b)))"]  # when `same` judges
BASE_PROGRAMS = [
    "(+ N (* N input))",
    "(fun (fact n) (if (= n 0) 1 (* n (fact (sub1 n)))))\n(fact input)",
    "(let ((i 0) (s N)) (loop (if (> i N) (break s) (block (set! s (+ s i)) (set! i (add1 i))))))",
    "(+ N true)",
    "(= N true)",
    "(* 2305843009213693951 2)",
    "(add1 4611686018427387903)",
    "(let ((x N) (x N)) x)",
    "(unknown N)",
    "(+ y N)",
]
ENDLESS = "(let ((t (BUILD N))) (loop (GET t #0)))"
LEFT_OVER = ["(forgotten 1 2)", "(+ z 1)", "(let ((x 1)", ""]  # programs that no entry names


def _read_programs():
    _, *paragraphs = Path(__file__).with_name("student_programs.snek").read_text().split("\n\n")
    shared = {match[1]: text for text in paragraphs if (match := re.match(r"; (\w+):", text))}
    programs = (text for text in paragraphs if text not in shared.values())
    return [re.sub(r"; uses (\w+)", lambda match: shared[match[1]], text) for text in programs]


TUPLE_PROGRAMS = _read_programs()


class Design:
    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        optional = [role for role in ("LENGTH", "MAKE", "EQUAL", "ISNIL", "ISTUPLE") if rng.random() < 0.5]
        pairs = ["PAIR", "FIRST", "SECOND", "SETFIRST"] * (rng.random() < 0.2)
        roles = ["BUILD", "GET", *["SET"] * (rng.random() < 0.8), *optional, *pairs]
        self.naming = rng.choice(["usual", "usual", "nonsense", "misleading"])
        names = {
            "usual": [rng.choice(NAMES[role].split()) for role in roles],
            "nonsense": ["".join(rng.choices("bcdgkqwxz", k=5)) for _ in roles],
            "misleading": rng.sample(" ".join(NAMES.values()).split(), len(roles)),
        }[self.naming]
        self.names = dict(zip(roles, names, strict=True))
        self.orders = {"GET": rng.choice(["ti", "ti", "it"]), "MAKE": rng.choice(["nx", "xn"])}
        self.orders["SET"] = rng.choice(["tix", "tix", "tix", "itx", "xti", "txi", "ixt", "xit"])
        self.first = rng.choice([0, 0, 1])
        self.nil = rng.choice(["nil", "nil", "nil", "null", "None", "leaf", "()", "", "false"])  # false just plays it
        self.layout = rng.choice(["e+"] * 8 + ["e*"] * 4 + ["(e+)", "n e+"]) if self.nil else "e*"
        start, separator, end = rng.choice(STYLES)
        printing = {"open": start, "separator": separator, "close": end, "shared": rng.random() < 0.2}
        printing["cycle"] = rng.choice([f"{start}...{end}", "...", "<cycle>", "(...)"])
        printing["nil"] = rng.choice([self.nil, self.nil, "nil", "()"]) or "()"
        self.table = {
            "extends": "diamondback",
            "first-index": self.first,
            "number-bits": rng.choice([63, 63, 63, 62]),
            "nil": self.nil not in ("", "false") and self.nil,
            "forms": self.forms(),
            "print": printing,
            "errors": {cause: rng.choice(phrases) for cause, phrases in PHRASES.items()},
        }

    def forms(self):
        rng, first = self.random, self.first

        def comparison(operation):
            return f"(if {rng.choice(MIXING)} (same a b) ({operation} a b))"

        writes = [f"(block (set-giving-value t i x) {result})" for result in ("true", "0", "nil")[: 2 + bool(self.nil)]]
        meanings = {
            "BUILD": (self.layout, "(build e+)" if "n" in self.layout else "build" if self.nil else "build-or-nil"),
            "GET": (" ".join(self.orders["GET"]), "get"),
            "SET": (" ".join(self.orders["SET"]), rng.choice(["set-giving-tuple", "set-giving-value"] * 4 + writes)),
            "LENGTH": ("t", "length"),
            "MAKE": (" ".join(self.orders["MAKE"]), "make"),
            "EQUAL": ("a b", rng.choice(["equal-any", "equal-tuples", "same-any", comparison("equal-any")])),
            "ISNIL": ("x", "not" if self.nil == "false" else "is-nil"),
            "ISTUPLE": ("x", "is-tuple"),
            "PAIR": ("a b", "build"),
            "FIRST": ("t", f"(get t {first})"),
            "SECOND": ("t", f"(get t {first + 1})"),
            "SETFIRST": ("t x", f"(set-giving-tuple t {first} x)"),
        }
        forms = {f"({name} {meanings[role][0]})": meanings[role][1] for role, name in self.names.items()}
        strict = ["same"] * 3 * (self.nil != "false")
        forms["(= a b)"] = rng.choice(
            [*strict, "same-any", "equal-any", comparison("same-any"), comparison("same-any")]
        )
        forms["(isbool x)"] = rng.choice(["is-boolean"] * 4 + ["(not (is-number x))"])
        return forms

    def spell(self, tree):
        if tree == "N":
            return str(self.random.randrange(10 if self.random.random() < 0.6 else 200))
        if tree == "NIL":
            return self.nil or f"({self.names['BUILD']})"
        if not isinstance(tree, tuple):
            return str(int(tree[1:]) + self.first) if str(tree)[0] == "#" else self.names.get(tree, str(tree))
        word, *operands = tree
        if word == "ISNIL" and word not in self.names:
            return self.spell(("=", *operands, "NIL"))
        if word in self.orders and len(operands) == len(self.orders[word]):
            roles = dict(zip("nx" if word == "MAKE" else "tix", operands, strict=False))
            operands = [roles[role] for role in self.orders[word]]
        if word == "BUILD" and self.layout == "(e+)":
            return f"({self.names[word]} ({' '.join(map(self.spell, operands))}))"
        size = [len(operands)] * (word == "BUILD" and "n" in self.layout)
        return f"({' '.join(map(self.spell, [word, *size, *operands]))})"

    def write_suite(self, folder, tuple_tests=18, base_tests=8, wrong_tests=2):
        """Tests of tuples are named t0 and so on. Those named w0 and so on expect what cannot happen, or never end."""
        (tests := folder / "tests").mkdir(parents=True)
        rng, dialect, entries = self.random, make_dialect(self.table), []
        known = {*self.names, "NIL", "ISNIL"}
        usable = [text for text in TUPLE_PROGRAMS if {*re.findall("[A-Z]{3,}", text)} <= known]
        chosen = [("t", text) for text in rng.sample(usable * (tuple_tests // len(usable) + 1), tuple_tests)]
        chosen += [("b", text) for text in rng.choices(BASE_PROGRAMS, k=base_tests)]
        chosen += [("w", ENDLESS if rng.random() < 0.15 else text) for text in rng.choices(usable, k=wrong_tests)]
        with closing(Reference()) as reference:
            for number, (kind, template) in enumerate(chosen):
                text = "\n".join(map(self.spell, parse(template)))
                input_ = str(rng.randrange(1, 6)) if "input" in text else None
                (path := tests / f"{kind}{number}.snek").write_text(text)
                wanted = self.mistake() if kind == "w" else self.expect(reference.run(text, dialect, input_))
                entries.append(write_entry("2023", Case(path.stem, path, text, wanted, input_)))
        for number, text in enumerate(LEFT_OVER * bool(wrong_tests)):
            (tests / f"old{number}.snek").write_text(text)
        (tests / "all_tests.rs").write_text("\n".join(entries))
        return folder

    def mistake(self):
        values = [Outcome("value", text) for text in ("", "true", "5", "(1 2)", "TODO")]
        return self.random.choice([*values, Outcome("error", phrases=("invalid argument",))])

    def expect(self, outcome):
        """Students look for the whole phrase, a part of it, or nothing."""
        if outcome.ending == "rejected":
            own = re.search("parse error|keyword", outcome.message)
            return Outcome("rejected", phrases=(own[0] if own else outcome.message.split()[0],))
        if outcome.ending == "value":
            return outcome
        phrase = self.table["errors"].get(outcome.cause, outcome.message)
        whole = re.match(re.escape(phrase).replace(r"\{index\}", r"-?\d+"), outcome.message)[0]
        return Outcome("error", phrases=(self.random.choice([whole, whole, " ".join(whole.split()[-2:]), ""]),))


class InDialect:
    """Stands in for a student's compiler that is right in some dialect."""

    def __init__(self, dialect):
        self.dialect, self.reference = dialect, Reference()

    @contextmanager
    def build(self, text):
        yield SimpleNamespace(run=partial(self.reference.run, text, self.dialect))

    def close(self):
        self.reference.close()


def count_satisfied(folder, table):
    dialect = make_dialect(table)
    with closing(Reference()) as reference:
        outcomes = [(case, reference.run(case.text, dialect, case.input)) for case in read_suite(folder).cases]
    return sum(not judge(case.expected, outcome) for case, outcome in outcomes)


def measure(designs=40, tests=18, first_seed=0):
    """Each fit is also tried on as many tests of its design that it has not seen. Times are processor time."""
    totals, times = Counter(), []
    for seed in range(first_seed, first_seed + designs):
        design = Design(seed)
        with tempfile.TemporaryDirectory() as folder:
            design.write_suite(Path(folder, "seen"), tests, wrong_tests=tests // 9)
            started = sum(os.times()[:4])
            fit = fit_folder(Path(folder, "seen"), seconds=AMPLE_SECONDS)
            times.append(sum(os.times()[:4]) - started)
            unseen = count_satisfied(design.write_suite(Path(folder, "unseen"), tests, 0, 0), fit.table)
            with closing(InDialect(make_dialect(design.table))) as compiler:
                asked = count_satisfied(Path(folder, "unseen"), as_table(settle(make_dialect(fit.table), compiler)))
        missed = [name for name in fit.unsatisfied if name[0] == "t"]
        totals.update(seen=tests - len(missed), unseen=unseen, asked=asked)
        print(
            f"design {seed}, {design.naming} names: {times[-1]:.1f} s, unseen {unseen}, asked {asked}, missed {missed}"
        )
    print(f"of {designs * tests} tuple tests, {totals['seen']} that it saw and {totals['unseen']} that it did not")
    print(f"after asking the compiler, {totals['asked']} that it did not")
    print(f"a fit took {sorted(times)[designs // 2]:.1f} s at the median, and at most {max(times):.1f} s")


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:]))
