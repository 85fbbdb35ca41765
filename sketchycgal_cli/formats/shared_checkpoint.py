"""The checkpoint of several ranks: a checkpoint file for each, and one that names the last set.

Save number g of rank k is the file PATH.SLOT.k, where SLOT is a for even g and b for odd. PATH
holds only g, and is replaced once all the ranks have saved. So it always names a whole set.
"""

import contextlib
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.checkpoint import ADVICE, CheckpointFile
from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.solver.sums import Sums


class SharedCheckpoint:
    """A `Checkpoint` whose methods are collective. The arguments are those of `CheckpointFile`."""

    def __init__(
        self,
        path: str,
        sums: Sums,
        *,
        instance_sha256: str | None,
        settings: Mapping[str, Any],
        interval: float | None = None,
    ) -> None:
        self.path, self._sums, self._sha256 = path, sums, instance_sha256
        self._settings = {**settings, "ranks": sums.ranks}
        self.warnings: list[str] = []
        number = 0
        with sums.agreeing():
            if sums.rank == 0:
                self._index = CheckpointFile(
                    path, instance_sha256=self._sha256, settings=self._settings, interval=interval
                )
                number = self._last_number()
        self._number = sums.most(number)
        self.resumes = self._number > 0

    def _last_number(self) -> int:
        if not self._index.resumes:
            return 0
        if "ranks" not in self._index.stored_settings:
            raise InputError(f"the checkpoint was saved without --distributed; {ADVICE}", self.path)
        return int((self._index.load() or {})["save"])

    def load(self) -> Snapshot | None:
        if not self.resumes:
            return None
        with self._sums.agreeing():
            part = self._part(self._number)
            if not part.resumes:
                cause = f"its part {part.path} is missing; {ADVICE}"
                raise InputError(cause, self.path)
            return part.load()

    def due(self) -> bool:
        return self._sums.any(self._sums.rank == 0 and self._index.due())

    def save(self, snapshot: Snapshot) -> None:
        number, first = self._number + 1, self._sums.rank == 0
        with self._index.timing() if first else contextlib.nullcontext():
            part = self._part(number, fresh=True)
            part.save(snapshot)
            self._hear(part.warnings)
            if not self.warnings:
                if first:
                    self._index.save({"save": np.array(number)})
                self._hear(self._index.warnings if first else [])
        self._number += not self.warnings
        self._remove(self._number + 1)

    def _hear(self, warnings: list[str]) -> None:
        self.warnings = next(filter(None, self._sums.each(warnings)), [])

    def _name(self, number: int) -> str:
        return f"{self.path}.{'ab'[number % 2]}.{self._sums.rank}"

    def _remove(self, number: int) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self._name(number))

    def _part(self, number: int, *, fresh: bool = False) -> CheckpointFile:
        settings = self._settings | {"rank": self._sums.rank, "save": number}
        name = self._name(number)
        return CheckpointFile(name, instance_sha256=self._sha256, settings=settings, fresh=fresh)
