"""A running kernel, through jupyter_client."""

from jupyter_client.manager import KernelManager


class Client:
    def __init__(self, folder, manager=None):
        self.manager = manager or KernelManager(kernel_name="egg-eater")
        self.manager.start_kernel(cwd=folder)
        self.client = self.manager.client()
        self.client.start_channels()
        self.client.wait_for_ready(timeout=120)
        self.pid = self.manager.provisioner.pid

    def run(self, code, on_output=lambda: None, **options):
        """Gives the reply, and each kind of output with its content."""
        options.setdefault("allow_stdin", False)  # a person gets one more output if an error's calls are slow to come
        outputs = []

        def hook(message):
            if message["msg_type"] not in ("status", "execute_input"):
                outputs.append((message["content"].get("name", message["msg_type"]), message["content"]))
                on_output()

        reply = self.client.execute_interactive(code, output_hook=hook, timeout=120, stop_on_error=False, **options)
        return reply["content"], outputs

    def value(self, code):
        return self.run(code)[1][-1][1]["data"]["text/plain"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)
