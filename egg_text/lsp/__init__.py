"""`egg lsp`: the Language Server Protocol over `egg_text.assist`. It runs no program, and analyses nothing itself."""
