"""Real Cargo projects: the short cut, and marks that depend on the source alone."""

import hashlib
import json
import os
import shutil
import subprocess
import tarfile
import threading
import time
from contextlib import closing
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support.rust import rust_project
from support.suites import marks_of, script_files, tree_state, write, write_suite

from egg_check.runs.outcomes import CannotRun, NeedsAttention
from egg_check.runs.settings import Settings
from egg_check.student import cargo
from egg_check.student.compiler import StudentCompiler

pytestmark = pytest.mark.skipif(not shutil.which("cargo"), reason="Rust is not installed")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def suite(tmp_path):
    return write_suite(tmp_path / "suite", add1=("ok", "(add1 1)", "2"), unbound=("invalid", "x", "Unbound"))


def test_the_short_cut_does_as_the_makefile_does(tmp_path):
    project = rust_project(tmp_path / "a b")
    edit(project / "Makefile", "cargo run --", "@echo compiling; cargo run -q --bin cobra --")
    edit(project / "Makefile", "tests/lib$*.a", "tests/libour_code.a")
    edit(project / "Makefile", "tests/$*.o", "runtime/our_code.o")
    edit(project / "Makefile", "-lour_code:$* ", "\\\n\t\t-g ")
    edit(project / "Makefile", "tests/%.s: ", "export NASMENV = -f elf64\ntests/%.s: ")
    edit(project / "Makefile", "nasm -f elf64", "nasm")
    # A program with 666 calls a function of Rust's library that the runtime does not, and one with 777 a missing one.
    odd = r"s/mov rax, 1332/extern __muloti4\nlea rax, [rel __muloti4]\n&/; s/mov rax, 1554/extern no\ncall no/"
    edit(project / "Makefile", "\tnasm", f"\tsed -i '{odd}' $<\n\tnasm")
    with closing(StudentCompiler(project, Settings(jobs=2))) as student:

        def answer(text, is_real=False):
            with student.build(text, is_real=is_real) as built:
                outcome = built.run("5")
                return outcome.ending, outcome.message[:16] or outcome.output, built.recipe.is_short_cut

        assert (student.has_short_cut, str(student.binary)) == (True, "target/debug/cobra")
        assert [*student.map(answer, ["(* input 3)", "(+ 1 true)", "(let ((x 1) (x 2)) x)", "666"])] == [
            ("value", "15", True),
            ("error", "invalid argument", True),
            ("rejected", "Duplicate bindin", True),
            ("value", "666", False),
        ]
        assert answer("777")[::2] == ("linker", False)
        assert answer("(* input 3)", is_real=True) == ("value", "15", False)
        assert student.call("/dev/stdin /dev/stdout", stdin="21").output.count("mov rax, 42") == 1


def test_a_short_cut_that_differs_is_not_taken(tmp_path):
    project = rust_project(tmp_path / "p")
    edit(project / "runtime/start.rs", '"invalid argument"', 'include_str!("../last")')
    edit(project / "Makefile", "\tnasm", "\twc -c < $< | tr 0-9 a-j > last\n\tnasm")
    with closing(StudentCompiler(project, Settings(jobs=1))) as student:
        assert not student.has_short_cut


def test_each_is_marked_on_their_own_source(tmp_path, suite):
    shared, folder = tmp_path / "shared", tmp_path / "class"
    write(tmp_path, {".cargo/config.toml": f'[build]\ntarget-dir = "{shared}"'})
    write(rust_project(folder / "ann/compiler"), {"src/bin/helper.rs": "fn main() {}"})
    write(folder / "ann", {"Cargo.toml": '[workspace]\nmembers = ["compiler"]\npackage.version = "1.0.0"'})
    edit(folder / "ann/compiler/Cargo.toml", 'version = "0.1.0"', "version.workspace = true")
    write(folder / "ann/compiler", {"rust-toolchain": "1.1.0-x86_64-apple-darwin"})
    # Bob built a right compiler, and handed in a wrong one with the same times.
    subprocess.run(["cargo", "build", "--target-dir", "target"], cwd=rust_project(folder / "bob"), check=True)
    os.utime(rust_project(folder / "bob", is_right=False) / "src/main.rs", (1e9, 1e9))
    before = tree_state(folder)
    environment = {"CARGO_BUILD_BUILD_DIR": str(shared)}
    rows, _, _ = marks_of(suite, folder / "ann", folder / "bob", "--no-confine", "--jobs", 1, env=environment)
    assert [(row["passed"], row["faults"]) for row in rows.values()] == [("2", ""), ("1", "1 wrong-value")]
    assert (shared.exists(), tree_state(folder)) == (False, before)
    with closing(StudentCompiler(folder / "bob", Settings(), 1)) as student, student.build("(add1 1)") as built:
        assert built.run().output == "3"


def test_cargos_allowance_is_not_the_compilers(tmp_path):
    project = write(rust_project(tmp_path / "p"), {"src/main.rs": "fn main() { loop {} }"})
    write(project, {"build.rs": "fn main() { std::thread::sleep(std::time::Duration::from_millis(1500)); }"})
    edit(project / "Makefile", "cargo run --", f"cargo build && touch {tmp_path}/built && cargo run --")
    started = time.monotonic()
    with pytest.raises(CannotRun, match="no answer in 1 s"):
        StudentCompiler(project, Settings(build_seconds=1))
    assert ((tmp_path / "built").exists(), time.monotonic() - started < 200) == (True, True)


