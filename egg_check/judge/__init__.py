"""Holds a compiler to a suite: is the compiler wrong, or the test?"""
