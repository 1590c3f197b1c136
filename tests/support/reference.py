"""What the compiler is tested against: the model of the course languages, with `egg`'s library and with cells."""

from functools import partial

from greenlet import getcurrent, greenlet

from compiler import primitives as p
from compiler.dialects import DEFAULT_DIALECT
from compiler.recursion import deep_recursion
from egg_check.generate.trees import head
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Box, Fails, Items, LoopExit, NoAnswer, Procedure, family, identical
from support.reference_strings import STRING_OPERATIONS, quote, unquote

END = object()
STRING_KINDS = {"s": str, "n": int, "S": str | None, "N": int | None}


class Coroutine(greenlet):
    """A generator. It has a stack of its own, unlike the compiler's."""

    is_running = False


class LibraryInterpreter(Interpreter):
    def __init__(self, dialect, input_, most_steps):
        super().__init__(dialect, input_, most_steps)
        self.coroutines = []
        kinds = {"Str": str, "Tuple": Items, "Fun": Procedure, "Gen": Coroutine, "Any*": Box, "Nil": type(None)}
        self.types |= {name: partial(_is_a, kind) for name, kind in kinds.items()}
        self.table |= {
            p.IS_STRING: ((), self.types["Str"]),
            p.IS_POINTER: ((), self.types["Any*"]),
            p.IS_FUNCTION: ((), self.types["Fun"]),
            p.IS_GENERATOR: ((), self.types["Gen"]),
            p.DEREFERENCE: ((Box,), self.read),
            p.STORE: ((Box,), self.assign),
            p.NEXT: ((Coroutine,), self.resume),
            p.CONCATENATE: ((), self.joined),
            p.ASSERT: ((), lambda test, *_: test is not False or _fail("assertion failed")),
            p.ERROR: ((), lambda *parts: _fail(_first_words(self.joined(*parts)))),
        }
        for name, (letters, _) in STRING_OPERATIONS.items():
            primitive = DEFAULT_DIALECT.forms[f"string-{name}"].primitive
            self.table[primitive] = [STRING_KINDS[letter] for letter in letters], partial(self.on_strings, name)

    def special_forms(self):
        return super().special_forms() | {
            "generator": self.generator,
            "yield": self.yield_,
            "for": self.for_,
            "if-let": self.if_let,
        }

    def word(self, word, scope):
        return unquote(word) if word.startswith('"') else super().word(word, scope)

    def apply(self, form, operands, scope):
        if form.primitive == p.ADDRESS_OF:
            return self.variable(operands[0], scope)
        return super().apply(form, operands, scope)

    def has_type(self, value, type_):
        return super().has_type(value, type_) if isinstance(type_, type) else _is_a(type_, value)

    def same(self, a, b):
        is_lenient = self.dialect.has_strings and {str, Procedure, Coroutine} & {type(a), type(b)}
        return identical(a, b) if is_lenient else super().same(a, b)

    def show(self, value, path=()):
        if isinstance(value, Box):
            return "(& ...)" if id(value) in path else f"(& {self.show(value.value, (*path, id(value)))})"
        if isinstance(value, str):
            return quote(value)
        return "<generator>" if isinstance(value, Coroutine) else super().show(value, path)

    def joined(self, *parts):
        return self.on_strings("join", "", *parts)

    def on_strings(self, name, *operands):
        if name == "join":
            operands = map(self.bare, operands)
        if name in ("repeat", "pad-left", "pad-right"):
            self.step(max(operands[1], 0) * (1 + len(operands[0])))
        result = STRING_OPERATIONS[name][1](*operands)
        self.step(len(result) if isinstance(result, str) else 0)
        return result

    def generator(self, scope, body):
        self.coroutines.append(Coroutine(lambda: self.eval(body, scope)))
        return self.coroutines[-1]

    def yield_(self, scope, form):
        value = self.eval(form, scope)
        getcurrent().parent.switch([value])
        return value

    def resume(self, coroutine, default):
        if coroutine.is_running:
            _fail("already running")
        if coroutine.dead:
            return default
        self.step(10)
        coroutine.parent, coroutine.is_running = getcurrent(), True
        yielded = coroutine.switch()
        coroutine.is_running = False
        return default if coroutine.dead else yielded[0]

    def drain(self, coroutine):
        while (value := self.resume(coroutine, END)) is not END:
            yield value

    def for_(self, scope, binding, body):
        values = self.eval(binding[1], scope)
        if isinstance(values, Coroutine):
            values = self.drain(values)
        elif family(values) not in (Items, str):
            raise self.wrong_type()
        try:
            for value in values or ():
                self.eval(body, scope | {binding[0]: Box(value)})
        except LoopExit as done:
            return done.args[0]
        return None

    def if_let(self, scope, binding, then, otherwise):
        value = self.eval(binding[1], scope)
        return self.eval(otherwise, scope) if value is None else self.eval(then, scope | {binding[0]: Box(value)})

    def close_generators(self):
        """Python would never free one that is paused in a cycle."""
        for coroutine in filter(None, self.coroutines):
            coroutine.parent = getcurrent()
            coroutine.throw()


class Reference:
    """A session. To undo a failed cell, it starts afresh and runs what the earlier ones kept."""

    def __init__(self, dialect=DEFAULT_DIALECT, input_=False, most_steps=20_000):
        self.new_interpreter = partial(LibraryInterpreter, dialect, input_, most_steps)
        self.interpreter = self.new_interpreter()
        self.history = []

    def run(self, forms):
        """Runs a cell. Gives what it printed, its value as shown, and the phrase of its failure.

        Raises `NoAnswer`, with nothing changed, if the cell is too slow or its answer is left open.
        """
        output = self.interpreter.output = []
        try:
            shown = self._cell(forms)
        except NoAnswer:
            self._undo()
            raise
        except Fails as failure:
            printed = "".join(output)
            self.history.append([form for form in forms if head(form) == "fun"])
            self._undo()
            return printed, None, failure.phrase
        self.history.append(forms)
        return "".join(output), shown, None

    def close(self):
        self.interpreter.close_generators()

    def _undo(self):
        self.close()
        self.interpreter = self.new_interpreter()
        for forms in self.history:
            self._cell(forms)

    def _cell(self, forms):
        interpreter, shown = self.interpreter, None
        interpreter.steps_left = interpreter.most_steps
        for form in forms:
            if head(form) == "fun":
                interpreter.define(form)
        with deep_recursion():
            for number, form in enumerate(forms, 1):
                if head(form) == "define":
                    interpreter.globals[form[1]] = Box(interpreter.eval(form[2], {}))
                elif head(form) != "fun":
                    value = interpreter.eval(form, {})
                    if number == len(forms):
                        shown, interpreter.globals["_"] = interpreter.show(value), Box(value)
        return shown


def _is_a(kind, value):
    return isinstance(value, kind) and not isinstance(value, bool)


def _fail(phrase):
    raise Fails("asked_for", phrase)


def _first_words(message):
    """A failure may shorten a long message, and blank out what cannot be printed."""
    return message[:40] if message.isprintable() else ""
