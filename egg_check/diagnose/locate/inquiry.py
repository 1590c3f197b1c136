"""All that is found out about one failing program: the diagnosis, and the lines of source behind it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice

from compiler.diagnostics import plural
from compiler.dialects import Dialect
from compiler.parse import first_mistake
from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.neighbours import with_other_literals, with_other_operators
from egg_check.diagnose.locate.repair import BuiltSample, Repairs
from egg_check.diagnose.locate.run import FailingRun
from egg_check.diagnose.locate.runtime_faults import PROBE_INPUT, input_faults
from egg_check.diagnose.locate.source.compilation import Compilation
from egg_check.diagnose.locate.source.emitters import Emitters
from egg_check.diagnose.locate.source.files import SourceTree
from egg_check.diagnose.locate.source.of_builds import pick_missing_check
from egg_check.diagnose.locate.source.of_instructions import InstructionFinder
from egg_check.diagnose.locate.source.of_runtime import pick_in_runtime
from egg_check.diagnose.locate.source.panics import panic_lines
from egg_check.diagnose.locate.source.picks import ShownLines
from egg_check.diagnose.locate.weighing import diagnose
from egg_check.generate.trees import Forms, head, parse, walk
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle
from egg_check.oracle.reference import is_modelled
from egg_check.reports.findings import BlamedLine, Location
from egg_check.runs.outcomes import Outcome, judge
from egg_check.student.compiler import SIMPLEST_PROGRAMS, StudentCompiler
from egg_check.student.tracing.coverage import Coverage
from egg_check.student.tracing.record import MachineTrace
from egg_check.student.tracing.support import CannotTrace
from egg_check.student.tracing.tracer import FIRST_PROGRAM, Tracer

MOST_STEPS = 5000
RUN_SECONDS = 1.0
MOST_INSTRUCTIONS = 5
MOST_LINES_APART = 6
_NASM_LINE = re.compile(r"\.(?:s|asm):(\d+): (?:error|fatal): (.*)")
_SYMBOL = re.compile(r"(?:reference to|symbol:?|definition of) [`']?([\w.$@?]+)")


class Project:
    """What is learned once for a compiler."""

    def __init__(self, student: StudentCompiler, dialect: Dialect) -> None:
        self.tracer, self.dialect, self.oracle = Tracer(student), dialect, Oracle(Vocabulary(dialect))
        self.sources = SourceTree(self.tracer.copy)
        self.emitters = Emitters(self.sources)

    @cached_property
    def coverage(self) -> Coverage | None:
        with suppress(CannotTrace):
            return Coverage(self.tracer)
        return None

    @cached_property
    def ignores_programs(self) -> bool:
        """As the starter code does."""
        first, *others = (self.tracer.build(text).lines for text in (FIRST_PROGRAM, *SIMPLEST_PROGRAMS))
        return bool(first) and all(first == other for other in others)

    @cached_property
    def input_probe(self) -> MachineTrace | None:
        with suppress(CannotTrace):
            return self.tracer.trace_value("input", str(PROBE_INPUT))
        return None


class Inquiry:
    def __init__(self, project: Project, sample: Sample, passing: Sequence[Sample], failing: Sequence[Sample]) -> None:
        self._project, self._sample, self._passing, self._failing = project, sample, passing, failing
        self._case, self._picks, self._note = BuiltSample(project.tracer, sample, RUN_SECONDS), ShownLines(), ""
        self.diagnosis: Diagnosis | None = None
        self._warnings: list[Diagnosis] = []
        self._misparse = ""  # a cause that goes before the diagnosis's
        try:
            if failure := self._case.program.failure:
                self._failed_build(failure)
            elif self._case.fault and project.ignores_programs:
                self._same_for_all()
            elif sample.wanted.ending == "rejected":
                pick_missing_check(self._compilation, sample.text, project.dialect, self._picks)
            elif self._case.fault or not self._case.program.executable:
                self._failed_run()
        except CannotTrace as error:
            self._note = f"not traced: {error}"

    @cached_property
    def location(self) -> Location:
        found, lines, repair = self.diagnosis or Diagnosis("", ""), self._case.lines, ""
        if found.edit and found.mended is not None:
            others = f"this and {plural(found.mended, 'other failing program')} pass" if found.mended else "this passes"
            repair = f"{found.edit.words}, {others}"
        instructions = [BlamedLine(each.line, lines[each.line - 1].text.strip(), each.remark) for each in found.blamed]
        return Location(
            tuple(instructions[:MOST_INSTRUCTIONS]),
            self._picks.ranges(),
            self._misparse or found.cause,
            repair,
            self._picks.is_guess,
            tuple(f"out.s:{each.blamed[0].line}  {each.cause}" for each in self._warnings),
            self._note,
        )

    def explains(self, other: Inquiry) -> bool:
        """Whether the other program fails for the same reason. Two lines that make one mistake are two faults."""
        own, theirs = self.diagnosis, other.diagnosis
        if not own:
            return False
        is_alike = bool(theirs and theirs.kind == own.kind)
        if is_alike and own.key in ("input unread", "lost input", "same for all"):
            return True
        if self._picks and other._picks and not (self._picks.is_guess or other._picks.is_guess):
            if self._picks.lines[0] is not other._picks.lines[0]:
                return False
            if is_alike and own.key != "no type check":  # one line may need two of those
                return True
        edit = own.edit if own.mended is not None and (is_alike or not (theirs and theirs.cause)) else None
        return bool(edit and other._case.is_mended_like(self._case, edit))

    @cached_property
    def _compilation(self) -> Compilation:
        return Compilation(self._project.emitters, self._project.coverage, self._sample)

    def _failed_build(self, failure: Outcome) -> None:
        project, lines, blame = self._project, self._case.lines, None
        if failure.ending == "assembler" and (said := _NASM_LINE.search(failure.message)):
            blame = Blame(int(said[1]), said[2])
        elif failure.ending == "linker" and (said := _SYMBOL.search(failure.message)):
            uses = (at for at, line in enumerate(lines, 1) if said[1] in (*line.operands, line.label))
            blame = Blame(next(uses, 0), f"names {said[1]}")
        if blame and 0 < blame.line <= len(lines):
            self.diagnosis = Diagnosis("refused", "", (blame,))
        if self._sample.wanted.ending == "rejected" and failure.ending in ("assembler", "linker"):
            pick_missing_check(self._compilation, self._sample.text, project.dialect, self._picks)
        elif self.diagnosis:
            InstructionFinder(self._compilation, lines).pick(self.diagnosis, self._picks)
        elif failure.ending in ("rejected", "signal"):
            backtrace = project.coverage.backtrace(self._sample.text, self._sample.types) if project.coverage else ""
            self._picks.add(panic_lines(project.sources, failure.message, backtrace))

    def _same_for_all(self) -> None:
        moves = tuple(Blame(at) for at, line in enumerate(self._case.lines, 1) if line.mnemonic == "mov")
        cause = "the compiler writes the same assembly, whatever the program"
        self.diagnosis = Diagnosis("same for all", cause, moves[:1])
        InstructionFinder(self._compilation, self._case.lines).pick(self.diagnosis, self._picks)

    def _failed_run(self) -> None:
        project, sample, forms = self._project, self._sample, self._forms()
        trace = project.tracer.trace(self._case.program, sample.input, sample.heap_words, MOST_STEPS)
        if sample.wanted.cause == "input" or not trace.steps:
            like_input = {None: None, "true": True, "false": False}.get(sample.input, 0)
            self.diagnosis = Diagnosis("input", "", runtime="input", value=like_input)
        elif not trace.is_cut_short and not judge(sample.wanted, trace.outcome):
            raise CannotTrace("the program does not fail when it is traced")
        else:
            self._diagnose(FailingRun(sample, forms, project.dialect, trace, project.tracer.layout(project.dialect)))
        if trace.is_cut_short and not self.diagnosis:
            self._note = f"not traced past {MOST_STEPS:,} instructions"
        self._pick_source(trace.outcome, forms)

    def _diagnose(self, run: FailingRun) -> None:
        probe = self._project.input_probe if "input" in walk(run.forms) else None
        self.diagnosis = next(input_faults(run, probe), None) if probe else None
        if not self.diagnosis:
            neighbours = with_other_literals(self._sample, run.forms, self._project.oracle)
            neighbours = chain(islice(neighbours, 8), self._passing[:2], self._failing[:2], neighbours)
            self.diagnosis, self._warnings = diagnose(run, Repairs(self._case, neighbours))

    def _pick_source(self, outcome: Outcome, forms: Forms) -> None:
        project, diagnosis, picks = self._project, self.diagnosis, self._picks
        if not diagnosis or diagnosis.runtime:
            picks.add(panic_lines(project.sources, outcome.message, is_searched=False))
        if diagnosis and diagnosis.runtime:
            pick_in_runtime(project.sources.runtime, diagnosis, outcome, picks)
        elif self._is_parsed_as_another(forms):
            return
        if diagnosis and any(each.focus for each in diagnosis.blamed):
            word = self._sample.wanted.word or _only_operator(forms, project.dialect)
            InstructionFinder(self._compilation, self._case.lines, word).pick(diagnosis, picks)
            picks.is_guess |= diagnosis.key == "surprise"
        elif not (picks or diagnosis):
            apart = self._compilation.apart_from(self._passing[:6])
            picks.add(apart if len(apart) <= MOST_LINES_APART else [], is_guess=True)

    def _is_parsed_as_another(self, forms: Forms) -> bool:
        """If a passing program with another operator gives the same assembly, the fault is where the two part."""
        for word, other, sample in islice(with_other_operators(self._sample, forms, self._project.oracle), 3):
            case = BuiltSample(self._project.tracer, sample)
            if [line.code for line in case.lines] == [line.code for line in self._case.lines] and not case.fault:
                self._misparse = f"{word} is compiled just as {other} is"
                lines, constructor = self._compilation.parser(word)
                if lines and constructor == self._compilation.parser(other, is_any=True)[1]:
                    self._picks.add([*lines[:5], *self._compilation.apart_from([sample])[:4]])
                    return True
        return False

    def _forms(self) -> Forms:
        """Empty unless the model can run the program."""
        text, dialect = self._sample.text, self._project.dialect
        return parse(text) if not first_mistake(text, dialect) and is_modelled(text, dialect) else ()


def _only_operator(forms: Forms, dialect: Dialect) -> str:
    words = {word for part in walk(forms) if isinstance(word := head(part), str) and word in dialect.forms}
    return words.pop() if len(words) == 1 else ""
