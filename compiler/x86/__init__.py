"""The back end: register allocation and nasm text."""
