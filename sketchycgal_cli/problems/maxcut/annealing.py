"""Simulated annealing of several cuts side by side."""

import math
from itertools import pairwise

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.rounding import Cut, sign_cuts
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.sums import Sums

# The kernel anneals this many cuts at the cost of one.
REPLICAS = 8
# The first and last temperature, as shares of the typical gain of a flip in a random cut.
HOT = 0.42
_COLD = 0.03
_WORK_BETWEEN_POLLS = 5 * 10**7
# Under a time limit, a cooling leaves the rest of the time to what follows it.
_COOLING_SHARE = 0.6
# The ends of an edge between two ranks may flip in ignorance of each other. So a sweep is split
# into enough turns, with an exchange after each, to leave only this share of all edges at risk.
_BLIND_SHARE = 0.1
_EXCHANGE_WORK = 5 * 10**4


def _turns(graph: Graph) -> int:
    return max(1, math.ceil(graph.halo.crossing_share / _BLIND_SHARE))


def sweep_work(graph: Graph) -> int:
    """Return a sweep's cost in visits to an edge's end. A vertex costs as much as five."""
    exchanges = _turns(graph) if graph.sums.ranks > 1 else 0
    return 2 * graph.edge_count + 5 * graph.vertex_count + _EXCHANGE_WORK * exchanges


def typical_gain(graph: Graph) -> float:
    """Return the typical size of a flip's gain in a random cut."""
    return _typical(_gains(graph), graph.sums)


def _gains(graph: Graph) -> np.ndarray:
    return np.sqrt(kernels.scores.degree_sums(graph.offsets, graph.weights)[2])


def _typical(gains: np.ndarray, sums: Sums) -> float:
    return sums.total(float(gains.sum())) / max(1, sums.count(np.count_nonzero(gains)))


class Annealer:
    """The temperatures are shares of `scale`, if that is given.

    Else they are shares of the typical gain, or of a vertex's own where that is larger. Hubs would
    freeze long before the rest.
    """

    def __init__(self, graph: Graph, control: Control, scale: float | None = None) -> None:
        self._graph, self._control, self._kernel = graph, control, kernels.annealing
        gains = _gains(graph)
        scales = np.full_like(gains, scale) if scale else gains.clip(_typical(gains, graph.sums))
        weights = np.repeat((1 / scales.clip(1e-30)).astype(np.float32), np.diff(graph.offsets))
        if graph.weights is not None:
            weights *= graph.weights
        self._rows = self._kernel.prepare(graph.offsets, graph.neighbours, weights)

    def cool(
        self, starts: list[Cut], sweeps: int, rng: np.random.Generator, heat: float = HOT
    ) -> list[Cut]:
        """Return the `REPLICAS` cuts that one cooling makes of `starts`, the best first."""
        sides = np.stack([starts[k % len(starts)].sides for k in range(REPLICAS)], axis=1)
        spins = self._graph.halo.extend(sides).astype(np.float32)
        spins *= -2
        spins += 1
        at_once = max(1, _WORK_BETWEEN_POLLS // sweep_work(self._graph))
        first, allowed = 0, self._control.seconds_left()
        while first < sweeps and (left := self._control.seconds_left()) > 0:
            if allowed < math.inf:
                # A cooling that the limit would leave hot skips ahead.
                first = max(first, int(sweeps * (1 - left / allowed) / _COOLING_SHARE) - at_once)
            done = np.arange(first + 1, min(first + at_once, sweeps) + 1) / sweeps
            self._sweep(spins, heat + (_COLD - heat) * done, rng)
            first += at_once
        self._sweep(spins, np.zeros(1), rng)
        return sign_cuts(self._graph, spins[: self._graph.size], REPLICAS)

    def _sweep(self, spins: np.ndarray, temperatures: np.ndarray, rng: np.random.Generator) -> None:
        graph = self._graph
        if graph.sums.ranks == 1:
            self._kernel.anneal(self._rows, spins, temperatures, rng)
            return
        ends = np.linspace(0, graph.size, _turns(graph) + 1).astype(int).tolist()
        turns = list(pairwise(ends))
        for temperature in temperatures[:, None]:
            # Each rank draws its own order, or the same edges would be at risk in every sweep.
            rng.shuffle(turns)
            for first, last in turns:
                self._kernel.anneal(self._rows, spins, temperature, rng, first, last)
                graph.halo.refresh(spins)
