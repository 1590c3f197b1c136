"""The parts of `egg grade`: who is in the class, what the marks are for, marking one submission, and resuming."""
