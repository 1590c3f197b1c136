"""What helps while a cell is being typed: completion, help, indentation and colour."""
