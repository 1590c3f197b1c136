"""Comments on a student's assembly."""

from compiler.dialects import DIALECTS
from egg_check.student.tracing.assembly import parse_line
from egg_check.student.tracing.layout import Layout
from egg_repl.machine.yours.listing import explained


def test_a_constant_that_is_still_to_be_tagged_is_left_alone():
    lines = [*map(parse_line, ["mov rax, 1", "shl rax,1", "mov rax, 1", "ret"])]
    texts = explained(lines, Layout(1, true=3, false=1), DIALECTS["diamondback"])
    assert [text.partition("; ")[2] for text in texts] == ["", "", "false", ""]
