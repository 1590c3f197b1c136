"""The constants that C and assembly share with Python, generated so that each is defined only once."""

from __future__ import annotations

from compiler import events, layout
from runtime import image, mailbox, replay


def _constants() -> dict[str, int]:
    found = {
        name: value
        for module in (layout, events, mailbox, image)
        for name, value in vars(module).items()
        if name.isupper() and name[0] != "_" and isinstance(value, int)
    }
    found |= {f"TASK_{task.name}": task.value for task in mailbox.Task}
    found |= {f"STATUS_{status.name}": status.value for status in mailbox.Status}
    return found | {"REGISTER_COUNT": len(layout.REGISTERS)}


def c_header() -> str:
    lines = [f"#define {name} {value}UL" for name, value in _constants().items()]
    lines += [f"#define EVENT_{event.name} {event.value}" for event in events.Event]
    lines += [f"#define STOP_{reason.name} {reason.value}" for reason in replay.Reason]
    lines.append(f"#define SAMPLE_NANOSECONDS {replay.SAMPLE_NANOSECONDS}")
    for name, fields, buffers in (("request", replay.REQUEST_FIELDS, {}), ("mailbox", mailbox.FIELDS, mailbox.BUFFERS)):
        lines += [f"struct {name} {{", *[f"    unsigned long {field};" for field in fields]]
        lines += [*[f"    unsigned char {buffer}[{size}];" for buffer, size in buffers.items()], "};"]
    return "\n".join([*lines, ""])


def nasm_header() -> str:
    routines = layout.ROUTINES.values()
    lines = ["default abs", *[f"%define {name} {value}" for name, value in _constants().items()]]
    lines.append(f"%define REGISTERS {', '.join(layout.REGISTERS)}")
    lines.append(f"%define ROUTINE_REGISTERS {', '.join(layout.REGISTERS[: max(r.arity for r in routines)])}")
    lines += ["%macro ROUTINES 0", *[f"routine {r.name}, {r.arity}" for r in routines], "%endmacro", ""]
    return "\n".join(lines)
