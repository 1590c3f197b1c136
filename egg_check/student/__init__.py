"""Building programs with a student's compiler, in a copy of their project."""
