"""The parts that the A_i have in blocks of one size, as a dense array or as lists of entries."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sketchycgal_cli import kernels


def adjoint(blocks: np.ndarray) -> np.ndarray:
    return blocks.conj().swapaxes(-1, -2)


class Dense(NamedTuple):
    """`stack[i]` has the blocks of A_i."""

    stack: np.ndarray

    def measure(self, blocks: np.ndarray) -> np.ndarray:
        """Return A(X)."""
        return _flat(self.stack) @ _flat(blocks[None])[0]

    def combine(self, weights: np.ndarray) -> np.ndarray:
        """Return A* y."""
        return np.tensordot(weights, self.stack, 1)

    def gram(self) -> np.ndarray:
        """Return each <A_i, A_j>."""
        return _flat(self.stack) @ _flat(self.stack).T

    def congruent(self, scaling: np.ndarray) -> "Dense":
        """Return each G* A_i G."""
        return Dense(adjoint(scaling) @ self.stack @ scaling)

    def chosen(self, numbers: np.ndarray) -> "Dense":
        # A slice makes no copy.
        first = np.array_equal(numbers, np.arange(len(numbers)))
        return Dense(self.stack[: len(numbers)] if first else self.stack[numbers])


def _flat(stack: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(stack).reshape(len(stack), np.prod(stack.shape[1:])).view(float)


@dataclass(frozen=True, eq=False, repr=False)
class Listed:
    """The same as `Dense`, of that `shape`, for G* A_i G with G = `scaling`.

    A_i, for i = `numbers[k]`, has `values[k]` at `places[k]` of its flattened blocks. Both
    triangles are listed, in the order of the `pieces` that the kernel `schur` takes.
    """

    shape: tuple[int, ...]
    numbers: np.ndarray
    places: np.ndarray
    values: np.ndarray
    pieces: tuple[np.ndarray, ...]
    scaling: np.ndarray

    @classmethod
    def of(
        cls, shape: tuple[int, ...], numbers: np.ndarray, places: np.ndarray, values: np.ndarray
    ) -> "Listed":
        count, blocks, side, _ = shape
        keys = places // side**2 * count + numbers
        _, piece, lengths = np.unique(keys, return_inverse=True, return_counts=True)
        order = np.lexsort((places, numbers, -lengths[piece], places // side**2))
        numbers, places, values = numbers[order], places[order], values[order]
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
        firsts = np.searchsorted(places[starts[:-1]] // side**2, np.arange(blocks + 1))
        pieces = firsts, numbers[starts[:-1]], starts, places // side % side, places % side
        return cls(shape, numbers, places, values, pieces, np.zeros(0))

    def measure(self, blocks: np.ndarray) -> np.ndarray:
        if self.scaling.size:
            blocks = self.scaling @ blocks @ adjoint(self.scaling)
        terms = (self.values.conj() * blocks.ravel()[self.places]).real
        return np.bincount(self.numbers, terms, self.shape[0])

    def combine(self, weights: np.ndarray) -> np.ndarray:
        blocks = np.zeros(self.shape[1:], self.values.dtype)
        np.add.at(blocks.ravel(), self.places, weights[self.numbers] * self.values)
        return adjoint(self.scaling) @ blocks @ self.scaling if self.scaling.size else blocks

    def gram(self) -> np.ndarray:
        """It needs a `scaling`."""
        sums, squares = np.zeros(self.shape[:1] * 2), self.scaling @ adjoint(self.scaling)
        firsts, numbers, starts, rows, columns = self.pieces
        kernels.schur.add(sums, squares, firsts, numbers, starts, rows, columns, self.values)
        return sums

    def congruent(self, scaling: np.ndarray) -> "Listed":
        return replace(self, scaling=scaling)

    def chosen(self, numbers: np.ndarray) -> "Listed":
        """A number may be there twice."""
        counts = np.bincount(self.numbers, minlength=self.shape[0])
        new = np.repeat(np.arange(len(numbers)), counts[numbers])
        ends = np.cumsum(counts)[numbers] - np.cumsum(counts[numbers])
        taken = np.argsort(self.numbers, kind="stable")[np.arange(len(new)) + ends[new]]
        shape = len(numbers), *self.shape[1:]
        return Listed.of(shape, new, self.places[taken], self.values[taken])


Constraints = Dense | Listed
