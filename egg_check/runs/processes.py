"""Runs commands that may never end, never stop writing, eat all memory or leave children behind."""

from __future__ import annotations

import copy
import ctypes
import os
import resource
import select
import signal
import struct
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from subprocess import Popen, TimeoutExpired

from egg_check.runs.machine import Machine
from egg_check.runs.outcomes import Outcome
from runtime.children import child
from runtime.memory_file import above_standard_streams
from runtime.toolchain import signal_name

OUTPUT_BYTES = 8 << 20
FILE_BYTES = 1 << 30
TICK_SECONDS = 0.05
MOST_SWEEPS = 50

Tick = Callable[[], None]
Buffers = dict[int, bytearray]  # for each pipe that is still open

_MARK = "EGG_CHECK"
_PROCESSOR_TIMES = slice(11, 15)  # after the name in /proc/PID/stat: its own, and those of its children that ended
_DEADLY = ("ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "SEGV", "PIPE", "ALRM", "TERM", "XCPU", "XFSZ", "SYS")
_CRASHES = [signal.Signals[f"SIG{name}"] for name in _DEADLY]


class ProcessRunner:
    """Any number of threads may share one. After `stop`, each of their runs raises KeyboardInterrupt.

    `tick` is called about twenty times a second during a run, which it may end by raising.
    """

    def __init__(self, environment: Mapping[str, str] = os.environ, tick: Tick = lambda: None) -> None:
        self._tick = tick
        self._environment = {**environment, _MARK: os.urandom(8).hex()}
        self._is_stopped = threading.Event()
        self.memory_bytes = _machine().job_bytes

    def branch(self, environment: Mapping[str, str]) -> ProcessRunner:
        """One with no variables but these. It stops and is swept with this one."""
        branch = copy.copy(self)
        branch._environment = {**environment, _MARK: self._environment[_MARK]}
        return branch

    def run(
        self,
        command: Sequence[str],
        seconds: float,
        folder: Path | None = None,
        fds: Sequence[int] = (),
        cargo_seconds: float = 0,
    ) -> Outcome:
        """Exit status 0 is a `value`, and any other an `error`.

        The time during which cargo is at work is taken from `cargo_seconds`, while they last. That leaves out the
        program that `cargo run` starts, which takes cargo's place.
        """
        output, errors = bytearray(), bytearray()
        with ExitStack() as stack:
            (out, childs_out), (err, childs_err) = (map(above_standard_streams, os.pipe()) for _ in range(2))
            stack.callback(os.close, out)
            stack.callback(os.close, err)
            try:
                process = stack.enter_context(
                    child(command, fds, childs_out, True, childs_err, folder, self._environment)
                )
            finally:
                os.close(childs_out)
                os.close(childs_err)
            stack.callback(_kill, -process.pid)
            for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_FSIZE, FILE_BYTES)):
                _libc.prlimit(process.pid, limit, struct.pack("QQ", most, most), None)  # it may have ended already
            with suppress(OSError):
                Path(f"/proc/{process.pid}/oom_score_adj").write_text("1000")  # if memory runs out, it goes, not we
            if limit_met := self._watch(process, {out: output, err: errors}, seconds, cargo_seconds):
                return replace(limit_met, output=_text(output[:4096]))
        status = process.returncode
        number = status - 128 if status - 128 in _CRASHES else -status  # a shell reports its child's death so
        if number > 0:
            return Outcome("signal", _text(output), f"{signal_name(number)}\n{_text(errors)}".strip())
        return Outcome("error" if status else "value", _text(output), _text(errors))

    def stop(self) -> None:
        self._is_stopped.set()

    def sweep(self) -> None:
        """Kills the descendants that left their process group. They are known by a mark in their environment."""
        mark = f"{_MARK}={self._environment[_MARK]}".encode()
        for _ in range(MOST_SWEEPS):  # one may start another before it is killed
            pids = filter(str.isdigit, os.listdir("/proc"))
            if not (strays := [int(pid) for pid in pids if mark in _read(f"/proc/{pid}/environ")]):
                return
            for pid in strays:
                _kill(pid)
            time.sleep(TICK_SECONDS / 5)

    def _watch(self, process: Popen[bytes], pipes: Buffers, seconds: float, cargo_seconds: float) -> Outcome | None:
        """Fills the pipes' buffers until the process ends, or else gives the limit that it has met."""
        poll = select.poll()
        for pipe in pipes:
            poll.register(pipe, select.POLLIN)
        started = measured = time.monotonic()
        while True:
            status = process.poll()
            ready = poll.poll(TICK_SECONDS * 1000 if pipes and status is None else 0)
            if status is not None and not ready:
                return None
            for pipe, _ in ready:
                data = os.read(pipe, 1 << 16)
                pipes[pipe] += data
                if len(pipes[pipe]) > OUTPUT_BYTES:
                    return Outcome("output-limit", message=f"more than {OUTPUT_BYTES >> 20} MiB")
                if not data:
                    poll.unregister(pipe)
                    del pipes[pipe]
            if not pipes:
                with suppress(TimeoutExpired):
                    process.wait(TICK_SECONDS)
                    return None
            if self._is_stopped.is_set():
                raise KeyboardInterrupt
            if (now := time.monotonic()) - measured >= TICK_SECONDS:
                self._tick()
                family = _family(process.pid)
                if cargo_seconds > 0 and any(_read(f"/proc/{pid}/comm") == b"cargo\n" for pid in family):
                    cargo_seconds, started = cargo_seconds - (now - measured), started + (now - measured)
                measured = now
                # If it has ended meanwhile, it is we who were slow.
                if (limit_met := self._limit_met(family, now - started, seconds)) and process.poll() is None:
                    return limit_met

    def _limit_met(self, family: list[int], elapsed: float, seconds: float) -> Outcome | None:
        # Pages of files are left out: the kernel can drop them, and each rustc would count the same 100 MB again.
        pages = sum(resident - of_files for _, resident, of_files in (_numbers(pid, "statm") for pid in family))
        if pages * resource.getpagesize() > self.memory_bytes:
            mebibytes = self.memory_bytes >> 20
            size = f"{mebibytes} MiB" if mebibytes % 1024 else f"{mebibytes >> 10} GiB"
            return Outcome("memory-limit", message=f"more than {size}")
        if elapsed > 10 * seconds or (elapsed > seconds and _has_had_its_time(family, elapsed, seconds)):
            return Outcome("timeout", message=f"no answer in {seconds:g} s")
        return None


