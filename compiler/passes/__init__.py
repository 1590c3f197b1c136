"""The optimiser, one pass a file. `compiler.pipeline` gives their order."""
