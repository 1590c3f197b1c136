"""Rules that any program must keep, whatever it computes: those of the stack, the registers and the flags.

A rule that is broken is a cause only if it does harm: a value that leads to the symptom was changed, or the program
crashed there. Otherwise it is a warning.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis, Edit, preceded_by, replacing
from egg_check.diagnose.locate.flow import ENTRY, FRAME_REGISTERS, Cell, Write
from egg_check.diagnose.locate.run import COPIES, Run
from egg_check.student.tracing.assembly import SPARE_WORD, Line, full_name
from egg_check.student.tracing.heap import is_on_stack
from egg_check.student.tracing.record import CALLEE_SAVED, CALLER_SAVED, FLAG_BITS

ARITHMETIC = ("add", "sub", "imul", "mul", "neg", "inc", "dec", "shl", "sal", "adc", "sbb")
OVERFLOW_TESTS = ("jo", "jno", "cmovo", "cmovno", "seto", "setno")
MOST_LOST_VALUES = 6
FRAME_BYTES = 4096


def broken_rules(run: Run) -> Iterator[Diagnosis]:
    """In the order of the run."""
    for number, step in enumerate(run.steps):
        if number in run.suspects:
            for cell, write in run.flow.inputs[number].items():
                yield from _bad_read(run, number, cell, write)
        if step.writes and 0 < step.writes[0].address - run.steps[0].before["rsp"] < FRAME_BYTES:
            blame = Blame(step.line, "writes above the program's return address", "slot")
            is_harmless = not (run.trace.has_returned and (run.trace.crash or run.has_right_outputs))
            cause = "the program writes into the frame of the runtime, which called it"
            yield Diagnosis("runtime's frame", cause, (blame,), is_harmless=is_harmless)
        if step.runtime:
            yield from _misaligned_call(run, number)
        elif step.instruction.flow == "return":
            yield from _bad_return(run, number)
        elif run.line(number).mnemonic in OVERFLOW_TESTS:
            yield from _stale_flags(run, number)


def lost_values(run: Run) -> Iterator[Diagnosis]:
    """Ideas, to be tried: a step reads a value that has taken the place of the one that it needed."""
    ideas: list[Diagnosis] = []
    for number in sorted(run.suspects, key=run.suspects.__getitem__):
        for cell, write in run.flow.inputs[number].items():
            is_slot = isinstance(cell, int) and is_on_stack(cell, run.trace)
            while write and write.before and cell not in FRAME_REGISTERS and len(ideas) < MOST_LOST_VALUES:
                lost, spoiler = write.before, write.step
                is_input = lost.step == ENTRY and cell == "rdi" and not run.steps[number].runtime
                is_kept = is_slot or (cell != "rax" and lost.step != ENTRY)
                if (is_input or is_kept) and lost.value in run.words and lost.value != write.value:
                    ideas.append(_overwritten(run, cell, lost, spoiler, number))
                write = lost
    yield from ideas


def _overwritten(run: Run, cell: Cell, lost: Write, spoiler: int, reader: int) -> Diagnosis:
    name, value = _name(run, cell, reader), run.show(lost.value)
    blamed = [Blame(run.steps[spoiler].line, f"overwrote {value}", "itself" if isinstance(cell, str) else None)]
    if lost.step == ENTRY:
        cause = f"input is left in {name}, which is overwritten before it is read"
        blamed.append(Blame(run.steps[reader].line, f"reads {name} for input"))
    else:
        cause = f"{name} is overwritten while it holds a value that is still needed"
        blamed.append(Blame(run.steps[lost.step].line, f"had put {value} there", "slot"))
        blamed.append(Blame(run.steps[reader].line, "needed it", "slot"))
    key = "lost input" if lost.step == ENTRY else "lost value"
    return Diagnosis(key, cause, tuple(blamed), _keeping(run, cell, spoiler, reader), needs_repair=True)


def _keeping(run: Run, cell: Cell, spoiler: int, reader: int) -> Edit:
    """Saves the value before it is spoiled and puts it back before it is read, through a register that nobody uses."""

    def place(number: int) -> str:
        return cell if isinstance(cell, str) else f"[rsp + {cell - run.steps[number].before['rsp']}]"

    save = preceded_by(f"movq xmm15, {place(spoiler)}", f"movq [rel {SPARE_WORD}], xmm15")
    restore = preceded_by(f"movq xmm15, [rel {SPARE_WORD}]", f"movq {place(reader)}, xmm15")
    return Edit(((run.steps[spoiler].line, save), (run.steps[reader].line, restore)), "with that value kept elsewhere")


def _bad_read(run: Run, number: int, cell: Cell, write: Write | None) -> Iterator[Diagnosis]:
    step = run.steps[number]
    if isinstance(cell, int):
        if is_on_stack(cell, run.trace) and step.instruction.flow != "return":
            yield from _bad_slot(run, number, cell, write)
    elif write and write.step == ENTRY and cell in step.instruction.pointers and cell in CALLEE_SAVED:
        cause = f"{cell} is used as an address, but holds whatever the runtime left there"
        blame = Blame(step.line, f"goes through {cell}", "before")
        yield Diagnosis("unset register", cause, (blame,), is_harmless=not run.trace.crash)
    elif write and write.before and cell in CALLER_SAVED and (call := run.steps[write.step]).runtime:
        if step.instruction.is_narrow or step.runtime:  # it does not use the whole of it, or may not use it at all
            return
        yield Diagnosis(
            "caller-saved",
            f"{cell} is read after the call of {call.runtime}, which may change it; keep the value elsewhere",
            (Blame(step.line, f"reads {cell}"), Blame(call.line, f"does not keep {cell}")),
            _keeping(run, cell, write.step, number),
            needs_repair=cell == "rdi",  # the call's own argument may already have taken the place of input
            is_harmless=not write.is_change,
        )


def _bad_slot(run: Run, number: int, address: int, write: Write | None) -> Iterator[Diagnosis]:
    step, flow, name = run.steps[number], run.flow, _name(run, address, number)
    kept, first_call = write, None
    while kept and (call := _finished_call(run, kept.step, number)) is not None:
        if address >= run.steps[call].before["rsp"]:  # a callee may change its arguments, and a collector any root
            return
        kept, first_call = kept.before, call
    if kept and first_call is not None and write:
        call_step = run.steps[first_call]
        below = call_step.before["rsp"] - address
        yield Diagnosis(
            "below rsp",
            "a value is kept below rsp across a call, which overwrites it; move rsp past all that is in use",
            (
                Blame(call_step.line, f"overwrote {run.show(kept.value)}, {below} bytes below rsp", "before"),
                Blame(run.steps[kept.step].line, "had put it there", None),
                Blame(step.line, "needed it", None),
                *_frame_size(run, first_call),
            ),
            _keeping(run, address, first_call, number),
            is_harmless=write.value == kept.value,
        )
    elif kept:
        for call in range(kept.step + 1, number) if len(run.steps) < 2000 else ():
            if run.steps[call].runtime and address < run.steps[call].before["rsp"] and call in flow.return_of:
                cause = f"{name} is kept below rsp across this call, which may overwrite it"
                yield Diagnosis("below rsp", cause, (Blame(run.steps[call].line),), is_harmless=True)
                return
    elif address <= run.steps[0].before["rsp"] or run.line(number).mnemonic != "pop":
        blame = Blame(step.line, f"reads {name}, which nothing has written", "slot")
        yield Diagnosis("unwritten slot", "a slot of the stack is read before it is written", (blame,))


def _frame_size(run: Run, call: int) -> list[Blame]:
    """The instruction that last made room on the stack before a call, if the function has one."""
    for number in reversed(range(max(run.flow.call_of[call], call - 200, 0), call)):
        line = run.line(number)
        if line.mnemonic == "sub" and full_name(line.operands[0]) == "rsp":
            return [Blame(run.steps[number].line, "sets the size of the frame", "slot")]
    return []


def _finished_call(run: Run, writer: int, reader: int) -> int | None:
    """The outermost call during which `writer` ran, and which returned before `reader`."""
    call = writer if run.steps[writer].instruction.flow == "call" else run.flow.call_of[writer]
    found = None
    while call != ENTRY and run.flow.return_of.get(call, reader) < reader:
        found, call = call, run.flow.call_of[call]
    return found


def _misaligned_call(run: Run, number: int) -> Iterator[Diagnosis]:
    step = run.steps[number]
    is_call = step.instruction.flow == "call"
    if not (excess := (step.before["rsp"] + (0 if is_call else 8)) % 16):
        return

    def aligned(line: Line) -> list[str]:
        if is_call:
            return [f"lea rsp, [rsp - {excess}]", line.code, f"lea rsp, [rsp + {excess}]"]
        return [f"lea rsp, [rsp - {excess}]", line.code]

    yield Diagnosis(
        "misaligned",
        f"rsp is not a multiple of 16 at the call of {step.runtime}",
        (Blame(step.line, f"rsp is {excess} past a multiple of 16", "before"), *_frame_size(run, number)),
        replacing(step.line, "with rsp aligned there", aligned),
        needs_repair=True,
        is_harmless=not (run.trace.crash and number == len(run.steps) - 1),
    )


def _bad_return(run: Run, number: int) -> Iterator[Diagnosis]:
    step, call = run.steps[number], run.flow.call_of[number]
    start = run.steps[call + 1].before
    if difference := step.before["rsp"] - start["rsp"]:
        remark = f"rsp is {abs(difference)} bytes {'above' if difference > 0 else 'below'} the return address"
        cause = "rsp is not back where it was when the function began"
        edit = replacing(step.line, "with rsp put back", preceded_by(f"lea rsp, [rsp + {-difference}]"))
        yield Diagnosis("unbalanced", cause, (Blame(step.line, remark, None),), edit)
    elif (write := run.flow.inputs[number].get(start["rsp"])) and write.step != call and write.is_change:
        blame = Blame(run.steps[write.step].line, "overwrote the return address", "slot")
        yield Diagnosis("return address", "the return address is overwritten", (blame,))
    if call == ENTRY and run.trace.has_returned:
        for name in (name for name in CALLEE_SAVED if step.after[name] != start[name]):
            if first := next((each for each in run.steps if name in each.instruction.writes), None):
                yield _not_restored(run, name, first.line, step.line)


def _not_restored(run: Run, name: str, first_line: int, last_line: int) -> Diagnosis:
    save, restore = preceded_by(f"mov [rel {SPARE_WORD}], {name}"), preceded_by(f"mov {name}, [rel {SPARE_WORD}]")
    diagnosis = Diagnosis(
        "callee-saved",
        f"{name} is changed and not restored, though the runtime may keep a value there",
        (Blame(first_line, f"changes {name}"), Blame(last_line, "returns without restoring it", None)),
        Edit(((run.steps[0].line, save), (last_line, restore)), f"with {name} saved and restored"),
        needs_repair=True,
    )
    return diagnosis if run.trace.crash or run.has_right_outputs else replace(diagnosis, is_harmless=True)


def _stale_flags(run: Run, number: int) -> Iterator[Diagnosis]:
    step, setter = run.steps[number], run.flow.flags_setter(number)
    if setter is not None and setter != ENTRY and run.line(setter).mnemonic in ARITHMETIC:
        return
    if setter is None or setter == ENTRY:
        origin = "the runtime left"
    else:
        origin = f"`{run.line(setter).code}` left" if run.line(setter).mnemonic not in COPIES else "a call left"
    yield Diagnosis(
        "stale flags",
        "overflow is tested where no arithmetic has set the flag",
        (Blame(step.line, f"tests the flag that {origin}"),),
        replacing(step.line, "without it", lambda line: []),
        is_harmless=not step.before["flags"] & FLAG_BITS["of"],
    )


def _name(run: Run, cell: Cell, number: int) -> str:
    if isinstance(cell, str):
        return cell
    return next((text[text.index("[") :] for text in run.line(number).operands if "[" in text), "the top of the stack")
