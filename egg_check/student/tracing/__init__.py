"""Looks inside a student's program, and inside their compiler, as they run. docs/tracing.md says how."""
