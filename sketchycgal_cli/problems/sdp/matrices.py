"""A program of sparse Hermitian matrices."""

import math
from functools import cached_property

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.program import POWER_STEPS, Program, Statement
from sketchycgal_cli.problems.sdp.structure import find_structure, split_rank_ones
from sketchycgal_cli.problems.sdp.table import Entries, RankOnes, Table
from sketchycgal_cli.problems.sdp.tabulated import TabulatedSdp
from sketchycgal_cli.solver.problem import Structure
from sketchycgal_cli.solver.sums import length_of

_MOST_FIT_STEPS = 300
# A weight that adds less than this to the identity is what roundoff left of a zero.
_NEGLIGIBLE_WEIGHT = 1e-13
# The norm of a smaller matrix would underflow, and it would count as zero.
_LEAST_SCALE = 1e-140


class MatrixProgram(TabulatedSdp, Program):
    """The norms come from the matrices as given, and the products from their `Table`."""

    def __init__(
        self,
        size: int,
        statement: Statement,
        matrices: np.ndarray,
        places: np.ndarray,
        values: np.ndarray,
    ) -> None:
        """Entry k has `values[k]` in matrix `matrices[k]`, at row * size + column = `places[k]`.

        Matrix 0 is C, and the A_i follow. Both triangles are given.
        """
        super().__init__(size, np.result_type(values, float), statement)
        count = self.count
        _require_scale(count, matrices, values)
        pattern, position = np.unique(places, return_inverse=True)
        self._rows, self._columns = np.divmod(pattern, size)
        table = scipy.sparse.csr_array(
            (values.astype(self.dtype), (matrices, position)), shape=(count + 1, len(pattern))
        )
        self._table = table
        self._cost_entries = table[[0]].toarray()[0]
        self._constraints = table[1:]
        self._transposed = self._constraints.T
        upper = table.tocoo()
        rows, columns = self._rows[upper.col], self._columns[upper.col]
        kept = (rows <= columns) & (upper.data != 0)
        self.entries = Entries(upper.row[kept], rows[kept], columns[kept], upper.data[kept])

    @cached_property
    def _split(self) -> tuple[Entries, RankOnes]:
        return split_rank_ones(self.size, self.entries)

    @cached_property
    def table(self) -> Table:  # type: ignore[override]
        return Table(self.size, self.count, *self._split)

    def structure(self) -> Structure:
        return find_structure(self.size, *self._split, self.constraint, self.table.scalar_rows)

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        sizes = abs(self._table).T @ np.abs(np.append(weight, multipliers))
        return float(np.bincount(self._rows, sizes).max(initial=0.0))

    def input_cost_norm(self) -> float:
        return length_of(self._cost_entries)

    def row_norms(self, rng: np.random.Generator | None = None) -> np.ndarray:
        return np.sqrt(abs(self._constraints).power(2).sum(axis=1))

    def operator_norm(self, factors: np.ndarray, rng: np.random.Generator) -> float:
        vector, squared = rng.standard_normal(self.count), 0.0
        for _ in range(POWER_STEPS):
            if not (length := length_of(vector)):
                break
            entries = self._transposed @ (factors * vector / length)
            vector = factors * (self._constraints @ entries.conj()).real
            squared = length_of(vector)
        return math.sqrt(squared)

    def split_cost(
        self, factors: np.ndarray, rng: np.random.Generator, *, fit: bool
    ) -> tuple[np.ndarray, float]:
        weights = self._fit(self._cost_entries, factors, 1e-4) if fit else np.zeros(self.count)
        return weights, length_of(self._cost_entries - self._transposed @ weights)

    def identity_weights(self) -> tuple[np.ndarray, float, float] | None:
        diagonal = self._rows == self._columns
        if np.count_nonzero(diagonal & (abs(self._constraints).sum(axis=0) > 0)) < self.size:
            return None
        norms = self.row_norms()
        factors = 1 / np.where(norms > 0, norms, 1.0)
        weights = np.zeros(self.count)
        for _ in range(2):
            # The second pass removes the first one's roundoff.
            weights += self._fit(diagonal - self._transposed @ weights, factors, 1e-12)
        weights[np.abs(weights) * norms < _NEGLIGIBLE_WEIGHT] = 0

        # Gershgorin's discs, widened by the roundoff in forming A* u.
        entries = self._transposed @ weights
        terms = (self._constraints != 0).T @ (weights != 0).astype(float)
        roundoff = np.finfo(float).eps * (terms + 1) * (abs(self._transposed) @ np.abs(weights))
        radii = np.bincount(self._rows, np.abs(entries) * ~diagonal + roundoff)
        centres = entries[diagonal].real
        return weights, float((centres - radii).min()), float((centres + radii).max())

    def _fit(self, entries: np.ndarray, factors: np.ndarray, accuracy: float) -> np.ndarray:
        """Return the real y that brings A* y nearest to the matrix with these `entries`."""
        if not self.count:
            return np.zeros(0)
        system, target = self._transposed.multiply(factors).tocsr(), entries.astype(self.dtype)
        if self.dtype.kind == "c":
            system = scipy.sparse.vstack([system.real, system.imag], format="csr")
            target = np.concatenate([target.real, target.imag])
        found = scipy.sparse.linalg.lsqr(
            system, target, atol=accuracy, btol=accuracy, iter_lim=_MOST_FIT_STEPS
        )
        return factors * found[0]


def _require_scale(count: int, matrices: np.ndarray, values: np.ndarray) -> None:
    totals = np.bincount(matrices, np.abs(values), count + 1)
    faint = np.flatnonzero((totals > 0) & (totals < _LEAST_SCALE))
    if len(faint):
        name = f"constraint {faint[0]}" if faint[0] else "the cost"
        raise InputError(f"{name} has a norm below {_LEAST_SCALE:g}: rescale the problem")
