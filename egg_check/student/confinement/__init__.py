"""Holding a student's code back: what it may reach, and the two mechanisms of Linux that can enforce that."""
