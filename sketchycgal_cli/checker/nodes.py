"""Bound the cuts of one leaf, in whole numbers but for one Cholesky factorization.

Let y_uv be 1 if a cut parts u from v, and else 0. Each inequality says that a constant plus a sum
of +-y_uv is never negative, so any multiple m >= 0 of it may be added to the cut's weight. That
changes the weights, and adds a constant. `cycles.py` explains the cycle inequalities.

A hypermetric inequality lists an odd number of vertices with signs b. For sides x of +-1, the sum
of the b x is odd, so its square is at least 1. A quarter of the difference is

    ((sum of b)^2 - 1) / 4  -  the sum over the pairs of b_u b_v y_uv.

The merges then leave a graph with the symmetric matrix W, whose cuts weigh
(sum of W - x'W x) / 4. If W + diag(dual) is psd, none is above (sum of W + sum of dual) / 4.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.checker.arithmetic import roundoff
from sketchycgal_cli.checker.leaves import Leaf, Path
from sketchycgal_cli.checker.whole import MOST, Refuted, WholeGraph

_MOST_MEMBERS = 15
_MOST_DUALS = 8192
# The pairs of so many inequalities are in memory at once.
_AT_ONCE = 4096


class _Terms(NamedTuple):
    """The `constant`, plus the `weights` times the y of `one` and the `other`."""

    constant: int
    one: np.ndarray
    other: np.ndarray
    weights: np.ndarray


def bound_leaf(part: WholeGraph, leaf: Leaf) -> int:
    places, size = _places(part.size, leaf.path), part.size - len(leaf.path)
    if size < len(leaf.dual) <= part.size:
        # What bounds the cuts that follow the first merges, bounds those that follow all.
        size = len(leaf.dual)
        places = _places(part.size, leaf.path[: part.size - size])
    lengths, codes = leaf.lengths.astype(np.int64), leaf.codes.astype(np.int64)
    # Any multipliers will do, and so will whole ones.
    multipliers, dual = np.rint(leaf.multipliers.astype(float)), np.ceil(leaf.dual)
    if lengths.sum() != len(codes) or not lengths.all() or np.any(codes >= 2 * part.size):
        raise Refuted("its inequalities are not lists of the part's vertices")
    _require(leaf.multipliers >= 0, "has a negative multiplier")
    sizes = lengths.astype(float) ** 2 if len(dual) else 2.0 * lengths
    if not part.magnitude + multipliers @ sizes + np.abs(dual).sum() <= MOST:
        raise Refuted("its numbers are too large")

    added = _hypermetric if len(dual) else _cycles
    inequalities = added(lengths, codes, multipliers.astype(np.int64), places)
    edges = _Terms(0, places[part.tails], places[part.heads], part.weights)
    terms = map(_merged, itertools.chain([edges], inequalities))
    if len(dual):
        return _bound_by_dual(size, terms, dual.astype(np.int64))
    return _bound_by_positive_weights(size, terms)


def _merged(terms: _Terms) -> _Terms:
    """If just one end is opposite the vertex that stands for it, y turns into 1 - y."""
    constant, one, other, weights = terms
    turned = (one ^ other) & 1
    return _Terms(
        constant + int(weights @ turned), one >> 1, other >> 1, weights * (1 - 2 * turned)
    )


def _places(size: int, path: Path) -> np.ndarray:
    """Return for each vertex 2 p if it goes with the p-th that is left, or 2 p + 1 if opposite."""
    left = np.ones(size, bool)
    for number, (kept, gone, apart) in enumerate(path, 1):
        if kept == gone or max(kept, gone) >= size or apart > 1 or not (left[kept] and left[gone]):
            raise Refuted(f"merge {number:,} is wrong: it must join two vertices that are left")
        left[gone] = False
    places = 2 * np.cumsum(left) - 2
    for kept, gone, apart in reversed(path):
        places[gone] = places[kept] ^ apart
    return places


def _require(holds: np.ndarray, fault: str) -> None:
    if not holds.all():
        raise Refuted(f"inequality {holds.argmin() + 1:,} is invalid: it {fault}")


def _cycles(
    lengths: np.ndarray, codes: np.ndarray, multipliers: np.ndarray, places: np.ndarray
) -> Iterator[_Terms]:
    """A step from a vertex to itself has y = 0, and leaves the inequality true."""
    ends = np.cumsum(lengths)
    firsts, odd, tails = ends - lengths, codes & 1, places[codes >> 1]
    subsets = np.add.reduceat(odd, firsts)
    _require(subsets % 2 == 1, "has a subset of even size")
    heads = np.roll(tails, -1)
    heads[ends - 1] = tails[firsts]
    changes = np.repeat(multipliers, lengths) * (1 - 2 * odd)
    yield _Terms(int(multipliers @ (subsets - 1)), tails, heads, changes)


def _hypermetric(
    lengths: np.ndarray, codes: np.ndarray, multipliers: np.ndarray, places: np.ndarray
) -> Iterator[_Terms]:
    _require(lengths % 2 == 1, "has an even number of vertices")
    _require(lengths <= _MOST_MEMBERS, f"has over {_MOST_MEMBERS} vertices")
    for length in np.flatnonzero(np.bincount(lengths)).tolist():
        chosen, (u, v) = lengths == length, _pairs(length)
        rows, factors = codes[np.repeat(chosen, lengths)].reshape(-1, length), multipliers[chosen]
        for first in range(0, len(rows), _AT_ONCE):
            members, own = rows[first : first + _AT_ONCE].T, factors[first : first + _AT_ONCE]
            vertices, signs = places[members >> 1], 1 - 2 * (members & 1)
            constant = int(own @ ((signs.sum(axis=0) ** 2 - 1) // 4))
            changes = -own * signs[u] * signs[v]
            yield _Terms(constant, vertices[u].ravel(), vertices[v].ravel(), changes.ravel())


@functools.cache
def _pairs(length: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(length, 1)


def _bound_by_positive_weights(size: int, terms: Iterable[_Terms]) -> int:
    constants, *columns = zip(*terms, strict=True)
    one, other, weights = map(np.concatenate, columns)
    keys = np.minimum(one, other) * size + np.maximum(one, other)
    pairs, groups = np.unique(keys[one != other], return_inverse=True)
    sums = np.zeros(len(pairs), np.int64)
    np.add.at(sums, groups, weights[one != other])
    return sum(constants) + int(sums[sums > 0].sum())


def _bound_by_dual(size: int, terms: Iterable[_Terms], dual: np.ndarray) -> int:
    if not len(dual) == size <= _MOST_DUALS:
        raise Refuted(f"it has {len(dual):,} dual values for {size:,} vertices")
    constant, halves = 0, np.zeros(size * size, np.int64)
    for each in terms:
        constant += each.constant
        np.add.at(halves, each.one * size + each.other, each.weights)
    slack = halves.reshape(size, size) + halves.reshape(size, size).T
    np.fill_diagonal(slack, dual)
    total = int(slack.sum())
    if not _is_psd(slack.astype(float)):
        raise Refuted("its dual values do not make its matrix positive semidefinite")
    return constant + total // 4


def _is_psd(matrix: np.ndarray) -> bool:
    """As in `cholesky.py`, but the norm of |L| |L|^T is bounded by the sum of L's squares.

    Each entry of the `matrix` may have been rounded once.
    """
    size, norm = len(matrix), float(np.linalg.norm(matrix))
    shift = 1.01 * roundoff(size + 8, float(np.abs(matrix.diagonal()).sum()))
    matrix.flat[:: size + 1] -= shift
    try:
        factor = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return roundoff(2, norm + shift) + roundoff(size + 3, float(np.vdot(factor, factor))) <= shift
