"""The kernel, through jupyter_client."""

import json
import os
import signal
import sys
import time

import jupyter_kernel_test
import pytest
from jupyter_client.manager import KernelManager
from support import is_alive, running_cell, wait_until
from support.kernel_client import Client

pytestmark = pytest.mark.usefixtures("kernelspec")


class TestProtocol(jupyter_kernel_test.KernelTests):
    """The samples left unset are for paging, clearing output and standard error, which no cell uses."""

    kernel_name = "egg-eater"
    language_name = "snek"
    file_extension = ".snek"
    code_hello_world = '(print "hello, world")'
    completion_samples = (
        {"text": "(tuple-l", "matches": {"tuple-len"}},
        {"text": "%he", "matches": {"%heap", "%help"}},
    )
    complete_code_samples = ("1", '(print ")")', "(fun (f x)\n  x)", "%who")
    incomplete_code_samples = ("(add1", '"text', "(fun (f x)\n  ; )")
    invalid_code_samples = ("1)", "(add1 1))")
    code_generate_error = "(index nil 0)"
    code_execute_result = ({"code": "(+ 1 2)", "result": "3"}, {"code": "(tuple 1 nil)", "result": "(tuple 1 nil)"})
    code_display_data = ({"code": "%heap (tuple 1)", "mime": "image/svg+xml"}, {"code": "%asm 1", "mime": "text/html"})
    code_history_pattern = "(+ 1 ?)"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "index"


@pytest.fixture(scope="module")
def kernel(tmp_path_factory, kernelspec):
    """It starts in a folder whose files have the names of our packages, as a student's may."""
    folder = tmp_path_factory.mktemp("course")
    (folder / "runtime").mkdir()
    for name in ("compiler.py", "runtime/__init__.py"):
        (folder / name).write_text("raise SystemExit")
    with Client(folder) as client:
        yield client


def text_of(outputs, stream):
    return "".join(content["text"] for kind, content in outputs if kind == stream)


def test_it_advertises_only_what_it_has(kernel):
    info = kernel.client.kernel_info(reply=True, timeout=60)["content"]
    assert (info["supported_features"], info.get("debugger", False)) == (["debugger"], True)
    assert (info["language_info"]["pygments_lexer"], info["language_info"]["codemirror_mode"]["name"]) == (
        "snek",
        "snek",
    )


def test_output_comes_before_the_value(kernel):
    reply, outputs = kernel.run("(print 1) (tuple 2 3)")
    assert [kind for kind, _ in outputs] == ["stdout", "execute_result"]
    assert outputs[1][1]["execution_count"] == reply["execution_count"]


def test_an_error_shows_the_line_in_the_cell_that_defined_the_function(kernel):
    count = kernel.run("(fun (first t)\n  (index t 0))")[0]["execution_count"]
    reply, ((kind, error),) = kernel.run("(first nil)")
    assert (reply["status"], kind, reply["traceback"]) == ("error", "error", error["traceback"])
    assert error["traceback"][0].startswith(f"<cell {count}>:2:10: ")
    assert "null pointer" in error["traceback"][0]
    assert error["traceback"][1] == "  2 |   (index t 0))"


def test_silent(kernel):
    count = kernel.run("1")[0]["execution_count"]
    reply, outputs = kernel.run("(define quiet (print 5)) 6", silent=True)
    assert (reply["status"], reply["execution_count"], outputs) == ("ok", count, [])
    assert kernel.value("(tuple _ quiet)") == "(tuple 1 5)"


def test_only_stored_cells_are_counted(kernel):
    count = kernel.run("41")[0]["execution_count"]
    reply, ((_, result),) = kernel.run("7", store_history=False)
    assert (reply["execution_count"], result["data"]) == (count, {"text/plain": "7"})
    assert [kernel.run(code)[0]["execution_count"] for code in (" ", "exit", "(index nil 0)")] == [
        count,
        count,
        count + 1,
    ]
    reply, ((_, result),) = kernel.run(f"(tuple _ _{count})")
    assert (reply["execution_count"], result["execution_count"]) == (count + 2, count + 2)
    assert result["data"] == {"text/plain": "(tuple 41 41)"}


