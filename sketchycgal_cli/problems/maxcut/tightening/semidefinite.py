"""The relaxation with cycle inequalities, by the low-rank method's rounds of L-BFGS."""

import itertools
import math
from dataclasses import replace

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.machine import thread_count, threads_for, usable_memory
from sketchycgal_cli.problems.maxcut.hybrid import sweeping_stage
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.settings import CutSettings
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.problems.maxcut.tightening.ledger import Evidence, Ledger
from sketchycgal_cli.problems.maxcut.tightening.separation import (
    CycleSearch,
    all_pairs,
    pair_numbers,
    violated_triangles,
)
from sketchycgal_cli.problems.sdp.sparse import pattern_of
from sketchycgal_cli.solver.certificate import Risk
from sketchycgal_cli.solver.control import Stopped
from sketchycgal_cli.solver.lowrank.lbfgs import minimize
from sketchycgal_cli.solver.lowrank.stages import FACTOR_COPIES
from sketchycgal_cli.solver.monitor import Monitor
from sketchycgal_cli.solver.result import Result


class _Lagrangian:
    """The negated cut weight of V V^T, plus the method of multipliers' terms for the `cycles`.

    After a call, `values` and `multipliers` belong to its point.
    """

    def __init__(self, edges: Edges, rank: int) -> None:
        graph, self.edges, self._rank = edges.graph, edges, rank
        starts = np.searchsorted(edges.tails, np.arange(graph.size + 1))
        self._upper = pattern_of(starts, edges.heads, graph.size)
        self._whole = pattern_of(graph.offsets, graph.neighbours, graph.size)
        self._rows, self._kernel = np.arange(graph.size, dtype=np.int32), kernels.load("lowrank")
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