def test_a_rustup_override_follows_the_copy(tmp_path, monkeypatch):
    write(
        tmp_path, {"rustup/settings.toml": f'[overrides]\n"{tmp_path}/class" = "nightly-x"', **script_files("class/p/")}
    )
    monkeypatch.setenv("RUSTUP_HOME", str(tmp_path / "rustup"))
    monkeypatch.delenv("RUSTUP_TOOLCHAIN", raising=False)
    project = tmp_path / "class/p"
    with closing(StudentCompiler(project, Settings(), 1)) as student, student.build("; run: env") as built:
        assert "RUSTUP_TOOLCHAIN=nightly-x" in built.run().output.split()
    assert cargo.toolchain_variables(project, write(project, {"rust-toolchain": "stable"}), False) == ({}, "")


def test_a_build_for_another_processor_is_not_blamed_on_the_student(tmp_path, monkeypatch):
    monkeypatch.setenv("EGG_CROSS", "1")
    makefile = "tests/%.run: tests/%.snek\n\techo 'error: linking with `cc` failed' >&2; false"
    with pytest.raises(NeedsAttention, match="--platform linux/amd64"):
        StudentCompiler(write(tmp_path, {"Makefile": makefile}), Settings())


@pytest.fixture
def registry(tmp_path):
    """Serves the crate `step`, which holds the time at which it was built. Gives a CARGO_HOME that uses it."""
    now = "std::time::UNIX_EPOCH.elapsed().unwrap().as_nanos()"
    files = {
        "Cargo.toml": '[package]\nname = "step"\nversion = "1.0.0"',
        "build.rs": f'fn main() {{ println!("cargo:rustc-env=BUILT={{}}", {now}); }}',
        "src/lib.rs": 'pub const BUILT: &str = env!("BUILT");',
    }
    root = write(tmp_path / "registry", {f"step-1.0.0/{name}": text for name, text in files.items()})
    with tarfile.open(root / "step.crate", "w:gz") as archive:
        archive.add(root / "step-1.0.0", "step-1.0.0")
    digest = hashlib.sha256((root / "step.crate").read_bytes()).hexdigest()
    entry = {"name": "step", "vers": "1.0.0", "deps": [], "cksum": digest, "features": {}}
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        write(root, {"config.json": json.dumps({"dl": f"{address}/{{crate}}.crate"}), "st/ep/step": json.dumps(entry)})
        config = f'source.crates-io.replace-with = "ours"\nsource.ours.registry = "sparse+{address}/"\nhttp.proxy = ""'
        threading.Thread(target=server.serve_forever).start()
        yield write(tmp_path / "cargo-home", {"config.toml": config})
        server.shutdown()


def test_crates_are_fetched_and_built_once_with_no_students_code(tmp_path, suite, registry):
    folder = tmp_path / "class"
    for name, crate in {"ann": "step", "bob": "step", "cy": "absent"}.items():
        edit(rust_project(folder / name) / "Cargo.toml", '"2021"', f'"2021"\n[dependencies]\n{crate} = "1"')
        edit(folder / name / "src/main.rs", '"Unbound variable identifier {name}"', '"{name} at {}.", step::BUILT')
    write(
        folder / "cy",
        {"rustc.sh": f"#!/bin/sh\ntouch {tmp_path}/ran", ".cargo/config.toml": 'build.rustc = "./rustc.sh"'},
    )
    (folder / "cy/rustc.sh").chmod(0o755)
    environment = {"CARGO_HOME": str(registry), "CARGO_NET_OFFLINE": "false"}
    rows, _, _ = marks_of(suite, *sorted(folder.iterdir()), "--gradescope", tmp_path / "out", env=environment)
    assert [row["add1"] for row in rows.values()] == ["pass", "pass", "not-run"]
    outputs = [json.loads((tmp_path / f"out/{name}/results.json").read_text())["tests"][1]["output"] for name in rows]
    assert (outputs[0] == outputs[1], "x at 1" in outputs[0], (tmp_path / "ran").exists()) == (True, True, False)
    (folder / "cy/.cargo/config.toml").unlink()
    rows, _, _ = marks_of(suite, folder / "cy", env=environment)
    assert rows["cy"]["faults"].startswith("needs attention: a crate that it needs could not be fetched")


def test_grade_explains_visible_failures_on_request(tmp_path):
    suite = write_suite(tmp_path / "suite", secret=("ok", "(add1 5)", "6"), shown=("ok", "(+ 1 (add1 1))", "3"))
    flags = "--explain", 1, "--hidden", "secret", "--gradescope", tmp_path / "results.json"
    rows, _, _ = marks_of(suite, rust_project(tmp_path / "p", is_right=False), *flags)
    secret, shown = json.loads((tmp_path / "results.json").read_text())["tests"]
    assert (rows["p"]["faults"], "extra_data" in secret) == ("2 wrong-value", False)
    assert [each["text"].strip() for each in shown["extra_data"]["instructions"]] == ["add rax, 4"]
    assert "src/main.rs" in shown["output"]
