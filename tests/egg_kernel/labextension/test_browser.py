"""Real JupyterLab and Notebook, in Chromium."""

import re
import shutil

import nbformat
import pytest
from support import ROOT, write_notebook
from support.environments import install, lowest_versions, run, wheel
from support.lab import expect, running_chromium, running_lab

from compiler.dialects import DIALECTS
from egg_text.assist.indentation import indentation

pytestmark = pytest.mark.browser

MINE = 'extends = "diamondback"\nnil = "null"\n[forms]\n"(array e+)" = "build"\n'
TREE_CELLS = (
    "(fun (total tree)\n  (let ((first (index tree 0)))\n    (add1 first)))",
    '(print "before")\n(total (tuple 11 (tuple 20 30)))',
)


@pytest.fixture(scope="module")
def browser():
    with running_chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory, kernelspec):
    with running_lab(browser, tmp_path_factory.mktemp("lab")) as lab:
        yield lab


def test_a_students_first_notebook(lab):
    page = lab.page
    lab.command("launcher:create")
    page.locator('.jp-LauncherCard[data-category="Notebook"]:visible', has_text="Egg Eater").click()
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Egg Eater | Idle")
    expect(lab.run(0, "(define nest-egg (tuple 1 (tuple 2 nil)))\nnest-egg")).to_contain_text("(tuple 1 (tuple 2 nil))")

    lab.editor(1).click()
    page.keyboard.type("%heap nest-")
    page.keyboard.press("Tab")
    page.locator(".jp-Completer-item", has_text="nest-egg").click()
    expect(lab.editor(1)).to_have_text("%heap nest-egg")
    picture = lab.run(1).locator("img")
    expect(picture).to_have_js_property("complete", True)
    assert picture.evaluate("image => image.naturalHeight") > 40

    output = lab.run(2, '(print "spinning") (loop 0)')
    expect(output).to_contain_text("spinning")
    page.get_by_title(re.compile("^Interrupt the kernel")).first.click()
    expect(output).to_contain_text("error: interrupted")
    expect(lab.run(3, "%asm (index nest-egg input)")).to_contain_text("snek_main:")


def check_that_run_all_stops(lab):
    lab.notebook("run-all", "(define n 0)", "(ghost)", *["(set! n (add1 n))"] * 5, "")
    lab.run(0)
    expect(lab.cells.first).to_contain_text("[1]:")
    lab.command("notebook:run-all-below")
    expect(lab.cells.nth(1)).to_contain_text("[2]:")
    expect(lab.run(7, "(tuple n)")).to_have_text("[3]:(tuple 0)")


def test_run_all_stops_at_a_failure(lab):
    check_that_run_all_stops(lab)


def debug_a_tree(lab):
    """In a notebook of TREE_CELLS."""
    page, panel = lab.page, lab.page.locator(".jp-DebuggerSidebar")
    frames, variables = (
        panel.locator(".jp-DebuggerCallstack-body li"),
        panel.locator(".jp-DebuggerVariables-body").first,
    )

    def press(title, then_at):
        panel.get_by_title(re.compile(f"^{title}")).first.click()
        expect(page.locator(".jp-Notebook .jp-DebuggerEditor-highlight")).to_contain_text(then_at)

    page.get_by_title("Enable Debugger", exact=True).click()  # until the kernel is up, its title only ends so
    lab.toggle_breakpoint(0, 2)
    expect(panel.locator(".jp-DebuggerBreakpoint")).to_have_count(1)
    lab.run(0)
    output = lab.run(1)
    expect(frames).to_contain_text(["(total ...)", "the top level"])
    expect(output).to_have_text("before")
    if not panel.is_visible():  # an older Lab does not open it
        lab.command("debugger:show-panel")
    expect(panel).to_be_visible()
    # After a reload, Lab 4.2 collapses the sections of a panel that was out of sight when it saved the layout.
    panel.locator(".lm-AccordionPanel-title[aria-expanded=false]").evaluate_all("all => all.forEach(it => it.click())")
    variables.get_by_text("tree", exact=True).click()
    variables.get_by_text("1", exact=True).click()
    expect(variables.get_by_text("30", exact=True)).to_be_visible()
    press("Next", "(add1 first)")
    expect(variables).to_contain_text(re.compile("first.*11"))
    press("Step Back", "(let ((first")
    press("Step Out", "(total (tuple")
    expect(variables).to_contain_text(re.compile("returned.*12"))
    panel.get_by_title(re.compile("^Continue")).first.click()
    expect(output).to_have_text(re.compile(r"^before\s*\[2\]:12$"))
    expect(variables).to_contain_text(re.compile("_.*12"))


