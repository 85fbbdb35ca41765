"""Write a cut, a sample or a set of vertices, one line for each vertex or variable."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.digits import BLOCK_ROWS, format_lines


def write_cut(path: str | Path, labels: range | np.ndarray, sides: np.ndarray) -> None:
    """Write each vertex's own name and its side: 0 or 1, or for a spin -1 or 1."""
    _write(path, len(sides), lambda at: _lines(label_array(labels[at]), sides[at].astype(np.int8)))


def write_set(path: str | Path, labels: range | np.ndarray, members: np.ndarray) -> None:
    """Write the name of each vertex for which `members` is true."""
    _write(path, len(members), lambda at: _lines(label_array(labels[at])[members[at]]))


def _write(path: str | Path, count: int, lines: Callable[[slice], bytes]) -> None:
    with replacing(path) as file:
        for start in range(0, count, BLOCK_ROWS):
            file.write(lines(slice(start, start + BLOCK_ROWS)))


def label_array(labels: range | np.ndarray) -> np.ndarray:
    if isinstance(labels, range):
        return np.arange(labels.start, labels.stop, labels.step)
    return labels


def _lines(labels: np.ndarray, *values: np.ndarray) -> bytes:
    if labels.dtype.kind in "iu":
        return format_lines([labels, *values])
    rows = zip(*(column.tolist() for column in (labels, *values)), strict=True)
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode(errors="backslashreplace")
