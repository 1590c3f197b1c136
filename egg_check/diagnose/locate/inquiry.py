"""All that is found out about one failing program: the diagnosis, and the lines of source behind it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice

from compiler.dialects import Dialect
from compiler.parse import first_mistake
from egg_check.diagnose.locate.diagnosing import Verdict, diagnose
from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.neighbours import with_other_literals, with_other_operators
from egg_check.diagnose.locate.repair import Budget, Repairs, case_of, mends_another
from egg_check.diagnose.locate.run import Run
from egg_check.diagnose.locate.runtime_faults import PROBE_INPUT, input_faults
from egg_check.diagnose.locate.source.emitters import Emitters
from egg_check.diagnose.locate.source.files import Sources
from egg_check.diagnose.locate.source.forms import FormFinder
from egg_check.diagnose.locate.source.of_builds import pick_missing_check
from egg_check.diagnose.locate.source.of_instructions import InstructionFinder
from egg_check.diagnose.locate.source.of_runtime import pick_in_runtime
from egg_check.diagnose.locate.source.panics import panic_lines
from egg_check.diagnose.locate.source.picks import Picks
from egg_check.diagnose.locate.source.reach import Reach
from egg_check.diagnose.samples import Sample
from egg_check.generate.trees import Forms, head, parse, walk
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle
from egg_check.oracle.reference import is_modelled
from egg_check.reports.findings import Instruction, Location
from egg_check.runs.outcomes import Outcome, judge
from egg_check.student.compiler import SIMPLEST_PROGRAMS, StudentCompiler
from egg_check.student.tracing.coverage import Coverage
from egg_check.student.tracing.record import Trace
from egg_check.student.tracing.support import CannotTrace
from egg_check.student.tracing.tracer import FIRST_PROGRAM, Tracer

MOST_STEPS = 5000
NEIGHBOUR_SECONDS, REPAIR_SECONDS = 0.7, 1.5  # of processor time
RUN_SECONDS = 1.0
MOST_INSTRUCTIONS = 5
MOST_LINES_APART = 6
_NASM_LINE = re.compile(r"\.(?:s|asm):(\d+): (?:error|fatal): (.*)")
_SYMBOL = re.compile(r"(?:reference to|symbol:?|definition of) [`']?([\w.$@?]+)")


class Project:
    """What is learned once for a compiler."""

    def __init__(self, student: StudentCompiler, dialect: Dialect) -> None:
        self.tracer, self.dialect, self.oracle = Tracer(student), dialect, Oracle(Vocabulary(dialect))
        self.sources = Sources(self.tracer.folder, self.tracer.copy.read)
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
    def input_probe(self) -> Trace | None:
        with suppress(CannotTrace):
            return self.tracer.trace_value("input", str(PROBE_INPUT))
        return None


class Inquiry:
    def __init__(self, project: Project, sample: Sample, passing: Sequence[Sample], failing: Sequence[Sample]) -> None:
        self._project, self._sample, self._passing, self._failing = project, sample, passing, failing
        self._case = case_of(project.tracer, sample, RUN_SECONDS)
        self._verdict, self._picks, self._note = Verdict(None), Picks(project.sources), ""
        self._diff = ""
        program = self._case.program
        try:
            if program.failure:
                self._failed_build(program.failure)
            elif self._case.fault and project.ignores_programs:
                self._same_for_all()
            elif sample.wanted.ending == "rejected":
                pick_missing_check(project.emitters, self._reach, sample.text, project.dialect, self._picks)
            elif self._case.fault or not program.executable:
                self._failed_run()
        except CannotTrace as error:
            self._note = f"not traced: {error}"

    @property
    def diagnosis(self) -> Diagnosis | None:
        return self._verdict.diagnosis

    @cached_property
    def location(self) -> Location:
        diagnosis, repair, warnings = self._verdict
        lines, blamed = self._case.program.lines, diagnosis.blamed if diagnosis else ()
        instructions = [Instruction(each.line, lines[each.line - 1].text.strip(), each.remark) for each in blamed]
        return Location(
            tuple(instructions[:MOST_INSTRUCTIONS]),
            self._picks.ranges(),
            self._diff or (diagnosis.cause if diagnosis else ""),
            str(repair) if repair else "",
            self._picks.is_guess,
            tuple(f"out.s:{each.blamed[0].line}  {each.cause}" for each in warnings),
            self._note,
        )

    def explains(self, other: Inquiry) -> bool:
        """Whether the other program fails for the same reason. Two lines that make one mistake are two faults."""
        own, theirs = self.diagnosis, other.diagnosis
        if not own:
            return False
        is_alike = bool(theirs and theirs.key == own.key)
        if is_alike and own.key in ("input unread", "lost input", "same for all"):
            return True
        if self._picks and other._picks and not (self._picks.is_guess or other._picks.is_guess):
            if self._picks.first is not other._picks.first:
                return False
            if is_alike and own.key != "no type check":  # one line may need two of those
                return True
        edit = own.edit if self._verdict.repair and (is_alike or not (theirs and theirs.cause)) else None
        return bool(edit and mends_another(self._project.tracer, edit, self._case.program.lines, other._case))

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._project.sources, self._project.coverage, self._sample)

    def _failed_build(self, failure: Outcome) -> None:
        project, lines, blame = self._project, self._case.program.lines, None
        if failure.ending == "assembler" and (said := _NASM_LINE.search(failure.message)):
            blame = Blame(int(said[1]), said[2])
        elif failure.ending == "linker" and (said := _SYMBOL.search(failure.message)):
            uses = (at for at, line in enumerate(lines, 1) if said[1] in (*line.operands, line.label))
            blame = Blame(next(uses, 0), f"names {said[1]}")
        if blame and 0 < blame.line <= len(lines):
            self._verdict = Verdict(Diagnosis("refused", "", (blame,)))
        if self._sample.wanted.ending == "rejected" and failure.ending in ("assembler", "linker"):
            pick_missing_check(project.emitters, self._reach, self._sample.text, project.dialect, self._picks)
        elif self.diagnosis:
            InstructionFinder(project.emitters, self._reach, lines).pick(self.diagnosis, self._picks)
        elif failure.ending in ("rejected", "signal"):
            backtrace = project.coverage.backtrace(self._sample.text, self._sample.types) if project.coverage else None
            self._picks.add(panic_lines(project.sources, failure.message, backtrace.message if backtrace else ""))

    def _same_for_all(self) -> None:
        lines = self._case.program.lines
        blamed = tuple(Blame(at) for at, line in enumerate(lines, 1) if line.mnemonic == "mov")[:1]
        diagnosis = Diagnosis("same for all", "the compiler writes the same assembly, whatever the program", blamed)
        self._verdict = Verdict(diagnosis)
        InstructionFinder(self._project.emitters, self._reach, lines).pick(diagnosis, self._picks)

    def _failed_run(self) -> None:
        project, sample, forms = self._project, self._sample, self._forms()
        trace = project.tracer.trace(self._case.program, sample.input, sample.heap_words, MOST_STEPS)
        if sample.wanted.cause == "input" or not trace.steps:
            self._verdict = Verdict(Diagnosis("input", "", runtime="input", value=_input_kind(sample.input)))
        elif not trace.is_cut_short and not judge(sample.wanted, trace.outcome):
            raise CannotTrace("the program does not fail when it is traced")
        else:
            layout = project.tracer.layout(project.dialect)
            self._verdict = self._diagnose(Run(sample, forms, project.dialect, trace, layout))
        if trace.is_cut_short and not self.diagnosis:
            self._note = f"not traced past {MOST_STEPS:,} instructions"
        self._pick_source(trace, forms)

    def _pick_source(self, trace: Trace, forms: Forms) -> None:
        project, sample, diagnosis, picks = self._project, self._sample, self.diagnosis, self._picks
        if not diagnosis or diagnosis.runtime:
            picks.add(panic_lines(project.sources, trace.outcome.message, is_searched=False))
        if diagnosis and diagnosis.runtime:
            pick_in_runtime(project.sources, diagnosis, trace.outcome, picks)
        elif self._is_parsed_as_another(forms):
            return
        if diagnosis and any(each.focus for each in diagnosis.blamed):
            word = sample.wanted.word or _only_operator(forms, project.dialect)
            InstructionFinder(project.emitters, self._reach, trace.lines, word).pick(diagnosis, picks)
            picks.is_guess |= diagnosis.key == "surprise"
        if not picks and not diagnosis and len(apart := self._reach.apart_from(self._passing[:6])) <= MOST_LINES_APART:
            picks.add(apart, is_guess=True)

    def _diagnose(self, run: Run) -> Verdict:
        project = self._project
        probe = project.input_probe if "input" in walk(run.forms) else None
        if probe and (diagnosis := next(input_faults(run, probe), None)):
            return Verdict(diagnosis)
        neighbours = with_other_literals(self._sample, run.forms, project.oracle)
        neighbours = chain(islice(neighbours, 8), self._passing[:2], self._failing[:2], neighbours)
        repairs = Repairs(project.tracer, self._case, neighbours, Budget(NEIGHBOUR_SECONDS))
        return diagnose(run, repairs, Budget(REPAIR_SECONDS))

    def _is_parsed_as_another(self, forms: Forms) -> bool:
        """If a passing program with another operator gives the same assembly, the fault is where the two part."""
        project, own = self._project, [line.code for line in self._case.program.lines]
        for word, other, sample in islice(with_other_operators(self._sample, forms, project.oracle), 3):
            case = case_of(project.tracer, sample)
            if [line.code for line in case.program.lines] == own and not case.fault:
                self._diff = f"{word} is compiled just as {other} is"
                finder = FormFinder(project.emitters, self._reach)
                parsers, others = finder.parsers(word)[:1], finder.parsers(other, is_any=True)[:1]
                if parsers and others and parsers[0][1] == others[0][1]:  # they make one constructor
                    self._picks.add([*project.sources.block(parsers[0][0], 4), *self._reach.apart_from([sample])[:4]])
                    return True
        return False

    def _forms(self) -> Forms:
        """Empty unless the model can run the program."""
        text, dialect = self._sample.text, self._project.dialect
        return parse(text) if not first_mistake(text, dialect) and is_modelled(text, dialect) else ()


def _input_kind(text: str | None) -> object:
    return {None: None, "true": True, "false": False}.get(text, 0)


def _only_operator(forms: Forms, dialect: Dialect) -> str:
    words = {word for part in walk(forms) if isinstance(word := head(part), str) and word in dialect.forms}
    return words.pop() if len(words) == 1 else ""