def test_the_debugger(lab):
    lab.notebook("debugged", *TREE_CELLS)
    debug_a_tree(lab)
    lab.run(1)
    variables = lab.page.locator(".jp-DebuggerVariables-body").first
    expect(variables).to_contain_text("tree")
    lab.command("debugger:evaluate")
    lab.page.locator(".jp-DebugConsole .jp-CodeConsole-promptCell .cm-content").fill("(index tree 1)")
    lab.page.keyboard.press("Shift+Enter")
    expect(lab.page.locator(".jp-DebugConsole .jp-OutputArea-output")).to_have_text("(tuple 20 30)")
    expect(variables).to_contain_text("tree")


def test_pausing_at_failures_at_once_after_terminate_and_after_a_reload(lab):
    page, frames = lab.page, lab.page.locator(".jp-DebuggerCallstack-body li")
    item = page.locator(".jp-PauseOnExceptions-menu .lm-Menu-item", has_text="failures")

    def open_menu():
        lab.wait_for_debugger()  # a menu that opens while it starts is drawn disabled
        if not page.locator(".jp-DebuggerSidebar").is_visible():
            lab.command("debugger:show-panel")
        page.locator(".jp-PauseOnExceptions:enabled, jp-button.jp-PauseOnExceptions:not([disabled])").first.click()

    def fail_and_press(title):
        output = lab.run(0)
        expect(frames).to_contain_text(["(f nil)", "the top level"])
        page.get_by_title(re.compile(f"^{title}")).first.click()
        expect(output.locator("[data-mime-type$='stderr']")).to_contain_text("null pointer")
        expect(frames).to_have_count(0)

    lab.notebook("failing", "(fun (f t)\n  (index t 0))\n(f nil)")
    page.get_by_title("Enable Debugger", exact=True).click()
    expect(page.get_by_title("Disable Debugger", exact=True)).to_be_visible()
    open_menu()
    item.click()
    fail_and_press("Interrupt the kernel")
    fail_and_press("Terminate")
    fail_and_press("Continue")
    lab.command("docmanager:save")
    expect(page.locator(".lm-TabBar-tab.jp-mod-dirty")).to_have_count(0)
    lab.start("lab/tree/failing.ipynb")
    open_menu()
    expect(item).to_have_class(re.compile("lm-mod-toggled"))
    page.keyboard.press("Escape")
    fail_and_press("Continue")


def test_quick_steps_and_back_to_the_breakpoint(lab):
    page, line = lab.page, lab.page.locator(".jp-Notebook .jp-DebuggerEditor-highlight")
    lab.notebook("quick", "(define i 0)\n(print i)\n(loop\n  (block\n    (set! i (add1 i))\n    (tuple i)))")
    page.get_by_title("Enable Debugger", exact=True).click()
    lab.toggle_breakpoint(0, 2)
    expect(page.locator(".jp-DebuggerBreakpoint")).to_have_count(1)
    output = lab.run(0)
    expect(line).to_contain_text("(print i)")
    lab.errors.clear()
    for _ in range(30):
        page.keyboard.press("F10")
        page.wait_for_timeout(20)
    expect(line).not_to_contain_text("(print i)")
    lab.wait_for_stop()  # a press while it steps is dropped
    page.get_by_title("Back to the Last Breakpoint").first.click()
    expect(line).to_contain_text("(print i)")
    page.get_by_title(re.compile("^Interrupt the kernel")).first.click()
    expect(output).to_contain_text("interrupted")
    assert lab.errors == []


WIDE_TREE = """(fun (tree low high)
  (if (> low high) nil (let ((mid (/ (+ low high) 2))) (tuple (tree low (sub1 mid)) mid (tree (add1 mid) high)))))
%heap (tree 1 31)"""


