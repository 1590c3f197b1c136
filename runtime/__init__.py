"""The C runtime, and the Python that builds, caches, links and starts it."""
