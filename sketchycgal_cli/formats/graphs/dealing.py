"""A graph file as rows on several ranks."""

import os
from dataclasses import replace

import numpy as np

from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.formats.graphs.detection import read_source
from sketchycgal_cli.formats.graphs.reading import GraphFile
from sketchycgal_cli.formats.graphs.rows import dealt
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.formats.source import Indivisible, open_source
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.solver.sums import Sums


def read_in_parts(
    path: str, sums: Sums, *, format: str | None = None, symmetrize: str | None = None
) -> GraphFile:
    """Return this rank's rows. Only the first rank is sure to have the `labels`."""
    try:
        if not sums.each(path != STANDARD_INPUT and os.path.isfile(path))[0]:
            raise Indivisible("a pipe")
        return _read_own_part(path, sums, format, symmetrize)
    except Indivisible as what:
        warning = (
            f"one rank read the whole graph and dealt it out, as {what} cannot be read in parts; "
            "an uncompressed METIS, Gset or Matrix Market file can"
        )
    file = _read_and_deal(path, sums, format, symmetrize)
    return replace(file, warnings=(*file.warnings, warning))


def _read_own_part(path: str, sums: Sums, format: str | None, symmetrize: str | None) -> GraphFile:
    with open_source(path) as source:
        source.share(sums)
        with source.hashing() as sha256:
            file = read_source(source, format, symmetrize)
            with sums.agreeing():
                digest = sha256()
    return replace(file, sha256=sums.each(digest)[0])


def _read_and_deal(path: str, sums: Sums, format: str | None, symmetrize: str | None) -> GraphFile:
    nothing = Graph(np.zeros(1, np.int64), np.zeros(0, np.int32), None)
    file = GraphFile(nothing, range(0))
    with sums.agreeing():
        if sums.rank == 0:
            file = read_graph(path, format=format, symmetrize=symmetrize)
    name, sha256, warnings = sums.each((file.format, file.sha256, file.warnings))[0]
    whole = file.graph
    rows = dealt(whole.offsets, whole.neighbours, whole.weights, sums)
    return GraphFile(rows.into_graph(), file.labels, warnings, name, sha256)
