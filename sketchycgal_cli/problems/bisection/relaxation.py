"""Minimum bisection's relaxation: minimize <L/4, X> over psd X with diag(X) = 1 and sum(X) = 0."""

import math

import numpy as np

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.ordering import checked_scale
from sketchycgal_cli.machine import usable_memory
from sketchycgal_cli.problems.sdp.graph_memory import Footprint
from sketchycgal_cli.problems.sdp.graphs import GraphSdp
from sketchycgal_cli.problems.sdp.table import Entries, RankOnes, Table
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.interior.blocks import MOST_ENTRIES
from sketchycgal_cli.solver.lowrank import tuning
from sketchycgal_cli.solver.lowrank.stages import LOW_RANK
from sketchycgal_cli.solver.lowrank.stepper import sufficient_rank
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import NullSpace, Structure, Units
from sketchycgal_cli.solver.settings import HybridSettings
from sketchycgal_cli.solver.stepper import Stage, Stepper, TraceRule

FOOTPRINT = Footprint("bisection", building=(300, 210), solving=(400, 100))
_MOST_PROJECTIONS = 30
# The multiplier of the balance is kept out of the products from this multiple of their other terms.
_HUGE = 10


class BisectionRelaxation(GraphSdp):
    """The solver's matrix is X / n, its last constraint is <J / n, X> = 0, and |C|_F is near 1.

    n must be even. The result's `dual` is (y, t), with L/4 + diag(y) + t J psd. It proves -sum(y).
    """

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        size, vertices = graph.size, np.arange(graph.size, dtype=np.int32)
        rows, columns, upper = self.edges(graph)
        weights = graph.weights_as(float)[upper]
        largest = checked_scale(weights) if len(weights) else 1.0
        self._degrees, self._negative, self._sizes = (
            np.bincount(rows, each, size) + np.bincount(columns, each, size)
            for each in (weights, np.minimum(weights, 0), np.abs(weights))
        )
        # A power of two rounds nothing.
        self._unit = 2.0 ** math.frexp(float(np.linalg.norm(self._sizes)) or 1.0)[1]
        cost = np.concatenate([-weights, self._degrees]) / self._unit
        entries = Entries(
            np.concatenate([np.zeros(len(cost), np.int32), vertices + 1]),
            np.concatenate([rows, vertices, vertices]),
            np.concatenate([columns, vertices, vertices]),
            np.concatenate([cost, np.ones(size)]),
        )
        ones = RankOnes(np.array([size + 1]), np.array([1 / size]), np.ones((size, 1)))
        self.table = Table(size, size + 1, entries, ones)
        self.constraint = Equality(np.append(np.full(size, 1 / size), 0.0))
        self.units = Units(
            objective=size * self._unit / 4,
            objective_floor=min(1.0, largest),
            residual=size,
            residual_floor=1 + math.sqrt(size),
            factor=math.sqrt(size),
        )
        # No edge can give less than nothing, or than its weight.
        self.known_bound = (1 + ROUNDOFF) * self._negative.sum() / 2 / self.units.objective

    def structure(self) -> Structure:
        vertices = np.arange(self.size)
        ones = np.ones(self.size)
        null = NullSpace(np.append(np.zeros(self.size), 1.0), ones[:, None] / math.sqrt(self.size))
        return Structure(np.zeros(0, int), vertices, vertices, ones, null)

    def _stages(
        self, settings: HybridSettings, control: Control, max_rank: int, trace: TraceRule
    ) -> list[Stage]:
        rounds = LOW_RANK.low_rank_stages(self, settings, control, max_rank, trace)[0]
        # An interior-point step holds up to four arrays of so many floats.
        entries = (self.size + 2) * self.size**2
        fits = self.size > 2 and entries <= min(MOST_ENTRIES, usable_memory() // 32)
        if not fits or max_rank < sufficient_rank(self, self.size):
            return [rounds]

        def finish(previous: Stepper | None) -> Stepper:
            from sketchycgal_cli.problems.bisection.interior import FaceInteriorPoint, FaceLayout

            return FaceInteriorPoint(self, FaceLayout(self), control, settings.tolerance)

        # A step takes about 5 n^4 operations, and the rounds must hand over before they stall.
        patience = tuning.LEAST_ROUNDS + 5 * self.size**4 / tuning.WORK_PER_ROUND
        most = min(patience, tuning.PATIENCE // 2)
        return [rounds._replace(exhausted=lambda done: done >= most), Stage(start=finish)]

    steppers = LOW_RANK._replace(low_rank_stages=_stages)

    def gradient(self, multipliers: np.ndarray, dtype: np.dtype, weight: float = 1.0) -> Operator:
        """This is S + t q q* for the unit vector q of ones, unless t would drown S in roundoff.

        Then it is P S P - c c* / (t - 2 s) + s q q*, where P = I - q q*, c = P S q and s >= |S|. By
        Schur's complement its lowest eigenvalue is no higher, and it is only a little lower.
        """
        norm = self._slack_norm(multipliers, weight)
        if not (weight and multipliers[-1] > _HUGE * norm):
            return super().gradient(multipliers, dtype, weight)
        slack = super().gradient(np.append(multipliers[:-1], 0.0), dtype, weight)
        coupling = multipliers[:-1] - multipliers[:-1].mean()
        coupling /= math.sqrt(self.size * (multipliers[-1] - 2 * norm))

        def multiply(vector: np.ndarray) -> np.ndarray:
            mean = vector.mean()
            image = slack.apply(vector - mean)
            image -= (coupling @ vector) * coupling
            image += norm * mean - image.mean()
            return image

        return Operator(multiply, self.size, self.dtype)

    def term_size(self, multipliers: np.ndarray, weight: float = 1.0) -> float:
        norm, balance = self._slack_norm(multipliers, weight), float(multipliers[-1])
        return norm if weight and balance > _HUGE * norm else norm + abs(balance)

    def _slack_norm(self, multipliers: np.ndarray, weight: float) -> float:
        cost = 2 * abs(weight) * float(self._sizes.max()) / self._unit
        return cost + float(np.abs(multipliers[:-1]).max())

    def input_dual(self, multipliers: np.ndarray, bound: float) -> np.ndarray:
        if bound <= self.known_bound:
            return np.append(-self._negative[self.position] / 2, 0.0)
        lowest = bound + self.constraint.support(multipliers)
        dual = np.append(multipliers[self.position] - lowest, multipliers[-1] / self.size)
        return dual * (self._unit / 4)

    def feasible_value(self, factor: np.ndarray) -> float:
        """Centre and normalize the rows in turn, and add P diag(d) P for what they then lack.

        P projects away the mean, so that term keeps sum(X) = 0, and it costs <diag(L), d> / 4.
        """
        size = self.size
        if size == 2:
            return float(self._degrees[0])
        for _ in range(_MOST_PROJECTIONS):
            lengths = np.linalg.norm(factor, axis=1, keepdims=True)
            factor = factor / np.where(lengths > 0, lengths, 1.0)
            factor -= (centre := factor.mean(axis=0))
            if np.linalg.norm(centre) < ROUNDOFF:
                break
        squares = np.einsum("ij,ij->i", factor, factor)
        # With this share no entry of d is negative.
        share = 1 / max(2 * squares.max() - squares.min(), 1.0)
        lack = 1 - share * squares
        added = (lack - lack.mean() / (size - 1)) / (1 - 2 / size)
        cost = self.table.forms(np.ascontiguousarray(factor), np.zeros(0))[0] * self._unit
        return float(share * cost + added @ self._degrees + ROUNDOFF * self._sizes.sum()) / 4
