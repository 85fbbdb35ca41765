"""From theta's factor to a large stable set: greedy rounding, then annealing."""

from collections.abc import Iterator

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.randomness import Stream, generator

# Work is counted in visits to a vertex or to an edge's end. These are untuned guesses.
_WORK = 10**8
_ROUNDING_WORK = 4 * 10**7
_MOVE_COST = 40
_SWEEPS = (32, 20_000)
_ROUNDINGS = (2, 32)
_COOLINGS = 4
_SHORTEST_COOLING = 2000
# The chance that a vertex may push out two members, at each stage of a cooling.
_CHANCES = np.geomspace(0.12, 0.004, 12)
_SWAP_CHANCE = 0.7
_SHIFTS = 4096
_TWIN_SLOWDOWN = 100


def greedy_sets(
    graph: Graph, U: np.ndarray, eigenvalues: np.ndarray, enough: int, seed: int, control: Control
) -> list[np.ndarray]:
    """Return maximal stable sets, the largest first. One of `enough` vertices is the last."""
    if graph.edge_count == 0:
        return [np.ones(graph.size, np.uint8)]
    kernel, (sweep_work, slowdown) = kernels.stable, _costs(graph)
    count = int(np.clip(_ROUNDING_WORK // slowdown // (8 * sweep_work), *_ROUNDINGS))
    starts = []
    for heights in _heights(U, eigenvalues, count, generator(seed, Stream.ROUNDING)):
        starts.append(kernel.fill(graph.offsets, graph.neighbours, _descending(heights)))
        if np.count_nonzero(starts[-1]) >= enough or control.overdue():
            break
    if control.overdue():
        # No annealing follows, and a crude factor orders the vertices worse than their degrees do.
        order = _descending(-np.diff(graph.offsets))
        starts.append(kernel.fill(graph.offsets, graph.neighbours, order))
    return sorted(starts, key=np.count_nonzero, reverse=True)


def anneal_sets(
    graph: Graph, starts: list[np.ndarray], enough: int, seed: int, control: Control
) -> np.ndarray:
    """Return the mask of a maximal stable set. The search ends once it has `enough` vertices."""
    sweep_work, slowdown = _costs(graph)
    work = max(min(_WORK, _SWEEPS[1] * sweep_work) // slowdown, _SWEEPS[0] * sweep_work // slowdown)
    coolings = int(np.clip(work // (_SHORTEST_COOLING * 8 * graph.size), 1, _COOLINGS))
    best, rng = starts[0], generator(seed, Stream.POLISH)
    for start in starts[:coolings]:
        if np.count_nonzero(best) >= enough or control.overdue():
            break
        cooled = _cool(graph, start, work // coolings, enough, rng, control)
        best = _completed(graph, _take_better_regions(graph, best, cooled))
    return best.astype(bool)


def _costs(graph: Graph) -> tuple[int, int]:
    """Return the work of a sweep, and how many times longer the backend in force takes for it."""
    slowdown = 1 if kernels.backend() == "compiled" else _TWIN_SLOWDOWN
    return 8 * graph.size + len(graph.neighbours) // 4, slowdown


def _heights(
    U: np.ndarray, eigenvalues: np.ndarray, count: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield the row sums of X = V V^T, and then V times ever more random directions.

    A symmetric graph has equal row sums, and only the random part tells its stable sets apart.
    """
    scale = np.sqrt(np.maximum(eigenvalues, 0))
    handle = scale * U.sum(axis=0, dtype=float)
    handle /= np.linalg.norm(handle) or 1.0
    for spread in np.linspace(0, 1, count):
        direction = handle + spread * rng.standard_normal(len(scale))
        yield U @ (scale * direction).astype(U.dtype)


def _descending(heights: np.ndarray) -> np.ndarray:
    return np.argsort(-heights, kind="stable").astype(np.int64, copy=False)


def _completed(graph: Graph, members: np.ndarray) -> np.ndarray:
    order = _descending(members.view(np.int8))
    return kernels.stable.fill(graph.offsets, graph.neighbours, order)


def _cool(
    graph: Graph,
    start: np.ndarray,
    work: int,
    enough: int,
    rng: np.random.Generator,
    control: Control,
) -> np.ndarray:
    """Return the largest set on a walk from `start`, even if that is smaller than `start`."""
    members, best = start.copy(), np.zeros_like(start)
    share = work // len(_CHANCES)
    for chance in _CHANCES:
        # A vertex may push out k + 1 members with probability chance^k.
        tolerances = np.minimum(rng.geometric(1 - chance, graph.size + _SHIFTS), 255)
        tolerances *= rng.random(len(tolerances)) < _SWAP_CHANCE
        shifts = rng.integers(0, _SHIFTS, min(share // graph.size + 1, _SWEEPS[1]))
        kernels.stable.walk(
            graph.offsets,
            graph.neighbours,
            members,
            best,
            tolerances.astype(np.uint8),
            shifts,
            _MOVE_COST,
            share,
        )
        if np.count_nonzero(best) >= enough or control.overdue():
            break
    return best


def _take_better_regions(graph: Graph, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Connected regions where two stable sets differ share no edge, so each takes its larger."""
    differs = one ^ other
    labels, _ = kernels.annealing.regions(graph.offsets, graph.neighbours, None, one, differs)
    gains = np.bincount(labels, other.view(np.int8) - one.view(np.int8))
    return np.where(gains[labels] > 0, other, one)
