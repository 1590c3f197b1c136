"""A program pays only for the features that it uses."""

from support.compiling import compile_text


def test_a_variable_moves_to_the_heap_only_if_its_address_is_taken():
    def allocations(body):
        program = compile_text(f"(let ((a input) (b input)) (block (set! a 1) (set! b 2) {body}))", optimise=False)
        return program.assembly().count("add r15")

    assert [allocations("a"), allocations("(& a)"), allocations("(= (& a) (& b))")] == [0, 1, 2]


def test_only_a_program_with_strings_pays_for_comparing_them():
    same = "(fun (same t) (= (index t 0) (index t 1)))"
    assert "egg_equal" not in compile_text(f"{same} (same (tuple input nil))", optimise=False).assembly()
    assert "egg_equal" in compile_text(f'{same} (same (tuple input "a"))', optimise=False).assembly()
