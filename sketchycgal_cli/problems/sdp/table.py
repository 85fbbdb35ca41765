"""C and the A_i as one table of sparse Hermitian matrices, each perhaps plus a term of rank one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.problems.sdp.sparse import Sparse, pattern_of
from sketchycgal_cli.solver import scratch
from sketchycgal_cli.solver.operators import Operator

BlockProduct = Callable[[np.ndarray, np.ndarray, tuple[np.ndarray, ...]], None]


class Entries(NamedTuple):
    """Entry k has `values[k]` in matrix `matrices[k]`, at `rows[k]` <= `columns[k]`.

    Matrix 0 is C, and the A_i follow. Entries at one place add up.
    """

    matrices: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def where(self, chosen: np.ndarray) -> "Entries":
        return Entries(*(each[chosen] for each in self))


class RankOnes(NamedTuple):
    """Matrix `matrices[t]` also holds `weights[t]` a a*, for the column a = `vectors[:, t]`."""

    matrices: np.ndarray
    weights: np.ndarray
    vectors: np.ndarray


def coupled_rows(entries: Entries, rank_ones: RankOnes) -> np.ndarray:
    """Say which rows have an entry off the diagonal."""
    coupled, apart = (
        np.count_nonzero(rank_ones.vectors, axis=1) > 0,
        entries.rows != entries.columns,
    )
    coupled[entries.rows[apart]] = coupled[entries.columns[apart]] = True
    return coupled


class Table:
    """All the matrices share one pattern of places, so any sum of them is one sparse matrix.

    A row with no entry off the diagonal is a nonnegative scalar, and is left out of the factor V.
    Inside, those `scalars` come last. A complex matrix is a real part and an imaginary one.
    """

    def __init__(
        self, size: int, count: int, entries: Entries, rank_ones: RankOnes, *, scalars: bool = True
    ) -> None:
        self.size, self.dtype = size, np.result_type(entries.values, rank_ones.vectors, float)
        apart = entries.rows != entries.columns
        coupled = coupled_rows(entries, rank_ones) | (not scalars)
        self.scalar_rows, self._tall = np.flatnonzero(~coupled), int(coupled.sum())
        self._order = np.argsort(~coupled, kind="stable")
        position = np.argsort(self._order).astype(np.int32)
        rows, columns = position[entries.rows], position[entries.columns]
        self._rank_ones = rank_ones._replace(vectors=rank_ones.vectors[coupled].astype(self.dtype))

        keys = rows * np.int64(size) + columns
        self._upper, self._upper_count, place = self._places(keys)
        doubled = np.where(apart, 2 * entries.values, entries.values)
        self._forms = self._parts(doubled, entries.matrices, place, (count + 1, self._upper_count))
        keys = np.concatenate([keys, (columns * np.int64(size) + rows)[apart]])
        del rows, columns, doubled
        self._whole, whole_count, place = self._places(keys)
        values = np.concatenate([entries.values, entries.values[apart].conj()])
        matrices = np.concatenate([entries.matrices, entries.matrices[apart]])
        self._sums = self._parts(values, place, matrices, (whole_count, count + 1))

    def _places(self, keys: np.ndarray) -> tuple[Any, int, np.ndarray]:
        """Return the pattern on V's rows, the count of places with the scalars', and each key's."""
        scalars = np.arange(self._tall, self.size) * (self.size + 1)
        places, index = np.unique(np.concatenate([keys, scalars]), return_inverse=True)
        offsets = np.searchsorted(places, np.arange(self._tall + 1) * self.size)
        pattern = pattern_of(offsets, places[: offsets[-1]] % self.size, self._tall)
        return pattern, len(places), index[: len(keys)]

    def _parts(
        self, values: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]
    ) -> list[Sparse]:
        parts = [values.real, values.imag] if self.dtype.kind == "c" else [values]
        return [Sparse(each, rows, columns, shape) for each in parts]

    def forms(self, factor: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """Return <M, X> for each matrix M, where X holds V V* and the squares of `roots`."""
        products, threads = scratch.empty(self._upper_count, float), self._threads(factor)
        products[len(products) - len(roots) :] = roots * roots
        self._upper.sample(factor.view(float), factor.view(float), products, threads)
        forms = self._forms[0] @ products
        if len(self._forms) > 1:
            self._upper.sample(factor.view(float), (1j * factor).view(float), products, threads)
            forms += self._forms[1] @ products
        matrices, weights, vectors = self._rank_ones
        if len(matrices):
            along = (vectors.conj().T @ factor).view(float)
            forms[matrices] += weights * (along * along).sum(axis=1)
        return forms

    def weighted_sum(self, weights: np.ndarray) -> BlockProduct:
        """Return what sets `out` to the matrices' sum with these `weights`, times V and `roots`."""
        entries = [part @ weights for part in self._sums]
        matrices, own_weights, vectors = self._rank_ones
        accumulate, scales = bool(weights[matrices].any()), weights[matrices] * own_weights

        def multiply(factor: np.ndarray, roots: np.ndarray, out: tuple[np.ndarray, ...]) -> None:
            threads, product = self._threads(factor), out[0].view(float)
            if accumulate:
                np.dot(vectors, scales[:, None] * (vectors.conj().T @ factor), out=out[0])
            self._whole.multiply(entries[0], factor.view(float), product, accumulate, threads)
            if len(entries) > 1:
                self._whole.multiply(entries[1], (1j * factor).view(float), product, True, threads)
            if len(roots):
                np.multiply(entries[0][-len(roots) :], roots, out=out[1])

        return multiply

    def largest_row_sum(self, weights: np.ndarray) -> float:
        """Return that of the absolute values of the weighted sum, without the terms of rank one."""
        sizes, sums = sum(np.abs(part @ weights) for part in self._sums), np.empty((self._tall, 1))
        self._whole.multiply(sizes, np.ones_like(sums), sums, False, 1)
        return float(max(sums.max(initial=0.0), np.max(sizes, initial=0.0)))

    def _threads(self, factor: np.ndarray) -> int:
        return threads_for(self._upper_count * (2 + factor.shape[1] // 2))

    def vector_forms(self, vector: np.ndarray) -> np.ndarray:
        """Return <M, u u*> for each matrix M."""
        factor, rest = self._split(vector)
        return self.forms(factor, np.abs(rest))

    def operator(self, weights: np.ndarray) -> Operator:
        """Return the sum of the matrices with these `weights`."""
        multiply_blocks = self.weighted_sum(weights)

        def multiply(vector: np.ndarray) -> np.ndarray:
            product = np.empty(self.size, self.dtype)
            out = (product[: self._tall, None], product[self._tall :])
            multiply_blocks(*self._split(vector), out)
            if len(self.scalar_rows):
                product[self._order] = product.copy()
            return product

        return Operator(multiply, self.size, self.dtype)

    def _split(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vector = np.ascontiguousarray(
            vector[self._order] if len(self.scalar_rows) else vector, self.dtype
        )
        return vector[: self._tall, None], vector[self._tall :]
