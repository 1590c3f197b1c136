"""Check the tools that Egg Eater needs."""

from __future__ import annotations

import argparse

from egg_repl.doctor import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def main(options: argparse.Namespace) -> int:
    return 0 if examine() else 1
