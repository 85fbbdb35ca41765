"""The paper's relaxation (its section 7.5) in the solver's terms.

Row i of U belongs to facility i, and column a to place a. The lifted matrix is a mixture of
products (u0, U) (u0, U)^T, on the subspace of `face`, where P's row and column sums are u0^2. So
the constraints that remain are, in the order of the solver's vector,

    U U^T = I,   U^T U = I,   U o U = u0 U,   u0^2 = 1,   U[i]^T U[j] >= 0 for each pair (i, j).

The last are the paper's G(Y) >= 0, once for each unordered pair with a flow. P >= 0 follows.
"""

import math
from dataclasses import replace

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.constraint import EqualThenNonnegative
from sketchycgal_cli.problems.qap.face import Face
from sketchycgal_cli.problems.qap.fused import FormOperator
from sketchycgal_cli.problems.qap.objective import Objective
from sketchycgal_cli.problems.qap.warm_start import guess_multipliers
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import FusedSdp, Units
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.tuning import CgalTuning, paper_steps

# The paper prints no scaling for this problem. These gave the best bounds after 1,000 to 2,000
# iterations on QAPLIB and TSPLIB instances of 12 to 48 facilities.
_HEAD = 1.5
_ORTHOGONALITY_WEIGHT = 2.0
_DIAGONAL_WEIGHT = 0.7
_CORNER_WEIGHT = 0.09
_INEQUALITY_WEIGHT = 2.5
_COST_SCALE = 0.7
_LANCZOS_SHARE = 0.75
# A dual vector that starts from zero has further to go, so the cost must be smaller.
_COLD_COST_SCALE_PER_FACILITY = 0.08
# Above this order the first iterates are so infeasible that they would spoil the first dual
# vector. So the dual steps are shorter, and the cost is scaled more by what that vector leaves.
_LARGE_ORDER = 40
_LARGE_DUAL_STEP = 0.3
# Single precision serves while this share of the terms that cancel is within the tolerance.
_SINGLE_PRECISION_LIMIT = 1e-7


