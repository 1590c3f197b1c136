"""What the parser finds wrong. It goes on after each mistake, and leaves the advice to `hints`."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import CompileError
from compiler.error_codes import ErrorCode
from compiler.source import Span

MOST_REPORTED = 100

UNBALANCED = (ErrorCode.UNCLOSED_PAREN, ErrorCode.UNOPENED_PAREN)
MALFORMED = (ErrorCode.MALFORMED_FORM, ErrorCode.NESTED_FUNCTION)
WRONG_COUNTS = (ErrorCode.OPERAND_COUNT, ErrorCode.ARGUMENT_COUNT)
WRONG_HEADS = (ErrorCode.BAD_HEAD, ErrorCode.UNKNOWN_FUNCTION, ErrorCode.UNBOUND_FUNCTION)
WRONG_WORDS = (ErrorCode.BAD_NAME, ErrorCode.KEYWORD_AS_NAME)
_OF_NAMES = (
    ErrorCode.UNBOUND_VARIABLE,
    ErrorCode.UNBOUND_FUNCTION,
    ErrorCode.INPUT_IN_FUNCTION,
    ErrorCode.DUPLICATE_BINDING,
)


class Mistake(CompileError):
    """`subject` is the form to advise on, if that is more than `span`. `visible` names the variables in scope."""

    def __init__(
        self,
        code: ErrorCode,
        message: str,
        span: Span,
        hint: str = "",
        subject: Span | None = None,
        visible: Sequence[str] = (),
    ) -> None:
        super().__init__(message, span, hint, code=code)
        self.code, self.span, self.subject, self.visible = code, span, subject or span, visible
        self.is_about_shape = code not in _OF_NAMES

    @classmethod
    def of(cls, error: CompileError) -> Mistake:
        """For an error of the reader."""
        found = error.diagnostic
        assert found.span
        return cls(found.code, found.message, found.span, found.hint)


class Mistakes:
    """Keeps the first mistakes of shape and the first of names, so that neither kind crowds the other out."""

    def __init__(self) -> None:
        self.of_shape: list[Mistake] = []
        self.of_names: list[Mistake] = []

    def __bool__(self) -> bool:
        return bool(self.of_shape or self.of_names)

    def add(self, mistake: Mistake) -> None:
        kept = self.of_shape if mistake.is_about_shape else self.of_names
        if len(kept) <= MOST_REPORTED:
            kept.append(mistake.with_traceback(None))

    def all(self) -> list[Mistake]:
        return [*self.of_shape, *self.of_names]
