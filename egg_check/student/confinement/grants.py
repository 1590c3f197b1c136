"""What confined code may read, and which variables it gets. Nothing that a student writes adds to either."""

from __future__ import annotations

import glob
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from egg_check.runs.machine import Machine
from egg_check.student import cargo
from runtime.cache import cache_folder

_SYSTEM = ("/usr", "/bin", "/sbin", "/lib*", "/nix/store")
_OF_ETC = ("ld.so.cache", "alternatives", "passwd", "java*", "ocaml*")
_BESIDE_BIN = ("lib", "lib64", "libexec", "include", "pyvenv.cfg")
_OF_VIRTUAL_ENVIRONMENTS = {"bin", "etc", "share", ".gitignore", *_BESIDE_BIN}
_TOOLS = ("sh", "make", "cargo", "rustc", "nasm", "ar", "ld", "cc", "gcc", "clang", "python3", "qemu-x86_64")
_PACKAGES = ("compiler", "runtime", "egg_text", "egg_check", "egg_repl")
_PASSED = re.compile(
    r"PATH|LANG|LANGUAGE|LC_\w+|TZ|USER|CC|CXX|AR|(C|CXX|CPP|LD)FLAGS|(LD_)?LIBRARY_PATH|CPATH|(JAVA|PYTHON)_?HOME"
    r"|PYTHONPATH|(RUST|CARGO_(BUILD|TARGET|PROFILE|TERM|INCREMENTAL)|PYENV_|EGG_|QEMU_)\w*"
)


def passed_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """Any other may hold a secret."""
    passed = {name: value for name, value in environment.items() if _PASSED.fullmatch(name)}
    passed.pop("RUSTC_WRAPPER", None)  # a cache such as sccache is shared, and lies outside
    homes = {"CARGO_HOME": str(cargo.home()), "RUSTUP_HOME": str(cargo.rustup_home())}
    jobs = {"CARGO_BUILD_JOBS": str(Machine().jobs)}  # cargo cannot see the control group
    return jobs | passed | homes | {"CARGO_NET_OFFLINE": "true", "CARGO_BUILD_RUSTC_WRAPPER": ""}


def readable_paths(place: Path, shared: Iterable[Path], private: Iterable[Path]) -> list[Path]:
    """For a project that stands at `place`. A link among them is only a link, and what it leads to is listed too."""
    secret = {Path(os.path.realpath(path)) for path in (*private, Path(tempfile.gettempdir()), Path(cache_folder()))}
    secret |= {cargo.home() / "credentials", cargo.home() / "credentials.toml", Path.home().resolve()}
    above = {parent for path in secret if os.path.lexists(path) for parent in path.parents}
    wanted = [*filter(os.path.exists, [*_system(), *_tools(), *_crates(place), *shared])]
    wanted.append(cargo.home() / "registry")  # which the first fetch has yet to make
    found = {step for path in wanted for step in _through_links(Path(os.path.abspath(path)))}
    kept = {part for path in found if path != path.parent for part in _without(path, secret, above)}
    return sorted(path for path in kept if kept.isdisjoint(path.parents))


def _system() -> Iterator[Path]:
    for pattern in (*_SYSTEM, *(f"/etc/{name}" for name in _OF_ETC)):
        yield from map(Path, glob.glob(pattern))


def _tools() -> Iterator[Path]:
    """The commands on PATH with their libraries, and Egg Eater itself, whose tracer runs beside the student's code."""
    commands = [Path(os.path.realpath(path)) for name in _TOOLS if (path := shutil.which(name))]
    on_path = [Path(folder) for folder in os.get_exec_path() if os.path.isabs(folder)]
    yield from commands
    for folder in (*on_path, Path(sys.prefix, "bin"), Path(sys.base_prefix, "bin"), *(c.parent for c in commands)):
        if folder.name == "shims" or _is_virtual_environment(folder.parent):
            yield folder.parent  # pyenv's shims lead to what is beside them
        elif folder.name in ("bin", "sbin"):
            yield from (folder, *(folder.parent / name for name in _BESIDE_BIN))
        elif folder in on_path:  # it may be any folder, so only its commands are taken
            with suppress(OSError):
                yield from (file for file in folder.iterdir() if file.is_file() and os.access(file, os.X_OK))
    yield from (Path(__file__).parents[3] / package for package in _PACKAGES)


def _is_virtual_environment(prefix: Path) -> bool:
    """And nothing else, so that one mount will do for it."""
    return (prefix / "pyvenv.cfg").is_file() and {*os.listdir(prefix)} <= _OF_VIRTUAL_ENVIRONMENTS


def _crates(place: Path) -> Iterator[Path]:
    yield from (cargo.rustup_home(), *(cargo.home() / name for name in ("bin", "git")))
    yield from cargo.rustup_home().glob("toolchains/*")  # which may be links
    for file in cargo.config_files(cargo.home()):  # one above a project might be the student's own
        patches = cargo.read_table(file, "patch", "crates-io").values()
        yield from (cargo.home().parent / patch["path"] for patch in map(cargo.table_in, patches) if "path" in patch)
    for file in cargo.inherited_configs(place):
        if cargo.read_table(file):
            yield file
    for source in cargo.sources(cargo.inherited_configs(place)).values():
        if "local-registry" in source and os.path.isdir(os.path.join(source["local-registry"], "index")):
            yield Path(source["local-registry"])
        if "directory" in source and cargo.is_vendor_folder(Path(source["directory"])):
            yield Path(source["directory"])
    files = (parent / name for parent in place.parents for name in cargo.TOOLCHAIN_FILES)
    yield from (file for file in files if not os.path.islink(file))


def _through_links(path: Path) -> Iterator[Path]:
    """Each link on the way to the path, and its end."""
    for step in (*reversed(path.parents), path):
        if step.is_symlink():
            yield step
            end = Path(os.path.normpath(step.parent / os.readlink(step)))
            yield from _through_links(end / path.relative_to(step))
            return
    yield path


def _without(path: Path, secret: set[Path], above: set[Path]) -> Iterator[Path]:
    """A folder that holds something secret is replaced by the rest of what it holds."""
    if path in secret:
        return
    if path not in above:
        yield path
        return
    with suppress(OSError):
        for entry in path.iterdir():
            yield from _without(entry, secret, above)