class QapRelaxation(FusedSdp):
    """`pairs` lists the facilities i <= j whose block of the lifted matrix is nonnegative."""

    certify_dual = True

    def __init__(self, assignment: Assignment, pairs: np.ndarray, settings: Settings) -> None:
        self.face = face = Face(assignment.size, _HEAD)
        self.size = face.size
        self.domain = Spectrahedron(1.0)
        self._objective = objective = Objective.of(assignment)
        self._pairs = pairs
        self._kernel = kernels.kronecker
        warm = face.order > 1 and settings.choices.precondition
        self._guess = guess_multipliers(objective, face, pairs) if warm else None
        self.tuning = CgalTuning(
            dual_step=_LARGE_DUAL_STEP if face.order > _LARGE_ORDER else 1.0,
            lanczos_steps=lambda t, size: max(4, _LANCZOS_SHARE * paper_steps(t, size)),
        )

        self._kappa = max(self._cost_scale(), 1e-6 * objective.largest_term()) or 1.0
        finest = _SINGLE_PRECISION_LIMIT * objective.largest_term() / self._kappa
        precise = not settings.choices.economize or min(settings.tolerance, 1e-3) < finest
        self.dtype = np.dtype(np.float64)
        self.loop_dtype = self.dtype if precise else np.dtype(np.float32)

        self._set_cost()
        residual = self._set_constraint()
        largest = float(np.abs(assignment.flow).max() * np.abs(assignment.distance).max())
        self.units = Units(
            objective=self._kappa * face.trace,
            objective_floor=min(1.0, largest) or 1.0,
            residual=residual,
            residual_floor=1 + math.sqrt(2 * face.order + 1),
            factor=face.orthonormal_factor().astype(self.loop_dtype),
        )
        self.known_bound = objective.relaxation_bound(pairs) / self.units.objective

    def _cost_scale(self) -> float:
        objective, spread = self._objective, self._objective.spread()
        if self._guess is None:
            return spread * max(1.0, _COLD_COST_SCALE_PER_FACILITY * objective.order)
        if objective.order > _LARGE_ORDER:
            rest = replace(objective, distance=objective.distance - self._guess.excess)
            spread = math.sqrt(spread * np.clip(rest.spread(), spread / 25, spread))
        return _COST_SCALE * spread

    def _set_cost(self) -> None:
        """Move the large cost of u0^2 onto the trace, which no iterate gets wrong."""
        objective, face = self._objective, self.face
        centre, zero = objective.centre_value(), np.zeros_like(objective.linear)
        diagonal = objective.linear + centre / face.trace
        self._cost_layers = np.array([zero, zero, diagonal, zero, *objective.factors()])
        self._cost_layers[2::2] /= self._kappa
        # Only the product of a pair counts, and each factor must fit single precision.
        exponent = math.frexp(float(np.abs(objective.distance).max()))[1]
        self._cost_layers[4::2] = np.ldexp(self._cost_layers[4::2], exponent)
        self._cost_layers[5::2] = np.ldexp(self._cost_layers[5::2], -exponent)
        self._cost_corner = centre * ((face.head**-2 - 1) / face.trace - 1) / self._kappa

    def _set_constraint(self) -> np.ndarray:
        """Return the factors that take a residual to the input's units."""
        order, trace = self.face.order, self.face.trace
        orthogonality = _ORTHOGONALITY_WEIGHT / math.sqrt(order)
        self._weights = np.reshape([orthogonality, orthogonality, _DIAGONAL_WEIGHT], (3, 1, 1))
        weights = np.append(np.repeat(self._weights, order**2), _CORNER_WEIGHT)
        target = np.append([np.eye(order), np.eye(order), np.zeros((order, order))], 1.0)
        self._equalities = len(target)
        inequalities = len(self._pairs) * order**2
        self.constraint = EqualThenNonnegative(target * weights / trace, inequalities)
        return np.append(trace / weights, np.full(inequalities, trace / _INEQUALITY_WEIGHT))

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        cost = abs(weight) * self._objective.largest_term() / self._kappa
        return super().term_size(multipliers) + cost

    def gradient(self, multipliers: np.ndarray, dtype: np.dtype, weight: float = 1.0) -> Operator:
        layers, corner = self._cost_layers.copy(), weight * self._cost_corner
        layers[2::2] *= weight
        face, last = self.face, self._equalities - 1
        duals = multipliers[:last].reshape(layers[:3].shape) * (self._weights / 2)
        layers[:2] = duals[:2] + duals[:2].transpose(0, 2, 1)
        layers[2] += 2 * duals[2]
        layers[3] -= duals[2]
        corner += _CORNER_WEIGHT * float(multipliers[last])
        inequalities, half = multipliers[last + 1 :], _INEQUALITY_WEIGHT / 2
        form = self._kernel.Form(
            face.reflector, face.head, layers, corner, self._pairs, inequalities, half, dtype
        )
        return FormOperator(form, self.size, dtype, len(inequalities) + face.order**3)

    def evaluate(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        layers, last = self._cost_layers, self._equalities - 1
        head = self.face.head * float(vector[0])
        u = self.face.lift(vector, self.face.head)
        cost = float(np.vdot(layers[2] * u, u)) + self._cost_corner * head**2
        for term in range(4, len(layers), 2):
            cost += float(np.vdot(layers[term] @ u @ layers[term + 1], u))

        measured = np.empty(self.constraint.size, vector.dtype)
        measured[:last] = (np.array([u @ u.T, u.T @ u, u * (u - head)]) * self._weights).ravel()
        measured[last] = _CORNER_WEIGHT * head**2
        rows = u.astype(vector.dtype)
        self._kernel.outer_blocks(rows, self._pairs, _INEQUALITY_WEIGHT, measured[last + 1 :])
        return cost, measured

    def initial_dual(self) -> np.ndarray:
        dual, guess, last = super().initial_dual(), self._guess, self._equalities - 1
        if guess is None:
            return dual
        flow, (first, second) = self._objective.flow, self._pairs.T
        dual[: 2 * flow.size] = (np.array([guess.rows, guess.columns]) / self._weights[:2]).ravel()
        dual[last] = guess.corner / _CORNER_WEIGHT
        flows = np.transpose([flow[first, second], flow[second, first]]).clip(min=0)
        excesses = np.array([guess.excess.ravel(), guess.excess.T.ravel()])
        dual[last + 1 :] = (flows / -_INEQUALITY_WEIGHT @ excesses).ravel()
        return dual / self._kappa