def test_user_expressions(kernel):
    reply, outputs = kernel.run(
        "(define side 6) 1", user_expressions={"area": "(print (* side side))", "bad": "(ghost2)"}
    )
    area, bad = reply["user_expressions"].values()
    assert area == {"status": "ok", "data": {"text/plain": "36"}, "metadata": {}}
    assert (bad["status"], bad["ename"], "ghost2" in bad["evalue"]) == ("error", "CompileError", True)
    assert (len(outputs), kernel.value("_")) == (1, "1")


def test_a_note_is_not_on_standard_error(kernel):
    reply, ((kind, note),) = kernel.run("(fun (calls-a-ghost) (ghost))")
    assert (reply["status"], kind, "note:" in note["data"]["text/plain"]) == ("ok", "display_data", True)


def test_a_failure_aborts_the_requests_that_trickle_in_before_its_reply(kernel):
    """On a busy machine the trickle may stall until the reply has left, so only one attempt need get it all in."""

    def statuses():
        for code in ["(1)", *["2"] * 40]:
            kernel.client.execute(code)
            time.sleep(0.005)
        return [kernel.client.get_shell_msg(timeout=60)["content"]["status"] for _ in range(41)]

    assert any(statuses() == ["error", *["aborted"] * 40] for _ in range(10))
    assert kernel.value("3") == "3"


