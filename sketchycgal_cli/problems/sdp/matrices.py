"""A program of sparse Hermitian matrices."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.program import POWER_STEPS, Program, Statement
from sketchycgal_cli.problems.sdp.sparse import Sparse
from sketchycgal_cli.problems.sdp.structure import equalities, find_structure, split_rank_ones
from sketchycgal_cli.problems.sdp.table import Entries, RankOnes, Table, coupled_rows
from sketchycgal_cli.problems.sdp.tabulated import TabulatedSdp
from sketchycgal_cli.solver.problem import Structure
from sketchycgal_cli.solver.sorting import distinct
from sketchycgal_cli.solver.sums import length_of

if TYPE_CHECKING:
    from sketchycgal_cli.problems.sdp.dense import DenseTable

# Dense arrays take over from this share of X and so many rows. Measured on angular synchronization.
_DENSE_SHARE = 0.4
_LEAST_DENSE = 128
_MOST_FIT_STEPS = 300
# A weight that adds less than this to the identity is what roundoff left of a zero.
_NEGLIGIBLE_WEIGHT = 1e-13
_NEARLY_EXACT = 0.999
# The norm of a smaller matrix would underflow, and it would count as zero.
_LEAST_SCALE = 1e-140


class MatrixProgram(TabulatedSdp, Program):
    """The norms come from the `entries` as given, and the products from their `Table`.

    Inside, a matrix is the vector of its entries at the places of the upper triangle that any has.
    """

    is_listed = True

    def __init__(
        self,
        size: int,
        statement: Statement,
        matrices: np.ndarray,
        places: np.ndarray,
        values: np.ndarray,
    ) -> None:
        """Entry k has `values[k]` in matrix `matrices[k]`, at row * size + column = `places[k]`.

        Matrix 0 is C, and the A_i follow. The lower triangles are not read.
        """
        super().__init__(size, np.result_type(values, float), statement)
        _require_scale(self.count, matrices, values)
        upper = places // size <= places % size
        pattern, position = np.unique(places[upper], return_inverse=True)
        self._rows, self._columns = np.divmod(pattern, size)
        self._copies = np.where(self._rows == self._columns, 1.0, 2.0)
        width = np.int64(max(len(pattern), 1))
        keys, index = np.unique(matrices[upper] * width + position, return_inverse=True)
        sums = _sums(index, values[upper].astype(self.dtype), len(keys))
        matrices, self._position = np.divmod(keys[sums != 0], width)
        self.entries = Entries(
            matrices, self._rows[self._position], self._columns[self._position], sums[sums != 0]
        )

    @cached_property
    def _split(self) -> tuple[Entries, RankOnes]:
        return split_rank_ones(self.size, self.entries)

    @cached_property
    def table(self) -> "Table | DenseTable":  # type: ignore[override]
        size, (entries, rank_ones) = self.size, self._split
        filled = min(len(entries.values), len(self._rows)) > _DENSE_SHARE * size**2 / 2
        if not (filled and size >= _LEAST_DENSE and coupled_rows(entries, rank_ones).all()):
            return Table(size, self.count, entries, rank_ones)
        from sketchycgal_cli.problems.sdp.dense import DenseTable, Spread

        cost, own = np.zeros((size, size), self.dtype), self.entries.matrices > 0
        cost[self._columns, self._rows] = self._cost_entries.conj()
        cost[self._rows, self._columns] = self._cost_entries
        if np.count_nonzero(own) > _DENSE_SHARE * size**2 / 2:
            return DenseTable(
                cost, Spread(self._rows, self._columns, self._copies, *self._operators)
            )
        none = RankOnes(np.zeros(0, int), np.zeros(0), np.zeros((size, 0)))
        return DenseTable(
            cost, Table(size, self.count, self.entries.where(own), none, scalars=False)
        )

    @cached_property
    def _structure(self) -> Structure:
        return find_structure(self.size, *self._split, self.constraint, self.table.scalar_rows)

    def structure(self) -> Structure:
        return self._structure

    def listing(self) -> Entries:
        return self.entries

    @cached_property
    def _cost_entries(self) -> np.ndarray:
        own = self.entries.matrices == 0
        return _sums(self._position[own], self.entries.values[own], len(self._rows))

    @cached_property
    def _operators(self) -> tuple[Sparse, Sparse]:
        """A and A*, for which a complex number is two real ones."""
        own, parts = self.entries.matrices > 0, self.dtype.itemsize // 8
        values, rows = (
            self.entries.values[own].view(float),
            np.repeat(self.entries.matrices[own] - 1, parts),
        )
        columns = (parts * self._position[own, None] + np.arange(parts)).ravel()
        shape = self.count, parts * len(self._rows)
        return Sparse(values, rows, columns, shape), Sparse(values, columns, rows, shape[::-1])

    def _measured(self, matrix: np.ndarray) -> np.ndarray:
        return self._operators[0] @ (self._copies * matrix).view(float)

    def _combined(self, weights: np.ndarray) -> np.ndarray:
        return (self._operators[1] @ weights).view(self.dtype)

    def _norm(self, matrix: np.ndarray) -> float:
        return length_of(np.sqrt(self._copies) * matrix)

    def _magnitudes(self, weights: np.ndarray) -> np.ndarray:
        """Return the sum of |weight M|, entry by entry, over C and the A_i."""
        sizes = np.abs(weights[self.entries.matrices] * self.entries.values)
        return np.bincount(self._position, sizes, len(self._rows))

    def _row_sums(self, matrix: np.ndarray) -> np.ndarray:
        mirrored = np.bincount(self._columns, (self._copies - 1) * matrix, self.size)
        return np.bincount(self._rows, matrix, self.size) + mirrored

    def cost_at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return C's entries at these places of the upper triangle."""
        places, wanted = (
            np.append(self._rows * self.size + self._columns, -1),
            rows * self.size + columns,
        )
        index = np.searchsorted(places[:-1], wanted)
        return np.where(places[index] == wanted, np.append(self._cost_entries, 0)[index], 0)

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        return float(self._row_sums(self._magnitudes(np.append(weight, multipliers))).max())

    def input_cost_norm(self) -> float:
        return self._norm(self._cost_entries)

    def row_norms(self, rng: np.random.Generator | None = None) -> np.ndarray:
        squares = self._copies[self._position] * np.abs(self.entries.values) ** 2
        return np.sqrt(np.bincount(self.entries.matrices, squares, self.count + 1)[1:])

    def operator_norm(self, factors: np.ndarray, rng: np.random.Generator) -> float:
        vector, squared = rng.standard_normal(self.count), 0.0
        for _ in self.steps(POWER_STEPS):
            if not (length := length_of(vector)):
                break
            vector = factors * self._measured(self._combined(factors * vector / length))
            squared = length_of(vector)
        return math.sqrt(squared)

    def split_cost(
        self, factors: np.ndarray, rng: np.random.Generator, *, fit: bool
    ) -> tuple[np.ndarray, float]:
        weights = self._fit(self._cost_entries, factors, 1e-4) if fit else np.zeros(self.count)
        return weights, self._norm(self._cost_entries - self._combined(weights))

    def entry_sizes(self, ratios: np.ndarray) -> np.ndarray:
        """X_jj gets the median ratio of the constraints that touch row j, or else the least of all.

        X_jk gets the geometric mean for j and k, and a constraint the least for its entries.
        """
        matrices, rows, columns, _ = self.entries.where(self.entries.matrices > 0)
        order = np.argsort(ratios)
        ranks, known = np.argsort(order)[matrices - 1], ratios[matrices - 1] > 0
        keys = distinct(np.array([rows, columns])[:, known] * np.int64(self.count) + ranks[known])
        touched, first, counts = np.unique(
            keys // self.count, return_index=True, return_counts=True
        )
        roots = np.full(self.size, math.sqrt(ratios[ratios > 0].min()))
        roots[touched] = np.sqrt(ratios[order[keys[first + (counts - 1) // 2] % self.count]])
        sizes = np.full(self.count, ratios.max())
        np.minimum.at(sizes, matrices - 1, roots[rows] * roots[columns])
        return sizes

    def diagonal_rows(self, rng: np.random.Generator | None = None) -> np.ndarray:
        apart = self.entries.matrices[self.entries.rows != self.entries.columns]
        return np.bincount(apart, minlength=self.count + 1)[1:] == 0

    def identity_weights(self) -> tuple[np.ndarray, float, float] | None:
        """A fit that leans on an inequality from its open side proves nothing of the trace."""
        everything, fixed = np.ones(self.count, bool), ~np.isnan(equalities(self.constraint))
        if fixed.all() or not fixed.any():
            return self._nearest_identity(everything)
        by_equalities = self._nearest_identity(fixed)
        if by_equalities and by_equalities[1] > _NEARLY_EXACT * by_equalities[2] > 0:
            return by_equalities
        by_all = self._nearest_identity(everything)
        return by_all if by_all and self.constraint.support(by_all[0]) < math.inf else by_equalities

    def _nearest_identity(self, usable: np.ndarray) -> tuple[np.ndarray, float, float] | None:
        diagonal, matrices = self._rows == self._columns, self.entries.matrices
        terms = np.bincount(self._position, matrices > 0, len(diagonal))
        if np.count_nonzero(terms[diagonal]) < self.size:
            return None
        norms = self.row_norms()
        factors = usable / np.where(norms > 0, norms, 1.0)
        weights = np.zeros(self.count)
        for _ in range(2):
            # The second pass removes the first one's roundoff.
            weights += self._fit(diagonal - self._combined(weights), factors, 1e-12)
        weights[np.abs(weights) * norms < _NEGLIGIBLE_WEIGHT] = 0
        return self._with_spectrum(weights)

    def least_cost(self) -> float:
        sign = -1 if self.statement.maximize else 1
        found = self._discs(sign * self._cost_entries, np.eye(1, self.count + 1)[0])
        return found[0] if found else 0.0

    def budget_weights(self) -> tuple[np.ndarray, float, float] | None:
        matrices, values, norms = self.entries.matrices, self.entries.values.real, self.row_norms()
        positive, negative = (
            np.bincount(matrices, side, self.count + 1)[1:] > 0 for side in (values > 0, values < 0)
        )
        lower, upper = np.isfinite(self.constraint.limits()) & self.diagonal_rows()
        signs = (positive & ~negative & upper) * 1.0 - (negative & ~positive & lower)
        return self._with_spectrum(signs / np.where(norms > 0, norms, 1.0)) if signs.any() else None

    def _with_spectrum(self, weights: np.ndarray) -> tuple[np.ndarray, float, float] | None:
        found = self._discs(self._combined(weights), np.append(0.0, weights))
        return found and (weights, *found)

    def _discs(self, entries: np.ndarray, padded: np.ndarray) -> tuple[float, float] | None:
        """Enclose the spectrum of a sum of C and the A_i with these weights and `entries`.

        That is by Gershgorin's discs, widened by the roundoff in forming the sum.
        """
        diagonal, matrices = self._rows == self._columns, self.entries.matrices
        if np.count_nonzero(diagonal) < self.size:
            return None
        terms = np.bincount(self._position, padded[matrices] != 0, len(diagonal))
        roundoff = np.finfo(float).eps * (terms + 1) * self._magnitudes(padded)
        radii = self._row_sums(np.abs(entries) * ~diagonal + roundoff)
        centres = entries[diagonal].real
        return float((centres - radii).min()), float((centres + radii).max())

    def _fit(self, matrix: np.ndarray, factors: np.ndarray, accuracy: float) -> np.ndarray:
        """Return the y that brings A* y nearest to `matrix`, by conjugate gradients."""
        size = self._norm(matrix) or 1.0
        residual, fit, direction, last = matrix / size, 0 * factors, 0 * factors, 1.0
        for _ in self.steps(_MOST_FIT_STEPS):
            gradient, left = (
                factors * self._measured(residual.astype(self.dtype)),
                self._norm(residual),
            )
            steepness = length_of(gradient)
            if not (left > accuracy and steepness > accuracy * left):
                break
            direction, last = gradient + (steepness / last) ** 2 * direction, steepness
            image = self._combined(factors * direction)
            step = (steepness / self._norm(image)) ** 2
            fit, residual = fit + step * direction, residual - step * image
        return size * factors * fit


def _sums(index: np.ndarray, values: np.ndarray, length: int) -> np.ndarray:
    sums = np.bincount(index, values.real, length).astype(values.dtype)
    return sums + 1j * np.bincount(index, values.imag, length) if values.dtype.kind == "c" else sums


def _require_scale(count: int, matrices: np.ndarray, values: np.ndarray) -> None:
    totals = np.bincount(matrices, np.abs(values), count + 1)
    faint = np.flatnonzero((totals > 0) & (totals < _LEAST_SCALE))
    if len(faint):
        name = f"constraint {faint[0]}" if faint[0] else "the cost"
        raise InputError(f"{name} has a norm below {_LEAST_SCALE:g}: rescale the problem")
