"""`egg doctor`: tries each thing that Egg Eater needs, and says what to do about any that is missing."""

from __future__ import annotations

import os
import platform
import subprocess
from collections.abc import Callable
from functools import partial

from compiler.source import Source
from egg_repl import VERSION
from egg_repl.failures import failure_of
from egg_text.streams import write_out
from runtime.host import HostError, Tool, host

_LAST_RESORT = "reinstall the tools above, and check that /proc is mounted and that `ulimit -a` leaves room"


def examine() -> bool:
    """Says whether cells can run."""
    write_out(f"{VERSION}, Python {platform.python_version()}, {platform.system()} on {platform.machine()}\n")
    are_present = [_report(tool.command, partial(_version, tool)) for tool in host() if tool]
    is_well = all(are_present) and _report("a cell", _try_cell)
    _report("cache", _cache)
    _report("Jupyter", _kernel)
    return is_well


def _report(subject: str, probe: Callable[[], str]) -> bool:
    try:
        is_well, finding = True, probe()
    except Exception as error:
        is_well, finding = False, failure_of(error, _LAST_RESORT).message
    write_out(f"{'ok' if is_well else 'FAILED':7}{subject}: {finding}\n")
    return is_well


def _version(tool: Tool) -> str:
    done = subprocess.run([tool.find(), "--version"], capture_output=True, text=True, errors="replace", check=False)
    if done.returncode or not done.stdout:
        raise HostError(f"it does not run; on Debian or Ubuntu: sudo apt install --reinstall {tool.package}")
    return done.stdout.splitlines()[0]


def _try_cell() -> str:
    """On the engine itself: a session would word the failure, and send the user to the doctor."""
    from egg_repl.engine.result_builder import ResultBuilder
    from egg_repl.session import Session, engine_of

    with Session() as session:
        engine = engine_of(session)
        out = ResultBuilder(None, lambda: engine.dialect)
        engine.execute(Source("<cell>", "(tuple (+ 1 2) nil)").whole(), out)
    if out.result.value != "(tuple 3 nil)":
        raise HostError(f"it gave the wrong answer, {out.result.value}")
    return "compiled, assembled, linked and ran"


def _cache() -> str:
    from runtime.cache import cache_folder

    if os.access(cache_folder(), os.W_OK):
        return cache_folder()
    return f"{cache_folder()} is not usable yet, so each start compiles the runtime; XDG_CACHE_HOME moves it"


def _kernel() -> str:
    from jupyter_client.kernelspec import KernelSpecManager

    folder = KernelSpecManager().find_kernel_specs().get("egg-eater")
    return f"the kernel is in {folder}" if folder else "the kernel is not registered; `egg kernel install` does that"
