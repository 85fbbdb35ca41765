"""Local moves on stable sets. A set is a uint8 mask of its members."""

from collections import deque

import numpy as np


def fill(offsets: np.ndarray, neighbours: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return the set that takes each vertex in the int64 `order`, unless it has a neighbour."""
    allowed = np.ones(len(order), np.uint8)
    for row in order.tolist():
        if allowed[row]:
            allowed[neighbours[offsets[row] : offsets[row + 1]]] = 0
    return allowed


def walk(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    members: np.ndarray,
    best: np.ndarray,
    tolerances: np.ndarray,
    shifts: np.ndarray,
    move_cost: int,
    budget: int,
) -> None:
    """Sweep the vertices once for each of the `shifts`, or until the work reaches `budget`.

    Vertex i enters `members` if at most `tolerances[shift + i]` of its neighbours are in it, and
    those leave. After each sweep, `members` replaces `best` if it is larger. The work is 1 for
    each vertex of a sweep, `move_cost` for each entry, and the degree of whatever enters or leaves.
    """
    size, work = len(members), 0
    conflicts = np.bincount(neighbours[np.repeat(members, np.diff(offsets)) > 0], minlength=size)

    def toggle(row: int, step: int) -> int:
        members[row] = step > 0
        conflicts[neighbours[offsets[row] : offsets[row + 1]]] += step
        return int(offsets[row + 1] - offsets[row])

    for shift in shifts.tolist():
        for row, tolerated in enumerate(tolerances[shift : shift + size].tolist()):
            if conflicts[row] <= tolerated and not members[row]:
                others = neighbours[offsets[row] : offsets[row + 1]]
                work += sum(toggle(other, -1) for other in others[members[others] > 0])
                work += toggle(row, 1) + move_cost
        if np.count_nonzero(members) > np.count_nonzero(best):
            best[:] = members
        work += size
        if work >= budget:
            return


def stand_ins(offsets: np.ndarray, neighbours: np.ndarray, budget: int) -> np.ndarray:
    """Remove, one by one, each vertex that is joined to a neighbour's every other neighbour.

    Return as int32 that neighbour for a removed vertex, and itself for any other. The search ends
    early once it has looked at about `budget` ends of edges.
    """
    rows = [set(row.tolist()) for row in np.split(neighbours, offsets[1:-1])]
    found, queue = np.arange(len(rows), dtype=np.int32), deque(range(len(rows)))
    waiting = set(queue)
    while queue and budget > 0:
        waiting.remove(row := queue.popleft())
        for other in sorted(rows[row]):
            budget -= 2
            if rows[row] - rows[other] == {other}:
                found[other], left, rows[other] = row, rows[other], set()
                for third in left:
                    rows[third].remove(other)
                queue += sorted(left - waiting)
                waiting |= left
    return found
