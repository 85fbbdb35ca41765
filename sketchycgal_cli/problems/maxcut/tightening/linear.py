"""The linear program over the cycle inequalities, by proximal steps. It needs no eigenvalue.

On a planar graph its optimum is the maximum cut (Barahona and Mahjoub).
"""

import contextlib

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.annealing import sweep_work
from sketchycgal_cli.problems.maxcut.polish import polish
from sketchycgal_cli.problems.maxcut.recombination import (
    local_optimum,
    recombine,
    take_better_regions,
)
from sketchycgal_cli.problems.maxcut.rounding import best_of, score
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cutting_planes import cutting_planes
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.problems.maxcut.tightening.separators import Point, Support, separators_for
from sketchycgal_cli.problems.maxcut.tightening.state import Evidence, State
from sketchycgal_cli.solver.control import Stopped

_STEPS_BETWEEN_POLLS = 5 * 10**7


def linear_floor(edges: Edges) -> float:
    """Return a value that the program reaches, as values of 1/3 and 2/3 violate no cycle."""
    return float(edges.weights.sum() / 2 + np.abs(edges.weights).sum() / 6)


class LinearProgram:
    """The values start at the best cut, so the first cycles are short ones that it frustrates."""

    def __init__(self, edges: Edges, state: State) -> None:
        sides, pushes = state.cut.sides, tuning.FIRST_PUSH * np.sign(edges.weights)
        self.support, self.pool = Support(edges, edges), Cycles()
        self.point = Point((edges.cut_by(sides) + pushes).clip(0, 1), sides)
        self._edges, self._state = edges, state
        self._scale = float(np.abs(edges.weights).mean())
        self._length, self._sweeps = tuning.STEP[0] / self._scale, tuning.SWEEPS[0]

    def optimize(self) -> float:
        edges, state, pool, weights = self._edges, self._state, self.pool, self._edges.weights
        self._length = min(self._length * tuning.STEP_GROWTH, tuning.STEP[1] / self._scale)
        self._ascend(weights)
        self._sweeps = min(self._sweeps + tuning.SWEEP_GROWTH, tuning.SWEEPS[1])
        active = pool.where(pool.multipliers > 0)
        bound = active.offset(weights) + float(active.reweighted(weights).clip(0).sum())
        state.offer_bound(bound, Evidence(edges, active, None))
        nearly_tight = pool.slacks(self.point.values) < tuning.KEPT
        self.pool = pool.where((pool.multipliers > 0) | nearly_tight)
        state.work += tuning.ROUND_WORK * (len(edges) + len(self.pool.steps) // 4)
        return bound

    def lean(self, rng: np.random.Generator) -> None:
        """Move towards a vertex of the optimal face, and round there.

        Where many cuts tie, the program's optimum is a mixture of them, which rounds badly.
        """
        values, separators = self.point.values, separators_for(self.support, self._state)
        middles = rng.normal(0.5, tuning.LEANING_NOISE, len(values))
        for _ in range(tuning.LEANING_ROUNDS):
            if self._state.done:
                return
            found = Cycles.joined(*(each.violated(self.point, rng) for each in separators))
            self.pool = self.pool.with_new(found, tuning.most_steps(len(values)))
            self._ascend(self._edges.weights + tuning.LEANING * self._scale * (values - middles))
        self.round(0, rng)

    def _ascend(self, weights: np.ndarray) -> None:
        pool, length, values = self.pool, self._length, self.point.values
        pushed = values + length * pool.reweighted(weights)
        at_once = max(1, min(tuning.SWEEP_GROWTH, _STEPS_BETWEEN_POLLS // (len(pool.steps) + 1)))
        for _ in range(self._sweeps // at_once):
            if self._state.control.stop_reason():
                break
            self._state.work += kernels.cycles.ascend(
                pool.starts, pool.steps, pool.multipliers, values, pushed, length, at_once
            )

    def certify(self, estimate: float, rng: np.random.Generator) -> None:
        """Each estimate is a bound already."""

    def round(self, count: int, rng: np.random.Generator) -> None:
        graph, state = self._state.graph, self._state
        self.point = self.point._replace(sides=_rounded(self._edges, self.point.values))
        best, other = best_of([state.cut, local_optimum(graph, self.point.sides)], 2)
        joined = take_better_regions(graph, best, [other.sides], state.control)
        state.offer_cut(score(graph, joined.sides))
        if count >= tuning.FIRST_POLISH and count.bit_count() == 1:
            _polish_if_near(graph, state, rng)


def solve_linear_program(program: LinearProgram, state: State, rng: np.random.Generator) -> None:
    cutting_planes(program, state, rng)
    if state.is_within(tuning.LEANING_GAP):
        with contextlib.suppress(Stopped):
            program.lean(rng)


def _polish_if_near(graph: Graph, state: State, rng: np.random.Generator) -> None:
    if state.done or not (state.polishes and state.is_within(tuning.NEAR)):
        return
    work = min(state.work, state.budget - state.work)
    if sweeps := int(work / tuning.ANNEALING_WORK / sweep_work(graph)):
        cuts = [state.cut, polish(graph, [state.cut], sweeps, rng, state.control)]
        state.offer_cut(score(graph, recombine(graph, cuts, sweeps, rng, state.control).sides))
        state.work += work


def _rounded(edges: Edges, values: np.ndarray) -> np.ndarray:
    """Return the cut that agrees with the values on a spanning forest of the most decided edges."""
    doubts = (np.minimum(values, 1 - values) * 510).astype(np.uint8)
    order = np.argsort(doubts, kind="stable")
    ends, apart = (edges.tails[order], edges.heads[order]), (values > 0.5).view(np.uint8)[order]
    return kernels.cycles.forest_sides(edges.graph.size, *ends, apart)
