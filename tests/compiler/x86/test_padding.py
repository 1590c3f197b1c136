"""Our lengths of instructions must be nasm's, or the padding lands in the wrong places."""

import subprocess

import pytest
from support import ROOT

from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.pipeline import Options
from compiler.source import Source
from compiler.x86.lengths import length
from compiler.x86.lines import Instruction
from runtime.host import host

NAMES = ["programs/convolution", "programs/life", "everyday/register_machine", "everyday/trie", "closures/staged"]


def compiled(name):
    text = (ROOT / f"benchmarks/{name}.snek").read_text()
    return compile_program(Source("p", text), DEFAULT_DIALECT, Options())


def assembled(program, folder):
    """Each instruction of the functions' bodies: its text, its address and its length."""
    (folder / "p.asm").write_text(program.assembly())
    subprocess.run([host().nasm.find(), "-f", "elf64", "-l", "p.lst", "p.asm"], cwd=folder, check=True)
    rows, is_body = [], False
    for line in (folder / "p.lst").read_text().splitlines():
        address, code, text = line[7:15].strip(), line[16:35], line[40:]
        digits = sum(sign in "0123456789ABCDEF" for sign in code)
        is_body = text.startswith(("fun_", ".b")) or (
            is_body and not text.startswith((".fail", ".collect", ".rem", ".slow"))
        )
        if address and is_body and not text.strip():
            rows[-1][2] += digits // 2
        elif address and is_body:
            rows.append([text, int(address, 16), digits // 2])
        is_body = is_body and not text.startswith(("align", "section"))
    return rows


@pytest.mark.parametrize("name", NAMES)
def test_lengths_are_right_and_no_jump_touches_a_boundary(name, tmp_path):
    program = compiled(name)
    ours = {str(line): line for code in program.codes for line in code.body if isinstance(line, Instruction)}
    rows = assembled(program, tmp_path)
    plain = [(text, size) for text, _, size in rows if text in ours and ours[text].mnemonic[0] != "j"]
    assert len(plain) > 20
    assert [(text, size) for text, size in plain if length(ours[text]) != size] == []
    jumps = [row for row in rows if row[0].split()[0].startswith(("j", "call", "ret"))]
    assert [text for text, address, size in jumps if address // 32 != (address + size) // 32] == []