_machine = cache(Machine)
_libc = ctypes.CDLL(None)  # some of conda's Pythons have no resource.prlimit


def _family(pid: int) -> list[int]:
    family = [pid]
    for member in family:
        with suppress(OSError):
            for task in os.listdir(f"/proc/{member}/task"):
                family += map(int, _read(f"/proc/{member}/task/{task}/children").split())
    return family


def _has_had_its_time(family: list[int], elapsed: float, seconds: float) -> bool:
    """On a busy machine, waiting for a processor or the disk is not the program's fault.

    Linux counts a wait only when it is over, and forgets it with the process. So while any of the family is ready to
    run, or is held up by the disk, it must also have used that much processor time.
    """
    waited = max(_numbers(pid, "schedstat")[1] for pid in family) / 1e9
    stats = [fields for pid in family if (fields := _read(f"/proc/{pid}/stat").rpartition(b")")[2].split())]
    used = sum(int(ticks) for fields in stats for ticks in fields[_PROCESSOR_TIMES]) / os.sysconf("SC_CLK_TCK")
    is_asleep = not any(state in (b"R", b"D") for state, *_ in stats)
    return elapsed - waited > seconds and (is_asleep or used > seconds)


def _numbers(pid: int, file: str) -> list[int]:
    """The first three."""
    return [*map(int, _read(f"/proc/{pid}/{file}").split()[:3])] or [0, 0, 0]


def _read(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError:
        return b""


def _kill(pid: int) -> None:
    with suppress(OSError):
        os.kill(pid, signal.SIGKILL)


def _text(data: bytearray) -> str:
    return data.decode(errors="replace").strip()
