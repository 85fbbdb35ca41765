"""The history of a solve: a CSV file with one row for each iteration."""

import contextlib
import math
from pathlib import Path
from typing import TYPE_CHECKING

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import naming_write_errors

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress

HISTORY_VERSION = 1
COLUMNS = ("iteration", "matvecs", "seconds", "objective", "infeasibility", "gap", "certified")


class HistoryWriter:
    """A progress callback that writes each row at once, so that the file can be watched.

    A full disk must not cost the solve its result: the history ends, and `warnings` says so.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = path
        self.warnings: list[str] = []

    def __enter__(self) -> "HistoryWriter":
        with naming_write_errors(self.path):
            self._file = open(self.path, "w", buffering=1)
        self._write(",".join((*COLUMNS, "history_version")))
        return self

    def __exit__(self, *exception: object) -> None:
        # Closing fails only on the row that could not be written, which is reported already.
        with contextlib.suppress(OSError):
            self._file.close()

    def __call__(self, progress: "Progress") -> None:
        cells = [_cell(getattr(progress, column)) for column in COLUMNS]
        self._write(",".join((*cells, str(HISTORY_VERSION))))

    def _write(self, row: str) -> None:
        if self.warnings:
            return
        try:
            with naming_write_errors(self.path):
                self._file.write(f"{row}\n")
        except OutputError as error:
            self.warnings.append(f"the history is incomplete: {error}")


def _cell(value: float) -> str:
    if not math.isfinite(value):
        return ""
    return str(int(value)) if value == int(value) and abs(value) < 2**53 else repr(float(value))
