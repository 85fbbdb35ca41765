"""Where an experiment finds its inputs, runs the command and leaves its results."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks.measure import solve
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.kernels import BACKEND_VARIABLE
from sketchycgal_cli.report.plots import drawing
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.writers import write_record

PRINTED, DEFAULTS = "as printed", "defaults"
FLAGS = {PRINTED: ("--preset", "paper"), DEFAULTS: ()}
DAY = 86_400


class Workspace:
    """Each record is kept with its command, so an experiment goes on where it was stopped."""

    def __init__(self, data: Path | None, folder: Path) -> None:
        self._data = data
        self.folder = folder
        self.figure = str(folder / "figure.png")
        self.records = folder / "records.jsonl"
        kept = read_records(self.records) if self.records.exists() else []
        self._done = {record["command"]: record for record in kept if "command" in record}
        if self._done:
            print(f"{len(self._done)} runs are kept in {folder}. Delete it to start anew.\n")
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

    def solve(self, *words: object) -> Record:
        """Run the command on one instance and one thread, as the paper does, unless it has run."""
        command = " ".join(map(str, words))
        if command not in self._done:
            backend = os.environ.get(BACKEND_VARIABLE, "")
            [record] = solve(*words, "--threads", 1, backend=backend)
            self._done[command] = record | {"command": command}
            write_record(self.records, self._done[command])
        return self._done[command]

    def remember(self, name: str, measure: Callable[[], Record]) -> Record:
        """Return what `measure` gives for another solver's run, unless that `name` has run."""
        path = self.folder / "peers" / f"{name}.json"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            text = json.dumps(measure())
            with replacing(path) as file:
                file.write(text.encode())
        return json.loads(path.read_text())

    def solve_if_it_fits(self, *words: object) -> list[Record]:
        """Return the record of one run, or none if the command refuses it for want of memory."""
        try:
            return [self.solve(*words)]
        except subprocess.CalledProcessError as error:
            if "memory" in json.loads(error.stdout or "{}").get("error", ""):
                return []
            raise

    def stages(self, name: str, stops: Sequence[int], *words: object) -> Iterator[Record]:
        """Yield the records of one run, which is stopped and resumed at each of the `stops`.

        Its checkpoint is called `name`. In a word, {stop} stands for the stop.
        """
        checkpoint = self.folder / f"{name.replace(' ', '-')}.npz"
        for stop in stops:
            filled = (str(word).replace("{stop}", str(stop)) for word in words)
            record = self.solve(*filled, "--max-iters", stop, "--checkpoint", checkpoint)
            yield record
            if record["status"] == "converged":
                return
