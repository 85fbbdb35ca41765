"""The history of a solve: a CSV file with one row for each iteration, and each later gain."""

import math
from collections.abc import Callable
from pathlib import Path

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import GrowingFile

HISTORY_VERSION = 2
COLUMNS = ("iteration", "matvecs", "seconds", "objective", "infeasibility", "gap", "certified")
# Version 2 added these, and the phase.
QUALITY = ("best", "bound", "best_known")
# A file has a phase's number, so that it stays a table of numbers.
PHASES = ("relaxation", "rounding", "polishing", "tightening", "branching")
_HEADER = (*COLUMNS, "history_version", "phase", *QUALITY)

Row = dict[str, float]


class HistoryWriter:
    """Writes each row at once, so that the file can be watched.

    A full disk must not cost the solve its result: the history ends, and `warnings` says so. Then,
    and if the block fails, a file that had the name before gets it back.
    """

    def __init__(self, path: str | Path) -> None:
        self.warnings: list[str] = []
        self._file = GrowingFile(path)

    def __enter__(self) -> "HistoryWriter":
        self._write(",".join(_HEADER))
        return self

    def __exit__(self, failure: object, *details: object) -> None:
        self._attempt(self._file.undo if failure else self._file.keep)

    def __call__(self, row: Row) -> None:
        row = row | {"history_version": HISTORY_VERSION}
        cells = (_cell(row.get(name, math.nan), "nan" * (name in QUALITY)) for name in _HEADER)
        self._write(",".join(cells))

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


def _cell(value: float, unknown: str) -> str:
    if not math.isfinite(value):
        return unknown
    return str(int(value)) if value == int(value) and abs(value) < 2**53 else repr(float(value))
