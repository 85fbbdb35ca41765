"""The blocks of X as one real vector x, whose length is their Frobenius norm, and its cone."""

import math

import numpy as np
import scipy.sparse

from sketchycgal_cli.solver.interior.blocks import Layout
from sketchycgal_cli.solver.interior.constraints import adjoint
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.splitting.spectra import Spectrum

_ROOT = math.sqrt(0.5)


class _Triangles:
    """Blocks of one side, as their upper triangles. Block b has the `rows[b]` of X."""

    def __init__(self, rows: np.ndarray, dtype: np.dtype, start: int) -> None:
        self.rows, self.side, self._dtype = rows, rows.shape[1], dtype
        self.spectrum = Spectrum(self.side, dtype, tracks=len(rows) == 1)
        columns, own = np.tril_indices(self.side)
        self.area, self._upper = len(own), own * self.side + columns
        self._scales = np.where(own == columns, 1.0, _ROOT)
        self._places = np.empty((self.side,) * 2, np.intp)
        self._places[own, columns] = self._places[columns, own] = np.arange(self.area)
        self.span = slice(start, start + len(rows) * self.area * dtype.itemsize // 8)

    def unpack(self, x: np.ndarray) -> np.ndarray:
        packed = x[self.span].view(self._dtype).reshape(-1, self.area) * self._scales
        blocks = packed.take(self._places, axis=1)
        if self._dtype.kind == "c":
            blocks.imag *= np.sign(np.arange(self.side) - np.arange(self.side)[:, None])
        return blocks

    def pack(self, factors: np.ndarray, x: np.ndarray) -> None:
        blocks = (factors @ adjoint(factors)).reshape(len(factors), -1)
        out = x[self.span].view(self._dtype).reshape(-1, self.area)
        np.divide(blocks.take(self._upper, axis=1), self._scales, out=out)


class Space:
    """An arrow block is held as its second-order cone, since no matrix sees any more of it."""

    def __init__(self, problem: Sdp, layout: Layout) -> None:
        self._size, self._dtype, arrows = problem.size, problem.dtype, problem.arrows
        self._corners, self._tails = arrows[:, 0], arrows[:, 1] - 1
        self._heads = np.append(0, np.cumsum(self._tails + 2))
        self._cone = np.repeat(np.arange(len(arrows)), self._tails + 2)
        self._inner = np.arange(self._heads[-1]) - self._heads[self._cone]
        # Coordinate k + 1 of a cone belongs to row k of its block.
        self._arms = np.flatnonzero(self._inner > 1)
        self._arm_rows = (self._corners[self._cone] + self._inner - 1)[self._arms]
        self.length, self.groups = int(self._heads[-1]), []
        for rows in layout.plain_rows:
            self.groups.append(_Triangles(rows, self._dtype, self.length))
            self.length = self.groups[-1].span.stop

    def forms(self, listing: tuple[np.ndarray, ...], count: int) -> scipy.sparse.csr_array:
        """Return the matrix that takes x to <M, X>, for each of the `count` listed matrices."""
        matrices, rows, columns, values = listing
        parts = self._dtype.itemsize // 8
        # The entry at (i, j) is coordinate offsets[i] + strides[j].
        offsets, strides = np.zeros((2, self._size), np.int32)
        for group in self.groups:
            own, blocks = np.arange(group.side), np.arange(len(group.rows))[:, None]
            offsets[group.rows] = group.span.start + parts * (blocks * group.area + own)
            strides[group.rows] = parts * (own * (own + 1) // 2)
        places, weights = (
            offsets[rows] + strides[columns],
            values / np.where(rows == columns, 1, _ROOT),
        )
        terms = [(matrices, places, weights.real), (matrices, places + 1, weights.imag)][:parts]
        if len(self._corners):
            heads, shares = np.full(self._size, -1), np.ones(self._size)
            heads[self._corners], heads[self._arm_rows] = (
                self._heads[:-1],
                self._arms - self._inner[self._arms],
            )
            offsets[self._arm_rows], shares[self._arm_rows] = (
                self._arms,
                -1 / self._tails[self._cone[self._arms]],
            )
            plain = heads[rows] < 0
            terms = [tuple(each[plain] for each in term) for term in terms]  # type: ignore[misc]
            arm, diagonal = ~plain & (rows != columns), ~plain & (rows == columns)
            terms.append((matrices[arm], offsets[columns[arm]], weights.real[arm]))
            own = weights.real[diagonal] * shares[rows[diagonal]] * _ROOT
            signs = np.sign(shares[rows[diagonal]])
            terms.append((matrices[diagonal], heads[rows[diagonal]], own * signs))
            terms.append((matrices[diagonal], heads[rows[diagonal]] + 1, own))
        matrices, places, weights = (np.concatenate(each) for each in zip(*terms, strict=True))
        indices = matrices.astype(np.int32), places.astype(np.int32, copy=False)
        forms = scipy.sparse.csr_array((weights, indices), (count, self.length))
        forms.eliminate_zeros()
        return forms

    def project(self, x: np.ndarray, out: np.ndarray) -> None:
        """Set `out` to the nearest point of the cone."""
        for group in self.groups:
            if group.side == 1:
                np.maximum(x[group.span], 0, out=out[group.span])
            else:
                group.pack(group.spectrum.positive_part(group.unpack(x)), out)
        if end := self._heads[-1]:
            heads, lengths = self._heads[:-1], self._lengths(x)
            radii = np.clip((x[heads] + lengths) / 2, 0, lengths)
            out[:end] = x[:end] * (radii / np.where(lengths > 0, lengths, 1))[self._cone]
            out[heads] = np.maximum(x[heads], radii)

    def _lengths(self, x: np.ndarray) -> np.ndarray:
        """Return that of each second-order cone's part, without its head."""
        squares = np.square(x[: self._heads[-1]])
        squares[self._heads[:-1]] = 0
        return np.sqrt(np.add.reduceat(squares, self._heads[:-1]))

    def lowest(self, form: np.ndarray) -> float:
        """Estimate from above the lowest eigenvalue of the matrix that has this linear `form`."""
        values = [group.spectrum.lowest(group.unpack(form)) for group in self.groups]
        if self._heads[-1]:
            values.append(float((form[self._heads[:-1]] - self._lengths(form)).min()) * _ROOT)
        return min(values)

    def factor(self, x: np.ndarray, least: float) -> np.ndarray:
        """Return a V with these blocks in V V*, but for eigenvalues up to `least`."""
        parts = [
            (group.rows, group.spectrum.whole(group.unpack(x), least)) for group in self.groups
        ]
        factor = np.zeros((self._size, max([2, *(own.shape[2] for _, own in parts)])), self._dtype)
        for rows, own in parts:
            factor[rows, : own.shape[2]] = own
        first, second = x[self._heads[:-1]], x[self._heads[:-1] + 1]
        roots, cones = np.sqrt(np.maximum(first + second, 0) * _ROOT), self._cone[self._arms]
        arms = x[self._arms] * _ROOT / np.where(roots > 0, roots, np.inf)[cones]
        rest = (first - second) * _ROOT - np.bincount(cones, arms * arms, len(roots))
        factor[self._corners, 0], factor[self._arm_rows, 0] = roots, arms
        factor[self._corners + 1, 1] = np.sqrt(np.maximum(rest, 0))
        return factor

    def vector(self, factor: np.ndarray) -> np.ndarray:
        """Return the x of V V*."""
        x, cones = np.empty(self.length), self._cone[self._arms]
        for group in self.groups:
            group.pack(factor[group.rows], x)
        squares = np.square(np.abs(factor)).sum(axis=1)
        corners, rest = (
            squares[self._corners],
            np.bincount(cones, squares[self._arm_rows], len(self._corners)),
        )
        x[self._heads[:-1]], x[self._heads[:-1] + 1] = (
            (corners + rest) * _ROOT,
            (corners - rest) * _ROOT,
        )
        products = np.einsum(
            "ij,ij->i", factor[self._corners[cones]], factor[self._arm_rows].conj()
        )
        x[self._arms] = products.real / _ROOT
        return x
