"""Round a bound down to a weight that a cut can have. Weights are the graph's own."""

import math
from fractions import Fraction

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.graph.weighing import cut_weight, is_whole
from sketchycgal_cli.problems.maxcut.rounding import Cut


def attainable(ordered: OrderedGraph, bound: float, step: float) -> Fraction:
    """Return the most that a cut can weigh, if it is a multiple of `step` and at most `bound`.

    A `step` of 0 says nothing.
    """
    most = ordered.positive_weight
    if bound < most:
        most = Fraction(bound)
    return math.floor(most / Fraction(step)) * Fraction(step) if step else most


def exact_weight(ordered: OrderedGraph, cut: Cut) -> Fraction:
    """The `cut`'s own weight is a sum of floats, which is exact if they are small and whole."""
    if ordered.is_whole and 2 * ordered.graph.edge_count * ordered.largest_weight < 2**53:
        return Fraction(cut.weight)
    return cut_weight(ordered.graph, cut.sides)


def whole_step(ordered: OrderedGraph) -> float:
    """Return what the input calls 1 if all its weights are whole, and else 0."""
    return 1 / ordered.unit if ordered.is_whole else 0.0


def cut_step(ordered: OrderedGraph) -> float:
    """Return a number of which every cut's weight is a multiple, or 0.

    A cut weighs the degrees of one side, less twice the weights within that side.
    """
    graph, unit = ordered.graph, ordered.unit
    degrees, absolute, _ = kernels.load("scores").degree_sums(graph.offsets, graph.weights)
    if not is_whole(graph, 2 * unit) or absolute.max() * unit >= 2**51:
        return whole_step(ordered)
    halves = np.append(degrees, 2 * graph.weights_as(float)) * (2 * unit)
    return float(np.gcd.reduce(halves.astype(np.int64))) / 2 / unit
