"""Write a graph as a Gset, METIS or Matrix Market file, with a fixed number of decimals."""

import gzip
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import replacing, require_writable
from sketchycgal_cli.formats.digits import BLOCK_ROWS, format_lines, format_ragged_lines
from sketchycgal_cli.graph.adjacency import Graph

Writer = Callable[[Graph, int], Iterator[bytes]]


def check_graph_output(path: str | Path, decimals: int = 0) -> None:
    """Refuse, before the graph is made, a path that `write_graph` could not write."""
    _writer(path, decimals)
    require_writable(path)


def write_graph(path: str | Path, graph: Graph, decimals: int = 0) -> None:
    """Write the format that the extension names, compressed if `.gz` follows it."""
    blocks = _writer(path, decimals)(graph, decimals)
    with replacing(path) as file:
        if Path(path).suffix.lower() != ".gz":
            file.writelines(blocks)
            return
        # With no name and no date in its header, the same graph gives the same bytes.
        with gzip.GzipFile(
            filename="", mode="wb", compresslevel=1, fileobj=file, mtime=0
        ) as zipped:
            zipped.writelines(blocks)


def _writer(path: str | Path, decimals: int) -> Writer:
    extension = Path(str(path).lower().removesuffix(".gz")).suffix
    if extension not in _WRITERS:
        raise OutputError(
            f"cannot write {path}: use .txt for Gset, .graph for METIS or .mtx for Matrix Market"
        )
    if decimals and _WRITERS[extension] is _metis:
        raise OutputError(f"cannot write {path}: METIS has only whole weights; use .txt or .mtx")
    return _WRITERS[extension]


def _gset(graph: Graph, decimals: int) -> Iterator[bytes]:
    yield f"{graph.size} {graph.edge_count}\n".encode()
    yield from (format_lines(edges, decimals) for edges in _edges(graph, decimals))


def _matrix_market(graph: Graph, decimals: int) -> Iterator[bytes]:
    weighted = graph.weights is not None or decimals
    entries = "real" if decimals else "integer" if weighted else "pattern"
    yield f"%%MatrixMarket matrix coordinate {entries} symmetric\n".encode()
    yield f"{graph.size} {graph.size} {graph.edge_count}\n".encode()
    for lower, higher, weights in _edges(graph, decimals):
        yield format_lines([higher, lower, weights] if weighted else [higher, lower], decimals)


def _metis(graph: Graph, decimals: int) -> Iterator[bytes]:
    weighted = graph.weights is not None
    yield f"{graph.size} {graph.edge_count}{' 1' if weighted else ''}\n".encode()
    for _, degrees, neighbours, weights in _row_blocks(graph, decimals):
        if weighted:
            yield format_ragged_lines(np.column_stack([neighbours, weights]).ravel(), 2 * degrees)
        else:
            yield format_ragged_lines(neighbours, degrees)


def _edges(graph: Graph, decimals: int) -> Iterator[list[np.ndarray]]:
    """Yield blocks of edges as their lower ends, higher ends and weights."""
    for vertices, degrees, neighbours, weights in _row_blocks(graph, decimals):
        rows = np.repeat(vertices, degrees)
        once = rows < neighbours
        yield [rows[once], neighbours[once], weights[once]]


def _row_blocks(graph: Graph, decimals: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield blocks of vertices with their degrees, neighbours and weights, counting from 1."""
    step = max(1, BLOCK_ROWS * graph.size // (graph.size + len(graph.neighbours)))
    for start in range(0, graph.size, step):
        offsets = graph.offsets[start : start + step + 1]
        entries = slice(offsets[0], offsets[-1])
        neighbours = graph.neighbours[entries] + 1
        weights = np.ones_like(neighbours) if graph.weights is None else graph.weights[entries]
        if decimals:
            weights = np.rint(weights.astype(float) * 10**decimals)
        vertices = np.arange(start + 1, start + len(offsets))
        yield vertices, np.diff(offsets), neighbours, weights.astype(np.int64)


_WRITERS: dict[str, Writer] = {
    "": _gset,
    ".txt": _gset,
    ".gset": _gset,
    ".graph": _metis,
    ".metis": _metis,
    ".mtx": _matrix_market,
}
