"""A real Jupyter kernel on this interpreter, run one cell at a time."""

from ast import literal_eval
from contextlib import contextmanager

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook


class Kernel:
    def __init__(self, client):
        self._client = client

    def attempt(self, source):
        """The cell's outputs, which may hold an error."""
        cells = self._client.nb.cells
        cells.append(new_code_cell(source))
        return self._client.execute_cell(cells[-1], len(cells) - 1).outputs

    def run(self, source):
        outputs = self.attempt(source)
        assert not errors_in(outputs), source
        return outputs

    def value(self, source):
        [result] = [out for out in self.run(source) if out.output_type == "execute_result"]
        return literal_eval(result.data["text/plain"])


def errors_in(outputs):
    return [f"{out.ename}: {out.evalue}" for out in outputs if out.output_type == "error"]


def shown(outputs, mime_type):
    return [out.data[mime_type] for out in outputs if mime_type in out.get("data", {})]


@contextmanager
def running_kernel(folder):
    # With no folders to search, "python3" cannot be some other environment's kernel.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_spec_manager=specs, ip="127.0.0.1")
    client = NotebookClient(new_notebook(), km=manager, timeout=60, allow_errors=True)
    with client.setup_kernel(cwd=str(folder), cleanup_kc=True):
        yield Kernel(client)
