"""Truth in exact arithmetic, and inputs from the whole range of floats."""

import dataclasses
import itertools
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from sketchycgal_cli.checker.graphs import EdgeList

ANY_FLOAT = st.floats(allow_nan=False, allow_infinity=False)
# Numbers that cancel, or that drown one another.
_POWERS = st.sampled_from([1e-320, 1e-160, 1e-16, 1.0, 2.0**53, 1e17, 1e22, 1e160, 1e307])
_SMALL = st.integers(-3, 3).map(float) | st.floats(-4, 4)
HOSTILE = ANY_FLOAT | _SMALL | st.builds(lambda size, times: size * times, _POWERS, _SMALL)


def vectors(size):
    """Hostile entries, or modest ones with one huge number added to some and taken from others."""
    entries = st.lists(HOSTILE, min_size=size, max_size=size).map(np.array)
    modest = st.lists(_SMALL, min_size=size, max_size=size).map(np.array)
    signs = st.lists(st.integers(-1, 1), min_size=size, max_size=size).map(np.array)
    return entries | modest | st.builds(lambda a, b, c: a + b * c, modest, signs, _POWERS)


@st.composite
def hostile_graphs(draw, most=6):
    """Many have isolated vertices."""
    size = draw(st.integers(2, most))
    pairs = list(itertools.combinations(range(size), 2))
    kept = draw(st.lists(st.booleans(), min_size=len(pairs), max_size=len(pairs)))
    weights = np.zeros((size, size))
    weights[np.triu_indices(size, 1)] = draw(vectors(len(pairs))) * kept
    return edges_of(weights)


def edges_of(weights):
    lesser, greater = np.nonzero(np.triu(weights, 1))
    return EdgeList(len(weights), lesser, greater, weights[lesser, greater].astype(float))


def claims_of(kind, result, **given):
    """Return the claims that a solution file would make for a solver's result."""
    names = {each.name for each in dataclasses.fields(kind)} - set(given)
    own = {"factor": "U", "tree_proof": "_tree_proof"}
    return kind(**{name: getattr(result, own.get(name, name)) for name in names}, **given)


def cut_weights(graph, *, balanced=False):
    edges = list(zip(graph.lesser, graph.greater, map(Fraction, graph.weights), strict=True))
    return [
        sum(weight for i, j, weight in edges if sides[i] != sides[j])
        for sides in itertools.product((0, 1), repeat=graph.size)
        if not balanced or abs(2 * sum(sides) - graph.size) <= 1
    ]


def fractions(array):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(array, dtype=float))


def is_psd(matrix):
    """Eliminate, in fractions."""
    while len(matrix):
        pivot, column, matrix = matrix[0, 0], matrix[1:, 0], matrix[1:, 1:]
        if pivot < 0 or (pivot == 0 and column.any()):
            return False
        if pivot:
            matrix = matrix - np.outer(column, column) / pivot
    return True
