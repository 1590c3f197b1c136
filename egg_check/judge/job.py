"""One run of a command that checks compilers: its flags, its settings, the files that it writes, and its end."""

from __future__ import annotations

import os
import signal
from contextlib import ExitStack

from compiler.dialects import Table
from egg_check.judge.options import CheckOptions
from egg_check.reports.progress import Progress
from egg_check.runs.outcomes import CannotRun
from egg_check.runs.settings import Settings
from egg_text.files import write_file
from egg_text.project.config import CHECK_KEYS, find_config

INTERRUPTED = 130  # the exit status


class CheckJob(ExitStack):
    """Leaving it ends the processes and removes the copies. Only the first signal counts, to let that finish."""

    def __init__(self, options: CheckOptions) -> None:
        super().__init__()
        self.options, self.progress = options, Progress()
        endings = [n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN]

        def interrupt(number: int, frame: object) -> None:
            for ending in endings:
                signal.signal(ending, lambda number, frame: None)
            raise KeyboardInterrupt

        for ending in endings:
            self.callback(signal.signal, ending, signal.signal(ending, interrupt))
        self.callback(self.progress.clear)


def given_settings(options: CheckOptions) -> Table:
    """The flags that egg.toml can also hold, by their keys under [check]."""
    return {key: value for key in CHECK_KEYS if (value := getattr(options, key.replace("-", "_"))) is not None}


def settings_of(options: CheckOptions) -> tuple[Settings, str | None]:
    """And the suite, if one is named. Where a flag is not given, egg.toml speaks, and else the default."""
    config, default = find_config(options.folder), Settings()
    if missing := [path for path in options.share if not os.path.exists(path)]:
        raise CannotRun(f"--share: there is no {missing[0]}")
    chosen = (config.check if config else {}) | given_settings(options)
    seconds = chosen.get("timeout", default.run_seconds), chosen.get("build-timeout", default.build_seconds)
    shared = tuple(map(os.path.abspath, options.share))
    stored_suite = config.suite if config and config.folder == os.path.abspath(options.folder) else None
    settings = Settings(chosen.get("build"), *seconds, chosen.get("jobs"), bool(options.confine), shared)
    return settings, options.suite or stored_suite


def check_writable(*paths: str | None) -> None:
    """Before the work, so that a slip in a name does not cost a long run."""
    for path in filter(None, paths):
        nearest = path if os.path.exists(path) else os.path.dirname(path) or "."
        if os.path.isdir(path) or not os.access(nearest, os.W_OK):
            raise CannotRun(f"cannot write {path}; name a file in a folder that exists")


def make_folder(path: str, for_file: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise CannotRun(f"cannot make the folder {path}: {error.strerror}") from None
    check_writable(os.path.join(path, for_file))


def write_report(path: str | None, text: str) -> None:
    if path:
        write_file(path, text.encode(errors="replace"), overwrite=True)
