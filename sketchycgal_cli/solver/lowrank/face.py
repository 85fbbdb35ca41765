"""Constraints <N, X> = 0 with N psd. They confine X to a face of the cone, where X Q = 0 for a basis
Q of N's range, and they have no finite multiplier."""

import numpy as np

from sketchycgal_cli.solver.problem import Sdp


class Face:
    """The Lagrangian gains <E, X>, which is zero on the face.

    For the dual slack matrix S of the last round and P = I - Q Q*, S + E = P S P + penalty Q Q*.
    That is the method of multipliers for X Q = 0. A multiplier for Q* V = 0 would not do, as V can
    turn away from it at no cost.
    """

    def __init__(
        self, problem: Sdp, constraints: np.ndarray, basis: np.ndarray, slack: tuple[np.ndarray, float], penalty: float
    ) -> None:
        """S is C + A* w + level I for `slack` = (w, level). `basis` has the rows of V."""
        self.constraints = constraints
        image = np.empty_like(basis)
        scalars = np.zeros(problem.size - len(basis))
        problem.block_gradient(slack[0], basis, scalars, (image, scalars.copy()))
        image += slack[1] * basis
        core = basis.conj().T @ image
        image -= basis @ core
        self._coupling = float(np.linalg.norm(image, 2)) ** 2
        self._own = float(np.linalg.norm(core, 2))
        # E = Q H* + H Q*.
        half = basis @ (penalty * np.eye(len(core)) - core) / 2 - image
        self._left, self._right = np.hstack([half, basis]), np.hstack([basis, half]).conj().T.copy()

    def add(self, factor: np.ndarray, out: np.ndarray) -> float:
        """Add E V to `out`, and return <E, V V*>."""
        along = self._right @ factor
        out += self._left @ along
        return 2 * float(np.vdot(*np.split(along, 2)).real)

    def multiplier(self, loss: float) -> float:
        """Return a t for which S + t Q Q* has no eigenvalue more than `loss` under those of P S P."""
        return self._coupling / loss + 2 * self._own
