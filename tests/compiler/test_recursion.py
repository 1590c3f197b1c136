"""The recursion limit belongs to the process, and sessions in several threads share it."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor

from egg_repl import Session


def test_threads_compile_deep_programs_and_leave_the_limit_as_it_was():
    def work(depth):
        with Session() as session:
            return [session.run("(add1 " * depth + "0" + ")" * depth).value for _ in range(4)]

    limit, depths = sys.getrecursionlimit(), [1, 2000, 3, 3000]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, depths)) == [[str(depth)] * 4 for depth in depths]
    assert (sys.getrecursionlimit(), gc.isenabled()) == (limit, True)
