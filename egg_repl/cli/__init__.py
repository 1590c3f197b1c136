"""The `egg` and `egg-repl` commands."""
