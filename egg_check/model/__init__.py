"""What a program should do, worked out without the compiler. No cell is ever run here."""
