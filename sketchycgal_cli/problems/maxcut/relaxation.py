"""The MaxCut relaxation in the solver's terms.

With a positive mass d_i for each vertex and T = sum(d), the solver's matrix is
Y = D^(1/2) X D^(1/2) / T. Its trace is 1, its constraint is diag(Y) = d / T, and its cost is
C = -D^(-1/2) L D^(-1/2) / (4 kappa). The paper has d = 1 and |C|_F = 1.
"""

import math

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.operator import FusedOperator, ScaledAdjacency
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.problems.maxcut import tuning
from sketchycgal_cli.problems.maxcut.scaling import choose_scaling, choose_tuning
from sketchycgal_cli.solver import scratch
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.dimacs import TRACE_ROOM
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import Sdp, Units
from sketchycgal_cli.solver.settings import HybridSettings


class MaxCutRelaxation(Sdp):
    def __init__(self, ordered: OrderedGraph, settings: HybridSettings) -> None:
        graph = ordered.graph
        scaling = choose_scaling(graph, settings)
        self.ordered = ordered
        self._adjacency = ScaledAdjacency(graph, scaling.metric, settings.threads)
        self._metric = self._adjacency.metric[: graph.size]
        self._coupling = 1 / (4 * scaling.kappa)
        self._cost_diagonal = -self._coupling * scaling.degrees * self._metric
        self._dual_estimates = scaling.dual_estimates

        finest = tuning.SINGLE_PRECISION_LIMIT * scaling.absolute_weight
        positive_weight = float(ordered.positive_weight)
        single = settings.choices.economize and settings.tolerance * positive_weight >= finest
        # Penalties can make an energy any number of times smaller than the weights.
        single &= ordered.origin is None
        self.size, self.sums = graph.size, graph.sums
        self.dtype = np.dtype(np.float64)
        self.loop_dtype = np.dtype(np.float32) if single else self.dtype
        self.tuning = choose_tuning(self.total_size, settings.tolerance)
        self.domain = (
            Spectrahedron(TRACE_ROOM, False) if settings.dimacs_errors else Spectrahedron(1.0)
        )

        masses = np.reciprocal(self._metric, dtype=float)
        total = self.sums.total(float(masses.sum()))
        self.constraint: Equality = Equality(masses / total)
        self.constraint.sums = self.sums
        self.units = Units(
            objective=-scaling.kappa * total * ordered.unit,
            objective_floor=ordered.gap_floor,
            objective_origin=ordered.origin or 0.0,
            residual=1 / self.constraint.target,
            residual_floor=1 + math.sqrt(self.total_size),
            factor=math.sqrt(total) * self._adjacency.root(self.loop_dtype),
        )
        # No edge can give more than its weight, or less than nothing.
        self.known_bound = positive_weight * ordered.unit / self.units.objective

    def cost(self, vector: np.ndarray) -> np.ndarray:
        return self._coupling * self._adjacency.apply(vector) + self._cost_diagonal * vector

    def adjoint(self, multipliers: np.ndarray, vector: np.ndarray) -> np.ndarray:
        return multipliers * vector

    def measure(self, vector: np.ndarray) -> np.ndarray:
        return vector * vector

    def evaluate(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        off_diagonal = self._coupling * self._adjacency.quadratic_form(vector)
        squares, square = scratch.empty(self.size, vector.dtype), kernels.vectors.square
        diagonal = square(vector, self._cost_diagonal, squares, threads_for(self.size))
        return self.sums.total(off_diagonal + diagonal), squares

    def gradient(self, multipliers: np.ndarray, dtype: np.dtype, weight: float = 1.0) -> Operator:
        diagonal = scratch.empty(len(self._adjacency.metric), dtype)
        own = self._cost_diagonal if weight == 1 else weight * self._cost_diagonal
        np.add(own, multipliers, out=diagonal[: self.size], casting="same_kind")
        diagonal[self.size :] = 0
        return FusedOperator(self._adjacency, weight * self._coupling, diagonal)

    def multipliers_for(self, duals: np.ndarray) -> np.ndarray:
        """Return the w for which C + A* w is a scaled W + diag(duals)."""
        return self._coupling * duals * self._metric - self._cost_diagonal

    def initial_dual(self) -> np.ndarray:
        estimates = self._dual_estimates
        return super().initial_dual() if estimates is None else self.multipliers_for(estimates)

    def input_dual(self, multipliers: np.ndarray, bound: float) -> np.ndarray:
        """Return y with diag(y) - L/4 psd, whose sum is the upper bound."""
        if bound <= self.known_bound:
            return self._diagonally_dominant_dual()
        lowest = bound + self.constraint.support(multipliers)
        return super().input_dual(multipliers - lowest, bound)

    def input_cost_norm(self) -> float:
        """Return |L / 4|_F."""
        graph = self.ordered.graph
        degrees, _, squares = kernels.scores.degree_sums(graph.offsets, graph.weights)
        return math.sqrt(degrees @ degrees + squares.sum()) * self.ordered.unit / 4

    def _diagonally_dominant_dual(self) -> np.ndarray:
        graph = self.ordered.graph
        degrees, absolute, _ = kernels.scores.degree_sums(graph.offsets, graph.weights)
        return (degrees + absolute) * (self.ordered.unit / 4)
