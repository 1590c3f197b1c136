"""Random cells define, mutate, redefine and fail. The session must keep in step with the reference interpreter.

`--hypothesis-profile=fresh` tries new ones.
"""

import os
import tempfile

from hypothesis import note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from support import assert_agrees, checked_session
from support.random_programs import generator_for
from support.reference import Reference

from compiler.dialects import DIALECTS
from egg_check.generate.trees import source, text_of
from egg_check.model.values import NoAnswer

# These cells mix types freely, which a dialect that infers them would reject.
WITH_TUPLES = [name for name, dialect in DIALECTS.items() if dialect.has_tuples and not dialect.infers_types]
NAMES = ["egg"] * 12 + ["fer-de-lance"] * 2 + WITH_TUPLES + ["diamondback"]
LASTING = ["closures", "generators", "library", "tuples"]


class Cells(RuleBasedStateMachine):
    session = None

    @initialize(
        random=st.randoms(use_true_random=True),
        name=st.sampled_from(NAMES),
        collector=st.sampled_from(["", "stress,verify"]),
        optimise=st.sampled_from([True, True, False]),
    )
    def start(self, random, name, collector, optimise):
        os.environ["EGG_GC"] = collector
        self.random = random
        self.generator = generator_for(DIALECTS[name], random, LASTING)
        self.reference = Reference(DIALECTS[name], self.generator.input)
        self.session = checked_session(name, optimise, input=self.generator.input)
        note(
            f"%dialect {name}\n%input {self.generator.input}\n%opt {'on' if optimise else 'off'}\n; EGG_GC={collector}"
        )
        for _ in range(3):
            self.define()

    def teardown(self):
        os.environ.pop("EGG_GC", None)
        if self.session:
            self.session.close()
            self.reference.close()

    def cell(self, *forms):
        """Gives whether it succeeded. A cell for which the reference has no answer is left out."""
        try:
            expected = self.reference.run(forms)
        except NoAnswer:
            return False
        note(text := text_of(forms))
        assert_agrees(self.session.run(text), expected)
        return expected[2] is None

    def command(self, text):
        note(text)
        assert self.session.run(text).error is None

    def effect(self):
        return self.generator.expression("effect", 6)

    def everything(self):
        """Shows each global. A function is called and a generator is resumed, which may change them."""
        uses = {"num>num": lambda f: (f, 3), ">num": lambda f: (f,), "num,num>num": lambda f: (f, 1, 2)}
        uses |= dict.fromkeys(["gen", "stream"], lambda g: ("next", g, "nil"))
        shown = [("print", uses.get(type_, str)(name)) for name, type_ in self.generator.globals.items()]
        return "block", *shown, 0

    @rule()
    def define(self):
        name = f"global{self.random.randrange(6)}"
        type_ = self.generator.globals.get(name) or self.generator.any_type()
        if self.cell(("define", name, self.generator.expression(type_, 6))):
            self.generator.globals[name] = type_

    @rule()
    def add_function(self):
        self.cell(self.generator.function(self.generator.declare(), 10))

    @precondition(lambda self: self.generator.functions)
    @rule(forget=st.booleans())
    def redefine_function(self, forget):
        name = self.random.choice(list(self.generator.functions))
        if forget:
            self.command(f"%forget {name}")
        self.cell(self.generator.function(name, 10))
        self.cell(self.everything())

    @precondition(lambda self: self.generator.globals)
    @rule()
    def forget_a_copy(self):
        """What the forgotten global held lives on through the other."""
        name = self.random.choice(list(self.generator.globals))
        self.cell(("define", "copy", name))
        self.command("%forget copy")
        self.cell(self.everything())

    @rule()
    def evaluate(self):
        self.cell(self.generator.expression("program", 15))

    @rule()
    def mutate(self):
        self.cell(self.effect(), self.effect(), self.everything())

    @precondition(lambda self: "gc" in self.reference.interpreter.dialect.forms)
    @rule()
    def collect(self):
        self.cell(("gc",))
        self.cell(self.everything())

    @rule()
    def fail_half_way(self):
        assert not self.cell(self.effect(), ("define", "lost", 1), self.everything(), ("+", 1, "true"))
        assert self.session.run("lost").error.kind == "rejected"
        self.cell(self.everything())

    @precondition(lambda self: "_" in self.reference.interpreter.globals)
    @rule()
    def use_last_value(self):
        self.cell(("print", "_"))

    @rule()
    def switch_optimiser(self):
        self.command(f"%opt {self.random.choice(['on', 'on', 'off'])}")

    @rule()
    def save_and_replay(self):
        with tempfile.TemporaryDirectory() as folder, checked_session(self.session.dialect) as replay:
            self.command(f"%save {folder}/saved.snek")
            try:
                expected = self.reference.run([self.everything()])
            except NoAnswer:
                return
            assert_agrees(self.session.run(source(self.everything())), expected)
            assert replay.run_file(f"{folder}/saved.snek").error is None
            assert_agrees(replay.run(source(self.everything())), expected)


TestCells = Cells.TestCase
TestCells.settings = settings(max_examples=30, stateful_step_count=25)
