"""A command's usage is written for people, and what it takes for code. They must agree."""

import pytest

from egg_repl.commands import COMMANDS
from egg_text.assist.help import Takes


@pytest.mark.parametrize("name", COMMANDS)
def test_the_usage_tells_what_a_command_takes(name):
    usage, takes = COMMANDS[name].usage, COMMANDS[name].takes
    assert bool(takes) == (usage != name)
    assert (Takes.OPTIONAL in takes) == usage.endswith("]")
    for word, flag in {"CODE": Takes.CODE, "FOLDER": Takes.FOLDER, "-o FILE": Takes.OUTPUT_FILE}.items():
        assert (flag in takes) == (word in usage)
    assert (Takes.FILE in takes) == (name == "!" or "FILE" in usage.replace("-o FILE", ""))
