"""The C files call each other without cycles, and never a higher layer."""

import re
import subprocess
from graphlib import TopologicalSorter

from support import ROOT

from runtime.header import c_header
from runtime.host import host
from runtime.toolchain import C_FLAGS, LAYERS, native_files

NATIVE = ROOT / "runtime/native"
C_FILES = [NATIVE / path for path in native_files(".c")]


def symbols(path, folder):
    """Compiles one file alone, with warnings as errors. Gives the symbols that it defines, and those that it uses."""
    (header := folder / "constants.h").write_text(c_header())
    flags = [*C_FLAGS, "-Wall", "-Wextra", "-Werror", "-include", header, "-I", NATIVE]
    subprocess.run([host().gcc.find(), *flags, "-c", path, "-o", folder / "file.o"], check=True)
    listing = subprocess.run(["nm", "-gP", folder / "file.o"], check=True, capture_output=True, text=True).stdout
    rows = [line.split() for line in listing.splitlines()]
    return {row[0] for row in rows if row[1] != "U"}, {row[0] for row in rows if row[1] == "U"}


def test_the_layers_have_no_cycles(tmp_path):
    assert set(C_FILES) == set(NATIVE.rglob("*.c"))
    tables = {path: symbols(path, tmp_path) for path in C_FILES}
    uses = {path: [other for other in tables if tables[other][0] & used] for path, (_, used) in tables.items()}
    assert NATIVE / "system/calls.c" in uses[NATIVE / "start/start.c"]
    for path, others in uses.items():
        for other in others:
            assert LAYERS.index(other.parent.name) <= LAYERS.index(path.parent.name), f"{path} uses {other}"
    TopologicalSorter(uses).prepare()


def test_no_layer_names_the_assembly_or_the_header_of_a_later_one():
    for position, layer in enumerate(LAYERS):
        text = "".join(path.read_text() for path in (NATIVE / layer).iterdir())
        for later in LAYERS[position + 1 :]:
            assert f'#include "{later}/' not in text
            for path in (NATIVE / later).glob("*.asm"):
                labels = re.findall(r"(?m)^(?:variable )?(egg_\w+)[:,]", path.read_text())
                assert labels
                assert not set(labels) & set(re.findall(r"\w+", re.sub(r"(?s)/\*.*?\*/|(?m:^;.*?$)", "", text)))