def test_views_in_lab_and_exported_with_the_dialogs_defaults(lab):
    trace = '(fun (echo s n) (if (= n 0) s (string (echo s (sub1 n)))))\n%trace (echo "from $5 to $6" 4)'
    lab.notebook("exported", WIDE_TREE, trace, "%profile (tree 1 3)", "%asm (index (tree 1 input) 0)", "(fun (f) (g))")
    lab.command("notebook:run-all-cells")
    expect(lab.cells.nth(4)).to_contain_text("note:")
    frame = lab.page.locator(".egg-picture")
    assert frame.evaluate("f => f.scrollWidth > f.clientWidth && f.firstChild.width === f.firstChild.naturalWidth")
    lab.page.wait_for_function("document.querySelector('.egg-picture').scrollLeft > 0")  # to the root
    table = lab.cells.first.locator("details pre")
    expect(table).to_be_hidden()
    lab.cells.first.locator("summary").click()
    expect(table).to_be_visible()
    expect(lab.cells.nth(1).locator("summary").first).to_have_text('(echo "from $5 to $6" 4) = "from $5 to $6"')
    expect(lab.cells.nth(1).locator("details[open]")).to_have_count(3)
    expect(lab.page.locator("mjx-container")).to_have_count(0)

    exported = lab.visit(lab.export("HTML"))
    page = exported.page
    assert not re.search(r"</[a-z]+>|<img", page.locator("main").inner_text())
    assert page.locator("img").evaluate("image => image.width === image.naturalWidth && image.width > 1300")
    expect(page.locator("tr").first).to_contain_text("bytes allocated")
    expect(page.locator("td pre", has_text="snek_main:")).to_have_css("text-align", "left")
    kinds = {"fun": "keyword", "tree": "def", "tuple": "builtin", "nil": "atom", "%heap": "meta", "31": "number"}
    for word, kind in kinds.items():
        exported.expect_colour(page.locator(".hl-snek"), word, kind)
    exported.expect_colour(page.locator(".egg-view"), "ret", "def")
    page.close()
    assert lab.export("Executable Script").startswith("; %% cell 1\n(fun (tree")


def test_signs_complete_and_the_launcher_makes_a_snek_file(lab):
    page = lab.page
    lab.notebook("signs", "")
    lab.editor(0).click()
    page.keyboard.type("(<")
    page.keyboard.press("Tab")
    expect(page.locator(".jp-Completer-match")).to_have_text(["<", "<="])
    page.locator(".jp-Completer-item").last.click()
    expect(lab.editor(0)).to_have_text(re.compile(r"^\(<=\)?$"))
    lab.command("launcher:create")
    page.locator(".jp-LauncherCard:visible", has_text="Snek File").click()
    editor = page.locator(".jp-FileEditor .cm-content")
    editor.click()
    page.keyboard.type("(fun (f) nil)")
    lab.expect_colour(editor, "nil", "atom")
    assert (lab.folder / "untitled.snek").exists()


def test_a_callers_variables_as_in_the_manuals_screenshot(lab, regenerate):
    insert = (
        "(fun (insert t k)\n  (if (= t nil)\n      (tuple nil k nil)\n      (if (< k (index t 1))\n"
        "          (tuple (insert (index t 0) k) (index t 1) (index t 2))\n"
        "          (tuple (index t 0) (index t 1) (insert (index t 2) k)))))"
    )
    lab.notebook(
        "trees", insert, "(define tree (insert (insert (insert nil 50) 30) 70))\n%heap tree", "(insert tree 40)"
    )
    lab.run(0)
    expect(lab.run(1).locator("img")).to_be_visible()
    lab.page.get_by_title("Enable Debugger", exact=True).click()
    lab.toggle_breakpoint(0, 3)
    expect(lab.page.locator(".jp-DebuggerBreakpoint")).to_have_count(1)
    lab.run(2)
    frames = lab.page.locator(".jp-DebuggerCallstack-body li")
    expect(frames).to_contain_text(["(insert nil 40)", "(insert ...)", "(insert ...)", "the top level"])
    frames.nth(2).click()
    variables = lab.page.locator(".jp-DebuggerVariables-body").first
    expect(variables).to_contain_text("50")
    variables.get_by_text("t", exact=True).click()
    expect(variables.get_by_text("(tuple nil 70 nil)", exact=True)).to_be_visible()
    if regenerate:
        lab.screenshot(ROOT / "docs/images/debugger.png")


