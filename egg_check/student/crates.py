"""Fetches a project's crates, and builds them once for a class, with none of any student's code.

Even `cargo fetch` obeys a project's config, which can name programs to run. So both are done in a skeleton: an empty
program with the same dependencies. What it builds is copied for each student, and never copied back.
"""

from __future__ import annotations

import json
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from egg_check.runs.processes import ProcessRunner
from egg_check.student import cargo
from egg_check.student.copies import CARGO_SECONDS, Copy, Original, build_files_text
from egg_check.student.scratch import scratch_folder

_KINDS = ("dependencies", "build-dependencies", "dev-dependencies")
_KEPT_KEYS = ("version", "features", "default-features", "package")


class Skeleton(NamedTuple):
    """Projects for which this is equal share their crates."""

    manifest: str
    lock: str
    config: str
    flags: tuple[str, ...]  # for `cargo build`
    toolchain: str


class Crates:
    """Threads may share one. Without `builds`, it only fetches."""

    def __init__(self, builds: bool) -> None:
        self._builds = builds
        self._guard = threading.Lock()
        self._locks: dict[Skeleton, threading.Lock] = {}
        self._targets: dict[Skeleton, Path] = {}
        self._cleanup = ExitStack()
        self.close = self._cleanup.close

    def provide(self, skeleton: Skeleton, free: ProcessRunner, copy_in: Callable[[Path, Path, Path], Copy]) -> Path:
        """Gives a target folder to copy, which need not exist. If anything fails, the project's build says why."""
        with self._guard:
            lock = self._locks.setdefault(skeleton, threading.Lock())
        with lock:
            if skeleton not in self._targets:
                with self._guard:
                    room = self._cleanup.enter_context(scratch_folder())
                files = {"Cargo.toml": skeleton.manifest, "Cargo.lock": skeleton.lock, "src/lib.rs": "\n"}
                for name, text in (files | {".cargo/config.toml": skeleton.config}).items():
                    (room / name).parent.mkdir(exist_ok=True)
                    if text:
                        (room / name).write_text(text, "utf-8")
                if free.run(["cargo", "fetch"], CARGO_SECONDS, room).ending == "value" and self._builds:
                    copy_in(room, room, room / "target").run(["cargo", "build", *skeleton.flags], CARGO_SECONDS)
                self._targets[skeleton] = room / "target"
        return self._targets[skeleton]


def skeleton_of(original: Original, toolchain: str) -> Skeleton | None:
    """None if the project needs no crate from a registry, or brings its own."""
    manifests = [cargo.read_table(file) for file in cargo.manifests(original.top)]
    folders = (original.project, *(each for each in original.project.parents if each.is_relative_to(original.top)))
    own_configs = [file for folder in folders for file in cargo.config_files(folder / ".cargo")]
    wanted = {kind: dict(_from_registry(manifests, kind)) for kind in _KINDS}
    if not any(wanted.values()) or cargo.sources(own_configs) or not shutil.which("cargo"):
        return None
    editions = (cargo.table_in(manifest, "package").get("edition") for manifest in manifests)
    edition = next((edition for edition in editions if isinstance(edition, str)), "2015")
    package = {"name": "egg-skeleton", "version": "0.0.0", "edition": edition}
    text = build_files_text(original.project)
    uses = "\n".join(line for line in text.splitlines() if "cargo run" in line)
    flags = ["--release"] if "--release" in uses else []
    if "--target " in uses or any("target" in cargo.read_table(file, "build") for file in own_configs):
        flags += ["--target", "x86_64-unknown-linux-gnu"]
    sources = cargo.sources(_above(original))
    config = _toml({"source": sources}) if sources else ""
    manifest = _toml({"package": package, "workspace": {}, **wanted})
    return Skeleton(manifest, _lock(original), config, tuple(flags), toolchain)


def _above(original: Original) -> list[Path]:
    return [file for file in cargo.inherited_configs(original.place) if file.parent != cargo.home()]


def _from_registry(manifests: list[cargo.Table], kind: str) -> Iterator[tuple[str, cargo.Table]]:
    """A path or a git address could lead anywhere, so those are left to the confined build."""
    for manifest in reversed(manifests):
        platforms = cargo.table_in(manifest, "target").values()
        for table in (manifest, cargo.table_in(manifest, "workspace"), *platforms):
            for name, given in sorted(cargo.table_in(table, kind).items()):
                entry = {"version": given} if isinstance(given, str) else cargo.table_in(given)
                if "version" in entry and not entry.keys() & {"path", "git", "registry"}:
                    yield name, {key: entry[key] for key in _KEPT_KEYS if key in entry}


def _lock(original: Original) -> str:
    """The project's lock file without its own crates, so that the same versions are chosen."""
    lock = cargo.read_table(cargo.workspace_of(original.project) / "Cargo.lock")
    listed = map(cargo.table_in, lock["package"]) if isinstance(lock.get("package"), list) else ()
    packages = [package for package in listed if str(package.get("source")).startswith(("registry+", "sparse+"))]
    return _toml({"version": 3, "package": packages}) if packages else ""


def _toml(table: cargo.Table) -> str:
    def inline(value: object) -> str:
        if isinstance(value, dict):
            return "{" + ", ".join(f"{inline(key)} = {inline(item)}" for key, item in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(inline, value)) + "]"
        return json.dumps(value, ensure_ascii=False, default=str)

    return "".join(f"{inline(key)} = {inline(value)}\n" for key, value in table.items())
