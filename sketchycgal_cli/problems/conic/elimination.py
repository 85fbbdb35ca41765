"""Gaussian elimination of the free variables, many pivots at a time.

A table's row 0 is the cost. Each other row times (v, 1) is zero, or at most that if it is loose.
A loose row that becomes a pivot gets a nonnegative slack. Where elimination would fill the table,
a free variable becomes the difference of two nonnegative ones.
"""

from collections.abc import Callable

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse import csr_array

# A difference under this share of its terms is what roundoff left of a zero.
CANCELLED = 1e-12
_FEW_ULPS = 1e-15
# These are the usual choices of sparse LU, and are not tuned. A pivot is at least this share of the
# largest free entry in its row.
_THRESHOLD = 0.1
# The table may grow to so many times its entries, plus so many.
_FILL = 4, 2**22
# A round that finds pivots for under this share of the free variables gives way to a dense one.
_LEAST_SHARE = 0.1
_LEAST_DENSE_PIVOT = 1e-10

_Pivots = tuple[np.ndarray, np.ndarray, csr_array]


class Elimination:
    """The new `table` has `added` nonnegative columns in place of the first `free` ones.

    It lacks the last column, whose negatives are the `limits`.

    It keeps all rows, and those of pivots are empty. Of two rows with equally many free entries,
    the one of lower `priority` becomes a pivot first.
    """

    def __init__(
        self,
        table: csr_array,
        free: int,
        loose: np.ndarray,
        priority: np.ndarray,
        overdue: Callable[[], object],
    ) -> None:
        self._rounds: list[tuple[np.ndarray, np.ndarray, csr_array, csr_array]] = []
        self._free, self._priority = free, priority
        # The sizes of all that has been added up in the last column.
        self._terms = np.abs(table[:, [-1]].toarray().ravel())
        slack = np.flatnonzero(loose & (np.diff(table[:, :free].indptr) > 0))
        slacks = _selection(slack, len(loose)).T
        self._table = scipy.sparse.hstack([table[:, :free], slacks, table[:, free:]], "csr")
        self._most = _FILL[0] * table.nnz + _FILL[1]
        used = np.zeros(len(loose), bool)
        while not overdue() and (pivots := self._pivots()):
            self._eliminate(*pivots)
            used[pivots[0]] = True
        left, width = np.unique(self._table[:, :free].indices), self._table.shape[1]
        kept = np.r_[left, free + np.flatnonzero(used[slack]), free + len(slack) : width]
        self._columns = scipy.sparse.vstack([-_selection(left, width), _selection(kept, width)]).T
        table = csr_array(self._table @ self._columns)
        self.table, self.limits = table[:, :-1], -table[:, [-1]].toarray().ravel()
        # To drop an empty row loses little, but to move the limit of another changes the solution.
        shares = np.where(np.diff(self.table.indptr), _FEW_ULPS, CANCELLED)
        self.limits[np.abs(self.limits) <= shares * self._terms] = 0
        self.added = 2 * len(left) + int(used[slack].sum())
        self._slacks = len(slack)
        del self._table

    def _pivots(self) -> _Pivots | None:
        """Return rows, columns, and the inverse of the table's part there."""
        part = self._table[1:, : self._free].tocoo()
        if not part.nnz:
            return None
        rows, columns, sizes = part.row + 1, part.col, np.abs(part.data)
        lengths, largest = np.bincount(rows), np.zeros(rows.max() + 1)
        np.maximum.at(largest, rows, sizes)
        heights = np.bincount(columns)
        order = np.lexsort((-rows, heights[columns], self._priority[rows], lengths[rows]))
        order = order[(sizes >= _THRESHOLD * largest[rows])[order]]
        for key in (rows, columns):
            order = order[np.sort(np.unique(key[order], return_index=True)[1])]
        # Where one pivot's row has an entry in another's column, the later of the two must wait.
        of_row, of_column = np.full(len(lengths), -1), np.full(len(heights), -1)
        of_row[rows[order]] = of_column[columns[order]] = np.arange(len(order))
        pairs = np.array([of_row[rows], of_column[columns]])
        order = np.delete(order, pairs[:, (pairs.min(0) >= 0) & (pairs[0] != pairs[1])].max(0))

        active, live = np.flatnonzero(lengths), np.flatnonzero(heights)
        slow = len(order) < _LEAST_SHARE * min(len(live), len(active))
        entries = np.diff(self._table.indptr)
        if slow and len(active) * len(live) < self._most:
            return self._dense_pivots(active, live)
        fills = (heights[columns[order]] - 1) * np.maximum(entries[rows[order]] - 2, 0)
        order = order[np.cumsum(fills) <= self._most - self._table.nnz]
        if not len(order):
            return None
        return rows[order], columns[order], csr_array(scipy.sparse.diags(1 / part.data[order]))

    def _dense_pivots(self, rows: np.ndarray, columns: np.ndarray) -> _Pivots:
        block = self._table[rows][:, columns].toarray()
        scaled = block / np.abs(block).max(axis=1, keepdims=True)
        scaled /= np.abs(scaled).max(axis=0)
        triangle, chosen = scipy.linalg.qr(scaled.T, mode="r", pivoting=True)
        sizes = np.abs(triangle.diagonal())
        chosen = chosen[: np.count_nonzero(sizes > _LEAST_DENSE_PIVOT * sizes[0])]
        own = scipy.linalg.qr(scaled[chosen], mode="r", pivoting=True)[1][: len(chosen)]
        return rows[chosen], columns[own], csr_array(np.linalg.inv(block[np.ix_(chosen, own)]))

    def _eliminate(self, rows: np.ndarray, columns: np.ndarray, inverse: csr_array) -> None:
        table, others = self._table, np.ones(self._table.shape[0])
        pivots, others[rows] = table[rows], 0
        table = csr_array(scipy.sparse.diags(others) @ table)
        crossing = table[:, columns]
        multiples = _cleaned(_product(crossing, inverse), _product(abs(crossing), abs(inverse)))
        terms = abs(table) + _product(abs(multiples), abs(pivots))
        terms.data[terms.indices == table.shape[1] - 1] = 0
        table = _cleaned(table - _product(multiples, pivots), terms)
        self._terms += abs(multiples) @ self._terms[rows]
        table.data[np.isin(table.indices, columns)] = 0
        table.eliminate_zeros()
        self._table = table
        self._rounds.append((rows, columns, _product(inverse, pivots), multiples))

    def variables(self, kept: np.ndarray) -> np.ndarray:
        """Return (v, 1) for the old table, given that for the new one."""
        values = self._columns @ kept
        for _, columns, solved, _ in reversed(self._rounds):
            values[columns] -= solved @ values
        return np.delete(values, slice(self._free, self._free + self._slacks))

    def multipliers(self, weights: np.ndarray) -> np.ndarray:
        """Give the pivots' rows the weights under which the free columns add up to zero."""
        weights = weights.copy()
        for rows, _, _, multiples in reversed(self._rounds):
            weights[rows] = -(multiples.T @ weights)
        return weights


def _selection(indices: np.ndarray, width: int) -> csr_array:
    count = len(indices)
    return csr_array((np.ones(count), indices, np.arange(count + 1)), (count, width))


def _product(left: csr_array, right: csr_array) -> csr_array:
    if 4 * left.nnz > left.shape[0] * left.shape[1] > 0 and right.nnz > 16 * right.shape[0]:
        used = np.unique(right.indices)
        dense = csr_array(left.toarray() @ right[:, used].toarray())
        return csr_array(dense @ _selection(used, right.shape[1]))
    return csr_array(left @ right)


def _cleaned(sums: csr_array, magnitudes: csr_array) -> csr_array:
    return csr_array(sums.multiply(abs(sums) > CANCELLED * magnitudes))
