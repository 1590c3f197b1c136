"""Rules that any program must keep, whatever it computes: those of the stack, the registers, the flags and the heap.

A rule that is broken is a cause only if it does harm: a value that leads to the symptom was changed, or the program
crashed there. Otherwise it is a warning.
"""

from __future__ import annotations

from collections.abc import Iterator

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis, Key, Patch, left_out, preceded_by
from egg_check.diagnose.locate.flow import ENTRY, FRAME_REGISTERS, Cell, Write
from egg_check.diagnose.locate.run import COPIES, FailingRun
from egg_check.student.tracing.assembly import SPARE_WORD, full_name
from egg_check.student.tracing.layout import Allocation
from egg_check.student.tracing.record import CALLEE_SAVED, CALLER_SAVED, FLAG_BITS, TraceStep

ARITHMETIC = ("add", "sub", "imul", "mul", "neg", "inc", "dec", "shl", "sal", "adc", "sbb")
OVERFLOW_TESTS = ("jo", "jno", "cmovo", "cmovno", "seto", "setno")
FRAME_BYTES = 4096
LARGEST_HEAP = 1 << 32
ADDRESS_ARITHMETIC = ("mov", "add", "sub", "lea", "and", "xor", "inc", "dec")


def broken_rules(run: FailingRun) -> Iterator[Diagnosis]:
    """In the order of the run."""
    for step in run.steps:
        for cell, write in run.flow.inputs[step].items() if step in run.suspects else ():
            if isinstance(cell, int):
                yield from _bad_slot(run, step, cell, write)
            elif write:
                yield from _bad_register(run, step, cell, write)
        if step.writes and 0 < step.writes[0].address - run.steps[0].before["rsp"] < FRAME_BYTES:
            blame = Blame(step.line, "writes above the program's return address", "slot")
            is_harmless = not (run.trace.has_returned and (run.trace.crash or run.has_right_outputs))
            cause = "the program writes into the frame of the runtime, which called it"
            yield Diagnosis("runtime's frame", cause, (blame,), is_harmless=is_harmless)
        if step.runtime:
            yield from _misaligned_call(run, step)
        elif step.instruction.flow == "return":
            yield from _bad_return(run, step)
        elif step.text.mnemonic in OVERFLOW_TESTS:
            yield from _stale_flags(run, step)


def lost_values(run: FailingRun) -> Iterator[Diagnosis]:
    """Ideas, to be tried: a step reads a value that has taken the place of the one that it needed."""
    for step in sorted(run.suspects, key=run.suspects.__getitem__):
        for cell, write in run.flow.inputs[step].items():
            is_slot = isinstance(cell, int) and run.trace.is_on_stack(cell)
            while write and (lost := write.before) and cell not in FRAME_REGISTERS:
                is_input = lost.step is ENTRY and cell == "rdi" and not step.runtime
                is_kept = is_slot or (cell != "rax" and lost.step is not ENTRY)
                if (is_input or is_kept) and lost.value in run.words and write.is_change:
                    yield _overwritten(run, cell, lost, write.step, step)
                write = lost


def _overwritten(run: FailingRun, cell: Cell, lost: Write, spoiler: TraceStep, reader: TraceStep) -> Diagnosis:
    name, value = _name(cell, reader), run.show(lost.value)
    blamed = [Blame(spoiler.line, f"overwrote {value}", "itself" if isinstance(cell, str) else None)]
    key: Key = "lost input" if lost.step is ENTRY else "lost value"
    if lost.step is ENTRY:
        cause = f"input is left in {name}, which is overwritten before it is read"
        blamed += [Blame(reader.line, f"reads {name} for input")]
    else:
        cause = f"{name} is overwritten while it holds a value that is still needed"
        blamed += [Blame(lost.step.line, f"had put {value} there", "slot"), Blame(reader.line, "needed it", "slot")]
    return Diagnosis(key, cause, tuple(blamed), _keeping(cell, spoiler, reader), needs_repair=True)


def _keeping(cell: Cell, spoiler: TraceStep, reader: TraceStep) -> Patch:
    """Saves the value before it is spoiled and puts it back before it is read, through a register that nobody uses."""

    def place(step: TraceStep) -> str:
        return cell if isinstance(cell, str) else f"[rsp + {cell - step.before['rsp']}]"

    save = preceded_by(f"movq xmm15, {place(spoiler)}", f"movq [rel {SPARE_WORD}], xmm15")
    restore = preceded_by(f"movq xmm15, [rel {SPARE_WORD}]", f"movq {place(reader)}, xmm15")
    return Patch(((spoiler.line, save), (reader.line, restore)), "with that value kept elsewhere")


