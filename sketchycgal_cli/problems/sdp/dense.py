"""A `Table` for a program whose matrices fill most of X, so that BLAS makes its products."""

from typing import NamedTuple

import numpy as np

from sketchycgal_cli.problems.sdp.sparse import Sparse
from sketchycgal_cli.problems.sdp.table import BlockProduct, Table
from sketchycgal_cli.solver.operators import Operator


class Spread(NamedTuple):
    """Constraints on the entries at `rows` <= `columns`, of which X has so many `copies`.

    For A and A*, a complex entry is two real ones.
    """

    rows: np.ndarray
    columns: np.ndarray
    copies: np.ndarray
    measure: Sparse
    combine: Sparse


class DenseTable:
    """No row is a scalar. Few `constraints` are in a table with no cost, and many are spread."""

    scalar_rows = np.zeros(0, int)

    def __init__(self, cost: np.ndarray, constraints: Table | Spread) -> None:
        self._cost, self._constraints = cost, constraints

    def forms(self, factor: np.ndarray, roots: np.ndarray) -> np.ndarray:
        if isinstance(own := self._constraints, Table):
            forms = own.forms(factor, roots)
        else:
            entries = (factor @ factor.conj().T)[own.rows, own.columns] * own.copies
            forms = np.append(0.0, own.measure @ entries.view(float))
        forms[0] = np.vdot(factor, self._cost @ factor).real
        return forms

    def weighted_sum(self, weights: np.ndarray) -> BlockProduct:
        matrix, weight, rest = self._cost, weights[0], None
        if isinstance(own := self._constraints, Table):
            rest = own.weighted_sum(weights)
        else:
            matrix, entries = np.zeros_like(matrix), (own.combine @ weights[1:]).view(matrix.dtype)
            matrix[own.columns, own.rows], matrix[own.rows, own.columns] = entries.conj(), entries
            matrix += weight * self._cost

        def multiply(factor: np.ndarray, roots: np.ndarray, out: tuple[np.ndarray, ...]) -> None:
            if rest:
                rest(factor, roots, out)
                out[0][:] += matrix @ (weight * factor) if weight else 0
            else:
                np.matmul(matrix, factor, out=out[0])

        return multiply

    def vector_forms(self, vector: np.ndarray) -> np.ndarray:
        return self.forms(np.ascontiguousarray(vector, self._cost.dtype)[:, None], np.zeros(0))

    def operator(self, weights: np.ndarray) -> Operator:
        multiply_blocks, size, dtype = self.weighted_sum(weights), len(self._cost), self._cost.dtype

        def multiply(vector: np.ndarray) -> np.ndarray:
            product, nothing = np.empty((size, 1), dtype), np.zeros(0)
            multiply_blocks(
                np.ascontiguousarray(vector, dtype)[:, None], nothing, (product, nothing)
            )
            return product[:, 0]

        return Operator(multiply, size, dtype)
