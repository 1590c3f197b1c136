"""A small debugger. It is a script of its own, so that it runs within the same limits as the student's code.

`python ptrace.py REQUEST REPLY` reads a job from one JSON file and writes what it saw to another. It imports only the
standard library, and knows nothing of instructions: the request says which memory each one touches.
"""

from __future__ import annotations

import ctypes
import json
import os
import signal
import struct
import sys
from contextlib import suppress

# The fields of the kernel's user_regs_struct, as far as we need them.
FIELDS = (
    *("r15", "r14", "r13", "r12", "rbp", "rbx", "r11", "r10", "r9", "r8", "rax", "rcx", "rdx", "rsi", "rdi"),
    *("orig_rax", "rip", "cs", "flags", "rsp"),
)
RIP, RSP = FIELDS.index("rip"), FIELDS.index("rsp")
WORD = (1 << 64) - 1
PAGE = 4096
RUN_SECONDS = 3

TRACEME, POKE, CONT, SINGLESTEP, GETREGS, SETREGS, SETOPTIONS = 0, 5, 7, 9, 12, 13, 0x4200
FOLLOW_THREADS, KILL_ON_EXIT, ALL_CHILDREN = 0x8, 0x100000, 0x40000000
NO_RANDOM_ADDRESSES, AT_ENTRY, BREAKPOINT = 0x40000, 9, b"\xcc"
CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT)

Operand = tuple[str, str, int, int, int, bool, bool]  # base, index, scale, displacement, size, is read, is written
Access = tuple[int, int, int | None]  # address, size, value
Reply = dict[str, object]


class Ended(Exception):
    """The process is gone."""


class Process:
    """Starts stopped, before its first instruction.

    A command that ends in `<` and a file runs a Snek program or a REPL. That may never end,
    so it is given a few seconds, and its output is dropped.
    """

    def __init__(self, command: list[str], linked_entry: int) -> None:
        libc = ctypes.CDLL(None, use_errno=True)
        self._ptrace = libc.ptrace
        self._ptrace.argtypes = [ctypes.c_long, ctypes.c_long, ctypes.c_void_p, ctypes.c_void_p]
        self._registers = (ctypes.c_uint64 * 27)()
        self.status: int | None = None  # once it has ended
        self.crash = 0
        self.pid = self.thread = os.fork()
        if not self.pid:
            try:
                libc.personality(NO_RANDOM_ADDRESSES)
                if command[-2:-1] == ["<"]:
                    os.dup2(os.open(command.pop(), os.O_RDONLY), 0)
                    for stream in (1, 2):
                        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                    command.pop()
                    signal.alarm(RUN_SECONDS)
                if self._ptrace(TRACEME, 0, None, None) == 0:
                    os.execv(command[0], command)
            finally:
                os._exit(127)
        if not os.WIFSTOPPED(os.waitpid(self.pid, 0)[1]):
            raise PermissionError
        self._ptrace(SETOPTIONS, self.pid, None, FOLLOW_THREADS | KILL_ON_EXIT)
        self.memory = os.open(f"/proc/{self.pid}/mem", os.O_RDONLY)
        with open(f"/proc/{self.pid}/auxv", "rb") as vector:
            self.bias: int = dict(struct.iter_unpack("QQ", vector.read()))[AT_ENTRY] - linked_entry

    def read(self, address: int, size: int) -> bytes:
        """Empty where nothing is mapped."""
        try:
            return os.pread(self.memory, size, address)
        except (OSError, OverflowError):
            return b""

    def number(self, address: int, size: int = 8) -> int | None:
        data = self.read(address, size)
        return int.from_bytes(data, "little") if len(data) == size else None

    def write(self, address: int, data: bytes) -> None:
        """A word at a time, since confinement lets nothing be written through /proc."""
        start, end = address & -8, address + len(data)
        words = self.read(start, address - start) + data + self.read(end, -end % 8)
        for number, (word,) in enumerate(struct.iter_unpack("Q", words)):
            self._ptrace(POKE, self.thread, start + 8 * number, word)

    def registers(self) -> list[int]:
        self._ptrace(GETREGS, self.thread, None, self._registers)
        return self._registers[: len(FIELDS)]

    def back_up(self) -> int:
        """Goes back to the breakpoint that was just hit, and gives its address."""
        self._registers[RIP] = address = self.registers()[RIP] - 1
        self._ptrace(SETREGS, self.thread, None, self._registers)
        return address

    def go(self, request: int = CONT) -> None:
        """Runs until the next trap. A crash is noted and delivered, and then nothing is stepped any more."""
        pending = 0
        while True:
            self._ptrace(request, self.thread, None, pending)
            thread, status = os.waitpid(-1, ALL_CHILDREN)
            while not os.WIFSTOPPED(status):
                if thread == self.pid:
                    code = os.waitstatus_to_exitcode(status)
                    self.status = code if code >= 0 else 128 - code
                    os.close(self.memory)
                    raise Ended
                thread, status = os.waitpid(-1, ALL_CHILDREN)
            self.thread, pending = thread, os.WSTOPSIG(status)
            if pending == signal.SIGTRAP and not status >> 16:
                return
            if pending in (signal.SIGTRAP, signal.SIGSTOP):  # a new thread
                pending = 0
            elif pending in CRASHES:
                self.crash, request = self.crash or pending, CONT

    def run_to(self, address: int) -> None:
        original = self.read(address, 1)
        self.write(address, BREAKPOINT)
        self.go()
        self.write(self.back_up(), original)


