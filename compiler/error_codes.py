"""What kind of error a diagnostic is. Code tests these, never a message's words. Editors show them, so they last."""

from __future__ import annotations

from enum import StrEnum


class ErrorCode(StrEnum):
    # The text cannot be read.
    TOO_LARGE = "too-large"  # the source, its nesting or a type is past a limit
    UNCLOSED_PAREN = "unclosed-paren"
    UNOPENED_PAREN = "unopened-paren"
    UNCLOSED_STRING = "unclosed-string"
    BAD_ESCAPE = "bad-escape"
    FOREIGN_CHARACTER = "foreign-character"  # a look-alike, or another language's punctuation
    FOREIGN_SYNTAX = "foreign-syntax"  # a comment or a statement of another language

    # The program has the wrong shape.
    MALFORMED_FORM = "malformed-form"  # a special form whose parts are wrong
    NESTED_FUNCTION = "nested-function"
    OPERAND_COUNT = "operand-count"  # of an operator
    OPERAND_SHAPE = "operand-shape"  # a form wants its operands in parentheses, or as literals
    ARGUMENT_COUNT = "argument-count"  # of a function
    UNKNOWN_FUNCTION = "unknown-function"
    BAD_HEAD = "bad-head"  # a list starts with what cannot be called
    BAD_NAME = "bad-name"
    KEYWORD_AS_NAME = "keyword-as-name"
    NUMBER_RANGE = "number-range"
    NO_STRINGS = "no-strings"  # in this dialect
    BAD_TYPE = "bad-type"  # an annotation that names no type
    BAD_SCHEME = "bad-scheme"  # the same, after is or as
    BAD_CAST_TYPE = "bad-cast-type"
    DUPLICATE_FUNCTION = "duplicate-function"
    DUPLICATE_PARAMETER = "duplicate-parameter"
    MISPLACED_BREAK = "misplaced-break"
    MISPLACED_YIELD = "misplaced-yield"
    NO_EXPRESSION = "no-expression"
    EXTRA_EXPRESSION = "extra-expression"
    CELLS_ONLY = "cells-only"  # a define or a command in a whole program

    # Its names or its types are wrong.
    UNBOUND_VARIABLE = "unbound-variable"
    UNBOUND_FUNCTION = "unbound-function"  # where functions and variables share their names
    INPUT_IN_FUNCTION = "input-in-function"
    DUPLICATE_BINDING = "duplicate-binding"
    TYPE_ERROR = "type-error"

    # It fails when run. The first seven are also the keys of a dialect file's [errors].
    NOT_NUMBER = "not-number"
    NOT_TUPLE = "not-tuple"
    NIL_ACCESS = "nil-access"
    BAD_INDEX = "bad-index"
    OVERFLOW = "overflow"
    OUT_OF_MEMORY = "out-of-memory"
    WRONG_OPERAND = "wrong-operand"
    INVALID_ARGUMENT = "invalid-argument"  # any other operand that is refused: no dialect words these
    DIVISION_BY_ZERO = "division-by-zero"
    BAD_SIZE = "bad-size"
    BAD_CAST = "bad-cast"
    NOT_FUNCTION = "not-function"
    ARITY_MISMATCH = "arity-mismatch"
    STACK_OVERFLOW = "stack-overflow"
    FAILED = "failed"  # in any other way, such as by `error` or `assert`

    # The trouble is not in a program.
    BAD_DIALECT = "bad-dialect"
    BAD_INPUT = "bad-input"
    USAGE = "usage"  # of a command, or a file that it names
    NOTE = "note"  # nothing is rejected


UNBALANCED = (ErrorCode.UNCLOSED_PAREN, ErrorCode.UNOPENED_PAREN)
MALFORMED = (ErrorCode.MALFORMED_FORM, ErrorCode.NESTED_FUNCTION)
WRONG_COUNTS = (ErrorCode.OPERAND_COUNT, ErrorCode.ARGUMENT_COUNT)
WRONG_HEADS = (ErrorCode.BAD_HEAD, ErrorCode.UNKNOWN_FUNCTION, ErrorCode.UNBOUND_FUNCTION)
WRONG_WORDS = (ErrorCode.BAD_NAME, ErrorCode.KEYWORD_AS_NAME)
WRONG_NAMES = (
    ErrorCode.UNBOUND_VARIABLE,
    ErrorCode.UNBOUND_FUNCTION,
    ErrorCode.INPUT_IN_FUNCTION,
    ErrorCode.DUPLICATE_BINDING,
)
