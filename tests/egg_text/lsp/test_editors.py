"""A real Neovim, set up as docs/editors.md says; and what the other editors are given."""

import json
import os
import re
import subprocess
from pathlib import Path

from support import BIN, ROOT

from egg_kernel.language_server import specification
from egg_repl import __version__

EXTENSION = ROOT / "editors/vscode"


def test_neovim(tmp_path):
    new, old = re.findall(r"(?s)```lua\n(.*?)```", (ROOT / "docs/editors.md").read_text())
    (tmp_path / "init.lua").write_text(f'if vim.fn.has("nvim-0.11") == 1 then\n{new}else\n{old}end\n')
    (tmp_path / "p.snek").write_text('; Two of them.\n(fun (twice n)\n(* 2 n))\n(block "é😀" (twise 4))\n')
    folders = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    script = f"autocmd VimEnter * ++nested luafile {Path(__file__).with_name('session.lua')}"
    line = ["nvim", "--headless", "-n", "-u", "init.lua", "-c", script, "p.snek"]
    subprocess.run(line, cwd=tmp_path, env=os.environ | folders, stdin=subprocess.DEVNULL, timeout=300, check=True)
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert re.search(r"(?s)\(twice n\).*Two of them", seen.pop("hover", "")), seen
    assert seen == {
        "marked": "twise",
        "definition": [2, 6],
        "text": '; Two of them.\n(fun (double n)\n  (* 2 n))\n(block "é😀" (double 4))',
        "offered": ["double"],
    }


def test_the_vs_code_extension_is_whole_and_in_the_dev_container():
    package = json.loads((EXTENSION / "package.json").read_text())
    (language,), (grammar,) = package["contributes"]["languages"], package["contributes"]["grammars"]
    assert (package["version"], (EXTENSION / package["main"]).is_file()) == (__version__, True)
    assert json.loads((EXTENSION / language["configuration"]).read_text())["comments"] == {"lineComment": ";"}
    assert json.loads((EXTENSION / grammar["path"]).read_text())["scopeName"] == grammar["scopeName"]
    lock = (EXTENSION / "package-lock.json").read_text()
    assert (json.loads(lock)["packages"][""]["dependencies"], "http" in lock) == (package["dependencies"], False)
    settings = json.loads((ROOT / ".devcontainer/devcontainer.json").read_text())["customizations"]["vscode"]
    assert re.search(f"(?m)^COPY --from=.* {settings['extensions'][-1]}$", (ROOT / "Containerfile").read_text())


def test_jupyterlab_lsp_is_told_of_our_own_egg():
    assert specification(None)["egg-lsp"]["argv"] == [str(BIN / "egg"), "lsp"]
