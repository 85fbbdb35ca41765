"""The container of a solution: named arrays in an .npz file, with its problem and its version."""

import contextlib
import math
import os
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.members import write_member
from sketchycgal_cli.formats.versions import require_readable
from sketchycgal_cli.solver.result import Result

# Version 2 of MaxCut's solution added the bound on the cut, and the cycles that prove it.
VERSIONS = {"maxcut": 2, "sdp": 1, "theta": 1, "bisection": 1}
_FORMAT = "sketchycgal {} solution"
_METHODS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}


def write_archive(path: str | Path, problem: str, result: Result, **own: Any) -> None:
    """Write what every solution has, and the problem's `own` arrays."""
    common = {
        "format": _FORMAT.format(problem),
        "version": VERSIONS[problem],
        "factor": result.U,
        "eigenvalues": result.eigenvalues,
        "dual": result.dual,
    }
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, value in (common | own).items():
            write_member(archive, name, value)


def saved_problem(path: str | Path) -> str:
    """Return the command that wrote the file."""
    with open_archive(path) as archive:
        return archive.problem


@contextlib.contextmanager
def open_archive(path: str | Path, problem: str | None = None) -> Iterator["Archive"]:
    """An error inside the block names the file."""
    with open(path, "rb") as file:
        try:
            with np.load(file, allow_pickle=False) as arrays:
                # Other methods can blow a few bytes up to gigabytes.
                if {each.compress_type for each in arrays.zip.infolist()} - _METHODS:
                    raise InputError("the solution is compressed in a way that NumPy never uses")
                archive = Archive(arrays)
                if problem not in (None, archive.problem):
                    raise InputError(f"the solution is for {archive.problem}, not {problem}")
                yield archive
        except InputError as error:
            raise InputError(error.cause, os.fspath(path)) from None
        except MemoryError:
            raise
        # A changed byte can surface as nearly any error of zipfile, zlib or NumPy.
        except Exception as error:
            cause = "the file is damaged, or is not a solution from --save-solution"
            raise InputError(cause, os.fspath(path)) from error


class Archive:
    """Hands out only arrays of the expected shape and kind."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._arrays = arrays
        problems = {_FORMAT.format(name): name for name in VERSIONS}
        if "format" not in self or (format := self.text("format")) not in problems:
            raise InputError("not a solution from --save-solution")
        self.problem = problems[format]
        self.version = self.numbers("version", ()).item()
        require_readable("the solution", self.version, VERSIONS[self.problem])

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def text(self, name: str) -> str:
        """Anything but one string counts as an empty one."""
        array = self._member(name)
        return str(array) if (array.shape, array.dtype.kind) == ((), "U") else ""

    def number(self, name: str, *, unknown: float | None = None) -> float:
        """`unknown` is the infinity that may stand for a bound which was not proved."""
        if unknown is not None and self._shaped(name, ()) == unknown:
            return unknown
        return float(self.numbers(name, ()))

    def numbers(self, name: str, shape: tuple[int | None, ...]) -> np.ndarray:
        """Return a real array of that `shape`, in which None stands for any length."""
        array = self._shaped(name, shape)
        ends = (float(end(initial=0)) for end in (array.min, array.max))
        if not all(map(math.isfinite, ends)):
            raise InputError(f"{name} holds a number that is not finite")
        return array

    def floats(self, name: str, shape: tuple[int | None, ...]) -> np.ndarray:
        """Return `numbers` in double precision, which is what the checker's bounds assume."""
        return self.numbers(name, shape).astype(np.float64, copy=False)

    def bits(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        array = self.numbers(name, shape)
        if not np.isin(array, (0, 1)).all():
            raise InputError(f"{name} holds values other than 0 and 1")
        return array

    def indices(self, name: str, length: int | None, end: int) -> np.ndarray:
        """Return a vector of whole numbers from 0 to `end` - 1."""
        array = self.numbers(name, (length,))
        if array.dtype.kind not in "iu" or array.min(initial=0) < 0 or array.max(initial=0) >= end:
            raise InputError(f"{name} holds values other than whole numbers from 0 to {end - 1:,}")
        return array.astype(np.int64)

    def factors(self, size: int) -> dict[str, Any]:
        """Return the `factor` of a matrix with so many rows, and its `eigenvalues`."""
        factor = self.numbers("factor", (size, None))
        return {"factor": factor, "eigenvalues": self.floats("eigenvalues", (factor.shape[1],))}

    def _member(self, name: str) -> np.ndarray:
        if name not in self._arrays:
            raise InputError(f"the solution lacks the array {name}")
        return self._arrays[name]

    def _shaped(self, name: str, shape: tuple[int | None, ...]) -> np.ndarray:
        array = self._member(name)
        lengths = zip(array.shape, shape, strict=False)
        if array.ndim != len(shape) or any(want not in (None, found) for found, want in lengths):
            expected = str(shape).replace("None", "any")
            raise InputError(f"wrong length: {name} has the shape {array.shape}, not {expected}")
        if array.dtype.kind not in "biuf":
            raise InputError(f"{name} does not hold real numbers")
        return array