def test_all_that_we_show_can_be_read_in_both_themes(lab):
    cells = [
        '(fun (f t n) (if (= n 0) (index t 0) (tuple "s" (f t (sub1 n))))) ; why\n(fun (later) (ghost))',
        *[f"%{view} (f (tuple nil) 2)" for view in ("trace", "profile", "heap", "stack", "gc", "asm", "asm --compare")],
        "f??",
        "(f nil 1)",
    ]
    lab.notebook("themes", *cells)
    lab.command("notebook:run-all-cells")
    expect(lab.cells.nth(len(cells) - 1)).to_contain_text("(f nil 0)")
    expect(lab.page.locator(".jp-OutputArea-output[data-mime-type$='stderr']")).to_have_count(1)  # the note is not pink
    for theme in ("JupyterLab Dark", "JupyterLab Light"):
        lab.theme(theme)
        contrasts = lab.contrasts()
        carets = [ratio for text, ratio in contrasts if set(text) == {"^"}]
        assert (len(carets), carets[-1] > 7) == (2, True), theme
        assert [(text, ratio) for text, ratio in contrasts if ratio < 2.9] == [], theme  # as Lab's own colours do


def test_stored_listings_keep_their_colours_before_the_notebook_is_trusted(lab):
    shutil.copy(ROOT / "notebooks/4-assembly.ipynb", lab.folder)
    lab.open("4-assembly.ipynb", kernelPreference={"shouldStart": False, "canStart": False})
    instruction = lab.page.locator(".jp-OutputArea-output:not(.jp-mod-trusted)").get_by_text("ret", exact=True)
    expect(instruction.first).to_have_css("color", "rgb(59, 120, 231)")


def test_cells_are_coloured_in_the_kernels_dialect(lab):
    (lab.folder / "mine.toml").write_text(MINE)
    lab.notebook("dialect", '(fun (f x) (tuple nil "s" 12)) ; why', "(array null)", "%dialect mine.toml")
    kinds = {"fun": "keyword", "f": "def", "tuple": "builtin", "nil": "atom", '"s"': "string", "12": "number"}
    for word, kind in (kinds | {"; why": "comment"}).items():
        lab.expect_colour(lab.editor(0), word, kind)
    lab.expect_colour(lab.editor(2), "%dialect", "meta")
    expect(lab.editor(1).get_by_text("array", exact=True)).to_have_count(0)  # plain text has no element of its own
    lab.run(2)
    lab.expect_colour(lab.editor(1), "array", "builtin")
    lab.expect_colour(lab.editor(1), "null", "atom")
    expect(lab.editor(0).get_by_text("tuple", exact=True)).to_have_count(0)
    lab.editor(3).click()
    lab.page.keyboard.type("(array 1")
    lab.expect_colour(lab.editor(3), "array", "builtin")


def test_a_file_follows_its_first_line(lab):
    (lab.folder / "course").mkdir()
    (lab.folder / "course/beside.toml").write_text(MINE)
    lab.expect_colour(lab.file("course/own.snek", "; dialect: beside.toml\n(array null)"), "array", "builtin")
    saved = {"type": "file", "format": "text", "content": MINE.replace('nil = "null"', 'nil = "none"')}
    lab.page.evaluate("file => jupyterapp.serviceManager.contents.save('course/beside.toml', file)", saved)
    expect(lab.page.locator(".jp-FileEditor").get_by_text("null", exact=True)).to_have_count(0)
    (lab.folder / "course/egg.toml").write_text('dialect = "beside.toml"')
    (lab.folder / "course/tests").mkdir()
    lab.expect_colour(lab.file("course/tests/plain.snek", "(array none)"), "none", "atom")
    editor = lab.file("vec.snek", "; dialect: vec\n(vec (tuple 1))")
    lab.expect_colour(editor, "vec", "builtin")
    expect(editor.get_by_text("tuple", exact=True)).to_have_count(0)


