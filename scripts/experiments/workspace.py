"""Where an experiment finds its inputs, runs the command and leaves its results."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measure import solve
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.kernels import BACKEND_VARIABLE
from sketchycgal_cli.report.plots import drawing
from sketchycgal_cli.report.record import Record

PRINTED, DEFAULTS = "as printed", "defaults"
FLAGS = {PRINTED: ("--preset", "paper"), DEFAULTS: ()}
DAY = 86_400


class Workspace:
    """Each run starts a new file of records, and adds to it as it goes."""

    def __init__(self, data: Path | None, folder: Path) -> None:
        self._data = data
        self.folder = folder
        self.figure = str(folder / "figure.png")
        self.records = folder / "records.jsonl"
        self._started = False
        folder.mkdir(parents=True, exist_ok=True)
        # A missing Matplotlib should show now, not after hours of solving.
        with tempfile.TemporaryDirectory() as scratch, drawing(f"{scratch}/trial.svg", 1):
            pass

    @property
    def data(self) -> Path:
        if self._data is None:
            raise InputError("name the folder of public benchmarks with --data or SKETCHYCGAL_DATA")
        return self._data

    def files(self, *patterns: str) -> list[Path]:
        """Return the inputs that match, in the order of the patterns. Each must match one."""
        paths = []
        for pattern in patterns:
            if not (found := sorted(self.data.glob(pattern))):
                cause = "no such file; docs/reproduction.md lists the inputs"
                raise InputError(cause, str(self.data / pattern))
            paths += found
        return paths

    def solve(self, *words: object) -> list[Record]:
        """Run the command on one thread, as the paper does."""
        if not self._started:
            self.records.unlink(missing_ok=True)
            self._started = True
        backend = os.environ.get(BACKEND_VARIABLE, "")
        return solve(*words, "--threads", 1, "--out", self.records, backend=backend)

    def solve_if_it_fits(self, *words: object) -> list[Record]:
        """Return the record of one run, or none if the command refuses it for want of memory."""
        try:
            return self.solve(*words)
        except subprocess.CalledProcessError as error:
            if "memory" in json.loads(error.stdout or "{}").get("error", ""):
                return []
            raise

    def stages(self, stops: Sequence[int], *words: object) -> Iterator[Record]:
        """Yield the records of one run, which is stopped and resumed at each of the `stops`."""
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            for stop in stops:
                checkpoint = Path(scratch, "state.npz")
                [record] = self.solve(*words, "--max-iters", stop, "--checkpoint", checkpoint)
                yield record
                if record["status"] == "converged":
                    return
