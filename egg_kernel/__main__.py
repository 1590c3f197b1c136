"""What the kernelspec starts: `python -P -m egg_kernel -f CONNECTION_FILE`."""

from ipykernel.kernelapp import IPKernelApp

from egg_kernel.kernel import EggKernel

# A student's folder may hold a `compiler.py` or a `runtime/` of its own, so it must stay off the import path.
IPKernelApp.launch_instance(kernel_class=EggKernel, ignore_cwd=True)