def solve_semidefinite(
    sparse: Edges, ledger: Ledger, relaxed: Result, risk: Risk, rng: np.random.Generator
) -> None:
    """It starts from the `relaxed` factor. A graph that is too large is left alone."""
    size = sparse.graph.size
    rank = min(8 * math.ceil(tuning.RANK_FACTOR * math.sqrt(size) / 8), tuning.MOST_RANK)

    def work_of(pairs: int) -> float:
        return rank * (tuning.PAIR_WORK * pairs + tuning.ROW_WORK * size) + 3 * pairs

    most = (ledger.budget - ledger.work) / (tuning.LEAST_ROUNDS * tuning.STEPS)
    dense = size <= tuning.MOST_DENSE and len(sparse) >= tuning.DENSE * size**2 / 2
    small = (dense or size <= tuning.SMALL) and work_of(size**2 // 2) <= most
    pairs = size * (size - 1) // 2 if small else len(sparse)
    if work_of(pairs) > most or 16 * FACTOR_COPIES * rank * size > usable_memory():
        return
    start = _first_point(relaxed.U * np.sqrt(relaxed.eigenvalues), rank, rng)
    rounds = _Rounds(sparse, start, ledger, work_of(pairs), with_all_pairs=small)
    estimates, checked = [], 0
    for count in itertools.count(1):
        try:
            estimates.append(rounds.advance(rng))
        except Stopped:
            break
        due = count >= 2 * checked + tuning.PATIENCE
        if due or (ledger.closes(estimates[-1]) and count > 1.2 * checked + 1):
            _certify(rounds, estimates[-1], ledger, risk, rng)
            checked = count
        if ledger.done or ledger.stalled(estimates):
            break
    if len(estimates) > checked and not ledger.closes(ledger.bound):
        _certify(rounds, estimates[-1], ledger, risk, rng)


class _Rounds:
    """The `factor` and the `cycles` on the `edges`. A step of L-BFGS costs `step_work` at least."""

    def __init__(
        self,
        sparse: Edges,
        factor: np.ndarray,
        ledger: Ledger,
        step_work: float,
        *,
        with_all_pairs: bool,
    ) -> None:
        size, rank = factor.shape
        self.edges, self._own = sparse, np.arange(len(sparse), dtype="i")
        if with_all_pairs:
            self.edges = Edges(all_pairs(sparse.graph))
            self._own = pair_numbers(size, sparse.tails, sparse.heads)
        self.factor, self.cycles = factor, Cycles()
        self._ledger, self._step_work, self._with_all_pairs = ledger, step_work, with_all_pairs
        self._function, self._search = _Lagrangian(self.edges, rank), CycleSearch(sparse, ledger)
        self._function(factor.ravel(), np.empty(factor.size))
        self._scale = float(np.abs(sparse.weights).mean())
        sizes = np.sqrt(np.bincount(np.append(sparse.tails, sparse.heads), minlength=size) + 1.0)
        self._scales = np.repeat((1 / (self._scale * sizes)).astype(np.float32), rank)

    def advance(self, rng: np.random.Generator) -> float:
        """Return the Lagrangian at the new V. The bound would be its maximum over all V."""
        function, ledger = self._function, self._ledger
        pool = self.cycles.with_new(self._violated(rng), tuning.most_steps(len(self._own)))
        function.cycles, function.penalties, function.calls = pool, self._scale / pool.lengths, 0
        start, poll = self.factor.ravel(), ledger.control.poll
        point = minimize(function, start, self._scales, tuning.STEPS, poll)
        function(point, np.empty_like(point))
        ledger.work += function.calls * (self._step_work + 3 * len(pool.steps))
        self.factor = point.reshape(self.factor.shape)
        self.cycles = replace(pool, multipliers=function.multipliers).where(
            function.multipliers > 0
        )
        slack = self.cycles.multipliers @ self.cycles.slacks(function.values)
        return float(self.edges.weights @ function.values + slack)

    def _violated(self, rng: np.random.Generator) -> Cycles:
        own, size = self._own, len(self.factor)
        found = self._search.violated(self._function.values[own], self._ledger.cut.sides, rng)
        found = replace(found, steps=2 * own[found.steps >> 1] + (found.steps & 1))
        if not self._with_all_pairs:
            return found
        self._ledger.work += size**3 / 10
        return Cycles.joined(found, violated_triangles(self.factor, tuning.TRIANGLES * size))


def _first_point(start: np.ndarray, rank: int, rng: np.random.Generator) -> np.ndarray:
    factor = rng.standard_normal((len(start), rank)) * (tuning.NOISE / math.sqrt(rank))
    factor[:, : start.shape[1]] += start[:, :rank]
    return factor


def _certify(
    rounds: _Rounds, estimate: float, ledger: Ledger, risk: Risk, rng: np.random.Generator
) -> None:
    """Bound the reweighted graph's plain relaxation, by the hybrid method from the factor."""
    if estimate >= ledger.bound:
        return
    edges, cycles, factor = rounds.edges, rounds.cycles, rounds.factor
    weights, offset = cycles.reweighted(edges.weights), cycles.offset(edges.weights)
    ledger.offer_bound(offset + float(weights.clip(0).sum()), Evidence(edges, cycles, None))
    if not weights.max() > 0:
        return
    graph, (size, rank) = edges.weighing(weights), factor.shape
    ordered = OrderedGraph(graph, np.arange(size), 1.0, float(np.abs(weights).max()))
    allowed = tuning.ACCURACY * max(estimate - ledger.cut.weight, np.abs(weights).mean())
    settings = CutSettings(
        method="hybrid",
        sketch_rank=rank,
        tolerance=max(float(allowed) / (1 + abs(estimate - offset)), 1e-10),
        max_iterations=tuning.MOST_SWEEPS,
        seed=int(rng.integers(2**63)),
        threads=thread_count(),
    )
    control = ledger.control
    with control.unwatched():
        stage = sweeping_stage(MaxCutRelaxation(ordered, settings), settings, control, rank, factor)
        result = Monitor([stage], settings, control, risk=risk).run()
    ledger.work += result.matvecs * (len(graph.neighbours) + 8 * size) // 2
    ledger.offer_bound(offset + result.upper_bound, Evidence(edges, cycles, result.dual))