def _bad_register(run: FailingRun, step: TraceStep, name: str, write: Write) -> Iterator[Diagnosis]:
    may_not_use_it = step.instruction.is_narrow or step.runtime  # or not the whole of it
    if write.step is ENTRY and name in step.instruction.pointers and name in CALLEE_SAVED:
        cause = f"{name} is used as an address, but holds whatever the runtime left there"
        blame = Blame(step.line, f"goes through {name}", "before")
        yield Diagnosis("unset register", cause, (blame,), is_harmless=not run.trace.crash)
    elif name in CALLER_SAVED and (call := write.step).runtime and not may_not_use_it:
        yield Diagnosis(
            "caller-saved",
            f"{name} is read after the call of {call.runtime}, which may change it; keep the value elsewhere",
            (Blame(step.line, f"reads {name}"), Blame(call.line, f"does not keep {name}")),
            _keeping(name, call, step),
            needs_repair=name == "rdi",  # the call's own argument may already have taken the place of input
            is_harmless=not write.is_change,
        )


def _bad_slot(run: FailingRun, step: TraceStep, address: int, write: Write | None) -> Iterator[Diagnosis]:
    if not run.trace.is_on_stack(address) or step.instruction.flow == "return":
        return
    kept, first_call, name = write, None, _name(address, step)
    while kept and (call := _finished_call(run, kept.step, step)):
        if address >= call.before["rsp"]:  # a callee may change its arguments, and a collector any root
            return
        kept, first_call = kept.before, call
    if kept and first_call and write:
        remark = f"overwrote {run.show(kept.value)}, {first_call.before['rsp'] - address} bytes below rsp"
        story = Blame(kept.step.line, "had put it there", None), Blame(step.line, "needed it", None)
        yield Diagnosis(
            "below rsp",
            "a value is kept below rsp across a call, which overwrites it; move rsp past all that is in use",
            (Blame(first_call.line, remark, "before"), *story, *_frame_size(run, first_call)),
            _keeping(address, first_call, step),
            is_harmless=write.value == kept.value,
        )
    elif kept:
        for call in run.steps[kept.step.number + 1 : step.number] if len(run.steps) < 2000 else ():
            if call.runtime and address < call.before["rsp"] and call in run.flow.return_of:
                cause = f"{name} is kept below rsp across this call, which may overwrite it"
                yield Diagnosis("below rsp", cause, (Blame(call.line),), is_harmless=True)
                return
    elif address <= run.steps[0].before["rsp"] or step.text.mnemonic != "pop":
        blame = Blame(step.line, f"reads {name}, which nothing has written", "slot")
        yield Diagnosis("unwritten slot", "a slot of the stack is read before it is written", (blame,))


def _frame_size(run: FailingRun, call: TraceStep) -> list[Blame]:
    """The instruction that last made room on the stack before a call, if the function has one."""
    recent = run.steps[max(run.flow.call_of[call].number, call.number - 200, 0) : call.number]
    makers = [step for step in recent if step.text.mnemonic == "sub" and full_name(step.text.operands[0]) == "rsp"]
    return [Blame(step.line, "sets the size of the frame", "slot") for step in makers[-1:]]


def _finished_call(run: FailingRun, writer: TraceStep, reader: TraceStep) -> TraceStep | None:
    """The outermost call during which `writer` ran, and which returned before `reader`."""
    found, call = None, writer if writer.instruction.flow == "call" else run.flow.call_of[writer]
    while run.flow.return_of.get(call, reader) < reader:
        found, call = call, run.flow.call_of[call]
    return found


def _misaligned_call(run: FailingRun, step: TraceStep) -> Iterator[Diagnosis]:
    is_call = step.instruction.flow == "call"
    if excess := (step.before["rsp"] + (0 if is_call else 8)) % 16:
        down, up = f"lea rsp, [rsp - {excess}]", [f"lea rsp, [rsp + {excess}]"] if is_call else []
        yield Diagnosis(
            "misaligned",
            f"rsp is not a multiple of 16 at the call of {step.runtime}",
            (Blame(step.line, f"rsp is {excess} past a multiple of 16", "before"), *_frame_size(run, step)),
            Patch(((step.line, lambda line: [down, line.code, *up]),), "with rsp aligned there"),
            needs_repair=True,
            is_harmless=not (run.trace.crash and step is run.steps[-1]),
        )


def _bad_return(run: FailingRun, step: TraceStep) -> Iterator[Diagnosis]:
    call = run.flow.call_of[step]
    start = run.steps[call.number + 1].before
    if difference := step.before["rsp"] - start["rsp"]:
        remark = f"rsp is {abs(difference)} bytes {'above' if difference > 0 else 'below'} the return address"
        cause = "rsp is not back where it was when the function began"
        edit = Patch(((step.line, preceded_by(f"lea rsp, [rsp + {-difference}]")),), "with rsp put back")
        yield Diagnosis("unbalanced", cause, (Blame(step.line, remark, None),), edit)
    elif (write := run.flow.inputs[step].get(start["rsp"])) and write.step is not call and write.is_change:
        blame = Blame(write.step.line, "overwrote the return address", "slot")
        yield Diagnosis("return address", "the return address is overwritten", (blame,))
    if call is ENTRY and run.trace.has_returned:
        for name in (name for name in CALLEE_SAVED if step.after[name] != start[name]):
            if first := next((each for each in run.steps if name in each.instruction.writes), None):
                yield _not_restored(run, name, first.line, step.line)


