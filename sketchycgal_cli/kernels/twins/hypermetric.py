"""The relaxation of a small graph with triangle and larger inequalities, in single precision.

It minimizes <W, X> over X = V V^T with rows of length 1. An inequality is a row of 12 int16
`members`: an odd length, and then so many sorted codes. A code is twice a vertex, plus 1 for a
minus sign. If b is the sum of those signed unit vectors, then b'X b - 1 is the slack, which no cut
makes negative. The rows are sorted by length. Their three float32 `columns` hold the multipliers,
the running means of those, and the last slacks.

The factor is stored as V^T. It and all matrices are padded with zeros to a width that 8 divides,
and 4 divides its rank. There are at most 4,096 vertices.
"""

import numpy as np
import scipy.sparse

_SLOTS = 12

_Pool = tuple[np.ndarray, np.ndarray]


def merged(
    tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, places: np.ndarray, size: int
) -> tuple[np.ndarray, int]:
    """Return the int64 W and the t for which signs x cut the weight (2 t - x'W x) / 4.

    A vertex with the place 2 p has the sign x_p, and one with 2 p + 1 the opposite sign.
    """
    one, other = places[tails], places[heads]
    turned, matrix = (one ^ other) & 1, np.zeros((size, size), np.int64)
    np.add.at(matrix, (one >> 1, other >> 1), weights * (1 - 2 * turned))
    np.fill_diagonal(matrix, 0)
    return matrix + matrix.T, 2 * int(weights @ turned) + int(matrix.sum())


def _vectors(members: np.ndarray, width: int) -> scipy.sparse.csr_matrix:
    """Return the b of each inequality."""
    rows, slots = np.nonzero(np.arange(1, _SLOTS) <= members[:, :1])
    codes = members[rows, slots + 1]
    entries = (1 - 2 * (codes & 1)).astype(np.float32), (rows, codes >> 1)
    return scipy.sparse.csr_matrix(entries, (len(members), width))


def _squares(vectors: scipy.sparse.csr_matrix) -> np.ndarray:
    return np.asarray(vectors.multiply(vectors).sum(axis=1)).ravel()


def ascend(
    weights: np.ndarray,
    size: int,
    factors: np.ndarray,
    vectors: np.ndarray,
    members: np.ndarray,
    columns: np.ndarray,
    gram: np.ndarray,
    rates: tuple[float, ...],
    steps: int,
    threads: int,
) -> float:
    """Take steps in place, and leave X in `gram`. Return the dual value at the means.

    `factors` has the factor and its velocity. `vectors` has the dual y, its running mean, the
    stiffest direction of the slack matrix, and each vertex's pace. The slack matrix is W + diag(y)
    less the multipliers' b b'.

    A step first finds each inequality's pressure: its multiplier less its penalty times its slack,
    or 0. The multipliers and means move a share of the way there. The factor then takes a step with
    momentum on the Lagrangian at those pressures, less a barrier of the logarithms of its columns'
    squared lengths. The barrier keeps the slack matrix positive on the factor's range. Each entry's
    step is scaled by its curvature, and by a pace that falls whenever its vertex turns back.
    """
    penalty, decay, dual_step, momentum, averaging, curvature, crowding, barrier, floor = rates[:9]
    turning, braking, hastening, most_pace = rates[9:]
    (factor, velocity), (dual, mean_dual, top, pace) = factors, vectors
    multipliers, means, slacks = columns
    sums, last = _vectors(members, len(weights)), (np.zeros_like(factor), np.zeros_like(dual))
    penalties = (penalty / (3 + decay * (members[:, 0] - 3.0))).astype(np.float32)
    squares = _squares(sums)
    for step in range(steps):
        images = sums @ factor.T
        slacks[:] = np.einsum("ij,ij->i", images, images) - 1
        pressures = np.maximum(multipliers - penalties * slacks, 0)
        multipliers += dual_step * (pressures + 1e-15 - multipliers)
        means += averaging * (pressures + 1e-15 - means)
        matrix = weights - (sums.T @ sums.multiply(pressures[:, None])).toarray()
        np.fill_diagonal(matrix, 0)
        spreads = (factor**2).sum(axis=1, keepdims=True)
        pushes = barrier / (spreads + floor)
        gradient = factor @ matrix - pushes * factor
        dual[:] = -(gradient * factor).sum(axis=0)
        mean_dual += averaging * (dual - mean_dual)
        if not step:
            sizes = np.linalg.norm(matrix, axis=0) + np.abs(dual) + 1e-6
            stiff = _stiff(matrix + np.diag(dual), np.sqrt(sizes), top, curvature)
            loads = crowding / size * (abs(sums).T @ (penalties * (pressures > 0)))
            lengths = 1 / (curvature * sizes + loads * spreads + pushes)
            dampings = 1 / (1 + lengths @ stiff**2)
        # The step keeps the rows' lengths, in the metric of the curvatures.
        scaled = lengths * factor
        gradient -= (
            (scaled * gradient).sum(axis=0) / ((scaled * factor).sum(axis=0) + 1e-20) * factor
        )
        move = lengths * (np.outer(dampings * ((lengths * gradient) @ stiff), stiff) - gradient)
        velocity[:] = momentum * velocity + pace * move
        velocity -= (velocity * factor).sum(axis=0) * factor
        factor += momentum * velocity + pace * move
        factor /= np.sqrt((factor**2).sum(axis=0) + 1e-20)
        length = np.sqrt((lengths * gradient**2).sum(axis=0))
        turned_back = (lengths * gradient * last[0]).sum(axis=0) < -turning * length * last[1]
        pace[:] = np.minimum(pace * np.where(turned_back, braking, hastening), most_pace)
        last = gradient, length
    gram[:] = factor.T @ factor
    return float(mean_dual.sum(dtype=float) + means @ (squares.astype(float) - 1))


