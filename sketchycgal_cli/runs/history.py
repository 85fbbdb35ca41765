"""The history file of a run, which a resumed run continues."""

import contextlib
import csv
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sketchycgal_cli.formats.atomic import is_stream
from sketchycgal_cli.report.history import COLUMNS, PHASES, QUALITY, HistoryWriter, Row
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.problem import Score

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Standing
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
        self._row: Row = {"iteration": 0, "matvecs": 0, "certified": 0, "phase": 0}
        self._searched: list[Row] = []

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
        if self._path:
            self._row |= vars(progress)
            self._add(self._path, [self._row])

    def stand(self, standing: "Standing") -> None:
        """Add a row, or during the relaxation fill in the rows of the iterations that follow."""
        self._row |= standing._asdict() | {"phase": PHASES.index(standing.phase)}
        if self._path and self._row["phase"]:
            resumed = [row for row in self._searched if row["iteration"] == self._row["iteration"]]
            self._searched = []
            self._add(self._path, [*resumed, self._row])

    def end(self, phase: str, seconds: float, score: Score) -> None:
        """Add a last row, with the answer and the bound that the record has."""
        from sketchycgal_cli.solver.control import Standing

        best, bound = (math.nan if each is None else each for each in (score.value, score.bound))
        self.stand(Standing(phase, seconds, best, bound))

    def look_up(self, record: Record) -> None:
        """Show the best known value in each row."""
        from sketchycgal_cli.report.references import best_known

        if (known := best_known(record)) is not None:
            self._row["best_known"] = float(known)

    def _add(self, path: str, rows: list[Row]) -> None:
        if self._writer:
            for row in rows:
                self._writer(row)
            return
        old = list(_rows(path)) if self._resumes and not is_stream(path) else []
        # Of the work after the relaxation, a checkpoint keeps only that of a tree.
        if any(row["phase"] == PHASES.index("branching") for row in old):
            self._searched = [row for row in old if row["phase"]]
        now = self._row["iteration"]
        earlier = [row for row in old if row["iteration"] < now and not row["phase"]]
        self._begin(path, earlier + rows)

    def _begin(self, path: str, rows: list[Row]) -> None:
        self._writer = HistoryWriter(path).__enter__()
        for row in rows:
            self._writer(row)


def _rows(path: str) -> Iterator[Row]:
    """Yield the rows up to the first that is torn, or none if the file is no history."""
    with contextlib.suppress(OSError, ValueError, KeyError, csv.Error), open(path) as file:
        for row in csv.DictReader(file, restval="torn"):
            cells = dict.fromkeys(QUALITY, "") | {"phase": "0"} | row
            yield {name: float(cells[name] or math.nan) for name in (*COLUMNS, "phase", *QUALITY)}
