"""The checkpoint file: the solver's arrays in an .npz file, with what they belong to.

The member `header` is JSON text with the `version`, the run's `identity` and the names of the
`arrays`. Array NAME is the member `state.NAME`. Nothing is pickled. An array whose name ends in
`spool` is read into a `Spool`. Version 3 added the arrays of an exact search.
"""

import contextlib
import json
import os
import time
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import InputError, OutputError
from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.checkpoint_migration import FREED_SETTINGS, from_version_1
from sketchycgal_cli.formats.members import member_blocks, write_member
from sketchycgal_cli.formats.versions import require_readable
from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.spool import Spool

CHECKPOINT_VERSION = 3
_FORMAT = "sketchycgal checkpoint"
_USUAL_INTERVAL_SECONDS = 60.0
_SHARE_SPENT_SAVING = 0.02
ADVICE = "delete it or choose another name to start afresh"


class CheckpointFile:
    """A `Checkpoint` on disk. A file that belongs to another run is refused at once.

    `settings` are those that must stay the same. Without an `interval` in seconds, saves come
    each minute, or as seldom as keeps them to 2% of the run. A failed save must not cost the
    solve its result, so it only adds to `warnings`. A `fresh` one ignores the file that is there.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        instance_sha256: str | None,
        settings: Mapping[str, Any],
        interval: float | None = None,
        fresh: bool = False,
    ) -> None:
        self.path = os.fspath(path)
        self.warnings: list[str] = []
        self.resumes = not fresh and os.path.isfile(path)
        self._identity = {"sha256": instance_sha256, "backend": kernels.backend(), **settings}
        self._interval = interval
        self._schedule(saving_seconds=0.0)
        if self.resumes:
            with self._opened() as archive:
                self.stored_settings = self._header(archive)["identity"]

    def load(self) -> Snapshot | None:
        if not self.resumes:
            return None
        with self._opened() as archive:
            header = self._header(archive)
            arrays = {name: self._array(archive, f"state.{name}") for name in header["arrays"]}
            return from_version_1(arrays, header["identity"]) if header["version"] == 1 else arrays

    def _array(self, archive: zipfile.ZipFile, name: str) -> Any:
        if name.endswith("spool"):
            return Spool(self.path, member_blocks(archive, name))
        return _read(archive, name)

    def due(self) -> bool:
        return time.monotonic() >= self._next_save

    def save(self, snapshot: Snapshot) -> None:
        header = {
            "format": _FORMAT,
            "version": CHECKPOINT_VERSION,
            "identity": self._identity,
            "arrays": list(snapshot),
        }
        try:
            with self.timing(), replacing(self.path) as file, zipfile.ZipFile(file, "w") as archive:
                write_member(archive, "header", np.array(json.dumps(header)))
                for name, array in snapshot.items():
                    write_member(archive, f"state.{name}", array)
        except OutputError as error:
            self.warnings = [f"the last checkpoint was not saved: {error}"]
        else:
            self.warnings = []

    @contextlib.contextmanager
    def timing(self) -> Iterator[None]:
        """Schedule the next save by how long the block takes."""
        started = time.monotonic()
        try:
            yield
        finally:
            self._schedule(saving_seconds=time.monotonic() - started)

    def _schedule(self, saving_seconds: float) -> None:
        affordable = max(_USUAL_INTERVAL_SECONDS, saving_seconds / _SHARE_SPENT_SAVING)
        self._next_save = time.monotonic() + (self._interval or affordable)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        with open(self.path, "rb") as file:
            try:
                with zipfile.ZipFile(file) as archive:
                    yield archive
            except (InputError, MemoryError):
                raise
            # A changed byte can surface as nearly any error of zipfile, zlib, NumPy or json.
            except Exception as error:
                cause = f"the checkpoint is damaged, or is not a checkpoint; {ADVICE}"
                raise InputError(cause, self.path) from error

    def _header(self, archive: zipfile.ZipFile) -> dict[str, Any]:
        """Return it once it has shown that the file is this run's."""
        header = json.loads(str(_read(archive, "header")))
        if header["format"] != _FORMAT:
            raise ValueError(header["format"])
        require_readable("the checkpoint", header["version"], CHECKPOINT_VERSION, self.path)
        # Only stored keys are compared, so that a release may add a setting and still resume.
        for key, stored in header["identity"].items():
            if stored != (wanted := self._identity.get(key)) and key not in FREED_SETTINGS:
                cause = f"with {key} {_shown(stored)}, not {_shown(wanted)}"
                cause = "for another input" if key == "sha256" else cause
                raise InputError(f"the checkpoint was saved {cause}; {ADVICE}", self.path)
        return header


def _shown(value: object) -> str:
    return "unset" if value is None else str(value)


def _read(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(f"{name}.npy") as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        # The checksum is tested only at the member's end.
        if member.read(1):
            raise ValueError(f"{name} is longer than its shape")
    return array
