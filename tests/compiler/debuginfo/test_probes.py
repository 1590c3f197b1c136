"""Probes must not change what a program does."""

import pytest
from support import checked_session
from support.random_programs import expected_of, random_program

from compiler.dialects import DIALECTS
from egg_check.generate.trees import text_of


@pytest.mark.parametrize("name", ["egg", "fer-de-lance", "structural", "diamondback", "adder"])
def test_random_programs_do_the_same_while_they_are_watched(name, monkeypatch):
    monkeypatch.setenv("EGG_GC", "stress,verify")
    for seed in range(6 if name == "egg" else 2):
        forms, input_ = random_program(DIALECTS[name], seed)
        printed, phrase = expected_of(forms, DIALECTS[name], input_)
        with checked_session(name) as session:
            session.run(f"%input {input_}")
            for command in ("%%stack", "%%stack -O", "%%gc"):
                result = session.run(f"{command}\n{text_of(forms)}")
                assert (phrase in result.error.message) if phrase else result.error is None, result.error
                assert result.output == printed if phrase else printed.startswith(result.output)
                assert result.displays or (phrase and command == "%%gc")
