"""What cargo and rustup would make of a project. It is read from their files, so no code of the student's runs."""

from __future__ import annotations

import os
import re
import shutil
import tomllib
from pathlib import Path
from typing import Any

from egg_text.project.listing import files_in

Table = dict[str, Any]

TOOLCHAIN_FILES = ("rust-toolchain", "rust-toolchain.toml")


def home() -> Path:
    return Path(os.environ.get("CARGO_HOME") or os.path.expanduser("~/.cargo")).resolve()


def rustup_home() -> Path:
    return Path(os.environ.get("RUSTUP_HOME") or os.path.expanduser("~/.rustup")).resolve()


def read_table(file: Path, *keys: str) -> Table:
    """The table under these keys of a TOML file. It is empty if anything is amiss, which cargo will then explain."""
    try:
        return table_in(tomllib.loads(file.read_text("utf-8-sig")) if file.is_file() else {}, *keys)
    except (OSError, ValueError):
        return {}


def table_in(value: object, *keys: str) -> Table:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, dict) else {}


def config_files(folder: Path) -> list[Path]:
    """Those in a folder such as `.cargo`."""
    return [file for name in ("config", "config.toml") if os.path.isfile(file := folder / name)]


def inherited_configs(place: Path) -> list[Path]:
    """Those that apply to a project that stands there, the nearest last."""
    folders = dict.fromkeys([home(), *(parent / ".cargo" for parent in reversed(place.parents))])
    return [file for folder in folders for file in config_files(folder)]


def sources(configs: list[Path]) -> dict[str, Table]:
    """What they put in the place of crates.io, with whole paths."""
    found: dict[str, Table] = {}
    for file in configs:
        for name, source in read_table(file, "source").items():
            paths = table_in(source).keys() & {"directory", "local-registry"}
            whole = {key: os.path.normpath(file.parent.parent / str(source[key])) for key in paths}
            found[name] = found.get(name, {}) | table_in(source) | whole
    return found


def is_vendor_folder(path: Path) -> bool:
    crates = [*path.glob("[!.]*/Cargo.toml")] if os.path.isdir(path) else []
    return bool(crates) and all(file.with_name(".cargo-checksum.json").is_file() for file in crates)


def manifests(top: Path) -> list[Path]:
    """Those of the student's own crates, outermost first."""
    return [file for file in files_in(top, "Cargo.toml") if file.name == "Cargo.toml" and not file.is_symlink()]


def workspace_of(project: Path) -> Path:
    """The folder of the workspace that lists the project as a member, or else the project's."""
    if (project / "Cargo.toml").is_file() and "workspace" not in read_table(project / "Cargo.toml"):
        for parent in project.parents:
            members = read_table(parent / "Cargo.toml", "workspace").get("members")
            for member in members if isinstance(members, list) else ():
                if project.match(os.path.normpath(parent / str(member))):
                    return parent
    return project


def target_folder(top: Path, project: Path) -> Path:
    """Where cargo builds by default."""
    first = next((file.parent for file in manifests(project)), project)
    workspace = workspace_of(first)
    return (workspace if workspace.is_relative_to(top) else first) / "target"


def prepare(top: Path, project: Path) -> None:
    """Readies a copy: one folder for all that cargo builds, with nothing in it of the student's own crates."""
    target, files = target_folder(top, project), manifests(top)
    if not files:
        return
    if not target.is_dir() or target.is_symlink():
        target.unlink(missing_ok=True)
        target.mkdir()
    own = (read_table(file, "build").get("target-dir") for file in config_files(project / ".cargo"))
    # A Makefile may look for a binary wherever the student's cargo would have put it.
    for usual in [*(file.with_name("target") for file in files), *(project / str(name) for name in own if name)]:
        parent = Path(os.path.realpath(usual.parent))
        if usual != target and parent.is_relative_to(top) and parent.is_dir() and usual.name not in ("", ".."):
            if (usual / "CACHEDIR.TAG").exists() and not usual.is_symlink():
                shutil.rmtree(usual)
            if not os.path.lexists(usual):
                usual.symlink_to(target)
    for file in files:
        _forget(target, str(read_table(file, "package").get("name")))
        _choose_default_binary(file)


def toolchain_variables(place: Path, project: Path, may_substitute: bool) -> tuple[dict[str, str], str]:
    """Chooses the toolchain for a copy of the project that stands at `place`. The text is a note, if one is due."""
    if os.environ.get("RUSTUP_TOOLCHAIN"):
        return {}, ""
    settings = read_table(rustup_home() / "settings.toml")
    for folder in (place, *place.parents):
        if chosen := table_in(settings, "overrides").get(str(folder)):  # `rustup override` goes by the folder's path
            return {"RUSTUP_TOOLCHAIN": chosen}, ""
        if channel := _channel(project if folder == place else folder):
            installed = sorted(path.name for path in rustup_home().glob("toolchains/*"))
            if not may_substitute or not installed or any(f"{name}-".startswith(f"{channel}-") for name in installed):
                break
            alike = (name for name in installed if name.startswith(f"{channel.split('-')[0]}-"))
            chosen = next(alike, settings.get("default_toolchain", installed[0]))
            return {"RUSTUP_TOOLCHAIN": chosen}, f"the toolchain {channel} is not installed, so {chosen} is used"
    return {}, ""


def _channel(folder: Path) -> str:
    for file in (folder / name for name in TOOLCHAIN_FILES):
        if os.path.isfile(file) and not file.is_symlink():
            channel = str(read_table(file, "toolchain").get("channel") or file.read_text(errors="replace")).strip()
            return channel if re.fullmatch(r"[\w.-]{1,80}", channel) else ""
    return ""


def _forget(target: Path, package: str) -> None:
    """Cargo goes by times, which a copy or an archive may have changed. Without a fingerprint it must build again."""
    for records in [*target.glob("*/.fingerprint"), *target.glob("*/*/.fingerprint")]:
        if records.resolve().is_relative_to(target):
            for record in records.iterdir():
                if record.name.rpartition("-")[0] == package:
                    shutil.rmtree(record, ignore_errors=True)
            for binary in records.parent.iterdir():
                if binary.is_file() and os.access(binary, os.X_OK):
                    binary.unlink()


def _choose_default_binary(manifest: Path) -> None:
    """`cargo run` will not choose among several, though the course's harness knows that src/main.rs is the compiler."""
    table, source = read_table(manifest), manifest.with_name("src")
    package, listed = table_in(table, "package"), table.get("bin")
    binaries = [table_in(entry) for entry in listed] if isinstance(listed, list) else []
    if "default-run" in package or not (source / "main.rs").is_file() or not (binaries or (source / "bin").is_dir()):
        return
    name = next((entry for entry in binaries if entry.get("path") == "src/main.rs"), package).get("name")
    if re.fullmatch(r"[\w-]+", str(name)):
        text = manifest.read_text("utf-8-sig")
        manifest.write_text(re.sub(r"(?m)^\s*\[package\].*", rf'\g<0>\ndefault-run = "{name}"', text, count=1), "utf-8")
