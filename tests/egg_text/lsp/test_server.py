"""`egg lsp`, over the wire. In these texts, ‸ is the cursor."""

import subprocess
import sys

import pytest
from support import BIN, ROOT, command
from support.editor import Editor

CAPABILITIES = {
    "textDocument": {
        "hover": {"contentFormat": ["markdown"]},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
        "rename": {"prepareSupport": True},
    },
    "workspace": {"semanticTokens": {"refreshSupport": True}},
}
MINE = 'extends = "diamondback"\n[forms]\n"(array e+)" = "build"\n'
TYPED = "; dialect: eastern-diamondback\n"


@pytest.fixture(scope="module")
def editor(tmp_path_factory):
    with Editor(tmp_path_factory.mktemp("lsp"), CAPABILITIES) as editor:
        yield editor


def marked(editor, text, name="p.snek"):
    return [(found["code"], editor.text_in(found["range"])) for found in editor.type(text, name).diagnostics()]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("(fun (f x) (+ x 1))\n(f input)", []),
        ("; nothing yet\n", []),
        ("(let ((total 1))\n  (+ totl (add1 1 2)))", [("unbound-variable", "totl"), ("operand-count", "(add1 1 2)")]),
        ("(fun (f x)\n  (add1 x)\n\n(fun (g y) z)\n(g 1)", [("unclosed-paren", ")"), ("unbound-variable", "z")]),
        ('(block "😀\u2028\f" ; é\r\n  "😀" ghost)', [("unbound-variable", "ghost")]),
        ("; dialect: cobra\n(print 1)", [("unknown-function", "print")]),
        ("; dialect: cobar\n(ghost)", [("bad-dialect", "cobar")]),
        (TYPED + "(+ 1 true)", [("type-error", "true")]),
        ("(+ 1 true)", []),
        ("(fun (f (x : Num)) -> Bool x)\n(f 1)", [("type-error", "x")]),
        (
            "(define n 1)\n%time (f 2)\n(fun (f) n)\n(fun (f x) _1)\n(f m)",
            [("cells-only", "define"), ("unbound-variable", "m")],
        ),
        ("%load lib.snek\n(helper 1)\n(if 1)", [("cells-only", "%load"), ("malformed-form", "(if 1)")]),
        ("; %% cell 1\n(f) (fun (f) 1)\n; %% cell 2\n; dialect: vec\n(vec (f))", [("unknown-function", "f")]),
        ("; %% cell\n(fun (f) (g) \n; %% cell\n(fun (h) (nowhere))", [("unclosed-paren", "("), ("note", "nowhere")]),
    ],
)
def test_diagnostics(editor, text, found):
    assert marked(editor, text) == found


def test_inferred_types_are_errors_and_come_from_every_body_of_a_long_file(editor):
    functions = "".join(f"(fun (is-small{n} x)\n  (< x {n}))\n" for n in range(400))
    editor.type(f"; dialect: harlequin\n{functions}(let ((‸b (is-small7 1))) b)")
    assert "b : bool" in editor.ask("hover")["contents"]["value"]
    editor.type(f"; dialect: harlequin\n{functions}(add1 (is-small7 1))")
    assert [(found["code"], found["severity"]) for found in editor.diagnostics()] == [("type-error", 1)]
    assert [found["severity"] for found in editor.type(TYPED + "(add1 true)").diagnostics()] == [2]


def test_a_diagnostic_says_what_egg_check_says(editor):
    (editor.folder / "p.snek").write_text(text := "(let ((total 1)) totl)")
    (found,) = editor.type(text).diagnostics()
    said = command("egg", "check", editor.folder / "p.snek")[2]
    assert (found["severity"], found["source"], "hint: did you mean total?" in found["message"]) == (1, "egg", True)
    assert [line for line in found["message"].split("\n") if line not in said] == []


