"""Advice for what another dialect has. Switching is suggested only to one in which the whole text is right."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from compiler.dialects import DIALECTS, Dialect, dialects_with, switch_hint
from compiler.hints.scene import Scene
from compiler.hints.spelling import Unspellable


def switch(feature: str, has_it: Callable[[Dialect], bool], scene: Scene) -> str:
    names = dialects_with(scene.dialect, lambda other: has_it(other) and scene.fits(other))
    if names:
        scene.fixes.switch_to(names[0], scene.parsed.span.source)
    return switch_hint(scene.dialect, feature, names)


def lacking(feature: str, has_it: Callable[[Dialect], bool], scene: Scene) -> str:
    """How to switch, or else why switching would not help. Empty if no dialect has the feature."""
    owner = next((name for name, other in DIALECTS.items() if has_it(other)), None)
    if not owner:
        return ""
    no_use = f"the {owner} dialect has {feature}, but the rest would not fit there; this is {scene.dialect.name}"
    return switch(feature, has_it, scene) or no_use


def functions_as_values(scene: Scene) -> str:
    return switch("functions as values", lambda other: bool(other.function_values), scene)


def respelt(word: str, operands: list[str], scene: Scene) -> str | None:
    """This dialect's spelling of another's form. If the operands' order is in doubt, letters stand for them."""
    owners = [other for other in DIALECTS.values() if word in other.forms]
    forms = [other.forms[word] for other in [other for other in owners if scene.fits(other)] or owners]
    if not forms:
        return None
    form = forms[0]
    if not form.takes(len(operands)) or any(other.order != form.order for other in forms):
        operands = ["t" if name == "v" else name for name in form.operands]
    with suppress(Unspellable):
        return scene.spell.primitive(form.primitive, [operands[place] for place in form.order] or operands)
    return None
