"""The one reduction to the standard form: variables in cones, under linear constraints."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy.sparse

from sketchycgal_cli.outward import float_above, float_below
from sketchycgal_cli.problems.conic.cones import Cones
from sketchycgal_cli.problems.conic.elimination import CANCELLED, Elimination
from sketchycgal_cli.problems.sdp.domains import FixedTrace
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.problems.sdp.program import Statement
from sketchycgal_cli.problems.sdp.solve import Solved
from sketchycgal_cli.problems.sdp.trace import InfeasibleError
from sketchycgal_cli.solver.constraints import Box, ConstraintSet, Equality, Product
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.result import Result


class ConeProgram:
    """Minimize row 0 of `table` times v, over v in the `cones`.

    Each other row times v equals its entry of `limits`, or is at most that if it is `loose`. The
    columns are canonical coordinates. `priority` says which rows should define free variables.
    """

    def __init__(
        self,
        table: scipy.sparse.csr_array,
        limits: np.ndarray,
        cones: Cones,
        control: Control,
        loose: np.ndarray | None = None,
        priority: np.ndarray | None = None,
    ) -> None:
        limits, self._elimination = np.append(0.0, limits), None
        loose = np.zeros(len(limits), bool) if loose is None else np.append(False, loose)
        if cones.free:
            self._given = table = scipy.sparse.hstack([table, -limits[:, None]], "csr")
            ranks = np.zeros(len(limits)) if priority is None else np.append(0, priority)
            self._elimination = Elimination(table, cones.free, loose, ranks, control.stop_reason)
            table, limits = self._elimination.table, self._elimination.limits
            added = self._elimination.added
            cones = replace(cones, free=0, nonnegative=cones.nonnegative + added)
        self._cones, self._height, self._offset = cones, len(limits), -float(limits[0])
        filled = np.diff(table.indptr) > 0
        filled[0] = True
        broken = ~filled & (np.where(loose, -limits, np.abs(limits)) > ROUNDOFF)
        # The weights that prove the program infeasible, if a row with no variable does not hold.
        self.contradiction = None
        if broken.any():
            row = broken.argmax()
            self.contradiction = self._restored(
                -np.sign(limits[row]) * np.eye(1, len(limits), row)[0]
            )
        self._rows = rows = np.append(
            np.flatnonzero(filled & ~loose), np.flatnonzero(filled & loose)
        )
        self._limits = limits[rows[1:]]
        constraint = _constraint_set(self._limits, int((filled & ~loose).sum()) - 1)
        statement = Statement(constraint=constraint, offset=self._offset, arrows=cones.arrows)
        entries = cones.on_matrix(table[rows])
        del table
        # With no variable left, one that costs 1 and is 0 gives the solver something to return.
        entries = entries if cones.rows else (np.zeros(1, int), np.zeros(1, int), np.ones(1))
        self.program = MatrixProgram(max(cones.rows, 1), statement, *entries)

    def require_consistent(self) -> None:
        if self.contradiction is not None:
            raise InfeasibleError(
                "the problem is infeasible: its linear constraints contradict each other"
            )

    def variables(self, result: Result) -> np.ndarray:
        factor = result.U * np.sqrt(result.eigenvalues, dtype=float)
        values = self._cones.values(factor)
        if not self._elimination:
            return values
        return self._elimination.variables(np.append(values, 1.0))[:-1]

    def multipliers(self, solved: Solved) -> np.ndarray:
        """Return a w for which row 0 plus w times the other rows is in the dual cone, or nearly.

        The constraints that imply a trace get the multiplier that the solver gave the trace.
        """
        result, domain, weights = solved.result, solved.trace.domain, solved.trace.weights
        dual = result.dual
        if math.isfinite(result.lower_bound) and weights is not None and not solved.trace.assumed:
            lowest = (result.lower_bound + self._limits @ dual) / domain.trace
            dual = dual - (lowest if isinstance(domain, FixedTrace) else min(lowest, 0.0)) * weights
        return self.extended(dual, 1.0)

    def extended(self, dual: np.ndarray, cost: float) -> np.ndarray:
        """Return the multipliers of all rows, given the `program`'s and the weight of the cost."""
        weights = np.zeros(self._height)
        weights[self._rows] = np.append(cost, dual)
        return self._restored(weights)

    def _restored(self, weights: np.ndarray) -> np.ndarray:
        return (self._elimination.multipliers(weights) if self._elimination else weights)[1:]

    def restated(self, solved: Solved) -> Result:
        """Return the result with the constant that elimination took out of the objective.

        Elimination is exact for slightly different data, so the bounds allow for what such a change
        does to this solution.
        """
        result = solved.result
        if not self._elimination:
            return result
        sizes = abs(self._given) @ np.abs(np.append(self.variables(result), 1.0))
        allowance = CANCELLED * float(np.abs(np.append(1.0, self.multipliers(solved))) @ sizes)

        def moved(bound: float, sign: int) -> float:
            if not math.isfinite(bound + allowance):
                return bound if math.isinf(bound) else sign * math.inf
            exact = Fraction(bound) + Fraction(self._offset) + sign * Fraction(allowance)
            return (float_above if sign > 0 else float_below)(exact)

        certificate, conditional = result.certificate, result.certificate.conditional_bound
        if conditional is not None:
            certificate = replace(certificate, conditional_bound=moved(conditional, -1))
        return replace(
            result,
            objective=(objective := result.objective + self._offset),
            gap=result.gap + allowance / (1 + abs(objective)),
            lower_bound=moved(result.lower_bound, -1),
            upper_bound=moved(result.upper_bound, 1),
            certificate=certificate,
        )


def _constraint_set(limits: np.ndarray, equalities: int) -> ConstraintSet:
    if equalities == len(limits):
        return Equality(limits)
    rest = Box(upper=limits[equalities:])
    return Product([Equality(limits[:equalities]), rest]) if equalities else rest
