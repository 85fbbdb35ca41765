"""A conic program in which every variable lies in one cone, as a problem in one psd matrix.

The program is to minimize c'x, where b - A x is zero in its first rows, nonnegative in the next,
and then the entries of psd matrices. A cone's row that is a multiple of one variable defines that
variable. The psd matrices and such nonnegative numbers are the diagonal blocks of X, and all other
rows are constraints on X.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.domains import FixedTrace
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.problems.sdp.program import Statement
from sketchycgal_cli.problems.sdp.solve import Solved
from sketchycgal_cli.problems.sdp.trace import InfeasibleError
from sketchycgal_cli.solver.constraints import Box, ConstraintSet, Equality, Product


class _Block(NamedTuple):
    """The rows from `start` on hold X's block at `corner`: `factors` times x[`columns`]."""

    start: int
    corner: int
    columns: np.ndarray
    factors: np.ndarray


class ConicProgram:
    """`name_of` says which of the caller's variables an entry of x belongs to."""

    def __init__(
        self,
        c: np.ndarray,
        A: Any,
        b: np.ndarray,
        *,
        zeros: int,
        nonnegatives: int,
        psd_sizes: Sequence[int],
        name_of: Callable[[int], str],
    ) -> None:
        A = scipy.sparse.csr_array(A)
        A.eliminate_zeros()
        if not all(np.isfinite(each).all() for each in (c, A.data, b[:zeros])):
            raise InputError("its data holds NaN or infinity")
        self._cost, self._height, self._name_of = c, len(b), name_of
        # Variable j is X[_rows[j], _columns[j]] / _factors[j].
        self._rows, self._columns = np.full((2, len(c)), -1)
        self._factors, self._size = np.ones(len(c)), 0
        defines = (np.diff(A.indptr) == 1) & (b == 0)
        self._blocks: list[_Block] = []
        # CVXPY lists a variable's own cone first. If the model repeats it, that copy gets the dual.
        stop, linear = len(b), zeros + nonnegatives
        for size in reversed(psd_sizes):
            stop -= size * size
            self._add_block(A, defines, stop, size)
        signs = zeros + np.flatnonzero(defines[zeros:linear])
        self._scalar_rows, self._scalars, repeats = self._add_scalars(A, signs[::-1])
        self._require_no_free_variable()

        constant = np.diff(A.indptr[: linear + 1]) == 0
        if (b[:zeros][constant[:zeros]] != 0).any() or (b[:linear][constant] < 0).any():
            raise InfeasibleError("a constraint with no variable does not hold")
        constrains = ~constant & (b[:linear] != math.inf)
        constrains[self._scalar_rows] = constrains[repeats] = False
        self._kept = np.flatnonzero(constrains)
        self._matrix, self._targets = A[self._kept], b[self._kept]
        if not np.isfinite(self._targets).all():
            raise InputError("a constraint has NaN or minus infinity as its limit")
        self.program = self._program(_constraint_set(self._targets, int(constrains[:zeros].sum())))

    def _add_block(self, A: Any, defines: np.ndarray, start: int, size: int) -> None:
        what, stop = f"a psd constraint of size {size}", start + size * size
        if not defines[start:stop].all():
            raise InputError(f"{what} is on an expression, and not on a variable itself")
        entries = slice(A.indptr[start], A.indptr[stop])
        columns, factors = A.indices[entries].reshape(size, -1), -A.data[entries].reshape(size, -1)
        what = f"{what}, on {self._name_of(columns[0, 0])},"
        if not (np.array_equal(columns, columns.T) and np.array_equal(factors, factors.T)):
            raise InputError(f"{what} is on a matrix that is not real and declared symmetric")
        for block in self._blocks:
            if np.array_equal(block.columns, columns) and np.array_equal(block.factors, factors):
                return
        upper = np.triu_indices(size)
        own = columns[upper]
        if (self._rows[own] >= 0).any() or np.bincount(own).max() > 1:
            raise InputError(f"{what} has an entry that it or another psd constraint has already")
        self._rows[own], self._columns[own] = (self._size + each for each in upper)
        self._factors[own] = factors[upper]
        self._blocks.append(_Block(start, self._size, columns, factors))
        self._size += size

    def _add_scalars(self, A: Any, signs: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the rows that define a variable, those variables, and the rows that repeat one."""
        signs = signs[self._rows[A.indices[A.indptr[signs]]] < 0]
        columns, factors = A.indices[A.indptr[signs]], -A.data[A.indptr[signs]]
        scalars, first = np.unique(columns, return_index=True)
        self._rows[scalars] = self._columns[scalars] = self._size + np.arange(len(scalars))
        self._factors[scalars] = factors[first]
        self._size += len(scalars)
        return signs[first], scalars, signs[(factors > 0) == (self._factors[columns] > 0)]

    def _require_no_free_variable(self) -> None:
        if (free := self._rows < 0).any():
            name = self._name_of(int(free.argmax()))
            raise InputError(f"{name} is neither psd nor nonnegative")

    def _program(self, constraint: ConstraintSet) -> MatrixProgram:
        listed, costly = self._matrix.tocoo(), np.flatnonzero(self._cost)
        matrices = np.append(np.zeros(len(costly), int), listed.row + 1)
        variables = np.append(costly, listed.col)
        values = np.append(self._cost[costly], listed.data) / self._divisors(variables)
        places = self._rows[variables] * self._size + self._columns[variables]
        return MatrixProgram(self._size, Statement(constraint=constraint), matrices, places, values)

    def _divisors(self, variables: np.ndarray | slice) -> np.ndarray:
        """A variable off the diagonal stands for two entries of X, which share its coefficient."""
        apart = self._rows[variables] != self._columns[variables]
        return self._factors[variables] * (1 + apart)

    def primal(self, solved: Solved) -> np.ndarray:
        factor, x = solved.result.U * np.sqrt(solved.result.eigenvalues), np.empty(len(self._cost))
        for _, corner, columns, factors in self._blocks:
            own = factor[corner : corner + len(columns)].astype(float)
            x[columns] = own @ own.T / factors
        squares = np.square(factor[self._rows[self._scalars]], dtype=float).sum(axis=1)
        x[self._scalars] = squares / self._factors[self._scalars]
        return x

    def dual(self, solved: Solved) -> np.ndarray:
        """Return a y in the dual cone with c + A'y = 0."""
        y, multipliers = np.zeros(self._height), self._standard_multipliers(solved)
        y[self._kept] = multipliers
        slack = (self._cost + self._matrix.T @ multipliers) / self._divisors(slice(None))
        y[self._scalar_rows] = slack[self._scalars]
        for start, _, columns, _ in self._blocks:
            y[start : start + columns.size] = slack[columns].ravel()
        return y

    def _standard_multipliers(self, solved: Solved) -> np.ndarray:
        """Give the constraints that imply a trace the multiplier that the solver gave the trace."""
        result, domain, weights = solved.result, solved.trace.domain, solved.trace.weights
        if not math.isfinite(result.lower_bound) or weights is None:
            return result.dual
        lowest = (result.lower_bound + self._targets @ result.dual) / domain.trace
        shift = lowest if isinstance(domain, FixedTrace) else min(lowest, 0.0)
        return result.dual - shift * weights


def _constraint_set(targets: np.ndarray, zeros: int) -> ConstraintSet:
    if zeros == len(targets):
        return Equality(targets)
    limits = Box(upper=targets[zeros:])
    return Product([Equality(targets[:zeros]), limits]) if zeros else limits
