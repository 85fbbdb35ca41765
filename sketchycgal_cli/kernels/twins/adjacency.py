"""Build, sort and check compressed rows. An empty `weights` array means no weights."""

import numpy as np


def count(vertices: np.ndarray, degrees: np.ndarray) -> None:
    """Add to `degrees` how often each vertex occurs."""
    np.add.at(degrees, vertices, 1)


def scatter(
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    flag: int,
    cursors: np.ndarray,
    keys: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Append the key 2 * column + flag, and its value, at each row's cursor."""
    order, places = _claim(rows, cursors)
    keys[places] = 2 * columns[order].astype(np.uint32) + flag
    if len(weights):
        weights[places] = values[order]


def sort_rows(offsets: np.ndarray, keys: np.ndarray, weights: np.ndarray) -> bool:
    """Sort each row by key, stably. Return whether some row has a column (key // 2) twice."""
    span = slice(offsets[0], offsets[-1])
    codes = np.repeat(np.arange(len(offsets) - 1) << 32, np.diff(offsets)) | keys[span]
    if len(weights):
        order = np.argsort(codes, kind="stable")
        codes = codes[order]
        weights[span] = weights[span][order]
    else:
        codes.sort()
    keys[span] = codes & 0xFFFFFFFF
    return bool(np.any(codes[1:] ^ codes[:-1] < 2))


def add_repeats(offsets: np.ndarray, keys: np.ndarray, weights: np.ndarray) -> None:
    """In sorted rows, add up the doubles of equal keys in their order, and drop sums of zero.

    All three arrays change in place, and the keys become columns.
    """
    codes = np.repeat(np.arange(len(offsets) - 1) << 32, np.diff(offsets)) | keys
    fresh = np.diff(codes, prepend=-1) != 0
    totals = np.bincount(np.cumsum(fresh) - 1, weights)
    codes = codes[fresh][totals != 0]
    offsets[:] = np.searchsorted(codes >> 32, np.arange(len(offsets)))
    keys[: len(codes)], weights[: len(codes)] = (codes & 0xFFFFFFFF) >> 1, totals[totals != 0]


def match_mirrors(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    matched: np.ndarray,
    start: int,
    stop: int,
) -> bool:
    """Check rows `start` to `stop` of a sorted matrix with no diagonal against their mirrors.

    Call it on all rows in order, with `matched` zero at first: the matrix is symmetric if and
    only if every call returns True. `matched` counts the entries of each row that were claimed.
    """
    span = slice(offsets[start], offsets[stop])
    rows = np.repeat(np.arange(start, stop), np.diff(offsets[start : stop + 1]))
    upper = np.flatnonzero(neighbours[span] > rows)
    order, places = _claim(neighbours[span][upper], matched)
    upper = upper[order]
    others = neighbours[span][upper]
    mirrors = offsets[others] + places
    return bool(
        np.all(mirrors < offsets[others + 1])
        and np.array_equal(neighbours[mirrors], rows[upper])
        and (len(weights) == 0 or np.array_equal(weights[mirrors], weights[span][upper]))
        and matched[start:stop].sum() == len(rows) - len(upper)
    )


def _claim(rows: np.ndarray, cursors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a stable order of `rows` and, in it, the cursor that each entry finds and advances."""
    codes = np.sort(rows.astype(np.int64) << 32 | np.arange(len(rows)))
    ordered = codes >> 32
    starts = np.flatnonzero(np.diff(ordered, prepend=-1))
    lengths = np.diff(starts, append=len(rows))
    places = np.repeat(cursors[ordered[starts]] - starts, lengths) + np.arange(len(rows))
    cursors[ordered[starts]] += lengths
    return codes & 0xFFFFFFFF, places