def _stiff(slack: np.ndarray, roots: np.ndarray, top: np.ndarray, curvature: float) -> np.ndarray:
    """Return the p for which p p' is the largest curvature beyond the usual one, by power steps."""
    for _ in range(2):
        image = slack @ (top / roots) / roots
        largest = float(np.linalg.norm(image)) + 1e-10
        top[:] = image / largest
    return max(largest - curvature, 0) ** 0.5 * roots * top


def _gathered(lists: list[list[int]], multipliers: np.ndarray, means: np.ndarray) -> _Pool:
    """Codes that cancel are dropped, and so are lists of under three vertices. Repeats add up."""
    rows: dict[tuple[int, ...], np.ndarray] = {}
    for codes, numbers in zip(lists, np.stack([multipliers, means, 0 * means], 1), strict=True):
        left: list[int] = []
        for code in sorted(codes):
            left = left[:-1] if left and left[-1] == code ^ 1 else [*left, code]
        if len(set(left)) > 2:
            row = (len(left), *(code ^ left[0] & 1 for code in left), *[0] * _SLOTS)[:_SLOTS]
            rows[row] = rows.get(row, 0) + numbers
    order = sorted(rows, key=lambda row: row[0])
    columns = np.array([rows[row] for row in order], np.float32).reshape(-1, 3)
    return np.array(order, np.int16).reshape(-1, _SLOTS), columns.T.copy()


def pooled(
    lengths: np.ndarray, codes: np.ndarray, multipliers: np.ndarray, places: np.ndarray
) -> _Pool:
    """Return the members and columns of what `flattened` made, with each vertex at its place."""
    lists = np.split(places[codes >> 1] ^ codes & 1, np.cumsum(lengths, dtype=int))[:-1]
    return _gathered([each.tolist() for each in lists], multipliers, multipliers)


def flattened(
    members: np.ndarray, multipliers: np.ndarray, names: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the lengths, codes and multipliers of those that have one, with vertices renamed."""
    members, multipliers = members[multipliers > 0], multipliers[multipliers > 0]
    codes = members[:, 1:][np.arange(1, _SLOTS) <= members[:, :1]]
    renamed = (2 * names[codes >> 1] + (codes & 1)).astype(np.uint16)
    return members[:, 0].astype(np.uint8), renamed, multipliers


def renewed(
    gram: np.ndarray,
    size: int,
    members: np.ndarray,
    columns: np.ndarray,
    triangles: int,
    seeds: np.ndarray,
    longest: int,
    violation: float,
    least: float,
    slack: float,
) -> _Pool:
    """Keep those with over the `least` multiplier or under that `slack`, and add violated ones.

    Up to so many `triangles` are about the worst ones, with at most one for each last two vertices.
    Each of the `seeds` is the number of an inequality. That gets two more members, unless it has
    the `longest` length, and then its members are swapped for better ones.
    """
    kept, gram = (columns[0] > least) | (columns[2] < slack), gram[:size, :size]
    lists = [row[1 : 1 + row[0]] for row in members[kept].tolist()]
    lists += _triangles(gram, triangles, violation)
    for row in members[seeds].tolist():
        codes, square = _grown(gram, row[1 : 1 + row[0]], min(row[0] + 2, longest))
        lists += [codes] * (1 - square > violation)
    return _gathered(lists, *np.pad(columns[:2, kept], ((0, 0), (0, len(lists) - kept.sum()))))


def _triangles(gram: np.ndarray, most: int, violation: float) -> list[list[int]]:
    found = []
    for i in range(2, len(gram)):
        first, own, seconds = gram[i, :i], gram[i, :i, None], gram[:i, :i]
        sums = np.stack([np.abs(first + seconds) - own, np.abs(first - seconds) + own])
        worst = np.tril(sums.max(axis=0), -1)
        for j in np.flatnonzero(2 * (worst.max(axis=1) - 1) > violation).tolist():
            apart = int(sums[:, j, k := int(worst[j].argmax())].argmax())
            negative = int(first[k] + (1 - 2 * apart) * gram[j, k] > 0)
            found.append((-worst[j, k], [2 * k + negative, 2 * j + apart, 2 * i]))
    return [codes for _, codes in sorted(found)[:most]]


def _grown(gram: np.ndarray, codes: list[int], length: int) -> tuple[list[int], float]:
    """Return the codes and their b'X b."""

    def image(codes: list[int]) -> np.ndarray:
        return (
            np.array([1 - 2 * (code & 1) for code in codes]) @ gram[[code >> 1 for code in codes]]
        )

    def with_best(codes: list[int]) -> list[int]:
        sizes = np.abs(sums := image(codes))
        sizes[[code >> 1 for code in codes]] = 0
        return [*codes, 2 * (best := int(sizes.argmax())) + int(sums[best] > 0)]

    while len(codes) < length:
        codes = with_best(codes)
    for _ in range(length):
        codes = with_best(codes[1:])
    sums = image(codes)
    return codes, float(sum((1 - 2 * (code & 1)) * sums[code >> 1] for code in codes))


def reweighted(
    weights: np.ndarray, members: np.ndarray, multipliers: np.ndarray
) -> tuple[np.ndarray, int]:
    """Round the multipliers m to whole numbers, and return two exact results.

    One is the int64 `weights` less the sum of m b b', with no diagonal. The other is the sum of
    m (b'b - 1).
    """
    sums, whole = _vectors(members, len(weights)).astype(np.int64), np.rint(multipliers).astype(int)
    matrix = weights - (sums.T @ sums.multiply(whole[:, None])).toarray()
    np.fill_diagonal(matrix, 0)
    return matrix, int(whole @ (_squares(sums) - 1))
