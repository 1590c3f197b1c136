"""The stored notebooks, and Jupyter's tools on ours. `--regenerate` stores fresh outputs."""

import re
import shutil
import subprocess

import nbformat
import pytest
from nbclient import NotebookClient
from support import BIN, CODE_ADDRESS, ROOT, command, without_times, write_notebook

from egg_repl import Session

pytestmark = pytest.mark.usefixtures("kernelspec")
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
WITH_A_SHELL = ROOT / "notebooks/8-your-compiler.ipynb"  # which a plain Session refuses to start


def outputs(notebook):
    return [*map(lasting_part, notebook.cells)]


def lasting_part(cell):
    """Of a profile, only the counts are the same in every run. A stack's picture encodes addresses that gcc decides."""
    if cell.source.startswith("%stack") and cell.outputs:
        return [(sorted(o.data), CODE_ADDRESS.sub("", o.data["text/plain"])) for o in cell.outputs if "data" in o]
    if cell.source.startswith("%profile") and cell.outputs:
        return sorted(re.findall(r"(?m)^(.*?)  +([\d,]+) .* ([\d,]+)$", cell.outputs[0].data["text/plain"]))
    if "--yours" in cell.source and cell.get("outputs"):  # its heap is wherever malloc puts it
        return [re.sub(r"(?:0x)?[0-9a-f]{6,}", "", o.data["text/plain"]) for o in cell.outputs if "data" in o]
    shown = without_times(repr([sorted(o.items()) for o in cell.get("outputs", [])]))
    return re.sub(r"\d+ other failing|0x[0-9a-f]{12}", "", shown)  # a slower machine tries a repair on fewer programs


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_stored_outputs_are_todays(path, regenerate, tmp_path):
    fresh = nbformat.read(path, 4)
    shutil.copytree(path.parent / "faulty-compiler", tmp_path / "faulty-compiler")
    NotebookClient(fresh, record_timing=False, coalesce_streams=True, timeout=300).execute(cwd=str(tmp_path))
    if regenerate:
        nbformat.write(fresh, path)
    assert outputs(nbformat.reads(nbformat.writes(fresh), 4)) == outputs(nbformat.read(path, 4))


@pytest.mark.parametrize("path", [path for path in NOTEBOOKS if path != WITH_A_SHELL], ids=lambda path: path.stem)
def test_a_notebook_can_be_run_twice(path):
    with Session() as session:
        for cell in 2 * [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]:
            error = session.run(cell.source).error
            assert bool(error) == ("raises-exception" in cell.metadata.get("tags", [])), (cell.source, error)


def jupyter(*arguments):
    return subprocess.run([BIN / "jupyter", *arguments], capture_output=True, text=True)


def test_a_failing_cell_fails_jupyter_execute(tmp_path):
    done = jupyter("execute", write_notebook(tmp_path, "1", "(index nil 0)"))
    assert (done.returncode, "null pointer" in done.stderr) == (1, True)


def test_export_to_latex_needs_no_inkscape(tmp_path):
    path = write_notebook(tmp_path, "%heap (tuple 1)", "%stack (tuple 1)", "%gc (tuple 1)")
    done = jupyter("nbconvert", "--execute", "--to", "latex", "--SVG2PDFPreprocessor.command=false", path)
    assert done.returncode == 0, done.stderr
    pictures = re.findall(r"notebook_files/[\w.]+", path.with_suffix(".tex").read_text())
    assert [(tmp_path / name).read_bytes()[:5] for name in pictures] == [b"%PDF-"] * 3


def test_export_to_a_script_and_to_html(tmp_path):
    path = write_notebook(tmp_path, "(fun (f x)\n  (if x 1 2)) ; no line end", "%input 3", "%%time\n(f input)", "f?")
    assert jupyter("execute", "--inplace", path).returncode == 0
    assert jupyter("nbconvert", "--to", "script", path).returncode == 0
    status, output, _ = command("egg-repl", path.with_suffix(".snek"))
    value, timing, _, usage, *_ = output.splitlines()
    assert (status, value, timing.split()[0], usage) == (0, "1", "compile", "(f x)")
    assert re.search(
        r'hl-snek.*<span class="k">fun</span>', jupyter("nbconvert", "--to", "html", "--stdout", path).stdout
    )
