"""A real Jupyter server, and its pages in Chromium. Only `scripts/test --browser` installs Playwright."""

import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from support import BIN, wait_until, write_notebook

SECONDS = 120
SERVER = [
    *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--IdentityProvider.token=test"),
    *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"),
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
SETTINGS = {
    "codemirror-extension/plugin": {"defaultConfig": {"codeFolding": True}},
    "apputils-extension/notification": {"fetchNews": "false"},
    "notebook-extension/tracker": {"windowingMode": "none"},
}
UNRELATED = ["@jupyter/nbgrader", "jupyterlab-jupytext"]  # extensions that come with the tools that other tests use
CONTRASTS = """() => {
    const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    function paint(colour, opacity = 1) {
        Object.assign(canvas, { fillStyle: colour, globalAlpha: opacity }).fillRect(0, 0, 1, 1);
        const [r, g, b] = [...canvas.getImageData(0, 0, 1, 1).data].map(part => (part / 255) ** 2.2);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    }
    const styles = element => element ? [...styles(element.parentElement), getComputedStyle(element)] : [];
    return [...document.querySelectorAll(".jp-OutputArea-output *")].flatMap(element => {
        const text = [...element.childNodes].map(node => node.nodeValue ?? "").join("").trim();
        const layers = styles(element), behind = layers.map(style => paint(style.backgroundColor)).at(-1);
        const ink = paint(layers.at(-1).color, layers.reduce((product, style) => product * style.opacity, 1));
        return text ? [[text, Math.max(ink / behind, behind / ink)]] : [];
    });
}"""

IS_STOPPED = """async () => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    const reply = await kernel.requestDebug({ type: "request", seq: 0, command: "debugInfo", arguments: {} }).done;
    return reply.content.body.stoppedThreads.length > 0;
}"""


def expect(locator):
    from playwright import sync_api

    sync_api.expect.set_options(timeout=SECONDS * 1000)
    return sync_api.expect(locator)


class Lab:
    def __init__(self, page, url, folder):
        self.page, self.url, self.folder = page, url, folder
        self.errors = []  # those that reach the browser's console uncaught
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.cells = page.locator(".jp-Notebook:visible .jp-CodeCell")

    def start(self, path="lab"):
        self.page.goto(f"{self.url}/{path}?token=test")
        self.page.wait_for_function("window.jupyterapp?.restored.then(() => true)")

    def command(self, name, **arguments):
        self.page.evaluate("([name, args]) => void jupyterapp.commands.execute(name, args)", [name, arguments])

    def open(self, name, **arguments):
        """In place of whatever was open."""
        self.page.evaluate("for (const widget of [...jupyterapp.shell.widgets('main')]) widget.dispose()")
        self.page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
        self.command("docmanager:open", path=name, **arguments)

    def notebook(self, name, *cells):
        write_notebook(self.folder, *cells).rename(self.folder / f"{name}.ipynb")
        self.open(f"{name}.ipynb")
        expect(self.page.locator("#jp-main-statusbar")).to_contain_text("Egg Eater | Idle")

    def file(self, name, text):
        """Gives its editor."""
        (self.folder / name).write_text(text)
        self.open(name, factory="Editor")
        editor = self.page.locator(".jp-FileEditor .cm-content")
        editor.click()
        return editor

    def text(self):
        """Of the open file."""
        return self.page.evaluate("jupyterapp.shell.currentWidget.context.model.toString()")

    def editor(self, number):
        return self.cells.nth(number).locator(".cm-content")

    def run(self, number, text=""):
        """Adds the text to a cell, runs it, and gives its output area."""
        self.editor(number).click()
        self.page.keyboard.insert_text(text)
        self.page.keyboard.press("Shift+Enter")
        return self.cells.nth(number).locator(".jp-OutputArea")

    def wait_for_debugger(self):
        """Lab marks the notebook once it has had all its answers. The button changes before that."""
        expect(self.page.locator(".jp-NotebookPanel[data-jp-debugger]")).to_be_visible()

    def wait_for_stop(self):
        """The kernel answers in order, so by then it has also finished every step that was asked for."""
        wait_until(lambda: self.page.evaluate(IS_STOPPED), SECONDS)

    def toggle_breakpoint(self, number, line):
        cell = self.cells.nth(number)
        cell.locator(".cm-gutter.cm-breakpoint-gutter").wait_for()
        row = cell.locator(".cm-line").nth(line - 1).bounding_box()
        gutter = cell.locator(".cm-gutter.cm-breakpoint-gutter").bounding_box()
        self.page.mouse.click(gutter["x"] + gutter["width"] / 2, row["y"] + row["height"] / 2)

    def export(self, menu_item):
        """By the File menu, and the dialog's defaults. Gives the text of the file."""
        page = self.page
        page.locator(".lm-MenuBar-itemLabel", has_text="File").click()
        page.locator(".lm-Menu-itemLabel", has_text="Save and Export Notebook").click()
        downloads = []
        page.context.once("page", lambda popup: popup.on("download", lambda download: downloads.append(download)))
        page.once("download", lambda download: downloads.append(download))
        page.locator(".lm-Menu-itemLabel").get_by_text(menu_item, exact=True).click()
        if menu_item == "HTML":
            page.locator(".jp-Dialog .jp-mod-accept").click()
        wait_until(lambda: page.wait_for_timeout(50) or downloads, SECONDS)
        return Path(downloads[0].path()).read_text()

    def theme(self, name):
        self.command("apputils:change-theme", theme=name)
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-name", name)

    def screenshot(self, path):
        size = self.page.viewport_size
        self.page.evaluate("jupyterapp.shell.collapseLeft()")
        self.page.set_viewport_size({"width": 1100, "height": 760})
        self.page.mouse.move(0, 0)
        self.page.wait_for_timeout(3000)  # for the panels to settle
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def contrasts(self):
        """Each piece of text in the outputs, with the ratio of its brightness and its background's, as in WCAG."""
        return self.page.evaluate(CONTRASTS)

    def visit(self, text):
        """Opens an exported page beside Lab. The scripts that it names on other hosts are left out."""
        page = self.page.context.new_page()
        page.set_content(re.sub(r"(?s)<script\b.*?</script>", "", text))
        return Lab(page, None, self.folder)

    def expect_colour(self, within, word, kind):
        """That the word gets the theme's colour for a kind of token, such as `keyword`."""
        colour = self.page.wait_for_function(
            """kind => {
                const sample = document.body.appendChild(document.createElement("span"));
                sample.style.color = `var(--jp-mirror-editor-${kind}-color, transparent)`;
                const { color } = getComputedStyle(sample);
                return color !== "rgba(0, 0, 0, 0)" && color;  // the theme may be still loading
            }""",
            arg=kind,
        ).json_value()
        expect(within.get_by_text(word, exact=True).first).to_have_css("color", colour)


@contextmanager
def running_chromium():
    """A thread can have only one at a time."""
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--disable-quic", "--disable-gpu"])


@contextmanager
def running_lab(browser, folder, bin_=BIN, **environment):
    for name, settings in SETTINGS.items():
        (path := folder / f".settings/@jupyterlab/{name}.jupyterlab-settings").parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    (path := folder / ".config/labconfig/page_config.json").parent.mkdir(parents=True)
    path.write_text(json.dumps({"disabledExtensions": dict.fromkeys(UNRELATED, True)}))
    private = {
        "JUPYTER_CONFIG_DIR": ".config",
        "JUPYTER_RUNTIME_DIR": ".runtime",
        "JUPYTERLAB_SETTINGS_DIR": ".settings",
        "JUPYTERLAB_WORKSPACES_DIR": ".w",
    }
    env = os.environ | {name: str(folder / path) for name, path in private.items()} | environment
    with subprocess.Popen([bin_ / "jupyter-lab", *SERVER], cwd=folder, env=env) as server:
        try:
            found = wait_until(lambda: "".join(p.read_text() for p in folder.glob(".runtime/jpserver-*.json")), SECONDS)
            page = browser.new_context(viewport={"width": 1300, "height": 1000}).new_page()
            page.set_default_timeout(SECONDS * 1000)
            lab = Lab(page, f"http://127.0.0.1:{json.loads(found)['port']}", folder)
            lab.start()
            yield lab
            page.context.close()
        finally:
            server.terminate()