def test_replies_carry_the_words_of_a_dialect_file(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "diamondback"\nnil = "null"\n[forms]\n"(array e+)" = "build"\n')
    with Client(tmp_path) as kernel:
        words = kernel.client.execute("; dialect: mine.toml", silent=True, reply=True)["metadata"]["snek_words"]
    assert ("array" in words["forms"], "tuple" in words["forms"], "null" in words["constants"]) == (True, False, True)


def test_a_comm_is_closed_at_once(kernel):
    request = kernel.client.session.msg("comm_open", {"comm_id": "c", "target_name": "jupyter.widget", "data": {}})
    kernel.client.shell_channel.send(request)
    while (message := kernel.client.get_iopub_msg(timeout=60))["msg_type"] != "comm_close":
        pass
    assert message["content"]["comm_id"] == "c"


def test_debug_asks_for_lines_until_it_is_interrupted(kernel):
    answers = [lambda: kernel.client.input("step"), lambda: kernel.client.input("(* n 7)")]
    answers.append(kernel.manager.interrupt_kernel)
    kernel.run("(fun (stepped n) (add1 n))")
    reply, outputs = kernel.run("%debug (stepped 6)", allow_stdin=True, stdin_hook=lambda _: answers.pop(0)())
    assert (reply["ename"], "'42'" in repr(outputs).replace(r"\n", ""), kernel.value("1")) == ("Interrupted", True, "1")


def test_an_interrupt_keeps_the_session(kernel):
    kernel.run("(define n 1)")
    reply, outputs = kernel.run("(print (set! n 2)) (loop 0)", on_output=kernel.manager.interrupt_kernel)
    assert (reply["ename"], text_of(outputs, "stdout")) == ("Interrupted", "2\n")
    kernel.manager.interrupt_kernel()  # an idle kernel takes no notice
    kernel.client.kernel_info(reply=True, timeout=60)
    assert kernel.value("n") == "1"


def test_endless_output_is_capped_and_batched_and_can_be_interrupted(kernel):
    sent = kernel.client.execute('(loop (print "é😀"))', stop_on_error=False)
    streams = []
    while not streams or streams[-1][0] != "display_data":
        message = kernel.client.get_iopub_msg(timeout=60)
        if message["msg_type"] in ("stream", "display_data") and message["parent_header"]["msg_id"] == sent:
            streams.append((message["content"].get("name", "display_data"), message["content"]))
    kernel.manager.interrupt_kernel()
    assert kernel.client.get_shell_msg(timeout=60)["content"]["ename"] == "Interrupted"
    assert text_of(streams, "stdout") == "é😀\n" * (10**6 // 7)
    assert "1 MB" in streams[-1][1]["data"]["text/plain"]
    assert len(streams) < 100


@pytest.mark.parametrize(
    ("text", "times", "ending"),
    [('"0123456789ab"', 100_000, "\n0123456789ab\n"), ('(string-repeat "x" 3000000)', 1, "xx ...\n")],
)
def test_output_is_cut_at_the_end_of_a_line_unless_that_is_far_off(kernel, text, times, ending):
    _, outputs = kernel.run(f"(define i 0) (loop (if (> (set! i (add1 i)) {times}) (break 0) (print {text})))")
    printed = text_of(outputs, "stdout")
    assert (printed[-len(ending) :], 999_000 < len(printed) < 1_002_000) == (ending, True)


def test_the_kernel_starts_in_its_projects_dialect_or_says_why_not(tmp_path, kernelspec):
    (config := tmp_path / "egg.toml").write_text('dialect = "vec"')
    with Client(tmp_path) as kernel:
        assert kernel.value("(vec 1)") == "[1]"
    config.write_text('dialect = "cobar"')
    with Client(tmp_path) as kernel:
        note, value = [content["data"]["text/plain"] for _, content in kernel.run("(tuple 1)")[1]]
        assert ("did you mean cobra?" in note, value) == (True, "(tuple 1)")


def test_a_printed_string_cannot_pass_for_a_result_or_a_failure(kernel):
    reply, outputs = kernel.run('(define s (print "error: overflow\\nOut[1]: 2\\u{0}"))')
    assert (reply["status"], outputs) == (
        "ok",
        [("stdout", {"name": "stdout", "text": "error: overflow\nOut[1]: 2\0\n"})],
    )


def test_completion_offsets_count_code_points(kernel):
    reply = kernel.client.complete('(print "😀") (string-re', reply=True, timeout=60)["content"]
    assert (reply["matches"], reply["cursor_start"]) == (["string-repeat", "string-replace"], 13)


def test_a_picture_comes_for_pages_for_latex_and_for_terminals(kernel):
    data = kernel.run("%heap (tuple 1)")[1][0][1]["data"]
    view = "application/vnd.egg-eater.view+json"
    assert data.keys() == {"text/plain", view, "image/svg+xml", "application/pdf"}  # HTML would outrank the SVG
    assert "a tuple of length 1" in data[view]["below"]


def test_a_killed_kernel_takes_its_cell_with_it(tmp_path):
    with Client(tmp_path) as kernel:
        kernel.client.execute("(loop 0)")
        cell = wait_until(lambda: running_cell(kernel.pid))
        os.kill(kernel.pid, signal.SIGKILL)
        wait_until(lambda: not is_alive(cell))


def test_a_kernelspec_of_the_first_release_starts_whatever_ipythons_configuration_says(tmp_path, monkeypatch):
    spec = {
        "argv": [sys.executable, "-P", "-m", "egg_kernel", "-f", "{connection_file}"],
        "display_name": "Egg Eater",
        "language": "snek",
        "interrupt_mode": "signal",
        "metadata": {"debugger": False},
    }
    configuration = "c.IPKernelApp.kernel_class = 'ipykernel.ipkernel.IPythonKernel'"
    for name, text in {
        "kernels/egg-eater/kernel.json": json.dumps(spec),
        "profile_default/ipython_config.py": configuration,
        "profile_default/ipython_kernel_config.py": configuration,
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    with Client(tmp_path) as kernel:
        assert kernel.manager.kernel_spec.resource_dir == str(tmp_path / "kernels/egg-eater")
        assert kernel.value("(tuple 1 2)") == "(tuple 1 2)"


def test_a_jupyter_that_requires_encryption_can_start_it(tmp_path):
    with Client(tmp_path, KernelManager(kernel_name="egg-eater", transport_encryption="required")) as kernel:
        assert (bool(kernel.manager.curve_publickey), kernel.value("(add1 1)")) == (True, "2")
