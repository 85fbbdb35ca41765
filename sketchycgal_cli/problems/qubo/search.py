"""Improve a model's cut: anneal it, again below any penalties, then tabu search and cluster flips.

The constants were tuned on Biq Mac's bqp, gka and be instances, and on stable sets of sparse random
graphs with penalties from 2 to 1e4.
"""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.annealing import sweep_work, typical_gain
from sketchycgal_cli.problems.maxcut.clusters import flip_clusters
from sketchycgal_cli.problems.maxcut.polish import Found, anneal
from sketchycgal_cli.problems.maxcut.rounding import Cut, best_of, dual_estimates, score
from sketchycgal_cli.solver.control import Control

# The cheap flips of a local optimum are this share of those that lose anything.
_CHEAP_SHARE = 0.1
# If they lose less than this share of the typical gain, the polish ends before they freeze.
_UNFROZEN = 0.2
_MOVES_PER_VERTEX = 20
# A flip is barred for 1% of the vertices, plus a random number of moves below one of these.
_TENURE_SPREADS = (10, 30)
# The range of tenures that suits one-hot constraints, under which the next feasible sample is a few
# flips away. Tuned on qbsolv's TSP48cities.
_SHORT_TENURES = (2, 12)
_WORK_BETWEEN_POLLS = 2 * 10**8


def search(
    graph: Graph,
    starts: list[Cut],
    sweeps: int,
    rng: np.random.Generator,
    control: Control,
    found: Found = None,
) -> Cut:
    """Return a cut no worse than `starts[0]`. Each stage may do the work of `sweeps` sweeps."""
    best = anneal(graph, starts, sweeps, rng, control, found)
    cheap = _cheap_loss(graph, best)
    if (penalized := 0 < cheap < _UNFROZEN * typical_gain(graph)) and not control.overdue():
        best = anneal(graph, [best], sweeps, rng, control, found, cheap)
    best = _tabu_search(graph, best, sweeps, rng, control)
    if penalized:
        best = _tabu_search(graph, best, sweeps, rng, control, near=True)
    return flip_clusters(graph, best, sweeps, rng, control)


def _cheap_loss(graph: Graph, cut: Cut) -> float:
    """Return what a cheap flip loses. Unlike the weights, that does not grow with a penalty."""
    losses = dual_estimates(graph, 1.0 - 2.0 * cut.sides[:, None], np.ones(1))
    losses = np.sort(losses[losses > 0])
    return float(losses[int(_CHEAP_SHARE * len(losses))]) if len(losses) else 0.0


def _tabu_search(
    graph: Graph,
    best: Cut,
    sweeps: int,
    rng: np.random.Generator,
    control: Control,
    near: bool = False,
) -> Cut:
    """Walk from `best`, and then from copies of it with up to half the vertices flipped.

    To stay `near`, every walk starts at the best cut itself, and has short tenures.
    It needs no temperature. But each move looks at every vertex, so a large graph gets no walk.
    """
    size, weights, work = graph.size, graph.weights_as(float), sweeps * sweep_work(graph)
    move_work = size + len(weights) // size
    moves = min(_MOVES_PER_VERTEX * size, min(work, _WORK_BETWEEN_POLLS) // move_work)
    if moves < size:
        return best
    for walk in range(work // (moves * move_work)):
        if control.overdue():
            break
        if near:
            sides, tenures = best.sides.copy(), rng.integers(*_SHORT_TENURES, moves)
        else:
            sides = best.sides ^ (rng.random(size) < (rng.uniform(0, 0.5) if walk else 0))
            tenures = size // 100 + rng.integers(1, 1 + _TENURE_SPREADS[walk % 2], moves)
        kernels.tabu.walk(graph.offsets, graph.neighbours, weights, sides, tenures)
        best = best_of([best, score(graph, sides)], 1)[0]
    return best