def step(
    command: list[str], linked_entry: int, entry: int, operands: list[tuple[int, list[Operand]]], most_steps: int
) -> Reply:
    """Steps the code that has `operands`, and lets all else run at full speed."""
    process = Process(command, linked_entry)
    code = {address + process.bias: each for address, each in operands}
    states: list[list[int]] = []  # the registers before each step, and after the last if it was completed
    accesses: list[list[list[Access]]] = []  # each step's reads, its writes, and what the runtime then wrote
    written: dict[int, set[int]] = {}  # the words of each page
    has_returned = False
    with suppress(Ended):
        process.run_to(entry + process.bias)
        states.append(process.registers())
        caller = process.number(states[0][RSP])
        while len(accesses) < most_steps:
            reads, writes = _accesses(process, states[-1], code[states[-1][RIP]])
            accesses.append([reads, writes, []])
            process.go(SINGLESTEP)
            states.append(registers := process.registers())
            writes[:] = [(address, size, process.number(address, size)) for address, size, _ in writes]
            for address, _, _ in writes:
                written.setdefault(address & -PAGE, set()).add(address & -8)
            if registers[RIP] not in code:
                has_returned = registers[RIP] == caller
                back = process.number(registers[RSP]) or 0
                while back not in code:  # so it runs to its end
                    process.go()
                accesses[-1][2] = _call_runtime(process, back, written)
                states[-1] = process.registers()
    ending = {"has_returned": has_returned, "is_cut_short": process.status is None, "crash": process.crash}
    return {"states": states, "accesses": accesses, "ending": ending, "bias": process.bias, "status": process.status}


def _accesses(process: Process, registers: list[int], operands: list[Operand]) -> tuple[list[Access], list[Access]]:
    """What the next instruction reads, and where it writes. A displacement from rip is an address as linked."""
    values = {**dict(zip(FIELDS, registers, strict=True)), "rip": process.bias, "": 0}
    reads, writes = list[Access](), list[Access]()
    for base, index, scale, displacement, size, is_read, is_written in operands:
        address = (values[base] + values[index] * scale + displacement) & WORD
        reads += [(address, size, process.number(address, size))] if is_read else []
        writes += [(address, size, None)] if is_written else []
    return reads, writes


def _call_runtime(process: Process, back: int, written: dict[int, set[int]]) -> list[Access]:
    """Gives the words that the call changes, of those that the program has written."""
    before, changes = {page: process.read(page, PAGE) for page in written}, list[Access]()
    process.run_to(back)
    for page, old in before.items():
        if (new := process.read(page, PAGE)) != old and new:
            for at in sorted(word - page for word in written[page]):
                if new[at : at + 8] != old[at : at + 8]:
                    changes.append((page + at, 8, int.from_bytes(new[at : at + 8], "little")))
    return changes


def cover(commands: list[list[str]], linked_entry: int, lines: list[list[int]]) -> Reply:
    """For each command, the numbers of the `lines` that it reaches, in order. A line is a list of addresses."""
    line_at = {address: number for number, addresses in enumerate(lines) for address in addresses}
    low, high, reached = min(line_at), max(line_at) + 1, []
    for command in commands:
        process, hits = Process(command, linked_entry), list[int]()
        reached.append(hits)
        original = process.read(low + process.bias, high - low)
        code = bytearray(original)
        for address in line_at:
            code[address - low] = BREAKPOINT[0]
        process.write(low + process.bias, bytes(code))
        with suppress(Ended):
            while True:
                process.go()
                hits.append(line_at[process.back_up() - process.bias])
                for address in lines[hits[-1]]:
                    process.write(address + process.bias, original[address - low : address - low + 1])
    return {"reached": reached}


def main(request_file: str, reply_file: str) -> int:
    with open(request_file) as file:
        request = json.load(file)
    try:
        reply = step(**request["step"]) if "step" in request else cover(**request["cover"])
    except PermissionError:
        reply = {"is_refused": True}
    with open(reply_file, "w") as file:
        file.write(json.dumps(reply))
    status = reply.get("status", 0)
    return status if isinstance(status, int) else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
