"""The tables of the docs that come from the product's own. Each stands after a comment with its name."""

from compiler.dialects import DEFAULT_DIALECT, DIALECTS, SPECIAL_FORMS
from compiler.dialects.forms import FURTHER_SPECIAL_FORMS
from compiler.dialects.writer import as_table
from egg_repl.commands import COMMANDS
from egg_repl.commands.debugger.dialogue import Debugger

PARTS = {
    "pointer": ("&", "deref", "store!", "isptr"),
    "function": ("fn", "isfun"),
    "generator": ("generator", "yield", "for", "if-let", "isgen", "next"),
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def usages(pairs):
    """Markdown's dialects disagree on how to write | in code in a table, but all take HTML."""
    rows = [[f"<code>{u.replace('|', '&#124;')}</code>" if "|" in u else f"`{u}`", summary] for u, summary, *_ in pairs]
    return table(["Form", "Meaning"], rows)


def forms(chosen):
    return usages((form.usage, form.primitive.summary) for form in chosen)


def library(part):
    def part_of(name):
        return "string" if "string" in name else next((part for part in PARTS if name in PARTS[part]), "")

    special = [FURTHER_SPECIAL_FORMS[name] for name in PARTS.get(part, ()) if name in FURTHER_SPECIAL_FORMS]
    chosen = [form for form in DEFAULT_DIALECT.library if part_of(form.name) == part]
    return usages([*special, *[(form.usage, form.primitive.summary) for form in chosen]])


def values(dialect):
    start, between, end, nil, cycle, _ = dialect.style
    return [f"`{dialect.name}`", str(dialect.first_index), f"`{start}1{between}{nil}{end}`", f"`{cycle}`"]


def own_forms(dialect):
    return [f"`{dialect.name}`", ", ".join(f"`{usage}` {does}" for usage, does in as_table(dialect)["forms"].items())]


def phrases(dialect):
    return [f"`{dialect.name}`", *[f"`{phrase.format('N')}`" for phrase in dialect.phrases[:4]]]


WITH_TUPLES = [dialect for dialect in DIALECTS.values() if dialect.has_tuples and not dialect.infers_types]
TABLES = {
    "special forms": usages(SPECIAL_FORMS.values()),
    "keyword forms": forms(form for form in DEFAULT_DIALECT.forms.values() if form.name in DEFAULT_DIALECT.keywords),
    "library forms": library(""),
    "string forms": library("string"),
    **{f"{part} forms": library(part) for part in PARTS},
    "commands": usages((command.usage, command.summary) for command in COMMANDS.values()),
    "debugger": usages((word.heading, word.help) for word in Debugger(None, None).words),
    "dialects": table(["Dialect", "Is"], ([f"`{name}`", dialect.summary] for name, dialect in DIALECTS.items())),
    "dialect values": table(["Dialect", "First index", "Prints", "A cycle"], map(values, WITH_TUPLES)),
    "dialect forms": table(["Dialect", "Forms, and their operations"], map(own_forms, WITH_TUPLES)),
    "dialect phrases": table(
        ["Dialect", "Wanted a number", "Wanted a tuple", "Access to nil", "Bad index"], map(phrases, WITH_TUPLES)
    ),
}
