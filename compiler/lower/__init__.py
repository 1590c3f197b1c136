"""A checked syntax tree to IR. Start at `functions`."""
