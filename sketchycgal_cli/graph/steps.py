"""Numbers of which the weight of every cut is a multiple, in the input's units."""

from fractions import Fraction

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.graph.weighing import is_whole


def cut_step(ordered: OrderedGraph) -> Fraction:
    """A cut weighs the degrees of one side, less twice the weights within that side."""
    graph, unit = ordered.graph, ordered.unit
    degrees, absolute, _ = kernels.scores.degree_sums(graph.offsets, graph.weights)
    if not is_whole(graph, 2 * unit) or absolute.max() * unit >= 2**51:
        return Fraction(ordered.is_whole)
    halves = np.append(degrees, 2 * graph.weights_as(float)) * (2 * unit)
    return Fraction(int(np.gcd.reduce(halves.astype(np.int64))), 2)
