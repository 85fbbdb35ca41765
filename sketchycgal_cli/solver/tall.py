"""Linear algebra on tall matrices, a stretch of rows at a time, so that no copy is made."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from typing import TypeVar

import numpy as np

from sketchycgal_cli.machine import threaded_map, threads_for
from sketchycgal_cli.solver.sums import WHOLE, Sums

_ENTRIES_AT_ONCE = 2**16
_GROUPS = 8
_Part = TypeVar("_Part")


def stretches(rows: int, columns: int) -> Iterator[slice]:
    """Split `rows` into stretches that fit the cache, none shorter than the matrix is wide."""
    length = max(_ENTRIES_AT_ONCE // columns, 4 * columns)
    count = max(1, rows // length)
    for index in range(count):
        yield slice(index * length, rows if index == count - 1 else (index + 1) * length)


def over_stretches(work: Callable[[slice], _Part], spans: Sequence[slice]) -> list[_Part]:
    """Return what `work` gives for each of the `spans`, which threads share if there are many."""
    threads = _threads(spans)
    shares = threaded_map(threads, lambda share: list(map(work, share)), _split(spans, threads))
    return [part for share in shares for part in share]


def sum_over_stretches(work: Callable[[slice], np.ndarray], spans: Sequence[slice]) -> np.ndarray:
    """Add up in fixed groups, so that few parts are held and the threads change no digit."""
    groups = _split(spans, min(len(spans), _GROUPS))
    threads = min(len(groups), _threads(spans))
    sums = threaded_map(threads, lambda group: reduce(np.add, map(work, group)), groups)
    return reduce(np.add, sums)


def _threads(spans: Sequence[slice]) -> int:
    return threads_for(len(spans) * _ENTRIES_AT_ONCE // 8)


def _split(spans: Sequence[slice], count: int) -> list[Sequence[slice]]:
    ends = [len(spans) * share // count for share in range(count + 1)]
    return [spans[at:end] for at, end in pairwise(ends)]


def double(dtype: np.dtype) -> np.dtype:
    return np.result_type(dtype, np.float64)


def gram_of(block: np.ndarray) -> np.ndarray:
    precise = block.astype(double(block.dtype))
    return precise.conj().T @ precise


def orthonormalize(matrix: np.ndarray, sums: Sums = WHOLE) -> np.ndarray:
    """Overwrite `matrix` with its left singular vectors, and return its singular values.

    The Gram matrix does it in two passes where the precision can spare a squared condition
    number. Otherwise each stretch gets a QR decomposition, and their R factors a joint SVD.
    """
    rows, columns = matrix.shape
    spans = list(stretches(rows, columns))
    precise = double(matrix.dtype)
    if matrix.dtype != precise:
        gram = sum_over_stretches(lambda span: gram_of(matrix[span]), spans)
        squares, rotation = np.linalg.eigh(sums.total(gram))
        if squares[0] > 1e-9 * squares[-1]:
            values = np.sqrt(squares[::-1])
            transform = rotation[:, ::-1] / values
            over_stretches(
                lambda span: np.copyto(matrix[span], matrix[span] @ transform, "same_kind"), spans
            )
            return values

    triangles = []
    for span in spans:
        matrix[span], triangle = np.linalg.qr(matrix[span].astype(precise))
        triangles.append(triangle)
    stacked, own = sums.stacked(np.concatenate(triangles))
    left, values, _ = np.linalg.svd(stacked, full_matrices=False)
    for span, transform in zip(spans, np.split(left[own], len(spans)), strict=True):
        matrix[span] = matrix[span] @ transform
    return values
