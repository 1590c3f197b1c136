"""A temporary folder that goes even if this process is killed. Copies of Cargo projects are too large to leave."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_REMOVE = 'read line; chmod -R u+rwX "$0"; rm -rf "$0" || { sleep 1; rm -rf "$0"; }'


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A shell waits for a line from us, or for the end of a pipe that only we hold, and then removes the folder."""
    folder = Path(tempfile.mkdtemp(prefix="egg-check-")).resolve()
    nowhere = subprocess.DEVNULL
    remover = subprocess.Popen(
        ["sh", "-c", _REMOVE, folder], stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, start_new_session=True
    )
    try:
        yield folder
    finally:
        remover.communicate(b"\n")
