"""Finding the project in what was handed in."""

import io
import shutil
import tarfile
import zipfile
from contextlib import closing

import pytest
from support.suites import script_files, write

from egg_check.runs.outcomes import NeedsAttention
from egg_check.runs.settings import Settings
from egg_check.student.compiler import StudentCompiler
from egg_check.student.submissions import opened


def zipped(files, links=()):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            info = zipfile.ZipInfo(name)
            info.external_attr = (0o120777 if name in links else 0o100644) << 16
            archive.writestr(info, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def tarred(files, links=(), mode="w:gz"):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            info, data = tarfile.TarInfo(name), content if isinstance(content, bytes) else content.encode()
            info.type, info.linkname, info.size = (
                (tarfile.SYMTYPE, content, 0) if name in links else (tarfile.REGTYPE, "", len(data))
            )
            archive.addfile(info, io.BytesIO(data))
    return stream.getvalue()


RULES, SCRIPT = script_files().values()
LINKED = {"hw/Makefile": "build/rules", "hw/build/rules": RULES, "hw/cc.sh": SCRIPT}
IN_MODULES = {
    "Cargo.toml": "",
    "Makefile": RULES.replace("./cc.sh", "test ! -e target/stale && test -e src/incremental/a && src/target/cc.sh"),
    "src/target/cc.sh": SCRIPT,
    "src/incremental/a": "",
    "target/stale": "",
}
HANDED_IN = {
    "backslashes": {"s.zip": zipped({"hw\\": "", **script_files("hw\\")})},
    "windows": {"s.zip": zipped({name: text.replace("\n", "\r\n") for name, text in script_files().items()})},
    "mac": {"s.zip": zipped(script_files("hw/") | {"__MACOSX/hw/Makefile": "", "hw/._Makefile": ""})},
    "no run bits": script_files("s/"),
    "modules in a zip": {"s.zip": zipped(IN_MODULES)},
    "modules in a folder": {f"s/{name}": text for name, text in IN_MODULES.items()},
    "link in a zip": {"s.zip": zipped(LINKED, ["hw/Makefile"])},
    "link in a tar": {"s.tgz": tarred(LINKED, ["hw/Makefile"])},
    "zip in a zip": {"s.zip": zipped({"report.pdf": "", "a/code.zip": zipped(script_files("hw/"))})},
    "zip in a tar": {"s.tar": tarred({"code.zip": zipped(script_files())}, mode="w")},
    "tar in a folder": {"s/code.tar.gz": tarred(script_files("./"))},
    "beside a report's Makefile": script_files("s/code/") | {"s/Makefile": "pdf:", "s/notes/Makefile": "pdf:"},
    "around the starter": script_files("s/") | {"s/starter/Makefile": "tests/%.run:\n\tfalse"},
}


@pytest.mark.parametrize("how", HANDED_IN)
def test_a_right_compiler_builds_however_it_is_handed_in(tmp_path, how):
    (path,) = write(tmp_path, HANDED_IN[how]).iterdir()
    with (
        opened(path) as original,
        closing(StudentCompiler(original, Settings(), 1)) as student,
        student.build("; run: echo 7") as built,
    ):
        assert built.run().output == "7"


WHOLE = zipped(script_files())


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("s.zip", zipped(script_files("a/") | script_files("old/b/")), r"several projects \(a, old/b\)"),
        ("s.zip", zipped({"a.zip": WHOLE, "b.zip": WHOLE}), r"several archives \(a.zip, b.zip\)"),
        ("s.zip", WHOLE[:-30], "s.zip cannot be unpacked"),
        ("s.zip", WHOLE[:38] + b"\xff" * 20 + WHOLE[58:], "s.zip cannot be unpacked"),
        ("s.zip", zipped({"in.zip": WHOLE[:-30]}), "s.zip/in.zip cannot be unpacked"),
        ("s.zip", zipped({"a": "", "a/b": ""}), "s.zip cannot be unpacked"),
        ("s.tar.gz", tarred(script_files())[:-60], "s.tar.gz cannot be unpacked"),
        ("s.rar", b"Rar!", "neither a zip nor a tar file"),
    ],
    ids=range(8),
)
def test_what_needs_a_person(tmp_path, name, content, words):
    with pytest.raises(NeedsAttention, match=words), opened(write(tmp_path, {name: content}) / name):
        pass


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_nothing_in_an_archive_leads_outside(tmp_path, pack):
    (outside := tmp_path / "outside").mkdir()
    links = {"out": str(outside), "here": ".", "up": "here/..", "later": str(outside)}
    files = script_files() | links | {"out/a": "", f"{outside}/b": "", "..\\..\\c": ""}
    with opened(write(tmp_path, {"s.zip": pack(files, links)}) / "s.zip") as original:
        assert [path.name for path in original.top.iterdir() if path.is_symlink()] == ["here"]
        assert (original.top / "c").exists()
    assert [*outside.iterdir()] == []


def test_a_link_to_a_classmate_is_no_project(tmp_path):
    write(tmp_path, script_files("bob/") | {"ann/README": ""})
    (tmp_path / "ann/hw").symlink_to("../bob")
    with opened(tmp_path / "ann") as original:
        assert original.project == tmp_path / "ann"


def test_what_was_built_elsewhere_is_built_again(tmp_path):
    rules = "tests/%.run: tests/%.snek cc\n\t./cc $< $@\ncc: cc.sh\n\tcp cc.sh cc\n"
    shutil.copy("/bin/false", write(tmp_path, {"Makefile": rules, "cc.sh": SCRIPT}) / "cc")
    with opened(tmp_path) as original, closing(StudentCompiler(original, Settings(), 1)) as student:
        assert student.recipe.description == "the Makefile"


def test_an_object_that_make_has_no_rule_for_is_used_as_it_is(tmp_path):
    files = {"Makefile": RULES.replace("%.snek", "%.snek lib/*.o"), "lib/heap.o": b"\x7fELF", "lib/heap.s": "bits 64"}
    with (
        opened(write(tmp_path, script_files() | files)) as original,
        closing(StudentCompiler(original, Settings(), 1)) as student,
        student.build("; run: wc -c < lib/heap.o") as built,
    ):
        assert built.run().output == "4"
