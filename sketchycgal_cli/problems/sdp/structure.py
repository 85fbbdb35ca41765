"""Find what the low-rank method can exploit in a program's matrices. No bound rests on a guess."""

from collections.abc import Iterator

import numpy as np

from sketchycgal_cli.problems.sdp.table import Entries, RankOnes
from sketchycgal_cli.solver.constraints import ConstraintSet, Equality, Product
from sketchycgal_cli.solver.problem import NullSpace, Structure
from sketchycgal_cli.solver.sorting import median

# A matrix with fewer entries than this, or than this many for each row of X, stays as it is.
_LEAST_DENSE = 256
_LEAST_PER_ROW = 4
# What is left of an entry after a term of rank one has been taken out counts as roundoff up to
# this share. The certificate allows for a hundred times more.
_ROUNDOFF = 1e-15
# So many sparse constraints, of up to so many rows, are tested for being semidefinite. Their ranges
# are held as at most so many dense columns. The rest are treated like any other constraint.
_MOST_TESTED = 256
_LARGEST_TESTED = 300
_WIDEST_NULL = 64
_NEGLIGIBLE = 1e-12


def split_rank_ones(size: int, entries: Entries) -> tuple[Entries, RankOnes]:
    """Store each dense matrix that is a sparse one plus a term of rank one as just that."""
    counts = np.bincount(entries.matrices)
    kept, rests, terms = np.ones(len(entries.values), bool), [], []
    for matrix in np.flatnonzero(counts >= max(_LEAST_DENSE, _LEAST_PER_ROW * size)):
        own = np.flatnonzero(entries.matrices == matrix)
        support, dense = _dense(entries, own, most=4 * len(own))
        if dense is None:
            continue
        for weight, vector in _rank_one_guesses(dense):
            rest = np.triu(dense - weight * np.outer(vector, vector.conj()))
            rest[np.abs(rest) <= _ROUNDOFF * np.abs(dense)] = 0
            rows, columns = np.nonzero(rest)
            if 2 * len(rows) < len(own):
                kept[own], whole = False, np.zeros(size, dense.dtype)
                whole[support] = vector
                terms.append((matrix, weight, whole))
                rests.append(
                    (
                        np.full(len(rows), matrix),
                        support[rows],
                        support[columns],
                        rest[rows, columns],
                    )
                )
                break
    if not terms:
        return entries, RankOnes(np.zeros(0, int), np.zeros(0), np.zeros((size, 0)))
    parts = zip(entries.where(kept), *rests, strict=True)
    matrices, weights, vectors = map(np.array, zip(*terms, strict=True))
    return Entries(*map(np.concatenate, parts)), RankOnes(matrices, weights, vectors.T)