@pytest.mark.parametrize(
    ("text", "mended"),
    [
        ("(fun (f x)\n  (add1 x)\n\n(f 1)", "(fun (f x)\n  (add1 x))\n\n(f 1)"),
        ("(add1 1))", "(add1 1)"),
        ('(let ((total "😀")) totl)', '(let ((total "😀")) total)'),
        ("(\u2212 2 1)", "(- 2 1)"),
        ("(vec-get (vec 1)\r\n  0)", "; dialect: forest-flame\r\n(vec-get (vec 1)\r\n  0)"),
    ],
)
def test_a_quick_fix_leaves_nothing_wrong(editor, text, mended):
    found = editor.type(text).diagnostics()[0]
    actions = editor.ask("codeAction", range=found["range"], context={"diagnostics": [found]})
    assert mended in [editor.edited(action["edit"]) for action in actions]
    assert editor.ask("codeAction", range=found["range"], context={"diagnostics": [], "only": ["refactor"]}) == []
    assert editor.type(mended).diagnostics() == []


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("(in‸dex nil 0)", ["```snek\n(index ", "element"]),
        ("; Twice *n*.\n; <b>Fast.\n(fun (twice n) (* 2 n))\n(twice‸ 1", ["(twice n)", "Twice \\*n\\*.  \n\\<b>Fast."]),
        ("(fun (broken)\n  (add1\n; Next.\n(fun (after a b) (‸after a", ["(after a b)", "Next."]),
        ("(fun (f (x : Num)) -> Num ‸x)\n(oops", ["x : Num", "A parameter"]),
        ('(let ((‸s "a")) s)', ["s : Str"]),
        ("(fun (f x) x)\n(let ((f true)) (block ‸f))", ["f : Bool", "line 2"]),
        ("(define inc (fn (n) (add1 n)))\n(‸inc 1)", ["(inc n)"]),
        ("(‸< 1 2)", ["Here it gives Bool."]),
        ("in‸put", ["argument"]),
    ],
)
def test_hover(editor, text, parts):
    shown = editor.type(text).ask("hover")["contents"]["value"]
    assert [part for part in parts if part not in shown] == [], shown


@pytest.mark.parametrize("text", ["; in‸dex", '"in‸dex"', "gh‸ost", "(+ 1 ‸ 2)", "‸"])
def test_nothing_is_said_of_what_names_nothing(editor, text):
    editor.type(text)
    assert [editor.ask(feature) for feature in ("hover", "definition", "prepareRename")] == [None] * 3


@pytest.mark.parametrize(
    ("text", "active"),
    [
        ("(fun (fact f acc) 1)\n(fact ‸", "f"),
        ("(fun (fact f acc) 1)\n(fact (add1 2) ‸)", "acc"),
        ("(fun (fact f (acc : Num)) (fact 1 ‸", "(acc : Num)"),
        ("(tuple 1 2 3 ‸)", "e+"),
    ],
)
def test_signature_help(editor, text, active):
    found = editor.type(text).ask("signatureHelp")
    (signature,) = found["signatures"]
    assert signature["label"][slice(*signature["parameters"][found["activeParameter"]]["label"])] == active


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        ("; dialect: vec\n(vec-‸", ["vec-get", "vec-len", "vec-set!"]),
        ("; dialect: diamondback\n(vec-‸", []),
        ("(fun (f zed) zed)\n(let ((zip 1) (zap z‸) (zoo 3)) 0)\n", ["zip"]),
        ("(zi‸)\n(fun (zigzag) 1", ["zigzag"]),
        ('(let ((zip 1)) "z‸")', []),
        ('(block "😀" (<‸', ["<", "<="]),
    ],
)
def test_completion(editor, text, offered):
    items = editor.type(text).ask("completion")["items"]
    assert [item["label"] for item in items] == offered
    for item in items:
        assert (
            item["label"].startswith(editor.text_in(item["textEdit"]["range"]))
            and item["textEdit"]["range"]["end"] == editor.cursor
        )


def test_a_completed_function_has_its_help(editor):
    (item,) = editor.type("; Goes about.\n(fun (zigzag n) 1)\n(zi‸").ask("completion")["items"]
    item = editor.call("completionItem/resolve", item)["result"]
    assert (item["detail"], item["documentation"]) == ("(zigzag n)", "Goes about.")


def test_definition_references_and_symbols_respect_scope(editor):
    editor.type("(fun (f x)\n  (let ((y x)\n        (x (add1 ‸x)))\n    (set! x y)))\n(define x\n  (f 1")
    assert editor.ask("definition")["range"]["start"] == {"line": 0, "character": 8}
    for with_it, lines in [(True, [0, 1, 2]), (False, [1, 2])]:
        found = editor.ask("references", context={"includeDeclaration": with_it})
        assert [place["range"]["start"]["line"] for place in found] == lines
    assert len(editor.ask("documentHighlight")) == 3
    outline = [(it["name"], it["kind"], it["range"]["end"]["line"]) for it in editor.ask("documentSymbol")]
    assert outline == [("f", 12, 3), ("x", 13, 5)]


