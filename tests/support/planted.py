"""Plants faults in the Rust compiler of the notebooks, which is first cured of its own two."""

import shutil
from pathlib import Path
from typing import NamedTuple

MAIN, PARSER, RUNTIME = "src/main.rs", "src/parser.rs", "runtime/start.rs"
LARGEST = 2**62 - 1


class Fault(NamedTuple):
    file: str
    right: str
    wrong: str  # on as many lines
    program: str  # that shows it
    mnemonic: str | None  # of the instruction to blame
    input: str | None = None


FAULTS = {
    "unsigned": Fault(MAIN, '"cmovg"', '"cmova"', "(> 0 -1)", "cmova"),
    "overlap": Fault(MAIN, "8 * (elements.len() + 1)", "8 * elements.len()", "(vec (vec 1 2))", "add"),
    "shr": Fault(MAIN, '"sar rcx, 1"', '"shr rcx, 1"', "(* 2 -1)", "shr"),
    "strict": Fault(MAIN, '"cmovge"', '"cmovg"', "(>= 3 3)", "cmovg"),
    "misparsed": Fault(PARSER, "=> Op::LessEqual", "=> Op::Less", "(<= 3 3)", "cmovl"),
    "no-jo": Fault(MAIN, 'self.arithmetic("sub rax, rcx")', 'emit!(self, "sub rax, rcx")', f"(- -2 {LARGEST})", "sub"),
    "no-tag-test": Fault(MAIN, 'self.arithmetic("add rax, rcx")', 'emit!(self, "add rax, rcx")', "(+ true 1)", "add"),
    "narrow": Fault(MAIN, '"imul rax, rcx"', '"imul eax, ecx"', "(* 65536 65536)", "imul"),
    "wrong-error": Fault(MAIN, '"jo overflow"', '"jo invalid"', f"(* 2 {LARGEST})", "jo"),
    "wrong-test": Fault(MAIN, '"cmp rax, {FALSE}"', '"cmp rax, 0"', "(if false 1 2)", "cmp"),
    "input-in-rdi": Fault(MAIN, '"mov rax, r14"', '"mov rax, rdi"', "(block (print 1) input)", "mov", "5"),
    "through-nil": Fault(MAIN, 'emit!(self, "je invalid");', "", "(vec-get nil 0)", "cmp"),
    "negative-index": Fault(MAIN, '"jae out_of_bounds"', '"jge out_of_bounds"', "(vec-get (vec 1) -2)", "jge"),
    "no-bounds": Fault(MAIN, 'emit!(self, "jae out_of_bounds");', "", "(vec-get (vec 1) 5)", "mov"),
    "wrong-element": Fault(MAIN, "rcx + 7]", "rcx + 15]", "(vec-get (vec 1 2) 0)", "mov"),
    "wrong-slot": Fault(MAIN, "8 * (slot + 1)", "8 * (slot + 2)", "(let ((x 1)) x)", "mov"),
    "shared-slot": Fault(MAIN, "8 * self.slots.len()", "8", "(- 9 (- 5 1))", "mov"),
    "no-frame": Fault(MAIN, "  sub rsp, 1024", "  sub rsp, 0", "(let ((x 1)) (block (print 2) x))", "call"),
    "bad-operand": Fault(MAIN, '"mov rax, {NIL}"', '"mov {NIL}, rax"', "nil", "mov"),
    "one-label": Fault(MAIN, "self.labels += 1;", "", "(if true (if true 1 2) 3)", None),
    "keyword": Fault(PARSER, '"if", "block", "print"', '"if", "print"', "(let ((block 1)) 2)", None),
    "duplicate": Fault(MAIN, "self.slots[in_use..].", "self.slots[..0].", "(let ((x 1) (x 2)) x)", None),
    "refusal": Fault(PARSER, '("block", [_, ..])', '("block", [_, _, _, ..])', "(block 1)", None),
    "wording": Fault(MAIN, "Unbound variable identifier {name}", "no such name as {name}", "x", None),
    "true-input": Fault(RUNTIME, '"true" => 7', '"true" => 3', "input", None, "true"),
    "unsigned-print": Fault(RUNTIME, "(value >> 1)", "(value as u64 >> 1)", "-1", None),
    "status": Fault(RUNTIME, "exit(1)", "exit(0)", "(< 1 true)", None),
}


def planted_project(folder, *names):
    """Gives the line of each fault."""
    shutil.copytree(Path(__file__).parents[2] / "notebooks/faulty-compiler", folder, copy_function=shutil.copy)
    for fault in (FAULTS["unsigned"], FAULTS["overlap"]):
        _replace(folder / fault.file, fault.wrong, fault.right)
    faults = sorted(((name, FAULTS[name]) for name in names), key=lambda item: item[0] == "strict")
    return {name: _replace(folder / fault.file, fault.right, fault.wrong) for name, fault in faults}


def _replace(file, old, new):
    text = file.read_text()
    assert text.count(old) == 1, old
    file.write_text(text.replace(old, new))
    return text.count("\n", 0, text.index(old)) + 1
