"""The relaxation with cycle inequalities, by the low-rank method's rounds of L-BFGS."""

import copy
import math
from dataclasses import replace

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.machine import thread_count, threads_for, usable_memory
from sketchycgal_cli.problems.maxcut.annealing import REPLICAS, Annealer
from sketchycgal_cli.problems.maxcut.hybrid import sweeping_stage
from sketchycgal_cli.problems.maxcut.recombination import local_optimum, recombine
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.rounding import hyperplane_cuts
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges, all_pairs, pair_numbers
from sketchycgal_cli.problems.maxcut.tightening.separators import Point, Support
from sketchycgal_cli.problems.maxcut.tightening.state import Evidence, State
from sketchycgal_cli.problems.sdp.sparse import pattern_of
from sketchycgal_cli.solver.lowrank.lbfgs import minimize
from sketchycgal_cli.solver.lowrank.stages import FACTOR_COPIES
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.settings import HybridSettings


class _Lagrangian:
    """The negated cut weight of V V^T, plus the method of multipliers' terms for the `cycles`.

    After a call, `values` and `multipliers` belong to its point.
    """

    def __init__(self, edges: Edges, rank: int) -> None:
        graph, self.edges, self._rank = edges.graph, edges, rank
        starts = np.searchsorted(edges.tails, np.arange(graph.size + 1))
        self._upper = pattern_of(starts, edges.heads, graph.size)
        self._whole = pattern_of(graph.offsets, graph.neighbours, graph.size)
        self._rows, self._kernel = np.arange(graph.size, dtype=np.int32), kernels.lowrank
        self._threads = threads_for(len(edges) * rank)
        self.cycles, self.penalties, self.calls = Cycles(), np.zeros(0), 0

    def __call__(self, point: np.ndarray, gradient: np.ndarray) -> float:
        edges, cycles, factor = self.edges, self.cycles, point.reshape(-1, self._rank)
        self.calls += 1
        self._combine(point, 0.0, point, self._dots(point, point) ** -0.5)
        self.values = np.empty(len(edges))
        self._upper.sample(factor, factor, self.values, self._threads)
        self.values = 0.5 - 0.5 * self.values
        old = cycles.multipliers
        self.multipliers = new = np.maximum(old - self.penalties * cycles.slacks(self.values), 0)
        weights = cycles.reweighted(edges.weights, new)[edges.numbers]
        self._whole.multiply(weights, factor, gradient.reshape(factor.shape), False, self._threads)
        self._combine(gradient, 0.5, point, -0.5 * self._dots(gradient, point))
        return float((new - old) / self.penalties @ (new + old) / 2 - edges.weights @ self.values)

    def _dots(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        dots = np.empty(len(self._rows))
        self._kernel.row_dots(left, right, len(dots), self._rank, dots, 1)
        return dots

    def _combine(self, out: np.ndarray, weight: float, other: np.ndarray, each: np.ndarray) -> None:
        self._kernel.combine(out, weight, other, each, self._rows, len(each), self._rank, 1)


def semidefinite_program(
    edges: Edges, state: State, start: np.ndarray, rng: np.random.Generator
) -> "SemidefiniteProgram | None":
    """It begins near the factor `start`. There is none if the budget or the memory is too small."""
    size = edges.graph.size
    rank = min(8 * math.ceil(tuning.RANK_FACTOR * math.sqrt(size) / 8), tuning.MOST_RANK, size)
    most = (state.budget - state.work) / (tuning.LEAST_ROUNDS * tuning.STEPS)
    dense = size <= tuning.MOST_DENSE and len(edges) >= tuning.DENSE * size**2 / 2
    support = Support(edges, edges)
    if (dense or size <= tuning.SMALL) and _step_work(size, rank, size**2 // 2) <= most:
        places = pair_numbers(size, edges.tails, edges.heads)
        support = Support(edges, Edges(all_pairs(edges.graph)), places)
    fits = 16 * FACTOR_COPIES * rank * size <= usable_memory()
    if not fits or _step_work(size, rank, len(support.pairs)) > most:
        return None
    factor = rng.standard_normal((size, rank)) * (tuning.NOISE / math.sqrt(rank))
    factor[:, : start.shape[1]] += start[:, :rank]
    return SemidefiniteProgram(support, factor, state)


def _step_work(size: int, rank: int, pairs: int) -> float:
    """Return the work of an L-BFGS step with an empty pool."""
    return rank * (tuning.PAIR_WORK * pairs + tuning.ROW_WORK * size) + 3 * pairs


class SemidefiniteProgram:
    def __init__(self, support: Support, factor: np.ndarray, state: State) -> None:
        self.support, self.pool, self._state, self._factor = support, Cycles(), state, factor
        (size, rank), edges = factor.shape, support.edges
        self._function = _Lagrangian(support.pairs, rank)
        self._function(factor.ravel(), np.empty(factor.size))
        self._scale = float(np.abs(edges.weights).mean())
        sizes = np.sqrt(np.bincount(np.append(edges.tails, edges.heads), minlength=size) + 1.0)
        self._scales = np.repeat((1 / (self._scale * sizes)).astype(np.float32), rank)

    @property
    def point(self) -> Point:
        return Point(self._function.values, self._state.cut.sides, self._factor)

    def optimize(self) -> float:
        """Return the Lagrangian at the new V. The bound would be its maximum over all V."""
        function, state, pool, pairs = self._function, self._state, self.pool, self.support.pairs
        function.cycles, function.penalties, function.calls = pool, self._scale / pool.lengths, 0
        start, (size, rank) = self._factor.ravel(), self._factor.shape
        point = minimize(function, start, self._scales, tuning.STEPS, state.control.poll)
        function(point, np.empty_like(point))
        state.work += function.calls * (_step_work(size, rank, len(pairs)) + 3 * len(pool.steps))
        self._factor, new = point.reshape(size, rank), function.multipliers
        self.pool = pool = replace(pool, multipliers=new).where(new > 0)
        return float(
            pairs.weights @ function.values + pool.multipliers @ pool.slacks(function.values)
        )

    def certify(self, estimate: float, rng: np.random.Generator) -> None:
        """Bound the reweighted graph's plain relaxation, by the hybrid method from the factor."""
        state, pairs, (size, rank) = self._state, self.support.pairs, self._factor.shape
        pool = self.pool.where(self.pool.multipliers > 0)
        weights, offset = pool.reweighted(pairs.weights), pool.offset(pairs.weights)
        state.offer_bound(offset + float(weights.clip(0).sum()), Evidence(pairs, pool, None))
        if not weights.max() > 0:
            return
        graph = pairs.weighing(weights)
        ordered = OrderedGraph(graph, np.arange(size), 1.0, float(np.abs(weights).max()))
        allowed = tuning.ACCURACY * max(estimate - state.cut.weight, np.abs(weights).mean())
        settings = HybridSettings(
            method="hybrid",
            sketch_rank=rank,
            tolerance=max(float(allowed) / (1 + abs(estimate - offset)), 1e-10),
            max_iterations=tuning.MOST_SWEEPS,
            seed=int(rng.integers(2**63)),
            threads=thread_count(),
        )
        problem, control = MaxCutRelaxation(ordered, settings), state.control
        with control.unwatched():
            stage = sweeping_stage(problem, settings, control, rank, self._factor)
            result = Monitor([stage], settings, control, risk=state.risk).run()
        state.work += result.matvecs * (len(graph.neighbours) + 8 * size) // 2
        state.offer_bound(offset + result.upper_bound, Evidence(pairs, pool, result.dual))

    def round(self, count: int, rng: np.random.Generator) -> None:
        """Anneal hyperplane cuts of V, with random numbers that leave the bounds' own alone."""
        state, graph, control = self._state, self._state.graph, self._state.control
        if count % tuning.ROUNDS_PER_CUT or state.done:
            return
        own = copy.deepcopy(rng)
        cuts = hyperplane_cuts(graph, self._factor, np.ones(self._factor.shape[1]), own, REPLICAS)
        cuts = Annealer(graph, control).cool(cuts, tuning.CUT_SWEEPS, own, tuning.CUT_HEAT)
        found = recombine(graph, [state.cut, *cuts[:-1]], tuning.CUT_SWEEPS, own, control)
        state.offer_cut(local_optimum(graph, found.sides))
