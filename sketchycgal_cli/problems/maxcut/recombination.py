"""Make one cut of several, by contracting every edge on which they agree (Houdayer and Martin)."""

from collections.abc import Iterable, Sequence

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.annealing import REPLICAS, Annealer
from sketchycgal_cli.problems.maxcut.presolve import Presolve
from sketchycgal_cli.problems.maxcut.rounding import Cut, best_of, score
from sketchycgal_cli.solver.control import Control

# Annealing the blocks is no easier than annealing the vertices, if this share of those is left.
_MOST_BLOCKS = 0.8
# A graph of blocks gets this share of the sweeps, or this many if that is more. But it has no use
# for more than so many for each block. Tuned on Gset at 2e4 sweeps.
_SWEEP_SHARE = 0.15
_LEAST_SWEEPS = 16
_SWEEPS_PER_BLOCK = 8
# A flip must gain this share of the vertex's weights, or roundoff could cycle.
FLIP_ROUNDOFF = 1e-13


def recombine(
    graph: Graph, cuts: list[Cut], sweeps: int, rng: np.random.Generator, control: Control
) -> Cut:
    """Return a cut no worse than any of the `cuts`.

    Blocks of vertices that they all keep together are annealed as single vertices, for a share
    of the `sweeps`. That gives several cuts again, which are recombined in their turn.
    """
    cuts = best_of(cuts, REPLICAS)
    if control.overdue():
        return cuts[0]
    first, patterns = cuts[0], np.zeros(graph.size, np.uint8)
    for bit, cut in enumerate(cuts):
        patterns |= (first.sides ^ cut.sides) << bit
    labels, gains = _regions(graph, first.sides, patterns)
    if not 2 < (count := len(gains)) <= _MOST_BLOCKS * graph.size:
        return take_better_regions(graph, first, (cut.sides for cut in cuts[1:]), control)
    blocks, own = contracted(graph, first.sides, labels, count), np.empty(count, np.uint8)
    own[labels] = patterns
    others = [own >> bit & 1 for bit in range(1, len(cuts))]
    flips = anneal_blocks(blocks, sweeps, rng, control, others)
    # The blocks' weights are rounded, so their word is not taken for the gain.
    return best_of([score(graph, first.sides ^ flips[labels]), first], 1)[0]


def anneal_blocks(
    graph: Graph,
    sweeps: int,
    rng: np.random.Generator,
    control: Control,
    known: Sequence[np.ndarray] = (),
) -> np.ndarray:
    """Return the blocks to flip in a `contracted` graph, after a share of the `sweeps`.

    That gains no less than any of the `known` flips.
    """
    reduction = Presolve(graph, control)
    blocks = reduction.graph
    flips = Cut(0.0, np.zeros(blocks.size, np.uint8))
    if blocks.edge_count:
        flips = take_better_regions(blocks, flips, map(reduction.restrict, known), control)
    if blocks.edge_count and not control.overdue():
        own = min(max(int(_SWEEP_SHARE * sweeps), _LEAST_SWEEPS), _SWEEPS_PER_BLOCK * blocks.size)
        annealed = Annealer(blocks, control).cool([flips], own, rng)
        flips = recombine(blocks, [*annealed[: REPLICAS - 1], flips], sweeps, rng, control)
    return reduction.extend(flips.sides)


def take_better_regions(
    graph: Graph, first: Cut, others: Iterable[np.ndarray], control: Control
) -> Cut:
    """Give the `first` cut every region in which the sides of another are better.

    Regions where two cuts differ share no edge, so each can be taken or left on its own. The
    same holds where they agree, since a cut and its complement are one.
    """
    weight, sides = first.weight, first.sides.copy()
    for other in others:
        if control.overdue():
            break
        differs = sides ^ other
        labels, gains = _regions(graph, sides, differs)
        colour = np.empty(len(gains), np.uint8)
        colour[labels] = differs
        totals = np.bincount(colour, np.maximum(gains, 0), 2)
        sides ^= ((gains > 0) & (colour == totals.argmax()))[labels]
        weight += float(totals.max())
    return Cut(weight, sides)


def local_optimum(graph: Graph, sides: np.ndarray) -> Cut:
    """Flip single vertices for as long as that gains."""
    sides = sides.copy()
    kernels.annealing.descend(graph.offsets, graph.neighbours, graph.weights, sides, FLIP_ROUNDOFF)
    return score(graph, sides)


def _regions(graph: Graph, sides: np.ndarray, colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kernel = kernels.annealing
    return kernel.regions(graph.offsets, graph.neighbours, graph.weights, sides, colours)


def contracted(graph: Graph, sides: np.ndarray, labels: np.ndarray, count: int) -> Graph:
    """Return the graph in which a cut weighs what it gains to flip those blocks of `sides`."""
    crosses = np.repeat(sides[: graph.size], np.diff(graph.offsets)) ^ sides[graph.neighbours]
    signed = graph.weights_as(np.float32) * (1 - 2 * crosses.view(np.int8))
    contract = kernels.multilevel.contract
    offsets, neighbours, weights = contract(graph.offsets, graph.neighbours, signed, labels, count)
    zeros = np.flatnonzero(weights == 0)
    offsets -= np.searchsorted(zeros, offsets)
    return Graph(offsets, np.delete(neighbours, zeros), np.delete(weights, zeros))
