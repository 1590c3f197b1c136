"""Snek as text, with no session: source and dialect files, splitting, formatting, colours, completion and help."""
