"""usage: landlock.py WRITABLE READABLE... -- COMMAND...

Gives up rights, and then becomes the command. It runs as a script, so it imports nothing of ours. Landlock holds back
files and signals. A seccomp filter does what Landlock cannot: it refuses every kind of socket, and keeps each process
in its group, so that killing the group leaves none behind.
"""

import ctypes
import errno
import os
import struct
import sys

NAME = "landlock"
OLDEST = 2  # version 1 forbids moving a file between folders, which rustc does
SCOPES = 6  # the first version that holds back signals

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_EXECUTE, _WRITE, _READ, _LIST, _TRUNCATE = 1, 2, 4, 8, 1 << 14
_NO_NEW_PRIVILEGES, _SET_SECCOMP = 38, 22
_O_PATH = 0o10000000  # some of conda's Pythons lack the name
_DEVICES = ("/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom")
_CALLS = {  # the processor's number in seccomp, then socket, setsid, setpgid, prlimit64 and truncate
    "x86_64": (0xC000003E, 41, 112, 109, 302, 76),
    "aarch64": (0xC00000B7, 198, 157, 154, 261, 45),
}
_IO_URING_SETUP = 425  # through which a socket could be opened too

_libc = ctypes.CDLL(None, use_errno=True)


def version() -> int:
    """Below 1 if the kernel has none."""
    return int(_libc.syscall(_CREATE_RULESET, None, 0, 1)) if os.uname().machine in _CALLS else 0


def _checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def _restrict_files(writable: str, readable: list[str]) -> None:
    kernel = version()
    every_right = (1 << (14 if kernel < 3 else 15)) - 1
    attributes = struct.pack("QQQ", every_right, 0, 0b11 if kernel >= SCOPES else 0)
    ruleset = _checked(_libc.syscall(_CREATE_RULESET, attributes, len(attributes), 0))
    rights = dict.fromkeys([*readable, "/proc"], _EXECUTE | _READ | _LIST)
    rights |= dict.fromkeys(_DEVICES, (_READ | _WRITE | _TRUNCATE) & every_right) | {writable: every_right}
    for path, right in rights.items():
        if os.path.exists(path):
            fd = os.open(path, _O_PATH)
            rule = struct.pack("=Qi", right if os.path.isdir(path) else right & ~_LIST, fd)
            _checked(_libc.syscall(_ADD_RULE, ruleset, 1, rule, 0))
            os.close(fd)
    _checked(_libc.syscall(_RESTRICT_SELF, ruleset, 0))


def _filter_calls() -> None:
    processor, socket, setsid, setpgid, prlimit, truncate = _CALLS[os.uname().machine]
    load, if_equal, if_at_least, give = 0x20, 0x15, 0x35, 0x06
    allow, refuse, pretend = 0x7FFF0000, 0x50000 | errno.EPERM, 0x50000
    # An instruction is (code, how many to skip if true, how many if false, operand).
    program = [(load, 0, 0, 4), (if_equal, 1, 0, processor), (give, 0, 0, refuse)]
    program += [(load, 0, 0, 0), (if_at_least, 0, 1, 1 << 30), (give, 0, 0, refuse)]  # the x32 calls
    answers = {socket: refuse, _IO_URING_SETUP: refuse, truncate: refuse, setsid: pretend, setpgid: pretend}
    for call, answer in answers.items():
        program += [(if_equal, 0, 1, call), (give, 0, 0, answer)]
    # A process may set its own limits, but not the grader's.
    program += [(if_equal, 0, 3, prlimit), (load, 0, 0, 16), (if_equal, 1, 0, 0), (give, 0, 0, refuse)]
    program += [(give, 0, 0, allow)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *instruction) for instruction in program))
    _checked(_libc.prctl(_SET_SECCOMP, 2, struct.pack("HP", len(program), ctypes.addressof(code)), 0, 0))


def main(arguments: list[str]) -> None:
    end, step = arguments.index("--"), "confining"
    try:
        _checked(_libc.prctl(_NO_NEW_PRIVILEGES, *map(ctypes.c_ulong, (1, 0, 0, 0))))
        _restrict_files(arguments[0], arguments[1:end])
        _checked(_libc.capset(struct.pack("Ii", 0x20080522, 0), bytes(24)))  # root keeps none of its powers
        _filter_calls()
        for ignored_by_python in (13, 25):  # SIGPIPE and SIGXFSZ
            _libc.signal(ignored_by_python, None)
        step = "exec"
        os.execvp(arguments[end + 1], arguments[end + 1 :])
    except OSError as error:
        sys.exit(f"{NAME}: {step}: {error.strerror}")


if __name__ == "__main__":
    main(sys.argv[1:])
