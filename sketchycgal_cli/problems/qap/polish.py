"""Local search from the rounded permutations. Its budget is in moves, so it is repeatable."""

from collections.abc import Callable, Iterator

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.problems.qap.assignment import Assignment

# The moves between two looks at the clock examine about this many swaps.
_WORK_AT_ONCE = 2**22
_NEAR_CITIES = 16
_LONGEST_KICK = 50
_FEWEST_CITIES_TO_KICK = 5


def polish(
    assignment: Assignment,
    starts: list[np.ndarray],
    moves: int,
    rng: np.random.Generator,
    overdue: Callable[[], bool],
) -> np.ndarray:
    """Share `moves` among `starts`, the best first, and return the best permutation met."""
    kickable = assignment.is_tour and assignment.size >= _FEWEST_CITIES_TO_KICK
    search = _kick_tour if kickable else _tabu_search
    at_once = max(assignment.size, _WORK_AT_ONCE // (assignment.size**2 + 1000))

    def batches(total: int) -> Iterator[int]:
        for done in range(0, total, at_once):
            yield min(at_once, total - done)
            if overdue():
                return

    shares = ((moves + index) // len(starts) for index in reversed(range(len(starts))))
    found = [
        search(assignment, start, batches(share), rng)
        for start, share in zip(starts, shares, strict=True)
    ]
    return min([starts[0], *found], key=assignment.cost)


def _tabu_search(
    assignment: Assignment, start: np.ndarray, batches: Iterator[int], rng: np.random.Generator
) -> np.ndarray:
    """Robust tabu search (Taillard, 1991). A move swaps the places of two facilities."""
    size, kernel = assignment.size, kernels.permutations
    # Swapping two facilities with no flow changes nothing, and would trap the search.
    idle = ~(assignment.flow.any(axis=0) | assignment.flow.any(axis=1))
    order, busy = np.argsort(idle, kind="stable"), size - int(idle.sum())
    ordered = Assignment(assignment.flow[np.ix_(order, order)].copy(), assignment.distance)
    place, best = start[order], start[order]
    # Staggered, so that the assignments never tried do not all fall due at once.
    patience = 4 * size**2
    barred = -rng.integers(0, patience // 2, (size, size))
    clock = 0
    for count in batches:
        tenures = (rng.random((count, 2)) ** 3 * 4 * size).astype(np.int64) + 1
        excess = ordered.cost(place) - ordered.cost(best)
        kernel.tabu_moves(
            ordered.flow,
            ordered.distance,
            busy,
            place,
            barred,
            clock,
            tenures,
            patience,
            excess,
            best,
        )
        clock += count
    return best[np.argsort(order)]


def _kick_tour(
    assignment: Assignment, start: np.ndarray, batches: Iterator[int], rng: np.random.Generator
) -> np.ndarray:
    """Iterated local search. A move is a double bridge, then a descent by 2-opt and Or-opt."""
    size, distance, kernel = assignment.size, assignment.distance, kernels.permutations
    apart = distance + np.diag(np.full(size, np.inf))
    nearest = np.argsort(apart, axis=1, kind="stable")[:, : min(_NEAR_CITIES, size - 1)].copy()
    symmetric = np.array_equal(distance, distance.T)
    roundoff = 1e-14 * float(np.abs(distance).max())
    longest = min(_LONGEST_KICK, (size - 1) // 3)
    best = start.copy()
    for count in batches:
        ends = rng.integers(1, longest + 1, (count, 3)).cumsum(axis=1)
        kicks = np.column_stack([rng.integers(0, size, count), ends])
        kernel.kick_tour(distance, nearest, symmetric, roundoff, best, kicks)
    return np.roll(best, -int(best.argmin()))
