"""The history file of a run, which a resumed run continues."""

import contextlib
import csv
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sketchycgal_cli.report.history import COLUMNS, HistoryWriter

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress


class RunHistory(contextlib.ExitStack):
    """A progress callback. With no `path` it does nothing.

    If the run `resumes`, the file is left alone until the first new row shows how many of the old
    rows the checkpoint covers.
    """

    def __init__(self, path: str | None, *, resumes: bool) -> None:
        super().__init__()
        self._path = path
        self._writer = None if path is None or resumes else self.enter_context(HistoryWriter(path))

    @property
    def warnings(self) -> list[str]:
        return self._writer.warnings if self._writer else []

    def __call__(self, progress: "Progress") -> None:
        if self._path is None:
            return
        if self._writer is None:
            earlier = [row for row in _rows(self._path) if row.iteration < progress.iteration]
            self._writer = self.enter_context(HistoryWriter(self._path))
            for row in earlier:
                self._writer(row)
        self._writer(progress)


def _rows(path: str) -> Iterator["Progress"]:
    """Yield the rows up to the first that is torn, or none if the file is no history."""
    from sketchycgal_cli.solver.result import Progress

    with contextlib.suppress(OSError, ValueError, KeyError, csv.Error), open(path) as file:
        for row in csv.DictReader(file, restval="torn"):
            cells: dict = {name: float(row[name] or math.nan) for name in COLUMNS}
            yield Progress(**cells)