@pytest.mark.parametrize(
    ("text", "name", "outcome"),
    [
        ("(let ((‸x 1)) (+ x (let ((x x)) x))) ; x", "new", "(let ((new 1)) (+ new (let ((x new)) x))) ; x"),
        ('(fun (f a) (f "😀"))\n(fun (h f) f)\n(‸f 1', "g", '(fun (g a) (g "😀"))\n(fun (h f) f)\n(g 1'),
        ("(fun (‸f f) (f f))\n0", "g", "would change"),  # only a run can tell which f is called
        ("(fun (‸f) 1)\n%trace f (f)\n%load f", "g", "(fun (g) 1)\n%trace g (g)\n%load f"),
        ("(let ((‸x 1)) (block x (let ((y 2)) y)))", "y", "(let ((y 1)) (block y (let ((y 2)) y)))"),
        ("(let ((‸x 1))\n  (let ((y 2)) (+ x y)))", "y", "would change what line 2 means"),
        ("(let ((x 1)) (let ((‸y 2)) (+ x y)))", "x", "would change what line 1 means"),
        ("(let ((‸x 1)) (+ x ghost))", "ghost", "would change"),
        ("(fun (‸f a) 1)\n(fun (g a) 2)\n(f 1)", "g", "would change"),
        ("(fun (‸f a) (tuple-len a))\n(f nil)", "tuple-len", "would change"),
        ("; dialect: cobra\n(let ((‸a 1) (b 2)) 0)", "b", "taken"),
        ("(let ((‸x 1)) x)", "loop", "a keyword"),
        ("; dialect: vec\n(let ((‸x 1)) x)", "vec-get", "a keyword"),
        ("(let ((‸x 1)) x)", "two words", "not a name"),
        ("(let ((‸x 1)) x)", "12", "not a name"),
        ("(‸add1 1)", "inc", "only a variable or a function"),
    ],
)
def test_rename(editor, text, name, outcome):
    response = editor.type(text).request("rename", newName=name)
    if outcome.startswith("("):
        assert editor.edited(response["result"]) == outcome
    else:
        assert outcome in response["error"]["message"]


@pytest.mark.parametrize(
    "text",
    ['; 😀\r\n(fun (f x)\r\n(if x "😀"\r\n2 ))\r\n(f   1)', "(add1  1)\n\n\n", "(block\n" + "1\n" * 500 + ")", ""],
)
def test_formatting_is_egg_fmts(editor, text):
    options = {"tabSize": 8, "insertSpaces": False}
    tidy = editor.edited(editor.type(text).ask("formatting", options=options))
    assert tidy == command("egg", "fmt", "-", stdin=text)[1]
    assert editor.type(tidy).ask("formatting", options=options) == []
    assert editor.type(f"(if  1 {text}").ask("formatting", options=options) is None


@pytest.mark.parametrize(
    ("text", "indented"),
    [
        ("(fun (f x)\r\n‸)", "(fun (f x)\r\n  )"),
        ("(fun (f x)\n  (if x ; why\n  ‸1 2))", "(fun (f x)\n  (if x ; why\n      1 2))"),
        ("(add1\n  1)\n  ‸", "(add1\n  1)\n"),
        ('(print "a\n    ‸b")', '(print "a\n    b")'),
    ],
)
def test_enter_indents(editor, text, indented):
    edits = editor.type(text).ask("onTypeFormatting", ch="\n", options={"tabSize": 8, "insertSpaces": False})
    assert editor.edited(edits) == indented


def test_semantic_tokens(editor):
    assert editor.type('; 😀\n(fun (f (x : Num)) (tuple "😀\n\nb" x nil -1 ghost (f').colours() == [
        ("; 😀", "comment"),
        ("fun", "keyword"),
        ("f", "function.declaration"),
        ("x", "parameter.declaration"),
        ("Num", "type"),
        ("tuple", "function.defaultLibrary"),
        ('"😀', "string"),
        ('b"', "string"),
        ("x", "parameter"),
        ("nil", "enumMember"),
        ("-1", "number"),
        ("f", "function"),
    ]


def test_a_students_dialect_file_is_followed_with_no_word_from_the_editor(editor):
    (project := editor.folder / "own dialect").mkdir()
    (project / "egg.toml").write_text('dialect = "mine.toml"')
    (project / "mine.toml").write_text(MINE)
    assert marked(editor, "(array 1)", "own dialect/p.snek") == []
    assert editor.colours()[0] == ("array", "function.defaultLibrary")
    editor.heard.clear()
    (project / "new").write_text(MINE.replace("array", "row"))
    (project / "new").replace(project / "mine.toml")
    assert [found["code"] for found in editor.diagnostics()] == ["unknown-function"]
    assert editor.wait(lambda message: message.get("method") == "workspace/semanticTokens/refresh")
    assert editor.colours() == [("1", "number")]
    (project / "new").write_text(MINE.replace("build", "biuld"))
    (project / "new").replace(project / "mine.toml")
    (found,) = editor.diagnostics()
    assert found["relatedInformation"][0]["location"]["uri"] == (project / "mine.toml").as_uri()
    assert marked(editor, "; dialect: egg\n(tuple 1)", "own dialect/p.snek") == []


