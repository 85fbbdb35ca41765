"""Write a cut, a sample or a set of vertices, one line for each vertex or variable."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.digits import BLOCK_ROWS, format_lines
from sketchycgal_cli.formats.printable import printable

# Such a name would pass for a quoted one or, at the top of a file, for bzip2's signature.
_MISLEADING_STARTS = ('"', "BZh")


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


def spelled(label: object) -> str:
    """Return a label as it is, or as a JSON string if a line of text could not hold it so."""
    name = str(label)
    survives = name and name == name.strip() == printable(name)
    return name if survives and not name.startswith(_MISLEADING_STARTS) else json.dumps(name)


def _lines(labels: np.ndarray, *values: np.ndarray) -> bytes:
    if labels.dtype.kind in "iu":
        return format_lines([labels, *values])
    rows = zip(map(spelled, labels.tolist()), *(each.tolist() for each in values), strict=True)
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()
