"""The terms to minimize as a cut to maximize: their sum is origin - cut.

The last vertex is the reference. A variable on its side is 0, or the spin 1. With y_ij = 1 for a
pair that is cut, and r for the reference,

    x_i = y_ir        x_i x_j = (y_ir + y_jr - y_ij) / 2
    s_i = 1 - 2 y_ir  s_i s_j = 1 - 2 y_ij
"""

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.summing import summed_graph
from sketchycgal_cli.problems.qubo.model import Model

_EPSILON = 2.0**-52


def reduce_to_cut(model: Model) -> tuple[Graph, float]:
    """Return the graph and the origin."""
    size, linear = model.size, model.rows == model.columns
    rows, columns = model.rows[~linear], model.columns[~linear]
    fields = np.bincount(model.rows[linear], model.coefficients[linear], size)
    couplings = model.coefficients[~linear]
    if model.spins:
        couplings, fields, origin = 2 * couplings, 2 * fields, model.total
    else:
        couplings, origin = couplings / 2, 0.0
        fields = -(fields + sum(np.bincount(ends, couplings, size) for ends in (rows, columns)))
    graph = summed_graph(
        size + 1,
        np.concatenate([rows, np.arange(size, dtype=np.int32)]),
        np.concatenate([columns, np.full(size, size, np.int32)]),
        np.concatenate([couplings, fields]),
    )
    return graph, origin


def sample_of(model: Model, sides: np.ndarray) -> np.ndarray:
    apart = (sides[:-1] ^ sides[-1]).astype(np.int8)
    return 1 - 2 * apart if model.spins else apart


def sides_of(model: Model, sample: np.ndarray) -> np.ndarray:
    return np.append(sample == (-1 if model.spins else 1), 0).astype(np.uint8)


def roundoff(model: Model) -> float:
    """Return how far origin - cut, as computed, can be from the terms that the input spells.

    A sum of k numbers is off by at most k epsilon / 2 times the sum of their sizes, however much
    of it cancels. The weights' terms add up in size to at most twice the model's magnitude. A
    weight sums the terms of one variable, and the reference's degree sums a weight for each. The
    constant covers the pairwise sums, the origin, and the rounding of the input's decimals.
    """
    if model.is_exact:
        return 0.0
    longest = np.bincount(np.concatenate([model.rows, model.columns])).max()
    return 4 * _EPSILON * float(longest + model.size + 32) * model.magnitude
