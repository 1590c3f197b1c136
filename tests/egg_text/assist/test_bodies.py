"""Blanking the sound bodies of a long file hides no mistake, and invents none."""

import random

import pytest
from support import ROOT

from compiler import tokens
from compiler.dialects import DEFAULT_DIALECT
from compiler.front.units import UnitParser
from compiler.source import Source
from egg_text.assist import bodies


def test_only_sound_bodies_away_from_the_cursor_are_blanked(monkeypatch):
    monkeypatch.setattr(bodies, "LONG", 0)
    text = "; Why.\n(fun (f x)\n  (g x))\n(fun (g x) (f))\n(fun (h) (f 1))\n(h)"
    assert bodies.without_sound_bodies(Source("", text), DEFAULT_DIALECT, len(text) - 8).text == text.replace(
        "(g x))", "0)    "
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("benchmarks/programs/*.snek")), ids=lambda path: path.stem)
def test_a_slip_is_found_as_in_the_whole_text(path, monkeypatch):
    def found(source):
        return [(it.code, it.span.start) for it in UnitParser(source.whole(), DEFAULT_DIALECT).mistakes]

    monkeypatch.setattr(bodies, "LONG", 0)
    text, chance = path.read_text(), random.Random(path.stem)
    for token in chance.sample(list(tokens.TOKEN.finditer(text)), 15):
        slipped = Source(
            "", text[: token.start()] + chance.choice(["", "zz", "(", f"{token[0]} 1"]) + text[token.end() :]
        )
        assert found(bodies.without_sound_bodies(slipped, DEFAULT_DIALECT)) == found(slipped), slipped.text
