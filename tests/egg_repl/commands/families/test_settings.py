"""The dialect and the input."""

from support.console import shown


def test_a_change_of_dialect_says_what_it_drops(session):
    assert session.run("%dialect vec").notes == []
    session.run("(fun (f) 1) (define x 1) (define y 2) 3")
    assert session.run("%dialect vec").notes == []
    assert session.run("%dialect egg").notes == ["note: egg starts afresh; dropped 1 function and 2 globals"]
    assert shown(session, "%dialect") == "egg"


def test_input_and_commands_between_cells(session):
    result = session.run("%input -4\n(print input)\n%input true ; why not\n%input\ninput")
    assert (result.output, result.displays[0].text, result.value) == ("-4\n", "true", "true")
