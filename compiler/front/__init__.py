"""The front end: text to a checked syntax tree."""
