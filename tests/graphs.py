"""Small graphs as dense matrices, and the truth about them."""

import itertools

import numpy as np
import scipy.sparse
from hypothesis import strategies

from sketchycgal_cli.graph.adjacency import Graph, compact_weights
from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.problems.maxcut.solve import MaxCut
from sketchycgal_cli.solver.control import Control

WEIGHT_KINDS = ("unit", "signed", "real")


def graph_of(weights):
    rows = scipy.sparse.csr_matrix(np.asarray(weights, float))
    offsets, neighbours = rows.indptr.astype(np.int64), rows.indices.astype(np.int32)
    return Graph(offsets, neighbours, compact_weights(rows.data))


def dense_of(graph):
    rows = (graph.weights_as(float), graph.neighbours.copy(), graph.offsets)
    return scipy.sparse.csr_matrix(rows, shape=(graph.size, graph.size)).toarray()


def random_weights(size, density, kind="unit", seed=0, hub=False):
    rng = np.random.default_rng(seed)
    present = rng.random((size, size)) < density
    present[0] |= hub
    values = {
        "unit": np.ones((size, size)),
        "signed": rng.choice([-1.0, 1.0], (size, size)),
        "real": rng.normal(0.3, 1, (size, size)),
    }[kind]
    upper = np.triu(present * values, 1)
    return upper + upper.T


def weight_matrices(most):
    return strategies.builds(
        random_weights,
        strategies.integers(1, most),
        strategies.sampled_from([0.1, 0.4, 1.0]),
        strategies.sampled_from(WEIGHT_KINDS),
        strategies.integers(0, 10**6),
        strategies.booleans(),
    )


def cycle(size):
    step = np.roll(np.eye(size), 1, axis=1)
    return step + step.T


def laplacian(weights):
    return np.diag(weights.sum(axis=1)) - weights


def cut_weight(weights, sides):
    return weights[np.ix_(sides == 0, sides == 1)].sum()


def maximum_cut(weights):
    spins = np.array(list(itertools.product([-1.0, 1.0], repeat=len(weights))))
    return np.einsum("ki,ij,kj->k", spins, laplacian(weights), spins).max() / 4


def solve(weights, control=None, **settings):
    ordered = order_graph(graph_of(weights))
    return MaxCut(ordered, MaxCutSettings(**settings), control or Control()).solve()
