"""Improve rounded cuts by annealing, merge the results, and end in a local optimum."""

import math

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.problems.maxcut.graph import Graph
from sketchycgal_cli.problems.maxcut.rounding import Cut, best_of, score, sign_cuts
from sketchycgal_cli.solver.control import Control

# The kernel anneals this many cuts side by side, at the cost of one.
REPLICAS = 8
# The default budget, in visits to an edge's end. A vertex costs as much as a few of those.
_DEFAULT_WORK = 1.2e8
_VERTEX_WORK = 5
_DEFAULT_SWEEPS = (24, 10_000)
_WORK_BETWEEN_POLLS = 5e7
# One cooling this many sweeps per vertex long gains less than several shorter ones.
_LONGEST_COOLING = 20
_HOT = 0.45
_COLD = 0.08
# A flip must gain this share of the vertex's weights, or roundoff could cycle.
_ROUNDOFF = 1e-13


def default_sweeps(graph: Graph) -> int:
    return int(np.clip(_DEFAULT_WORK // _sweep_work(graph), *_DEFAULT_SWEEPS))


def polish(
    graph: Graph, starts: list[Cut], sweeps: int, rng: np.random.Generator, control: Control
) -> Cut:
    """Return a cut no worse than `starts[0]`, the best of them, that no single flip improves."""
    kernel = kernels.load("annealing")
    rows = kernel.prepare(graph.offsets, graph.neighbours, graph.weights_as(np.float32))
    coolings = math.ceil(sweeps / (_LONGEST_COOLING * graph.size))
    at_once = max(1, int(_WORK_BETWEEN_POLLS // _sweep_work(graph)))
    hot, cold = _temperatures(graph, sweeps // coolings)
    best = starts[0]
    for cooling in range(coolings):
        if control.overdue():
            break
        spins = _spins(starts)
        length = (sweeps + cooling) // coolings
        for first in range(0, length, at_once):
            if control.overdue():
                break
            share = np.arange(first + 1, min(first + at_once, length) + 1) / length
            kernel.anneal(rows, spins, hot + (cold - hot) * share, rng)
        kernel.anneal(rows, spins, np.zeros(1), rng)
        cuts = sign_cuts(graph, spins, REPLICAS)
        del spins
        best = _merge(graph, best_of([*cuts, best], REPLICAS), control)
    sides = best.sides.copy()
    kernel.descend(graph.offsets, graph.neighbours, graph.weights, sides, _ROUNDOFF)
    return best_of([score(graph, sides), starts[0]], 1)[0]


def _sweep_work(graph: Graph) -> int:
    return len(graph.neighbours) + _VERTEX_WORK * graph.size


def _spins(starts: list[Cut]) -> np.ndarray:
    sides = np.stack([starts[k % len(starts)].sides for k in range(REPLICAS)], axis=1)
    spins = sides.astype(np.float32)
    spins *= -2
    spins += 1
    return spins


def _temperatures(graph: Graph, sweeps: int) -> tuple[float, float]:
    """Cuts freeze near the typical gain of a flip in a random cut: the root of sum_j w_ij^2."""
    squares = kernels.load("scores").degree_sums(graph.offsets, graph.weights)[2]
    typical = float(np.sqrt(squares).sum()) / max(1, np.count_nonzero(squares))
    return _HOT * typical, _COLD * typical


def _merge(graph: Graph, cuts: list[Cut], control: Control) -> Cut:
    """Give the first cut every region in which another one is better.

    Regions where two cuts differ share no edge, so each can be taken or left on its own. The
    same holds where they agree, since a cut and its complement are one.
    """
    regions = kernels.load("annealing").regions
    weight, sides = cuts[0].weight, cuts[0].sides.copy()
    for other in cuts[1:]:
        if control.overdue():
            break
        differs = sides ^ other.sides
        labels, gains = regions(graph.offsets, graph.neighbours, graph.weights, sides, differs)
        colour = np.empty(len(gains), np.uint8)
        colour[labels] = differs
        totals = np.bincount(colour, np.maximum(gains, 0), 2)
        sides ^= ((gains > 0) & (colour == totals.argmax()))[labels]
        weight += float(totals.max())
    return Cut(weight, sides)
