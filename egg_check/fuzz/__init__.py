"""`egg fuzz`: which programs to try on a student's compiler, and what to make of those that go wrong."""
