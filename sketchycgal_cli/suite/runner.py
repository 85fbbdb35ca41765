"""The suite's end of a fork server: it sends one run at a time and takes its record."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import IO, cast

from sketchycgal_cli.machine import SINGLE_THREADED_BLAS
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.interrupts import STOP_SIGNALS
from sketchycgal_cli.runs.records import failed_record
from sketchycgal_cli.runs.run import Run
from sketchycgal_cli.suite.config import Limits
from sketchycgal_cli.suite.server import command_for, describe_exit

# Dask's nanny sets this for its workers. glibc then maps every large array anew, and a run takes
# two or three times as long.
_NOT_INHERITED = "MALLOC_TRIM_THRESHOLD_"
# Under macOS a process that has loaded NumPy's BLAS, Accelerate, may crash after a fork.
_FORKS = sys.platform != "darwin"


class Runner:
    """`keep_open` are descriptors, such as a lock's, to hold until the last run has ended."""

    def __init__(self, keep_open: Sequence[int] = ()) -> None:
        self._keep_open = keep_open
        self._launch()

    def start(self, run: Run, limits: Limits) -> None:
        if self._server.poll() is not None:
            self.close()
            self._launch()
        self._run = run
        request = json.dumps({"run": asdict(run), "limits": asdict(limits), "forks": _FORKS})
        # `finish` reports a server that has died.
        with suppress(BrokenPipeError):
            self._requests.write(f"{request}\n".encode())
            self._requests.flush()

    def fileno(self) -> int:
        """Return the descriptor that turns readable when the run has ended."""
        return self._answers.fileno()

    def finish(self) -> Record:
        """Wait for the record of the run that was started."""
        line = self._answers.readline()
        if line.endswith(b"\n"):
            return json.loads(line)
        self.close()
        cause = describe_exit(self._server.returncode)
        return failed_record(self._run, f"the process that watched the run {cause}")

    def hang_up(self) -> None:
        """Tell the server to end its run and itself, without waiting for that."""
        with suppress(BrokenPipeError):
            self._requests.close()
        self._answers.close()

    def close(self) -> None:
        self.hang_up()
        self._server.wait()

    def _launch(self) -> None:
        inherited = {name: value for name, value in os.environ.items() if name != _NOT_INHERITED}
        # The mask is inherited, so Ctrl-C cannot catch the server while it is still importing.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._server = subprocess.Popen(
                command_for("serve"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=inherited | SINGLE_THREADED_BLAS,
                pass_fds=self._keep_open,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self._requests = cast(IO[bytes], self._server.stdin)
        self._answers = cast(IO[bytes], self._server.stdout)
