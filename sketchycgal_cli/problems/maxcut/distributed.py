"""Polish a cut of a graph whose rows lie on several ranks."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.annealing import Annealer
from sketchycgal_cli.problems.maxcut.polish import Found, search_reduced
from sketchycgal_cli.problems.maxcut.presolve import Presolve
from sketchycgal_cli.problems.maxcut.recombination import (
    FLIP_ROUNDOFF,
    contracted,
    local_optimum,
    recombine,
)
from sketchycgal_cli.problems.maxcut.rounding import Cut, best_of, dual_estimates, score
from sketchycgal_cli.solver.control import Control

# Recombination is not worth its time if a larger share of a rank's vertices must stay put.
_MOST_HELD = 0.9


def polish_in_parts(
    graph: Graph,
    starts: list[Cut],
    sweeps: int,
    rng: np.random.Generator,
    control: Control,
    found: Found = None,
) -> Cut:
    """Anneal the whole graph, and recombine the results within each rank.

    This is a `Search`. Its one cooling has no cut to show on the way.
    """

    def anneal(reduction: Presolve, starts: list[Cut], sweeps: int) -> np.ndarray:
        rest = reduction.graph
        cuts = Annealer(rest, control).cool(starts, sweeps, rng)
        with control.alone():
            sides = _recombine_inside(rest, cuts, sweeps, rng, control)
        return best_of([score(rest, sides), cuts[0]], 1)[0].sides

    best = search_reduced(graph, starts, sweeps, control, anneal)
    return score(graph, _descend(graph, best.sides, rng, control))


def _recombine_inside(
    graph: Graph, cuts: list[Cut], sweeps: int, rng: np.random.Generator, control: Control
) -> np.ndarray:
    """Return the first cut's sides, improved where no other rank's edge is touched.

    The vertices with a crossing edge, and the ghosts, are contracted into vertex 0.
    """
    size, sides = graph.size, cuts[0].sides
    free = np.ones(size, bool)
    free[np.searchsorted(graph.offsets, np.flatnonzero(graph.neighbours >= size), "right") - 1] = 0
    count = int(np.count_nonzero(free))
    if count <= (1 - _MOST_HELD) * size or control.overdue():
        return sides
    ghosts = (0, graph.halo.width - size)
    labels = np.cumsum(free, dtype=np.int32) * free
    inside = contracted(graph, np.pad(sides, ghosts), np.pad(labels, ghosts), count + 1)
    if not inside.edge_count:
        return sides
    flips = [score(inside, np.pad((cut.sides ^ sides)[free], (1, 0))) for cut in cuts]
    best = local_optimum(inside, recombine(inside, flips, sweeps, rng, control).sides).sides
    return sides ^ best[labels] ^ best[0]


def _descend(
    graph: Graph, sides: np.ndarray, rng: np.random.Generator, control: Control
) -> np.ndarray:
    """Flip single vertices while that gains. Of two neighbours that would, the higher bid may."""
    least = FLIP_ROUNDOFF * kernels.scores.degree_sums(graph.offsets, graph.weights)[1]
    sides = sides.copy()
    while not control.overdue():
        losses = dual_estimates(graph, 1 - 2 * sides[:, None].astype(np.float32), np.ones(1))
        rows = np.flatnonzero(-losses > least)
        if not graph.sums.count(len(rows)):
            break
        bids = np.zeros(graph.size)
        bids[rows] = rng.random(len(rows))
        bids = graph.halo.extend(bids)
        degrees = graph.offsets[rows + 1] - graph.offsets[rows]
        firsts = np.cumsum(degrees) - degrees
        entries = np.repeat(graph.offsets[rows] - firsts, degrees) + np.arange(degrees.sum())
        rivals = np.maximum.reduceat(bids[graph.neighbours[entries]], firsts)
        sides[rows[bids[rows] > rivals]] ^= 1
    return sides
