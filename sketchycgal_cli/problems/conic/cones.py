"""A product of cones, and the blocks of one psd matrix X whose entries span it.

A second-order cone is the image of a psd block B under (tr B, 2 B_00 - tr B, 2 B_01, 2 B_02, ...),
so it takes no constraint. X has the psd blocks first, then those, and then the nonnegative numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse


@dataclass(frozen=True, eq=False)
class Cones:
    """A vector has `free` coordinates, then `nonnegative` ones, and then those of each cone.

    A psd cone of side n has n^2. One that is `hermitian` holds [[R, -I], [I, R]], and its block of
    X is R + iI, of half that side.
    """

    free: int
    nonnegative: int
    second_order: Sequence[int]
    psd: Sequence[int]
    hermitian: Sequence[bool]

    @cached_property
    def _sides(self) -> np.ndarray:
        """Those of the blocks of X."""
        lengths = np.array(self.second_order, int)
        psd = np.array(self.psd, int) >> np.array(self.hermitian, int)
        return np.append(psd, lengths - (lengths > 2))

    @cached_property
    def _corners(self) -> np.ndarray:
        return np.append(0, np.cumsum(self._sides))

    @cached_property
    def _heads(self) -> np.ndarray:
        """The first coordinate of each second-order cone, and then that of the psd cones."""
        return np.cumsum([self.free + self.nonnegative, *self.second_order])

    @cached_property
    def starts(self) -> np.ndarray:
        """The first coordinate of each psd cone, and then the count of all."""
        return np.cumsum([self._heads[-1], *(int(side) ** 2 for side in self.psd)])

    @property
    def rows(self) -> int:
        """Those of X."""
        return int(self._corners[-1]) + self.nonnegative

    @property
    def arrows(self) -> np.ndarray:
        """The first row and the side of the block of each second-order cone of 3 or more."""
        blocks = np.stack([self._corners[:-1], self._sides], axis=1)[len(self.psd) :]
        return blocks[np.array(self.second_order, int) > 2]

    def matrices(self, vector: np.ndarray) -> Iterator[np.ndarray]:
        """Yield a view of each psd cone's part."""
        for start, side in zip(self.starts, self.psd, strict=False):
            yield vector[start : start + side * side].reshape(side, side)

    def _locate(self, coordinates: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return each one's psd cone, row <= column there, whether imaginary, and its sign."""
        cone = np.searchsorted(self.starts, coordinates, side="right") - 1
        one, other = np.divmod(coordinates - self.starts[cone], np.array(self.psd, int)[cone])
        low, high = np.minimum(one, other), np.maximum(one, other)
        if not any(self.hermitian):
            return cone, low, high, np.zeros(len(cone), bool), np.ones(len(cone), np.int8)
        half = self._sides[cone]
        imaginary, low, high = (low < half) & (high >= half), low % half, high % half
        signs = np.where(imaginary, np.sign(low - high), 1)
        return cone, np.minimum(low, high), np.maximum(low, high), imaginary, signs

    def canonical(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Name each of the coordinates that symmetry ties together by one, and give its sign."""
        named, signs = coordinates.astype(np.int64), np.ones(len(coordinates), np.int8)
        inside = np.flatnonzero(coordinates >= self.starts[0])
        cone, row, column, imaginary, signs[inside] = self._locate(coordinates[inside])
        row += imaginary * self._sides[cone]
        named[inside] = self.starts[cone] + row * np.array(self.psd, int)[cone] + column
        return named, signs

    def folded(self, table: scipy.sparse.csr_array) -> scipy.sparse.csr_array:
        """Return the same linear forms, over `canonical` coordinates."""
        columns, signs = self.canonical(table.indices)
        folded = scipy.sparse.csr_array((table.data * signs, columns, table.indptr), table.shape)
        folded = folded.copy()
        folded.sum_duplicates()
        folded.eliminate_zeros()
        return folded

    @cached_property
    def _short_terms(self) -> tuple[scipy.sparse.csr_array, np.ndarray, np.ndarray]:
        """The coordinates before the psd cones, as multiples of the X_ij at these i <= j."""
        sides, corners = self._sides[len(self.psd) :], self._corners[len(self.psd) :]
        cone, rows = np.repeat(np.arange(len(sides)), sides), np.arange(corners[0], corners[-1])
        heads, inner = self._heads[cone], rows - corners[cone]
        lengths = np.array(self.second_order, int)[cone]
        second, tail = lengths > 1, (inner > 0) & (lengths > 2)
        numbers, scalars = np.arange(self.nonnegative), np.arange(corners[-1], self.rows)
        parts = [
            (self.free + numbers, scalars, scalars, np.ones(len(numbers))),
            (heads, rows, rows, np.ones(len(rows))),
            (heads[second] + 1, rows[second], rows[second], np.where(inner[second], -1.0, 1.0)),
            ((heads + 1 + inner)[tail], corners[cone][tail], rows[tail], np.full(tail.sum(), 2.0)),
        ]
        coordinates, rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        terms = (values, (coordinates, np.arange(len(values))))
        return scipy.sparse.csr_array(terms, (self.starts[0], len(values))), rows, columns

    def on_matrix(self, table: scipy.sparse.csr_array) -> tuple[np.ndarray, ...]:
        """Return each row as a Hermitian matrix: its number, place i <= j and value, by entry."""
        terms, rows, columns = self._short_terms
        short, listed = (table[:, : self.starts[0]] @ terms).tocoo(), table.tocoo(copy=False)
        inside = listed.col >= self.starts[0]
        cone, row, column, imaginary, signs = self._locate(listed.col[inside])
        values = listed.data[inside] * (np.where(imaginary, 1j, 1) if imaginary.any() else 1)
        rows = np.append(rows[short.col], self._corners[cone] + row)
        columns = np.append(columns[short.col], self._corners[cone] + column)
        values = np.append(short.data, values * signs) / (1 + (rows != columns))
        return np.append(short.row, listed.row[inside]), rows * self.rows + columns, values

    def values(self, factor: np.ndarray) -> np.ndarray:
        """Return the vector of X = factor factor*."""
        vector, (terms, rows, columns) = np.empty(self.starts[-1]), self._short_terms
        products = np.einsum("ij,ij->i", factor[rows], factor[columns].conj()).real
        vector[: self.starts[0]] = terms @ products
        for index, matrix in enumerate(self.matrices(vector)):
            own = factor[self._corners[index] : self._corners[index + 1]]
            block = own @ own.conj().T
            if self.hermitian[index]:
                block = np.block([[block.real, -block.imag], [block.imag, block.real]])
            matrix[:] = block.real
        return vector

    def depths(self, vector: np.ndarray) -> np.ndarray:
        """Return for each coordinate how far its cone's part is inside, or less than 0 if outside.

        No shorter move, in the 2-norm, leaves the cone.
        """
        depths, heads = vector.copy(), self._heads[:-1]
        depths[: self.free] = np.inf
        if len(heads):
            squares = np.square(vector[: self.starts[0]])
            squares[heads] = 0
            margins = (vector[heads] - np.sqrt(np.add.reduceat(squares, heads))) / np.sqrt(2)
            depths[heads[0] : self.starts[0]] = np.repeat(margins, self.second_order)
        for matrix in self.matrices(depths):
            matrix[:] = np.linalg.eigvalsh(matrix + matrix.T)[0] / 2
        return depths
