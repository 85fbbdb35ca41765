"""The history file of a run, which a resumed run continues."""

import contextlib
import csv
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sketchycgal_cli.formats.atomic import is_stream
from sketchycgal_cli.report.history import COLUMNS, HistoryWriter

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress


class RunHistory:
    """A progress callback. With no `path` it does nothing.

    An old file is left alone until the first new row. If the run `resumes`, that row shows how many
    of the old rows the checkpoint covers.
    """

    def __init__(self, path: str | None, *, resumes: bool) -> None:
        self._path = path
        self._resumes = resumes
        self._writer: HistoryWriter | None = None

    @property
    def warnings(self) -> list[str]:
        return self._writer.warnings if self._writer else []

    def __enter__(self) -> "RunHistory":
        return self

    def __exit__(self, failure: object, *details: object) -> None:
        if self._path and not (self._writer or self._resumes or failure):
            self._begin(self._path, [])
        if self._writer:
            # A resumed history holds the old one, and must keep up with its checkpoint.
            self._writer.__exit__(None if self._resumes else failure)

    def __call__(self, progress: "Progress") -> None:
        if self._writer:
            self._writer(progress)
        elif self._path:
            old = _rows(self._path) if self._resumes and not is_stream(self._path) else []
            earlier = [row for row in old if row.iteration < progress.iteration]
            self._begin(self._path, [*earlier, progress])

    def _begin(self, path: str, rows: list["Progress"]) -> None:
        self._writer = HistoryWriter(path).__enter__()
        for row in rows:
            self._writer(row)


def _rows(path: str) -> Iterator["Progress"]:
    """Yield the rows up to the first that is torn, or none if the file is no history."""
    from sketchycgal_cli.solver.result import Progress

    with contextlib.suppress(OSError, ValueError, KeyError, csv.Error), open(path) as file:
        for row in csv.DictReader(file, restval="torn"):
            cells: dict = {name: float(row[name] or math.nan) for name in COLUMNS}
            yield Progress(**cells)
