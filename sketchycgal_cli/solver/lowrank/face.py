"""Constraints <N, X> = 0 with N psd, which have no finite multiplier.

They confine X to a face of the cone, where X Q = 0 for an orthonormal basis Q of N's range. Below,
P = I - Q Q*, and the dual slack matrix S is C + A* w + level I for `slack` = (w, level).
"""

import math
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.problem import Sdp

Slack = tuple[np.ndarray, float]


class FaceTerm(NamedTuple):
    """A matrix E = `left` `right` that is zero on the face. It stands in for the `constraints`."""

    constraints: np.ndarray
    left: np.ndarray
    right: np.ndarray

    def add(self, factor: np.ndarray, out: np.ndarray) -> float:
        """Add E V to `out`, and return <E, V V*>."""
        along = self.right @ factor
        out += self.left @ along
        return 2 * float(np.vdot(*np.split(along, 2)).real)


class Face:
    """N is A* `weights`, and `basis` has the rows of V."""

    def __init__(self, problem: Sdp, weights: np.ndarray, basis: np.ndarray) -> None:
        self._problem, self._weights, self._basis = problem, weights, basis.astype(problem.dtype)
        self.constraints = np.flatnonzero(weights)

    def term(self, slack: Slack, penalty: float) -> FaceTerm:
        """Return the E for which S + E = P S P + penalty Q Q*.

        To add it is the method of multipliers for X Q = 0. A multiplier for Q* V = 0 would not do,
        as V can turn away from it at no cost.
        """
        basis, (core, coupling) = self._basis, self._parts(slack)
        half = basis @ (penalty * np.eye(len(core)) - core) / 2 - coupling
        right = np.hstack([basis, half]).conj().T.copy()
        return FaceTerm(self.constraints, np.hstack([half, basis]), right)

    def multipliers(self, slack: Slack, loss: float) -> np.ndarray:
        """Return w with so much of N that the lowest eigenvalue is within `loss` of P S P's.

        A smaller loss needs a larger multiplier, whose roundoff would in the end cost more.
        """
        own, coupling = (float(np.linalg.norm(part, 2)) for part in self._parts(slack))
        needed = min(coupling**2 / loss, coupling / math.sqrt(ROUNDOFF))
        return slack[0] + (needed + 2 * own) * self._weights

    def distance(self, factor: np.ndarray) -> float:
        """Return |Q* V|."""
        return float(np.linalg.norm(self._basis.conj().T @ factor))

    def _parts(self, slack: Slack) -> tuple[np.ndarray, np.ndarray]:
        """Return Q* S Q and P S Q."""
        basis = self._basis
        image, scalars = np.empty_like(basis), np.zeros(self._problem.size - len(basis))
        self._problem.block_gradient(slack[0], basis, scalars, (image, scalars.copy()))
        image += slack[1] * basis
        core = basis.conj().T @ image
        return core, image - basis @ core
