"""Reads a student's program from the record of its run. No process is alive, so every step is equally near."""
