"""Round a bound down to a weight that a cut can have."""

import math

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.solver.tall import stretches


def round_down(bound: float, step: float) -> float:
    """Return the last multiple of `step` up to `bound`, which a `step` of 0 leaves as it is."""
    return bound - bound % step if step and math.isfinite(bound) else bound


def whole_step(ordered: OrderedGraph, factor: float = 1.0) -> float:
    """Return 1 if `factor` times each of the input's weights is whole, and else 0."""
    weights = ordered.graph.weights
    if weights is None:
        return 1.0
    parts = (
        weights[span].astype(float) * (factor * ordered.unit) for span in stretches(len(weights), 1)
    )
    whole = all(np.array_equal(part, np.rint(part)) for part in parts)
    return float(not ordered.graph.sums.any(not whole))


def cut_step(ordered: OrderedGraph) -> float:
    """Return a number of which every cut's weight is a multiple, or 0.

    A cut weighs the degrees of one side, less twice the weights within that side.
    """
    graph = ordered.graph
    degrees, absolute, _ = kernels.load("scores").degree_sums(graph.offsets, graph.weights)
    if not whole_step(ordered, 2.0) or absolute.max() * ordered.unit >= 2**51:
        return whole_step(ordered)
    halves = np.append(degrees, 2 * graph.weights_as(float)) * (2 * ordered.unit)
    return float(np.gcd.reduce(halves.astype(np.int64))) / 2
