"""Sums over the entries of long vectors, which several processes may share."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar

import numpy as np

Part = TypeVar("Part", float, np.ndarray)
Value = TypeVar("Value")


def inner(left: np.ndarray, right: np.ndarray) -> float:
    """Return Re <left, right>. Long sums are taken in pieces, for single precision's sake."""
    piece = 2**16
    if len(left) <= piece:
        return float(np.vdot(left, right).real)
    spans = (slice(start, start + piece) for start in range(0, len(left), piece))
    return sum(inner(left[span], right[span]) for span in spans)


def length_of(vector: np.ndarray) -> float:
    return math.sqrt(inner(vector, vector))


class Sums:
    """Completes a sum over a problem's rows. Here one process holds them all.

    In `Ranks` each holds a part. There every method is collective: all the ranks must call it, in
    the same order. So a branch that leads to a call may depend only on what they all know alike.
    """

    rank = 0
    ranks = 1
    on_this_machine = 1

    def each(self, value: Value) -> list[Value]:
        """Return every rank's `value`, which is small."""
        return [value]

    def total(self, part: Part) -> Part:
        return part

    def largest(self, part: float) -> float:
        return part

    def exchange(
        self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]
    ) -> None:
        """Send arrays to the ranks that are their keys, and fill others from such ranks."""

    def route(self, starts: np.ndarray, rows: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
        """Bring entries to the owners of their `rows`, where rank k's begin at `starts[k]`.

        Return those that came here, in the order of their senders, with the rows counted from 0.
        """
        return [rows, *arrays]

    def agreeing(self) -> AbstractContextManager[None]:
        """Make the lowest rank's error in a block that of every rank. It calls no collective."""
        return nullcontext()

    def on_first(self, work: Callable[..., Value], *parts: np.ndarray) -> Value:
        """Have the first rank call `work` on the whole arrays, of which it may only take slices."""
        return work(*parts)

    def count(self, part: int | np.integer) -> int:
        return int(self.total(float(part)))

    def most(self, part: int) -> int:
        return int(self.largest(part))

    def any(self, part: object) -> bool:
        return bool(self.largest(bool(part)))

    def starts(self, count: int) -> np.ndarray:
        """Return where each rank's `count` items start among all, and then how many there are."""
        return np.cumsum([0, *self.each(count)])

    def before(self, count: int) -> int:
        return int(self.starts(count)[self.rank])

    def stacked(self, part: np.ndarray) -> tuple[np.ndarray, slice]:
        """Return all the parts one under another, and where this one lies."""
        parts = self.each(part)
        first = sum(map(len, parts[: self.rank]))
        return np.concatenate(parts), slice(first, first + len(part))

    def inner(self, left: np.ndarray, right: np.ndarray) -> float:
        return self.total(inner(left, right))

    def length_of(self, vector: np.ndarray) -> float:
        return math.sqrt(self.inner(vector, vector))


WHOLE = Sums()
