"""What each line of a program's assembly became in its executable, and what that instruction reads and writes."""

from __future__ import annotations

from io import BytesIO

import iced_x86 as iced
from elftools.elf.elffile import ELFFile

from egg_check.student.tracing.assembly import ENTRY
from egg_check.student.tracing.executable import ElfImage, SymbolTable
from egg_check.student.tracing.ptrace import Operand
from egg_check.student.tracing.record import FLAG_BITS, REGISTERS, Control, Decoded
from egg_check.student.tracing.support import CannotTrace

_NAMES = {getattr(iced.Register, name.upper()): name for name in REGISTERS}
_FLAGS = {getattr(iced.RflagsBits, name.upper()): name for name in FLAG_BITS}
_FLOWS: dict[int, Control] = {
    iced.FlowControl.CONDITIONAL_BRANCH: "branch",
    iced.FlowControl.UNCONDITIONAL_BRANCH: "jump",
    iced.FlowControl.INDIRECT_BRANCH: "jump",
    iced.FlowControl.CALL: "call",
    iced.FlowControl.INDIRECT_CALL: "call",
    iced.FlowControl.RETURN: "return",
}
_BOTH = (iced.OpAccess.READ_WRITE, iced.OpAccess.READ_COND_WRITE)
_READS = (iced.OpAccess.READ, iced.OpAccess.COND_READ, *_BOTH)
_WRITES = (iced.OpAccess.WRITE, iced.OpAccess.COND_WRITE, *_BOTH)


def decode(object_file: bytes, line_count: int, executable: ElfImage) -> dict[int, Decoded]:
    """By their addresses. `object_file` is the program as nasm assembles it with -g, which says where lines begin."""
    elf = ELFFile(BytesIO(object_file))
    entry, linked = SymbolTable(elf).find(ENTRY), executable.address_of(ENTRY)
    if not entry or linked is None:
        raise CannotTrace(f"the program has no symbol {ENTRY}")
    address, section = entry
    base, unlinked = linked - address, elf.get_section(section).data()
    dwarf, lines = elf.get_dwarf_info(), dict[int, int]()
    for unit in dwarf.iter_CUs():
        program = dwarf.line_program_for_CU(unit)
        for row in program.get_entries() if program else ():
            if row.state and not row.state.end_sequence:
                lines.setdefault(row.state.address, row.state.line)
    real = iced.Decoder(64, executable.read(base, len(unlinked)), ip=base)
    factory, decoded, line = iced.InstructionInfoFactory(), {}, 1
    for assembled in iced.Decoder(64, unlinked):
        instruction, line = real.decode(), lines.get(assembled.ip, line)  # `align` makes several of one line
        may_be_relaxed = assembled.is_ip_rel_memory_operand  # a linker may put a cheaper instruction in its place
        if (instruction.mnemonic != assembled.mnemonic and not may_be_relaxed) or line > line_count:
            raise CannotTrace("the executable does not hold the assembly that the compiler wrote")
        decoded[instruction.ip] = _describe(line, instruction, factory.info(instruction))
        real.position, real.ip = assembled.next_ip, base + assembled.next_ip
    return decoded


def _describe(line: int, instruction: iced.Instruction, info: iced.InstructionInfo) -> Decoded:
    used = [(_full_name(each.register), each) for each in info.used_registers() if _full_name(each.register)]
    written = [(name, each.register) for name, each in used if each.access in _WRITES]
    is_conditional = any(each.access == iced.OpAccess.COND_WRITE for _, each in used)  # a cmov may keep the old value
    reads = {name for name, each in used if each.access in _READS or (is_conditional and each.access in _WRITES)}
    memory = [each for each in info.used_memory() if each.access != iced.OpAccess.NO_MEM_ACCESS]
    return Decoded(
        line,
        instruction.len,
        _FLOWS.get(instruction.flow_control, "next"),
        frozenset(reads) | _flags(instruction.rflags_read),
        frozenset(name for name, _ in written) | _flags(instruction.rflags_modified),
        frozenset(filter(None, (_full_name(register) for each in memory for register in (each.base, each.index)))),
        any(iced.RegisterExt.size(register) < 4 for _, register in written),
        _immediate(instruction),
        tuple(_operand(each, instruction) for each in memory),
    )


def _operand(memory: iced.UsedMemory, instruction: iced.Instruction) -> Operand:
    base = _full_name(memory.base) or ("rip" if instruction.is_ip_rel_memory_operand else "")
    size = iced.MemorySizeExt.size(memory.memory_size) or iced.MemorySizeExt.size(instruction.memory_size)
    is_read, is_written = memory.access in _READS, memory.access in _WRITES
    return base, _full_name(memory.index), memory.scale, memory.displacement, size, is_read, is_written


def _immediate(instruction: iced.Instruction) -> int | None:
    try:
        return instruction.immediate(instruction.op_count - 1) if instruction.op_count else None
    except ValueError:
        return None


def _full_name(register: iced.Register_) -> str:
    return _NAMES.get(iced.RegisterExt.full_register(register), "")


def _flags(bits: int) -> frozenset[str]:
    return frozenset(name for bit, name in _FLAGS.items() if bits & bit)
