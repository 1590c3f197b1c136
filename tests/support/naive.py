"""Makes a student's project of the compiler in `naive_compiler/`, with chosen faults switched on."""

import shutil
import sys
from pathlib import Path

# Each is listed under the first dialect in which it shows.
FAULTS = {
    "cobra": [
        *("sum-overflow", "product-overflow", "add1-overflow", "early-overflow", "overflow-phrase"),
        *("right-operand", "comparison-types", "equality-types", "at-most", "unsigned", "zero-is-false"),
        *("wide-immediate", "narrow-literals", "literal-range", "negative-output", "deep-operands"),
        *("duplicate-binding", "no-shadowing", "stale-binding", "forgotten-keyword", "unbound-phrase", "empty-block"),
        *("set-gives-old", "reused-label", "stray-break", "break-outermost", "break-keeps-stack", "loop-stays-open"),
        *("input-range", "narrow-input", "default-input", "misaligned-error", "error-exits-0"),
        *("one-if-label", "one-loop-label", "needs-a-list", "one-boolean-label", "one-overflow-label"),
        *("comparison-overflow", "unsigned-shift", "negate-and-add", "smallest-literal"),
        *("unsigned-input", "ignores-input", "intermittent"),
    ],
    "diamondback": [
        *("duplicate-function", "duplicate-parameter", "arity", "input-in-function", "raw-labels"),
        *("seventh-argument", "tail-call", "misaligned-print", "print-gives-0", "input-in-rdi", "nested-call-slot"),
    ],
    "forest-flame": [
        *("isbool", "division-by-zero", "vector-type", "nil-access", "index-past-end", "negative-index"),
        *("endless-cycle", "shared-as-cycle", "missed-root", "no-forwarding", "never-collects"),
    ],
}
DIALECT_OF = {fault: dialect for dialect, faults in FAULTS.items() for fault in faults}
LIBERTIES = ["right-to-left", "early-checks", "plain-names"]  # unlike our compiler, but allowed by the course


def naive_project(folder, dialect="forest-flame", *switches):
    """Its `tests/` is empty. The compiler also runs as `src/main.py IN OUT DIALECT SWITCH...`."""
    assert {*switches} <= {*LIBERTIES, *DIALECT_OF}
    shutil.copytree(Path(__file__).parent / "naive_compiler", folder, dirs_exist_ok=True)
    (folder / "tests").mkdir(exist_ok=True)
    settings = {"PYTHON": f'"{sys.executable}"', "DIALECT": dialect, "SWITCHES": " ".join(switches)}
    (folder / "settings.mk").write_text("".join(f"{name} = {value}\n" for name, value in settings.items()))
    return folder
