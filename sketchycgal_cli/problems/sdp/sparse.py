"""Real sparse matrices on the threaded kernel. SciPy's would also double a small run's time."""

from typing import Any

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.solver import scratch


def pattern_of(offsets: np.ndarray, columns: np.ndarray, width: int) -> Any:
    """Return the kernel's form of the places in a matrix of compressed rows."""
    return kernels.lowrank.Pattern(
        offsets.astype(np.int64, copy=False), columns.astype(np.int32, copy=False), width
    )


class Sparse:
    """Entry k has `values[k]` at (`rows[k]`, `columns[k]`). Entries at one place add up."""

    def __init__(
        self, values: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]
    ) -> None:
        order, self._height = np.argsort(rows, kind="stable"), shape[0]
        offsets = np.append(0, np.cumsum(np.bincount(rows, minlength=shape[0])))
        self._values = np.ascontiguousarray(values[order], float)
        self._pattern = pattern_of(offsets, columns[order], shape[1])

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        out, threads = scratch.empty(self._height, float), threads_for(len(self._values))
        self._pattern.multiply(self._values, vector[:, None], out[:, None], False, threads)
        return out
