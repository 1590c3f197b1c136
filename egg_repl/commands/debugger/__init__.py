"""`%debug`: one dialogue, over Snek code by expression or over a student's program by instruction."""
