"""The string library against Python's own, and strings at sizes where quadratic time would not finish."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_agrees, command, value_of
from support.reference import Reference
from support.reference_strings import STRING_OPERATIONS, quote

from egg_check.generate.trees import source
from egg_repl import Session

# Few letters make for matches that overlap and repeat.
TEXTS = st.one_of(st.text("ab", max_size=14), st.text("ab", max_size=3), st.text("a😀é", max_size=5), st.text()).map(
    quote
)
NUMBERS = st.integers(-16, 16)
OPERANDS = {
    "s": TEXTS,
    "n": NUMBERS,
    "S": TEXTS | st.just("nil"),
    "N": NUMBERS | st.sampled_from(["nil", 1 << 60, -1 << 61]),
}


@pytest.fixture(scope="module")
def shared_session():
    with Session() as session:
        yield session


@pytest.mark.parametrize("name", STRING_OPERATIONS)
@settings(max_examples=60)
@given(data=st.data())
def test_operation(shared_session, name, data):
    kinds = STRING_OPERATIONS[name][0] + "ssn" * (name == "join")
    given_count = data.draw(st.integers(len(kinds.rstrip("SN")), len(kinds)))
    form = (f"string-{name}", *[data.draw(OPERANDS[kind]) for kind in kinds[:given_count]])
    assert_agrees(shared_session.run(source(form)), Reference().run([form]))


@given(st.text())
def test_any_text_survives_assembly_and_printing(shared_session, text):
    result = shared_session.run(f"(print {quote(text)})")
    assert (result.output, result.value) == (text + "\n", quote(text))


def test_a_hash_depends_only_on_the_content(session):
    cell = '(tuple (string-hash "ab") (string-hash (string-slice "xab" 1)) (string-hash "ba"))'
    first, again, other = value_of(session, cell)[7:-1].split()
    assert first == again != other
    assert command("egg-repl", stdin=cell)[1].split()[1] == first


def test_ten_megabytes_of_repetitive_text(session):
    session.run('(define s (string-repeat "a" 10000000)) (define run (string-repeat "a" 500000))')
    session.run('(define x (string run "b" run))')
    assert value_of(session, "(tuple (string-index-of s x) (string-last-index-of s x))") == "(tuple nil nil)"
    assert value_of(session, '(= s (string-replace s x "" -1))') == "true"
    assert value_of(session, '(string-len (string-replace s "aa" "bcd"))') == "15000000"
    assert value_of(session, "(tuple-len (string-split s run -100))") == "21"
    session.run('(fun (count i) (if (and (< i (string-len s)) (= (string-get s i) "a")) (count (add1 i)) i))')
    assert value_of(session, "(count 0)") == "10000000"


@pytest.mark.parametrize(
    "text",
    [
        '(string-repeat "abcdefgh" 2305843009213693951)',
        '(string-pad-left "a" 2305843009213693951)',
        '(let ((s (string-repeat "a" 1000000))) (string-replace s "a" s))',
        "(fun (double t n) (if (= n 0) t (double (tuple t t) (sub1 n)))) (string (double nil 100))",
    ],
)
def test_an_impossible_size_is_out_of_memory(text):
    with Session(heap_limit=32 << 20) as session:
        assert "out of memory" in session.run(text).error.message


def test_characters_survive_every_chunk_boundary(session):
    assert session.run('(print (string-repeat "😀é日" 100000)) 0').output == "😀é日" * 100000 + "\n"


def test_source_lines_stay_comments_in_assembly(session):
    assert value_of(session, '(add1 ; \\\n (string-len (print "\\\\")) ; \x0b\x0c\x1a\0 ret \\\n)') == "2"
