"""The Jupyter kernel: the protocol over an `egg_repl.Session`."""
