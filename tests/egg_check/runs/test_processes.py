"""Time limits, on a machine that holds up the checker or the program."""

from support import is_alive, wait_until

from egg_check.runs import processes
from egg_check.runs.processes import ProcessRunner


def test_a_program_that_ends_while_we_are_held_up_has_not_timed_out(tmp_path):
    def hold_up():
        (tmp_path / "go").touch()
        pid = wait_until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
        wait_until(lambda: not is_alive(int(pid)))

    script = "echo $$ > pid; until [ -e go ]; do sleep 0.01; done; echo 1"
    outcome = ProcessRunner(tick=hold_up).run(["sh", "-c", script], 0.001, tmp_path)
    assert (outcome.ending, outcome.output) == ("value", "1")


def test_a_program_that_is_ready_to_run_must_have_used_its_time(monkeypatch):
    def has_had_its_time(state, ticks):
        """A second has passed, of a limit of half a second, and Linux has counted no wait."""
        files = {"stat": f"7 (a) b) {state} {'0 ' * 10}0 0 {ticks} 0 20", "schedstat": "0 0 0"}
        monkeypatch.setattr(processes, "_read", lambda path: files[path.rpartition("/")[2]].encode())
        return processes._has_had_its_time([7], 1, 0.5)

    assert [has_had_its_time(state, 1) for state in "RDS"] == [False, False, True]
    assert has_had_its_time("R", 60)


def test_a_program_that_spins_or_sleeps_is_stopped():
    for script in ("while :; do :; done", "sleep 100"):
        assert ProcessRunner().run(["sh", "-c", script], 0.1).ending == "timeout"
