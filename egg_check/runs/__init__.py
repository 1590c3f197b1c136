"""Running a command within limits, and what came of it."""
