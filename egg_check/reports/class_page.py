"""One page for the teacher. It needs no script and no other file, and what students wrote stays text."""

from __future__ import annotations

import html
from collections import Counter
from collections.abc import Iterable, Iterator
from statistics import mean, median

from compiler.diagnostics import plural, printable
from egg_check.reports.findings import HEADLINES
from egg_check.reports.grades import Grade, Gradebook, class_summary
from egg_check.reports.text import describe

BANDS = 10
HARDEST_TESTS = 15
SHOWN_UNSEEN = 3

_STYLE = """
:root { color-scheme: light dark; --line: #8884; --bar: #4a7fc1; --warning: #e0a03030 }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: .25rem .6rem; border-bottom: 1px solid var(--line); vertical-align: top }
td { overflow-wrap: anywhere } td:first-child { min-width: 9rem }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
.warning { background: var(--warning) } p.warning { padding: .5rem .6rem }
.bar { background: var(--bar); height: 1.1rem } td:has(.bar) { width: 40%; vertical-align: middle }
pre { overflow-x: auto; margin: .3rem 0 .6rem; padding: .5rem; background: #8881 }
th { white-space: nowrap } summary { cursor: pointer } h3 { margin-bottom: .3rem }
"""


def as_html(book: Gradebook) -> str:
    marked = [grade for grade in book.grades if book.is_whole(grade) and not grade.needs_attention]
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Marks</title>\n<style>{_STYLE}</style>\n<h1>Marks</h1>",
        f"<p>{class_summary(book)}; {plural(len(book.tests), 'test')}, worth {book.worth(book.tests):g}.</p>",
        f'<p class="warning">Note that {_text(book.unconfined)}.</p>' if book.unconfined else "",
        '<p class="warning">This page shows the hidden tests. It is not for students.</p>' if book.hidden else "",
        _table(["Submission", "#Passed", "#Score", "Faults", "To review"], _marks(book)),
        *(_spread(book, marked) if marked else ()),
        *_hardest(book, marked),
        "<h2>Findings</h2>" if any(_has_findings(book, grade) for grade in book.grades) else "",
        *(part for place, grade in enumerate(book.grades) for part in _findings(book, grade, place)),
        f"<h2>Notes</h2>\n<ul>{''.join(f'<li>{_text(note)}</li>' for note in book.notes)}</ul>" if book.notes else "",
    ]
    return "\n".join(filter(None, parts)) + "\n</html>\n"


def _marks(book: Gradebook) -> Iterator[tuple[list[str], bool]]:
    for place, grade in enumerate(book.grades):
        name, review = _text(grade.name), book.to_review(grade)
        faults = "could not be run" if grade.problem and not grade.needs_attention else book.faults(grade)[:300]
        cells = [
            f'<a href="#s{place}">{name}</a>' if _has_findings(book, grade) else name,
            f"{grade.passed}/{len(book.asked(grade))}",
            f"{book.score(grade):g}",
            _text(faults),
            _text("; ".join(review)),
        ]
        yield cells, grade.needs_attention or bool(review) or not book.is_whole(grade)


def _spread(book: Gradebook, marked: list[Grade]) -> Iterator[str]:
    scores, whole = [book.score(grade) for grade in marked], book.worth(book.tests) or 1
    counts = Counter(min(int(round(score / whole * BANDS, 6)), BANDS) for score in scores)
    yield "<h2>The spread of marks</h2>"
    yield (
        f"<p>Of {plural(len(marked), 'mark')}, the median is {median(scores):.4g} and the mean {mean(scores):.4g}; "
        f"the lowest is {min(scores):g} and the highest {max(scores):g}.</p>"
    )
    step = 100 // BANDS
    titles = {band: f"{band * step}% to under {(band + 1) * step}%" for band in range(BANDS)} | {BANDS: "100%"}
    rows = ([titles[band], str(counts[band]), _bar(counts[band] / max(counts.values()))] for band in reversed(titles))
    yield _table(["Score", "#Submissions", ""], ((row, False) for row in rows))


def _hardest(book: Gradebook, marked: list[Grade]) -> Iterator[str]:
    """A test that nearly all fail may itself be at fault."""
    ran = [grade for grade in marked if grade.results]
    kinds = {test: Counter(each.kind for grade in ran if (each := grade.results.get(test))) for test in book.tests}
    failed = sorted((test for test in book.tests if kinds[test]), key=lambda test: -kinds[test].total())
    rows = []
    for test in failed[:HARDEST_TESTS]:
        count, how = kinds[test].total(), ", ".join(f"{count} {kind}" for kind, count in kinds[test].most_common())
        rows.append(([_test_name(book, test), f"{count} of {len(ran)}", how, _bar(count / len(ran))], False))
    if rows:
        yield "<h2>The tests that most fail</h2>"
        yield _table(["Test", "#Failed by", "How", ""], rows)


def _has_findings(book: Gradebook, grade: Grade) -> bool:
    return bool(grade.faults or grade.notes or grade.design or (any(grade.unseen) and book.to_review(grade)))


def _findings(book: Gradebook, grade: Grade, place: int) -> Iterator[str]:
    if not _has_findings(book, grade):
        return
    yield f'<h3 id="s{place}">{_text(grade.name)}</h3>'
    yield from (f"<p>{_text(note)}</p>" for note in grade.notes)
    if grade.design:
        yield f"<pre>{_text(chr(10).join(grade.design_lines))}</pre>"
    if grade.problem:
        yield f"<pre>{_text(grade.problem)}</pre>"
    findings = [(_test_name(book, test), grade.results.get(test)) for test in book.tests]
    if book.to_review(grade):
        findings += [("an unseen program, for no marks", each) for each in grade.unseen if each][:SHOWN_UNSEEN]
    for title, finding in findings:
        if finding:
            body = _text(describe(finding).partition("\n")[2])
            yield f"<details><summary>{title}: {HEADLINES[finding.kind]}</summary><pre>{body}</pre></details>"


def _table(titles: list[str], rows: Iterable[tuple[list[str], bool]]) -> str:
    """A # before a title makes a column of numbers. Each row comes with whether it stands out."""
    classes = [' class="number"' if title.startswith("#") else "" for title in titles]

    def row(tag: str, cells: Iterable[str], stands_out: bool = False) -> str:
        inside = "".join(f"<{tag}{each}>{cell}</{tag}>" for each, cell in zip(classes, cells, strict=True))
        return f'<tr class="warning">{inside}</tr>' if stands_out else f"<tr>{inside}</tr>"

    head = row("th", (title.removeprefix("#") for title in titles))
    return "\n".join(["<table>", head, *(row("td", *each) for each in rows), "</table>"])


def _test_name(book: Gradebook, test: str) -> str:
    return f"{_text(test)} (hidden)" if test in book.hidden else _text(test)


def _bar(share: float) -> str:
    return f'<div class="bar" style="width: {share:.0%}"></div>'


def _text(text: str) -> str:
    return html.escape("\n".join(map(printable, text.split("\n"))))
