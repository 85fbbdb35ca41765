"""Combinations of an SDP's matrices, and what they prove of the trace."""

import contextlib
from fractions import Fraction

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from sketchycgal_cli.checker.arithmetic import Overflow, exact, grouped_sums, sum_of_products
from sketchycgal_cli.checker.duality import gershgorin
from sketchycgal_cli.checker.slack import Slack, row_sums, with_entries
from sketchycgal_cli.checker.standard_form import StandardForm

_FIT_STEPS, _FIT_PASSES = 1000, 3


class Matrices:
    """The F_i, at the places on or above the diagonal where one of them or I has an entry."""

    def __init__(self, form: StandardForm) -> None:
        self.size, self.target = form.size, form.target
        upper = form.places // form.size <= form.places % form.size
        self._matrices, self._values = form.matrices[upper], form.values[upper]
        diagonal = np.arange(form.size, dtype=np.int64) * (form.size + 1)
        places, groups = np.unique(np.append(form.places[upper], diagonal), return_inverse=True)
        self._groups = groups[: len(self._values)]
        self._rows, self._columns = np.divmod(places, form.size)
        self._on_diagonal = self._rows == self._columns

    @property
    def objective_entries(self) -> np.ndarray:
        return self._values[self._matrices == 0]

    def combine(self, weights: np.ndarray) -> tuple[Slack, Fraction]:
        """Return the sum of weights[i] F_i, and its error in the spectral norm."""
        used = weights[self._matrices] != 0
        terms = weights[self._matrices[used]] * self._values[used]
        sums, errors = grouped_sums(self._groups[used], terms, len(self._rows))
        off = ~self._on_diagonal
        offsets = np.searchsorted(self._rows[off], np.arange(self.size + 1))
        upper = scipy.sparse.csr_matrix((sums[off], self._columns[off], offsets), (self.size,) * 2)
        error = np.max(errors[self._on_diagonal] + row_sums(with_entries(upper, errors[off])))
        return Slack(sums[self._on_diagonal], upper), exact(float(error))

    def measure(self, factor: np.ndarray, eigenvalues: np.ndarray) -> tuple[np.ndarray, float]:
        """Return each <F_i, Y> and the trace, roughly, for this factor's psd matrix Y."""
        entries = np.zeros(len(self._rows))
        for column, eigenvalue in zip(factor.T, eigenvalues.tolist(), strict=True):
            entries += max(eigenvalue, 0) * column[self._rows].astype(float) * column[self._columns]
        terms = self._values * (entries * (2 - self._on_diagonal))[self._groups]
        trace = float(entries[self._on_diagonal].sum())
        return np.bincount(self._matrices, terms, len(self.target) + 1), trace

    def feasible_traces(self) -> tuple[Fraction, Fraction] | None:
        """Return the least and the most trace of a feasible Y, if the constraints bound it.

        If low I <= sum u_i F_i <= high I with low > 0, then c.u lies between low tr Y and
        high tr Y. Two u are tried, and Gershgorin's discs prove the two ends.
        """
        proved = filter(None, map(self._traces_by, (self._nearest_identity(), self._budgets())))
        return min(proved, key=lambda traces: traces[1], default=None)

    def _traces_by(self, weights: np.ndarray) -> tuple[Fraction, Fraction] | None:
        with contextlib.suppress(Overflow):
            matrix, error = self.combine(np.append(0, weights))
            low = exact(gershgorin(matrix)) - error
            high = error - exact(gershgorin(Slack(-matrix.diagonal, -matrix.upper)))
            if low > 0:
                least, most = (
                    max(end, Fraction(0)) for end in sum_of_products(self.target, weights)
                )
                return least / high, most / low
        return None

    def _budgets(self) -> np.ndarray:
        """Add up the F_i that are diagonal and of one sign, each scaled to the norm 1."""
        values, apart = self._values, ~self._on_diagonal[self._groups] & (self._values != 0)
        positive, negative, coupled, squares = (
            np.bincount(self._matrices, each, len(self.target) + 1)[1:]
            for each in (values > 0, values < 0, apart, values**2)
        )
        signs = (np.sign(positive) - np.sign(negative)) * (coupled == 0)
        return signs / np.sqrt(np.where(squares > 0, squares, 1))

    def _nearest_identity(self) -> np.ndarray:
        count, own = len(self.target), self._matrices > 0
        matrices, groups = self._matrices[own] - 1, self._groups[own]
        largest = np.full(count, np.finfo(float).tiny)
        np.maximum.at(largest, matrices, np.abs(self._values[own]))
        # An entry above the diagonal stands for two.
        values = self._values[own] / largest[matrices] * np.sqrt(2 - self._on_diagonal[groups])
        norms = np.maximum(np.sqrt(np.bincount(matrices, values**2, count)), 1)
        system = scipy.sparse.csr_matrix(
            (values / norms[matrices], (groups, matrices)), (len(self._rows), count)
        )
        fit = np.zeros(count)
        for _ in range(_FIT_PASSES):
            rest = self._on_diagonal - system @ fit
            limits = {"atol": 1e-14, "btol": 1e-14, "conlim": 0, "iter_lim": _FIT_STEPS}
            fit += scipy.sparse.linalg.lsqr(system, rest, **limits)[0]
        return np.where(np.abs(fit) > 1e-13, fit / norms / largest, 0)