def _not_restored(run: FailingRun, name: str, first_line: int, last_line: int) -> Diagnosis:
    save, restore = preceded_by(f"mov [rel {SPARE_WORD}], {name}"), preceded_by(f"mov {name}, [rel {SPARE_WORD}]")
    return Diagnosis(
        "callee-saved",
        f"{name} is changed and not restored, though the runtime may keep a value there",
        (Blame(first_line, f"changes {name}"), Blame(last_line, "returns without restoring it", None)),
        Patch(((run.steps[0].line, save), (last_line, restore)), f"with {name} saved and restored"),
        needs_repair=True,
        is_harmless=not (run.trace.crash or run.has_right_outputs),
    )


def _stale_flags(run: FailingRun, step: TraceStep) -> Iterator[Diagnosis]:
    setter = run.flow.flags_setter(step) or ENTRY
    if setter.text.mnemonic not in ARITHMETIC:
        origin = "a call" if setter.text.mnemonic in COPIES else f"`{setter.text.code}`"
        yield Diagnosis(
            "stale flags",
            "overflow is tested where no arithmetic has set the flag",
            (Blame(step.line, f"tests the flag that {'the runtime' if setter is ENTRY else origin} left"),),
            Patch(((step.line, left_out),), "without it"),
            is_harmless=not step.before["flags"] & FLAG_BITS["of"],
        )


def _name(cell: Cell, step: TraceStep) -> str:
    if isinstance(cell, str):
        return cell
    return next((text[text.index("[") :] for text in step.text.operands if "[" in text), "the top of the stack")


def broken_heap_rules(run: FailingRun) -> Iterator[Diagnosis]:
    """No access goes through nil, past a tuple or past the heap, and no two tuples overlap. In the order of the run."""
    if not (layout := run.layout.tuples):
        return
    made, alive = {each.step: each for each in layout.allocations(run.trace)}, dict[int, Allocation]()
    noun, end = run.dialect.tuple_noun, _end_of_heap(run)
    for step in run.steps:
        if step in run.collections:
            alive.clear()
        if new := made.get(step.number):
            if old := next((each for each in alive.values() if each.overlaps(new)), None):
                yield _overlap(run, layout.heap_register, old, new)
            alive[new.start] = new
        for access in (*step.reads, *step.writes) if step.instruction.pointers.difference(FRAME_REGISTERS) else ():
            if run.trace.is_on_stack(access.address):
                continue
            origins, verb = _origins(run, step), "writes" if access in step.writes else "reads"
            owner = next((alive[word - layout.tag] for word in origins if word - layout.tag in alive), None)
            is_outside = owner and not owner.start <= access.address <= owner.end - access.size
            if access.value is None and run.layout.nil in origins and access.address >> 12 in (0, (1 << 52) - 1):
                blame = Blame(step.line, f"{verb} through nil", "before")
                yield Diagnosis("nil", f"nil is taken for a {noun}; nothing checks for it first", (blame,))
            elif owner and is_outside and layout.heap_register not in step.instruction.pointers:
                place = (access.address - owner.start) // 8 - layout.header_words + run.dialect.first_index
                length = (owner.end - owner.start) // 8 - layout.header_words
                blame = Blame(step.line, f"{verb} element {place} of a {noun} of {length}", "before")
                yield Diagnosis("past object", f"an access goes outside its {noun}", (blame,))
            elif end and access in step.writes and 0 <= access.address - end < LARGEST_HEAP:
                blame = Blame(step.line, f"writes {access.address - end} bytes past the end of the heap", "before")
                yield Diagnosis("past heap", "the heap is overrun: an allocation goes on without room", (blame,))


def _origins(run: FailingRun, step: TraceStep) -> list[int]:
    """The words from which a step's address was computed, the latest first."""
    words, waiting = [], [(step, name) for name in sorted(step.instruction.pointers)]
    for reader, name in waiting:
        if write := run.flow.inputs[reader].get(name):
            words.append(write.value or 0)
            if (writer := write.step).text.mnemonic in ADDRESS_ARITHMETIC and len(waiting) < 12:
                waiting += [(writer, each) for each in sorted(writer.instruction.reads - writer.instruction.pointers)]
    return words


def _end_of_heap(run: FailingRun) -> int | None:
    """The courses pass its start in rsi and, where it is collected, its end in rdx."""
    start, end = run.steps[0].before["rsi"], run.steps[0].before["rdx"]
    is_kept = any((write := run.flow.inputs[step].get("rdx")) and write.step is ENTRY for step in run.steps[:30])
    return end if is_kept and 0 <= end - start < LARGEST_HEAP and (end - start) % 8 == 0 else None


def _overlap(run: FailingRun, register: str | None, old: Allocation, new: Allocation) -> Diagnosis:
    noun = run.dialect.tuple_noun
    bumps = [step for step in run.steps[old.step : new.step] if register in step.instruction.writes]
    blamed = [Blame(run.steps[new.step].line, f"begins a {noun} inside the one before", None if bumps else "before")]
    if bumps:
        remark = f"leaves {register} {new.start - old.start} bytes on, and the {noun} takes {old.end - old.start}"
        blamed.insert(0, Blame(bumps[-1].line, remark))
    return Diagnosis("overlap", f"one {noun} overlaps another: {register} is not moved past the first", tuple(blamed))
