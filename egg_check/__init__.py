"""Checks other people's compilers: course suites, generated programs, and the reports of both."""
