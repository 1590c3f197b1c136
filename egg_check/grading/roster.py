"""Who is in the class, from the files that Gradescope, Canvas and GitHub Classroom give a teacher."""

from __future__ import annotations

import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import yaml

from compiler.diagnostics import brief
from egg_check.reports.grades import Grade
from egg_check.reports.text import shared_start
from egg_check.runs.outcomes import NeedsAttention
from egg_check.student import archives

METADATA = "submission_metadata.yml"
METADATA_BYTES = 256 << 20  # it holds the results of every earlier attempt
SAME_NAME = "another submission has the same name"
_CANVAS = re.compile(r"(?P<name>[^\W\d][^_]*(?:_[^\W\d][^_]*)*?)_(?P<late>LATE_|late_)?(?P<id>\d+)_\d{3,}_.+")
_ASSIGNMENT = re.compile(
    r"adder|boa|cobra|diamondback|egg-?eater|forest-?flame|fer-?de-?lance|gardener|harlequin|snek|compiler"
    r"|assignment|homework|(?<![a-z])(?:hw|pa|lab|project)-?\d",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Submission:
    path: Path
    inside: str = ""  # its part of an archive that holds the whole class
    name: str = ""
    student_id: str = ""
    email: str = ""
    remark: str = ""  # for the teacher to review

    def blank_grade(self) -> Grade:
        return Grade(self.name, student_id=self.student_id, email=self.email, remarks=[*filter(None, [self.remark])])


def read_roster(paths: Sequence[str]) -> list[Submission]:
    """Each path is a submission, or a download that holds a whole class. The names that it gives are distinct."""
    given = [Submission(Path(path)) for path in paths]
    beside: dict[Path, dict[str, Submission]] = {}  # for `egg grade suite export/*`
    found = []
    for each in given:
        if (folder := each.path.parent) not in beside:
            beside[folder] = _from_metadata(_read(folder / METADATA), folder, None)
        if each.path.name != METADATA or not beside[folder]:
            named = beside[folder].get(each.path.name)
            found += [named] if named else _class_in(each.path) or [each]
    found = [*_from_canvas(found)]
    plain = iter(_without_assignment([each.path for each in found if not each.name]))
    found = [each if each.name else replace(each, name=next(plain)) for each in found]
    names = [each.name for each in found]
    return [
        replace(each, name=name, remark=each.remark or SAME_NAME) if names.count(each.name) > 1 else each
        for each, name in zip(found, _numbered(names), strict=True)
    ]


def short_names(paths: Sequence[str | Path]) -> list[str]:
    """Each path without what they all share at either end, so that alice/hw3 and bob/hw3 are alice and bob."""
    parts = [Path(os.path.abspath(archives.SUFFIX.sub("", str(path)))).parts[1:] or ("root",) for path in paths]
    names = [each[-1] for each in parts]
    if len(set(names)) < len(set(parts)):
        start = shared_start(parts)
        end = shared_start([each[start:][::-1] for each in parts])
        names = ["/".join(each[start : len(each) - end]) or each[-1] for each in parts]
    return names


def _numbered(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        choices = (f"{name} ({number})" if number > 1 else name for number in range(1, 2 * len(names) + 1))
        taken[next(each for each in choices if each not in taken and (each == name or each not in names))] = None
    return [*taken]


def _class_in(path: Path) -> list[Submission]:
    """Nothing, unless the path is a whole class."""
    if os.path.isdir(path):
        entries = sorted(entry for entry in path.glob("[!.]*") if entry.name != "__MACOSX")
        for folder in (path, *entries[: len(entries) == 1]):
            if exported := _from_metadata(_read(folder / METADATA), folder, None):
                return [*exported.values()]
        prefix = path.resolve().name.removesuffix("submissions")
        is_cloned = prefix.endswith("-") and all(entry.name.startswith(prefix) for entry in entries)
        return [*map(Submission, entries)] if is_cloned or _are_from_canvas([e.name for e in entries]) else []
    if os.path.isfile(path) and zipfile.is_zipfile(path):
        with suppress(NeedsAttention), archives.members_of(path, path) as members:  # if damaged, its row will say so
            for member in members:
                if member.name.name == METADATA and len(member.name.parts) <= 2 and (stream := member.open()):
                    with stream:
                        return [*_from_metadata(stream.read(METADATA_BYTES), path, member.name.parent).values()]
            names = sorted(str(member.name) for member in members)
            return [Submission(path, name) for name in names] if _are_from_canvas(names) else []
    return []


def _read(file: Path) -> bytes:
    with suppress(OSError):
        return file.read_bytes() if file.is_file() else b""
    return b""


def _from_metadata(text: bytes, path: Path, inside: PurePosixPath | None) -> dict[str, Submission]:
    """By folder. Every value is read as text, so that an ID such as 007 stays as it is."""
    try:
        entries = yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError):
        return {}
    found = {}
    for folder, entry in entries.items() if isinstance(entries, dict) else ():
        if re.fullmatch(r"submission_\w+", folder):
            listed = entry.get(":submitters") if isinstance(entry, dict) else None
            people = [person for person in listed if isinstance(person, dict)] if isinstance(listed, list) else []
            name, student_id, email = (
                ", ".join(str(person[key]) for person in people if person.get(key))
                for key in (":name", ":sid", ":email")
            )
            home, part = (path / folder, "") if inside is None else (path, str(inside / folder))
            found[folder] = Submission(home, part, _as_folder_name(name) or folder, student_id, email)
    return found


def _as_folder_name(name: str) -> str:
    """Students choose their own, and --gradescope makes a folder of each."""
    return brief(" ".join(re.sub(r"[/\\\0]", "-", name).split()), 60).lstrip(".")


def _are_from_canvas(names: list[str]) -> bool:
    return all("/" not in name and _CANVAS.fullmatch(name) for name in names) and any(
        map(archives.SUFFIX.search, names)
    )


def _from_canvas(found: list[Submission]) -> Iterator[Submission]:
    """Canvas writes lastfirst_LATE_userid_fileid_name.zip. A student's report beside their archive is no submission."""
    matches = [None if each.name else _CANVAS.fullmatch(each.inside or each.path.name) for each in found]
    covered = {match["id"] for match in matches if match and archives.SUFFIX.search(match[0])}
    kept = []
    for each, match in zip(found, matches, strict=True):
        is_folder = not each.inside and each.path.is_dir()
        if not match or is_folder or archives.SUFFIX.search(match[0]) or match["id"] not in covered:
            kept.append((each, match))
            covered.add(match["id"] if match else "")
    names = [match["name"] for _, match in kept if match]
    for each, match in kept:
        if not match:
            yield each
        elif names.count(match["name"]) > 1:  # two students, two attempts, or not Canvas after all
            yield replace(each, name=archives.SUFFIX.sub("", match[0]), student_id=match["id"], remark=SAME_NAME)
        else:
            remark = "handed in late" if match["late"] else ""
            yield replace(each, name=match["name"], student_id=match["id"], remark=remark)


def _without_assignment(paths: list[Path]) -> list[str]:
    """GitHub Classroom calls each repository assignment-username, and GitHub adds the branch to a download's name."""
    if not (names := short_names(paths)):
        return []
    folders = {Path(os.path.abspath(path)).parent.name for path in paths}
    stated = folders.pop().removesuffix("submissions") if len(folders) == 1 else ""
    if stated.endswith("-") and all(name.startswith(stated) for name in names):
        prefix = stated
    else:
        prefix = names[0][: shared_start(names)].rpartition("-")[0] + "-"
        are_clones = all(os.path.exists(path / ".git") for path in paths)
        if len({*names}) < 2 or prefix == "-" or not (are_clones or _ASSIGNMENT.search(prefix)):
            return names
    users = [name.removeprefix(prefix) for name in names]
    if all(re.search(r".-(?:main|master)$", user) for user in users):
        users = [user.rpartition("-")[0] for user in users]
    return users if all(user.strip("0123456789.") and user[0] != "." for user in users) else names
