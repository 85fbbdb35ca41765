"""Merge a graph's vertices, and move them across a balanced cut.

`weights` of None means ones. `sizes` is int32, and says how many vertices each one stands for.
`colours` and `sides` are uint8. The backends break ties differently.
"""

import heapq

import numpy as np
import scipy.sparse

from sketchycgal_cli.kernels.rows import as_matrix


def band(
    offsets: np.ndarray, neighbours: np.ndarray, colours: np.ndarray, depth: int
) -> np.ndarray:
    """Mark the vertices within `depth` edges of one that has a neighbour of another colour."""
    tails = np.repeat(np.arange(len(colours)), np.diff(offsets))
    near = np.zeros(len(colours), bool)
    near[tails[colours[tails] != colours[neighbours]]] = True
    for _ in range(depth):
        near[neighbours[near[tails]]] = True
    return near


def match(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray | None,
    sizes: np.ndarray,
    colours: np.ndarray,
    limit: int,
    noise: float,
    seed: int,
) -> tuple[np.ndarray, int]:
    """Pair vertices of one colour whose sizes sum to at most `limit`. Return labels and a count.

    A vertex takes the free neighbour with the most weight^2 / size, times a random number from 1
    to 1 + `noise`, among its positive edges. Failing that, vertices with up to two edges pair up
    if their first neighbour is the same or they have none. The labels are int32.
    """
    ratings = np.maximum(np.ones(len(neighbours)) if weights is None else weights, 0.0) ** 2
    ratings = ratings * np.random.default_rng(seed).uniform(1, 1 + noise, len(ratings))
    ratings = (ratings / sizes[neighbours]).tolist()
    starts, heads, size, colour = (a.tolist() for a in (offsets, neighbours, sizes, colours))
    labels, count = [-1] * len(size), 0
    waiting: dict[int, int] = {}

    def fit(one: int, other: int) -> bool:
        return colour[one] == colour[other] and size[one] + size[other] <= limit

    for row in range(len(size)):
        if labels[row] >= 0:
            continue
        edges = range(starts[row], starts[row + 1])
        free = [at for at in edges if ratings[at] and labels[heads[at]] < 0 and fit(row, heads[at])]
        if free:
            labels[heads[max(free, key=ratings.__getitem__)]] = count
        elif len(edges) <= 2:
            slot = heads[edges[0]] if edges else -1
            if slot in waiting and fit(row, waiting[slot]):
                labels[row] = labels[waiting.pop(slot)]
                continue
            waiting[slot] = row
        labels[row] = count
        count += 1
    return np.array(labels, np.int32), count


def contract(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray | None,
    labels: np.ndarray,
    count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merge the vertices of each int32 label. Return offsets, neighbours and float32 weights.

    The rows hold no repeat or self-loop, but may be unsorted and hold zeros.
    """
    edges = as_matrix(offsets, neighbours, weights).tocoo()
    tails, heads = labels[edges.row], labels[edges.col]
    apart = tails != heads
    rows = scipy.sparse.csr_matrix(
        (edges.data[apart], (tails[apart], heads[apart])), (count, count), np.float32
    )
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data


def refine(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray | None,
    sizes: np.ndarray,
    sides: np.ndarray,
    slack: int,
    reach: int,
    patience: int,
    failures: int,
    passes: int,
    seed: int,
) -> int:
    """Improve `sides` by passes of Fiduccia and Mattheyses. Return the work, in edges moved.

    Of two cuts, the better is the one whose sides differ in size by less beyond `slack`, and then
    the lighter. A pass moves each vertex at most once, the one that gains most first, and of
    equals the one last touched. While the sides differ by over `reach`, or no cut was within
    `slack`, only the larger side gives. The pass ends `patience` moves after its last gain, and
    goes back to the last of its best cuts. At most `passes` are made, and at most `failures` in a
    row that gain nothing. With sizes of 1, the result is as balanced as `slack` asks.
    """
    matrix, rng, work, failed = (
        as_matrix(offsets, neighbours, weights),
        np.random.default_rng(seed),
        0,
        0,
    )
    starts, heads, values, size = (a.tolist() for a in (offsets, neighbours, matrix.data, sizes))
    for _ in range(passes):
        spins = 2.0 * sides - 1
        losses, side = (spins * (matrix @ spins)).tolist(), sides.tolist()
        surplus, cut = int(spins @ sizes), 0.0
        stamps = rng.random(len(side)).tolist()
        heaps = [
            sorted((losses[row], stamps[row], row) for row in np.flatnonzero(sides == own).tolist())
            for own in (0, 1)
        ]
        least, kept, improved = (max(0, abs(surplus) - slack), cut), 0, 0
        moved: list[int] = []
        while least[0] or len(moved) - improved < patience:
            for heap in heaps:
                while heap and heap[0][1] != stamps[heap[0][2]]:
                    heapq.heappop(heap)
            free = abs(surplus) <= reach and not least[0]
            givers = [heap for heap in (heaps if free else [heaps[surplus > 0]]) if heap]
            if not givers:
                break
            loss, _, row = heapq.heappop(min(givers, key=lambda heap: heap[0]))
            moved.append(row)
            cut, surplus = cut + loss, surplus - 2 * size[row] * (2 * side[row] - 1)
            side[row], stamps[row] = 1 - side[row], None
            work += starts[row + 1] - starts[row] + 1
            for at in range(starts[row], starts[row + 1]):
                other = heads[at]
                if stamps[other] is not None:
                    losses[other] += values[at] * (2 if side[other] == side[row] else -2)
                    stamps[other] = -len(moved)
                    heapq.heappush(heaps[side[other]], (losses[other], stamps[other], other))
            standing = (max(0, abs(surplus) - slack), cut)
            if standing <= least:
                improved = len(moved) if standing < least else improved
                least, kept = standing, len(moved)
        sides[moved[:kept]] ^= 1
        failed = 0 if improved else failed + 1
        if failed >= failures:
            break
    return work
