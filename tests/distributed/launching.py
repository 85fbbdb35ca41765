import importlib.util
import sys

import pytest

from benchmarks.ranks import mpiexec
from tests.cli.processes import COMMAND, PATIENCE_SECONDS, ROOT, launched

needs_mpi = pytest.mark.skipif(
    not (mpiexec(1) and importlib.util.find_spec("mpi4py")), reason="run scripts/install-mpi"
)


def on_ranks(count, *arguments, program=COMMAND, **keywords):
    return launched(*arguments, command=[*mpiexec(count), *program], **keywords)


def finished(count, *arguments, **keywords):
    """Return the exit code, the output and the errors."""
    with on_ranks(count, *arguments, **keywords) as process:
        texts = process.communicate(timeout=PATIENCE_SECONDS)
    return process.returncode, *texts


def script(name):
    """Return the keywords that run a program of this folder. An exception in it ends all ranks."""
    program = [sys.executable, "-m", "mpi4py", "-m", f"tests.distributed.{name}"]
    return {"program": program, "cwd": ROOT}
