"""The right answer for a program, with what a course leaves open."""