def _dense(entries: Entries, own: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the rows that the entries `own` touch, and their matrix if of at `most` entries."""
    support = np.flatnonzero(np.bincount(np.append(entries.rows[own], entries.columns[own])))
    if len(support) ** 2 > most:
        return support, None
    dense = np.zeros((len(support),) * 2, entries.values.dtype)
    rows, columns = (np.searchsorted(support, each[own]) for each in entries[1:3])
    dense[columns, rows], dense[rows, columns] = entries.values[own].conj(), entries.values[own]
    return support, dense


def _rank_one_guesses(dense: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """Try a constant matrix, and the one that has the column of the largest diagonal entry."""
    pivot = int(np.abs(dense.diagonal()).argmax())
    common, corner = median(dense[pivot].real), float(dense[pivot, pivot].real)
    guesses = [(common, np.ones(len(dense))), (corner, dense[:, pivot] / (corner or 1.0))]
    return [guess for guess in guesses if guess[0]]


def find_structure(
    size: int, entries: Entries, rank_ones: RankOnes, constraint: ConstraintSet, scalars: np.ndarray
) -> Structure:
    count, targets = constraint.size, equalities(constraint)
    matrices, rows, values = entries.matrices, entries.rows, entries.values.real
    sparse_counts = np.bincount(matrices, minlength=count + 1)
    plain = np.bincount(matrices[rows != entries.columns], minlength=count + 1) == 0
    plain[rank_ones.matrices] = plain[0] = False
    least, most = np.full(count + 1, np.inf), np.full(count + 1, -np.inf)
    on_diagonal = np.flatnonzero(plain[matrices])
    np.minimum.at(least, matrices[on_diagonal], values[on_diagonal])
    np.maximum.at(most, matrices[on_diagonal], values[on_diagonal])
    # Of the constraints that fix a sum of diagonal entries, each row goes to the smallest.
    even = plain & (least == most)
    even[1:] &= np.sign(targets) * np.sign(most[1:]) > 0
    members = on_diagonal[even[matrices[on_diagonal]]]
    members = members[np.argsort(sparse_counts[matrices[members]], kind="stable")]
    claimed, first = np.unique(rows[members], return_index=True)
    owners = matrices[members[first]]
    whole = np.bincount(owners, minlength=count + 1) == np.maximum(sparse_counts, 1)
    chosen, groups = np.flatnonzero(whole), np.full(size, -1)
    groups[claimed[whole[owners]]] = np.searchsorted(chosen, owners[whole[owners]])
    null = _null_space(count, _semidefinite_zeros(size, entries, rank_ones, targets, scalars))
    return Structure(scalars, groups, chosen - 1, most[chosen], null)


def equalities(constraint: ConstraintSet) -> np.ndarray:
    """Return the value that each entry of A(X) must have, or NaN where it has a choice."""
    if isinstance(constraint, Product):
        return np.concatenate([np.zeros(0), *(equalities(part) for _, part in constraint.parts)])
    return (
        constraint.target if isinstance(constraint, Equality) else np.full(constraint.size, np.nan)
    )


def _semidefinite_zeros(
    size: int, entries: Entries, rank_ones: RankOnes, targets: np.ndarray, scalars: np.ndarray
) -> Iterator[tuple[int, float, np.ndarray]]:
    """Yield i, the sign and F for each A_i that must give zero and is +-F F* for a narrow F."""
    length = len(targets) + 1
    counts, is_zero = (
        np.bincount(entries.matrices, minlength=length),
        np.append(False, targets == 0),
    )
    for matrix, weight, vector in zip(*rank_ones[:2], rank_ones.vectors.T, strict=True):
        if is_zero[matrix] and not counts[matrix]:
            yield matrix - 1, np.sign(weight), np.sqrt(abs(weight)) * vector[:, None]
        is_zero[matrix] = False
    # A scalar that must be zero has a finite multiplier.
    is_zero[entries.matrices[np.bincount(scalars, minlength=size)[entries.rows] > 0]] = False
    # A semidefinite matrix has a diagonal of one sign.
    diagonal = np.where(entries.rows == entries.columns, entries.values.real, 0)
    traces, sizes = (
        np.bincount(entries.matrices, each, length) for each in (diagonal, abs(diagonal))
    )
    candidates = np.flatnonzero(is_zero & (sizes > 0) & (np.abs(traces) == sizes))
    for matrix in candidates[:_MOST_TESTED]:
        support, dense = _dense(
            entries, np.flatnonzero(entries.matrices == matrix), _LARGEST_TESTED**2
        )
        if dense is None:
            continue
        values, vectors = np.linalg.eigh(np.sign(traces[matrix]) * dense)
        kept = values > _NEGLIGIBLE * values[-1]
        if values[0] >= -_NEGLIGIBLE * values[-1] and kept.sum() <= _WIDEST_NULL:
            factor = np.zeros((size, kept.sum()), dense.dtype)
            factor[support] = vectors[:, kept] * np.sqrt(values[kept])
            yield matrix - 1, np.sign(traces[matrix]), factor


def _null_space(count: int, found: Iterator[tuple[int, float, np.ndarray]]) -> NullSpace | None:
    weights = np.zeros(count)
    factors: list[np.ndarray] = []
    for index, sign, factor in found:
        if sum(each.shape[1] for each in factors) + factor.shape[1] > _WIDEST_NULL:
            break
        length = np.linalg.norm(factor)
        weights[index] = sign / length**2
        factors.append(factor / length)
    if not factors:
        return None
    basis, values, _ = np.linalg.svd(np.hstack(factors), full_matrices=False)
    kept = values**2 > _NEGLIGIBLE
    return NullSpace(weights / values[kept][-1] ** 2, basis[:, kept])
