"""The lexers, under the module path that the Pygments entry points name."""

from egg_text.lexer import SnekLexer, SnekReplLexer

__all__ = ["SnekLexer", "SnekReplLexer"]
