"""A session on a terminal, a pipe or a file."""
