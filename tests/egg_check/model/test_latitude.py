"""What the courses leave open."""

import pytest
from support.trials import LANGUAGES, LARGEST, wanted

from compiler.parse import first_mistake


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cobra", "(let ((x 1)) (+ x (set! x 2)))"),
        ("cobra", f"(+ (add1 true) (add1 {LARGEST}))"),
        ("cobra", f"(+ true (add1 {LARGEST}))"),
        ("cobra", "(loop (+ true (break 1)))"),
        ("diamondback", "(+ (print 1) (print 2))"),
        ("diamondback", "(fun (f n) (if (= n 0) 0 (f (sub1 n)))) (f 1000000)"),
        ("boa", "(* 65536 65536)"),
        ("adder", "(add1 2147483647)"),
        ("forest-flame", "(vec-get nil true)"),
        ("forest-flame", "(vec-len (make-vec 4000 0))"),
        ("egg-eater-2024", "(= 1 true)"),
        ("fer-de-lance", "(fn (x) x)"),
    ],
)
def test_what_the_course_leaves_open_is_not_tried(name, text):
    assert not first_mistake(text, LANGUAGES[name])
    assert wanted(name, text) is None
