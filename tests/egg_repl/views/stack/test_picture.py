"""The picture of %stack."""

from xml.etree import ElementTree


def test_the_picture_has_the_frames_and_what_they_share(session, tmp_path):
    text = '(fun (f a b) 1) (let ((t (tuple "<b>&"))) (add1 (f t (tuple t))))'
    [display] = session.run(f"%stack -o {tmp_path}/s.svg {text}", name="<i>").displays
    texts = [element.text for element in ElementTree.parse(tmp_path / "s.svg").iter() if element.tag.endswith("}text")]
    assert {'a = (tuple "<b>&")', "a in #1", "b in #1", "t in #0"} <= set(texts)
    assert texts.count('"<b>&"') == 1
    assert "<b>" not in display.html
    assert "<i>" not in display.html
