"""`egg run` on a file that is meant for the REPL."""

import pytest
from support import command


@pytest.mark.parametrize("text", ["(fun (f) x)\n(define x 1)\n(f)", "(print 1)\n%load ~/a.snek", "; a\n!ls"])
def test_egg_run_points_a_file_of_cells_to_the_repl(tmp_path, text):
    (tmp_path / "a b.snek").write_text(text)
    status, _, errors = command("egg", "run", "a b.snek", cwd=tmp_path)
    assert (status, errors.startswith("a b.snek:2:"), "egg-repl 'a b.snek'" in errors) == (2, True, True)
