"""Interior-point steps for a small graph on which the low-rank method is slow.

With sum(X) = 0 no X is definite, so the steps move Y in X = B Y B*, for an orthonormal basis B of
the vectors that sum to zero. This is facial reduction.
"""

import functools

import numpy as np

from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.interior.blocks import Group, Layout, Sides
from sketchycgal_cli.solver.interior.constraints import Dense
from sketchycgal_cli.solver.interior.stepper import InteriorPoint
from sketchycgal_cli.solver.problem import Sdp

# The share of the tolerance that is given away to keep the multiplier of sum(X) = 0 finite.
_LOSS = 0.1
# That multiplier is at least this multiple of the other terms, which keeps it out of the roundoff.
_LEAST = 20


class FaceLayout(Layout):
    """The last two constraints are left out: the trace implies one, and B the other."""

    def __init__(self, problem: Sdp) -> None:
        super().__init__(problem)
        self.sides = Sides(*(each[:-2] for each in self.sides))

    @functools.cached_property
    def basis(self) -> np.ndarray:
        return np.linalg.qr(np.ones((self._problem.size, 1)), mode="complete")[0][:, 1:]

    def groups(self) -> list[Group]:
        [(rows, cost, constraints)], basis = super().groups(), self.basis
        # The balance, which comes before the identity, is zero on the face.
        assert isinstance(constraints, Dense)
        constraints.stack[-2] = 0
        return [Group(rows[:, :-1], basis.T @ cost @ basis, constraints.congruent(basis))]


class FaceInteriorPoint(InteriorPoint):
    def __init__(
        self, problem: Sdp, layout: FaceLayout, control: Control, tolerance: float
    ) -> None:
        super().__init__(problem, layout, control, free_trace=False)
        self._basis, self._tolerance = layout.basis, tolerance

    def multipliers(self) -> np.ndarray:
        """The last is so large that the lowest eigenvalue is within a loss of that on the face."""
        problem, multipliers = self.problem, super().multipliers()
        objective = float(np.vdot(self._blocks[0].cost, self._point.primal[0]))
        loss = _LOSS * self._tolerance * problem.units.gap_scale(objective)
        # The cost's rows sum to zero, so only the diagonal couples the face to the rest.
        multipliers[-1] = multipliers[:-1].var() / loss + _LEAST * problem.term_size(multipliers)
        return multipliers

    def factorize(self) -> Factorization:
        found = super().factorize()
        return found._replace(U=self._basis @ found.U[:-1])
