"""Jobs and memory follow the control group."""

import pytest
from support.suites import write

from egg_check.runs.machine import Machine

MIB = 1 << 20


@pytest.mark.parametrize(
    "files",
    [
        {"proc/self/cgroup": "0::/\n", "memory.max": f"{768 * MIB}\n", "cpu.max": "50000 100000\n"},
        {"proc/self/cgroup": "0::/a/b\n", "a/memory.max": str(768 * MIB), "a/b/memory.max": "max", "cpu.max": "max 1"},
        {
            "proc/self/cgroup": "4:memory:/docker/1\n2:cpu,cpuacct:/docker/1\n",
            "memory/memory.limit_in_bytes": str(768 * MIB),
            "cpu,cpuacct/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
        },
    ],
)
def test_gradescopes_container(tmp_path, files):
    machine = Machine(write(tmp_path, {n if "self" in n else f"sys/fs/cgroup/{n}": text for n, text in files.items()}))
    assert (machine.jobs, machine.job_bytes) == (1, 640 * MIB)


@pytest.mark.parametrize(("quota", "jobs"), [("max", 6), ("250000", 3), ("50000", 1)])
def test_the_share_of_processors(tmp_path, monkeypatch, quota, jobs):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(6))
    machine = Machine(write(tmp_path, {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": f"{quota} 100000"}))
    assert (machine.jobs, machine.job_bytes) == (jobs, 2048 * MIB)
