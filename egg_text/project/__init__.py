"""A student's project, as files: its `egg.toml`, and the tests that its Rust macros list."""
