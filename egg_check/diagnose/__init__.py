"""Why a program went wrong: the cause, the instruction and the line of source."""