def test_a_test_that_must_be_rejected_is_not_nagged_about(editor):
    (tests := editor.folder / "course/tests").mkdir(parents=True)
    (tests.parent / "Cargo.toml").touch()
    (tests / "all_tests.rs").write_text('static_error_tests! { { name: bad, file: "bad.snek", expected: "Unbound" } }')
    for name in ("bad.snek", "good.snek"):
        (tests / name).touch()
    assert marked(editor, "ghost", "course/tests/bad.snek") == []
    assert marked(editor, "ghost", "course/tests/good.snek") == [("unbound-variable", "ghost")]


def test_a_buffer_that_is_no_file_and_closing_it(editor):
    assert marked(editor, "; dialect: boa\n(if 1 2 3)", "untitled:Untitled-1") != []
    editor.tell("textDocument/didClose", {"textDocument": {"uri": editor.uri}})
    assert editor.wait(lambda message: message.get("params") == {"uri": editor.uri, "diagnostics": []})
    assert editor.ask("hover") is None


def test_an_edit_cancels_stale_work(editor):
    program = "".join(f"(fun (f{n} x)\n  (add1 x))\n" for n in range(3000))
    editor.type(program + "ghost0", "long.snek")
    about = {"textDocument": {"uri": editor.uri}}
    _, colours, outline = [
        editor.send(f"textDocument/{it}", about) for it in ("documentSymbol", "semanticTokens/full", "documentSymbol")
    ]
    editor.tell("$/cancelRequest", {"id": outline})
    for number in range(1, 21):
        editor.type(f"{program}ghost{number}", "long.snek")
    assert editor.text_in(editor.diagnostics()[0]["range"]) == "ghost20"
    assert [editor.reply(number)["error"]["code"] for number in (colours, outline)] == [-32801, -32800]
    assert sum(message.get("params", {}).get("uri") == editor.uri for message in editor.heard) < 10


def test_every_feature_answers_anywhere_in_half_typed_text(editor):
    texts = [min(ROOT.glob("benchmarks/closures/*.snek")).read_text()[:900], "(" * 1200, ")" * 1200]
    texts.append('%dialect vec\n(fun (f (x :) "\\q) [1] (let (y) (define\n%%time\n(fn (a) (for (')
    features = ["hover", "signatureHelp", "completion", "definition", "documentSymbol", "semanticTokens/full"]
    for text in texts:
        for end in range(1, len(text), len(text) // 7):
            for typed in (f"{text[:end]}‸", f"{text[:end]}‸{text[end + 2 :]}"):
                editor.type(typed)
                assert [editor.request(feature).get("error") for feature in features] == [None] * 6, typed
                assert editor.request("rename", newName="q").get("error", {"code": -32803})["code"] == -32803
        editor.diagnostics()
    editor.cursor = {"line": 99, "character": 99}
    assert editor.ask("hover") is None


@pytest.mark.parametrize(("asked", "column"), [(["utf-8", "utf-16"], 16), (["utf-32"], 12), (None, 13)])
def test_positions_are_counted_as_the_client_asks(tmp_path, asked, column):
    with Editor(tmp_path, {"general": {"positionEncodings": asked}} if asked else {}) as plain:
        (found,) = plain.type('(block "é😀" ghost (let ((x 1)) ‸x))').diagnostics()
        assert found["range"]["start"] == {"line": 0, "character": column}
        assert plain.ask("hover")["contents"] == {
            "kind": "plaintext",
            "value": "x : Num\n\nA variable, bound on line 1.",
        }
        assert plain.type("(fun (f) 1)").ask("documentSymbol")[0]["location"]["uri"] == plain.uri


def test_it_ends_with_its_editor_and_no_other_command_imports_it():
    done = subprocess.run([BIN / "egg", "lsp"], input=b"", capture_output=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (1, b"", b"")
    code = "import atexit, sys, egg_repl.cli.repl, egg_repl.session; from egg_repl.cli.egg import main\n"
    code += "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main(['--help'])"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert ("subcommands.lsp" in modules, "pygls" in modules, "egg_text.lsp" in modules) == (True, False, False)
