"""A graph for a problem that asks only which vertices are joined."""

from dataclasses import replace

from sketchycgal_cli.formats.graphs.reading import GraphFile

_IGNORED = "ignored the weights: every pair whose weight is not zero counts as an edge"


def without_weights(file: GraphFile) -> GraphFile:
    if file.graph.weights is None:
        return file
    graph = replace(file.graph, weights=None)
    return replace(file, graph=graph, warnings=(*file.warnings, _IGNORED))
