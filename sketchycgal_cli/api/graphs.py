"""A graph as the functions take it: in a file, a matrix or networkx."""

import os
import sys
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.graphs import (
    GraphFile,
    graph_from_matrix,
    graph_from_networkx,
    read_graph,
)
from sketchycgal_cli.machine import threads_of_run
from sketchycgal_cli.solver.result import Result

_Result = TypeVar("_Result", bound=Result)


def take_graph(
    graph: Any, format: str | None, symmetrize: str | None, threads: int | None
) -> GraphFile:
    with threads_of_run(threads):
        if isinstance(graph, str | os.PathLike):
            return read_graph(graph, format=format, symmetrize=symmetrize)
        if format is not None:
            raise SettingsError("format is for files, and this graph is not a path")
        # Whoever holds a networkx graph has imported networkx, and nobody else should have to.
        networkx = sys.modules.get("networkx")
        if networkx is not None and isinstance(graph, networkx.Graph):
            return graph_from_networkx(graph, symmetrize=symmetrize)
        return graph_from_matrix(graph, symmetrize=symmetrize)


def labelled(result: _Result, labels: range | np.ndarray, warnings: tuple[str, ...]) -> _Result:
    """Give the `result` the input's `labels` and the reader's `warnings`."""
    names = labels if isinstance(labels, range) else labels.tolist()
    changes: dict[str, Any] = {"labels": names, "warnings": warnings + result.warnings}
    return replace(result, **changes)
