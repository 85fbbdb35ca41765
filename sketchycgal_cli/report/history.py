"""The history of a solve: a CSV file with one row for each iteration."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import GrowingFile

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress

HISTORY_VERSION = 1
COLUMNS = ("iteration", "matvecs", "seconds", "objective", "infeasibility", "gap", "certified")


class HistoryWriter:
    """A progress callback that writes each row at once, so that the file can be watched.

    A full disk must not cost the solve its result: the history ends, and `warnings` says so. Then,
    and if the block fails, a file that had the name before gets it back.
    """

    def __init__(self, path: str | Path) -> None:
        self.warnings: list[str] = []
        self._file = GrowingFile(path)

    def __enter__(self) -> "HistoryWriter":
        self._write(",".join((*COLUMNS, "history_version")))
        return self

    def __exit__(self, failure: object, *details: object) -> None:
        self._attempt(self._file.undo if failure else self._file.keep)

    def __call__(self, progress: "Progress") -> None:
        cells = [_cell(getattr(progress, column)) for column in COLUMNS]
        self._write(",".join((*cells, str(HISTORY_VERSION))))

    def _write(self, row: str) -> None:
        self._attempt(lambda: self._file.write(f"{row}\n".encode()))

    def _attempt(self, step: Callable[[], None]) -> None:
        if self.warnings:
            return
        try:
            step()
        except OutputError as error:
            self._file.undo()
            self.warnings.append(f"the history is incomplete: {error}")


def _cell(value: float) -> str:
    if not math.isfinite(value):
        return ""
    return str(int(value)) if value == int(value) and abs(value) < 2**53 else repr(float(value))
