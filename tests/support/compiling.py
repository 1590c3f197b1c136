"""A whole program, with its IR verified after every pass."""

from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.pipeline import Options
from compiler.source import Source


def compile_text(text, **options):
    return compile_program(Source("p", text), DEFAULT_DIALECT, Options(verify=True, **options))
