"""From an instruction, a panic or a missing check to the lines of the student's own source."""
