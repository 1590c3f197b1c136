"""A file for each subcommand of `egg`, with `add_arguments` and `main`. The file's docstring is its help."""
