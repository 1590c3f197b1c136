"""What commands show, to a script and to a person."""

from egg_repl import Console

SUM = "; Adds up a list.\n; It may be empty.\n(fun (sum l)\n  (if (= l nil) 0 (+ (index l 0) (sum (index l 1)))))"


def shown(session, text):
    result = session.run(text)
    assert result.error is None, result.error.text
    return result.displays[-1].text


class Person(Console):
    def __init__(self, has_terminal=False, width=80):
        self.has_terminal, self.width, self.seen, self.proposed = has_terminal, width, [], []

    def output(self, text):
        self.seen.append(text)

    value = note = output

    def display(self, display):
        self.seen.append(display.text)

    def error(self, failure):
        self.seen.append(failure.text)

    def propose(self, text):
        self.proposed.append(text)


def seen(session, text, **settings):
    session.run(text, listener=(person := Person(**settings)))
    return "".join(person.seen)