def test_typing_matching_commenting_and_folding(lab):
    editor, keyboard = lab.file("typed.snek", ""), lab.page.keyboard
    typed = '(fun (f x)\n  (if (= x ")")\n      0\n      x))'
    keyboard.type(re.sub("\n +", "\n", typed))
    assert lab.text() == typed
    matched = editor.locator(".cm-line", has=lab.page.locator(".cm-matchingBracket"))
    expect(matched).to_have_text(["(fun (f x)", "      x))"])
    keyboard.press("Control+/")
    assert lab.text().endswith("\n      ; x))")
    keyboard.press("Control+/")
    lab.page.get_by_title("Fold line").locator("visible=true").first.click()
    expect(editor).to_have_text("(fun (f x)\u2026)")


def test_lines_begin_where_the_terminal_would_begin_them(lab):
    """After every character of some awkward texts, and every line of the sample programs."""
    awkward = [
        '(let ((a "x\n(") ; (\n (b (f\n1 2))) ((g 1) 2 ("s" 3 () 4)))) (if ; c\n a b)',
        '(tuple "漢字😀" (add1 (f "\\"" 2))) (defn (f x) (let* (a 1) (fn (y) y)))',
        "%time (f 1 " + "(long-name-of-a-function " * 5,
    ]
    programs = [path.read_text() for path in sorted(ROOT.glob("*/programs/*.snek"))]
    texts = [text[:end] for text in awkward for end in range(len(text))]
    texts += [text[: end.start()] for text in programs for end in re.finditer("\n", text) if "; dialect" not in text]
    found = lab.page.evaluate(
        """async texts => {
            const base = `${location.origin}/lab/extensions/egg-eater`;
            const [{ shared }, { snek }, { SYNTAX }] =
                await Promise.all(["shared", "language", "tokens"].map(name => import(`${base}/${name}.js`)));
            const { EditorState } = await shared("@codemirror/state");
            const { IndentContext, ensureSyntaxTree, getIndentation } = await shared("@codemirror/language");
            return texts.map(doc => {
                let state = EditorState.create({ doc, extensions: snek(SYNTAX["dialect egg"]) });
                ensureSyntaxTree(state, doc.length, Infinity);
                state = state.update({}).state;
                return getIndentation(new IndentContext(state, { simulateBreak: doc.length }), doc.length) ?? 0;
            });
        }""",
        texts,
    )
    assert dict(zip(texts, found, strict=True)) == {text: len(indentation(text, DIALECTS["egg"])) for text in texts}


def test_a_notebook_of_the_first_release_with_no_kernel_and_its_markdown(lab):
    notebook = nbformat.read(write_notebook(lab.folder, "(fun (f) nil)"), 4)
    notebook.metadata.language_info = {"name": "snek", "codemirror_mode": "scheme", "mimetype": "text/x-snek"}
    notebook.cells.append(nbformat.v4.new_markdown_cell("```snek\n(block (tuple 1))\n```"))
    nbformat.write(notebook, lab.folder / "old.ipynb")
    lab.open("old.ipynb", kernelPreference={"shouldStart": False, "canStart": False})
    lab.expect_colour(lab.editor(0), "fun", "keyword")
    lab.expect_colour(lab.page.locator(".jp-RenderedMarkdown"), "tuple", "builtin")
    lab.expect_colour(lab.file("notes.md", "```snek\n(block (tuple 1))\n```"), "block", "keyword")


def test_the_wheel_alone_serves_the_lowest_lab_notebook_and_ipykernel(browser, tmp_path):
    bin_ = install(tmp_path, wheel(tmp_path), *[pin for pin in lowest_versions("browser") if "==" in pin])
    (folder := tmp_path / "work").mkdir()
    with running_lab(browser, folder, bin_, JUPYTER_DATA_DIR=str(tmp_path / "empty")) as lab:
        lab.expect_colour(lab.file("p.snek", "(fun (f) nil)"), "fun", "keyword")
        lab.page.goto(f"{lab.url}/edit/p.snek")
        lab.expect_colour(lab.page.locator(".cm-content"), "nil", "atom")
        run(bin_ / "egg", "kernel", "install", "--sys-prefix")
        lab.start()
        check_that_run_all_stops(lab)
        lab.notebook("debugged", *TREE_CELLS)
        debug_a_tree(lab)


def test_notebook_7(lab):
    write_notebook(lab.folder, *TREE_CELLS)
    try:
        lab.page.goto(f"{lab.url}/notebooks/notebook.ipynb")
        lab.expect_colour(lab.editor(1), "tuple", "builtin")
        debug_a_tree(lab)
    finally:
        lab.start()
