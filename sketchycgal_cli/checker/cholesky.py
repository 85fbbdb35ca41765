"""Prove a bound on the least eigenvalue by a shifted Cholesky factorization. It cannot be wrong.

If the factorization of A runs to its end in floating point, then A + E = L L^T exactly, where
|E| <= gamma |L| |L|^T entry by entry, and gamma counts the roundings of one entry (Higham, theorem
10.3). So no eigenvalue of A is under minus the largest row sum of that bound. Rump's shift
("Verification of positive definiteness", 2006) is the worst case of this one, which is known only
after the factorization but is far smaller.
"""

import math
from functools import cached_property

import numpy as np
import scipy.sparse
from scipy.linalg import blas, lapack

from sketchycgal_cli.checker.arithmetic import roundoff
from sketchycgal_cli.checker.slack import Bracket, Slack


class Band:
    """A slack matrix, in an order that keeps its entries within `width` of the diagonal."""

    def __init__(self, slack: Slack) -> None:
        self._slack = slack
        self._place = np.arange(slack.size, dtype=np.int32)
        self.width = slack.size
        if not slack.rank_two:
            from scipy.sparse.csgraph import reverse_cuthill_mckee

            # Any order will do, so sorting makes sure that it is one.
            self._place = np.argsort(reverse_cuthill_mckee(slack.upper)).astype(np.int32)
            self.width = int(self._entries[0].max(initial=0)) + 1
        self.numbers = slack.size * self.width

    @cached_property
    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Where LAPACK stores each entry of `upper`: its distance from the diagonal, and column."""
        entries = scipy.sparse.coo_matrix(self._slack.upper)
        rows, columns = self._place[entries.row], self._place[entries.col]
        return np.abs(rows - columns), np.minimum(rows, columns)

    def test(self, shift: float, bracket: Bracket) -> float:
        """Narrow the `bracket` by a factorization of the slack less `shift` I. Return its error."""
        slack = self._slack
        # Beside its sum, an entry is divided by a pivot, or multiplied by a rounded reciprocal.
        roundings = self.width + 3
        forming = roundoff(4, slack.magnitude + abs(shift))
        factor, failed = lapack.dpbtrf(self._shifted(shift), lower=1, overwrite_ab=1)
        if not failed:
            np.abs(factor, out=factor)
            sums = blas.dtbmv(self.width - 1, factor, np.ones(slack.size), lower=1, trans=1)
            sums = blas.dtbmv(self.width - 1, factor, sums, lower=1)
            error = forming + roundoff(roundings, float(sums.max()))
            # LAPACK lets a NaN pass for a positive pivot, and any NaN or overflow shows here.
            if math.isfinite(error):
                bracket.raise_low(math.nextafter(shift - error, -math.inf), "cholesky")
                return error
        error = forming + roundoff(roundings, slack.magnitude)
        bracket.lower_high(shift + error)
        return error

    def _shifted(self, shift: float) -> np.ndarray:
        slack, size = self._slack, self._slack.size
        band = np.zeros((self.width, size), order="F")
        band[self._entries] = slack.upper.data
        band[0, self._place] = slack.diagonal - shift
        if slack.rank_two:
            u, a = slack.rank_two
            for column in range(size):
                band[: size - column, column] -= u[column:] * a[column] + a[column:] * u[column]
        return band
