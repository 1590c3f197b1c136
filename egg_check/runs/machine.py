"""How much of this machine we may use. In a container, that is far less than it seems to have."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MOST_JOBS = 8
JOB_BYTES = 2 << 30  # resident, since runtimes reserve far more address space than they use
LEAST_JOB_BYTES = 512 << 20  # rustc needs this much for a crate such as regex
OWN_BYTES = 128 << 20


class Machine:
    """Reads the control groups of this process, in version 1 or 2, and those above them."""

    def __init__(self, root: Path = Path("/")) -> None:
        self._root = root
        memory = [*self._numbers("memory", "memory.max"), *self._numbers("memory", "memory.limit_in_bytes")]
        self._spare_bytes = min((limit - OWN_BYTES for limit, *_ in memory), default=MOST_JOBS * JOB_BYTES)
        quotas = [*self._numbers("cpu", "cpu.max"), *self._numbers("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
        self._processors = min([len(os.sched_getaffinity(0)), *(math.ceil(quota / period) for quota, period in quotas)])

    @property
    def jobs(self) -> int:
        return max(min(self._processors, self._spare_bytes // LEAST_JOB_BYTES, MOST_JOBS), 1)

    @property
    def job_bytes(self) -> int:
        """Low enough that a greedy program is stopped by us, before the kernel picks a victim."""
        return max(min(self._spare_bytes // self.jobs, JOB_BYTES), OWN_BYTES)

    def _numbers(self, controller: str, *names: str) -> Iterator[list[int]]:
        """What these files hold, in each group that sets a limit. No limit is written `max` or -1."""
        for folder in self._groups(controller):
            with suppress(OSError, ValueError):
                numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
                if numbers and min(numbers) > 0:
                    yield numbers

    def _groups(self, controller: str) -> Iterator[Path]:
        with suppress(OSError):
            for line in (self._root / "proc/self/cgroup").read_text().splitlines():
                _, controllers, path = line.split(":", 2)
                if not controllers or controller in controllers.split(","):
                    mount, group = self._root / "sys/fs/cgroup" / controllers, Path(path.lstrip("/"))
                    yield from (mount / folder for folder in (group, *group.parents))
