"""What ties a solution file to its graph."""

from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.solutions.archive import Archive
from sketchycgal_cli.graph.adjacency import Graph


def graph_arrays(labels: range | np.ndarray, graph_sha256: str) -> dict[str, Any]:
    if isinstance(labels, np.ndarray) and labels.dtype.kind not in "iuU":
        labels = labels.astype(str)
    return {"graph_sha256": graph_sha256, "labels": labels}


def vertex_bits(archive: Archive, name: str, what: str, graph: Graph) -> np.ndarray:
    """Return the 0 or 1 of each vertex. A file that was saved for another graph is refused."""
    size = len(archive.numbers(name, (None,)))
    if size != graph.size:
        raise InputError(
            f"wrong graph or wrong length: {what} has {size:,} vertices, "
            f"and the graph has {graph.size:,}"
        )
    if archive.text("graph_sha256") != graph.digest:
        raise InputError("wrong graph: the solution was saved for other edges or weights")
    return archive.bits(name, (size,))
