"""The courses' test suites: reading them, and writing an entry for one."""
