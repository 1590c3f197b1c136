"""Makes a student's Cargo project of the compiler in `rust_compiler/`."""

import shutil
from pathlib import Path


def rust_project(folder, is_right=True):
    """In one that is not right, add1 adds 2."""
    shutil.copytree(Path(__file__).parent / "rust_compiler", folder, dirs_exist_ok=True, copy_function=shutil.copy)
    if not is_right:
        main = folder / "src/main.rs"
        main.write_text(main.read_text().replace("STEP: i64 = 2", "STEP: i64 = 4"))
    return folder
