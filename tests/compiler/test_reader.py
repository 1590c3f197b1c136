"""The one reader, on text that is wrong."""

import pytest

from compiler.diagnostics import CompileError
from compiler.reader import Reader, read
from compiler.source import Source


@pytest.mark.parametrize(
    ("text", "code", "forms"),
    [
        ("a (b (c", "unclosed-paren", ["a", "(b (c"]),
        (")" * 800_000 + "a", "unopened-paren", ["a"]),
        ('(a) "b (c)', "unclosed-string", ["(a)", '"b (c)']),
        ('"\\q" a', "bad-escape", ['"\\q"', "a"]),
        ("(" * 10_001, "too-large", ["(" * 10_001]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_it_raises_the_first_mistake_or_reads_on(text, code, forms):
    span = Source("", text).whole()
    with pytest.raises(CompileError) as raised:
        read(span)
    assert raised.value.diagnostic.code == code
    assert [form.span.text for form in read(span, is_tolerant=True)] == forms


@pytest.mark.parametrize(("text", "count"), [("(a)", 0), ("((a) ; )", 1), ('a ) )) ("(" (', 5)])
def test_a_tolerant_reader_counts_the_parentheses_with_no_partner(text, count):
    reader = Reader(Source("", text).whole(), is_tolerant=True)
    reader.parse()
    assert reader.unmatched == count
