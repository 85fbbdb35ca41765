"""A model as modelling languages state it: minimize c'x over all x with b - A x in the cones.

Its dual is to maximize -b'y over y in the cones with c + A'y = 0. The rows of the `free` cone must
be zero in the model, and their multipliers are free.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.conic.cones import Cones
from sketchycgal_cli.solver.randomness import Stream, generator

# An untuned guess.
_FAR = 100.0


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A psd cone holds the symmetric part of its rows. One that is `implied` by another is idle."""

    c: np.ndarray
    A: scipy.sparse.csr_array
    b: np.ndarray
    cones: Cones
    implied: Sequence[bool]

    @classmethod
    def of(cls, c: np.ndarray, A: Any, b: np.ndarray, cones: Cones) -> "Model":
        """Find the complex cones and the repeated ones, by a hash of each row."""
        A = scipy.sparse.csr_array(A, dtype=float)
        A.eliminate_zeros()
        vacuous = np.flatnonzero(~np.isfinite(b))
        inside = (cones.free <= vacuous) & (vacuous < cones.free + cones.nonnegative)
        if not (np.isfinite(c).all() and np.isfinite(A.data).all() and inside.all()):
            raise InputError("its data holds NaN or infinity")
        if not np.all(b[vacuous] == math.inf):
            raise InputError("a constraint has NaN or minus infinity as its limit")
        hermitian, implied = [False] * len(cones.psd), [False] * len(cones.psd)
        if len(cones.psd) > 1 or any(side % 2 == 0 for side in cones.psd):
            blocks = list(zip(cones.matrices(_hashes(A)), cones.matrices(b), strict=True))
            hermitian = [_is_hermitian(*block) for block in blocks]
            implied = _implied(blocks, hermitian)
        model = cls(c, A, b, replace(cones, hermitian=hermitian), implied)
        return model.without(b == math.inf) if len(vacuous) else model

    def without(self, rows: np.ndarray) -> "Model":
        """Return the model in which the linear rows that are marked say 0 = 0 or 0 <= 0."""
        A = scipy.sparse.csr_array(scipy.sparse.diags(1.0 - rows) @ self.A)
        A.eliminate_zeros()
        return replace(self, A=A, b=np.where(rows, 0.0, self.b))

    def far_limits(self) -> np.ndarray:
        """Mark the inequalities that only an x far larger than the other rows suggest can reach."""
        sizes, cones = abs(self.A).max(axis=1).toarray().ravel(), self.cones
        reaches = np.divide(self.b, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
        far = reaches > _FAR * np.abs(reaches[reaches != 0]).min(initial=1.0)
        far[: cones.free] = far[cones.free + cones.nonnegative :] = False
        return far

    def rays(self) -> "Model":
        """Return the model of the directions that keep the constraints and lower the cost."""
        A = scipy.sparse.csr_array(
            scipy.sparse.vstack([scipy.sparse.csr_array(self.c[None]), self.A])
        )
        b, cones = np.zeros(A.shape[0]), replace(self.cones, free=self.cones.free + 1)
        b[0] = -np.abs(self.c).max()
        return Model(0 * self.c, A, b, cones, self.implied)

    @cached_property
    def lengths(self) -> np.ndarray:
        """The entries in each row."""
        return np.diff(self.A.indptr)

    @cached_property
    def counts(self) -> tuple[int, int]:
        """About the constraints of the standard form, for the model as it stands and its dual."""
        cones, variables = self.cones, len(self.c)
        blocks = zip(cones.psd, cones.hermitian, self.implied, strict=True)
        entries = sum(
            n * n // 4 if both else n * (n + 1) // 2 for n, both, idle in blocks if not idle
        )
        rows = np.count_nonzero(self.lengths[: cones.free])
        return int(cones.starts[0]) + entries - variables, variables - int(rows)


def _hashes(A: scipy.sparse.csr_array) -> np.ndarray:
    """Return 64 bits for each row, which change sign with it. No entry is too small to count."""
    bits = np.abs(A.data).view(np.int64)
    bits ^= bits >> 31
    np.negative(bits, out=bits, where=A.data < 0)
    keys = generator(0, Stream.SET_UP).integers(2**62, size=A.shape[1]) * 2 + 1
    return scipy.sparse.csr_array((bits, A.indices, A.indptr), A.shape) @ keys


def _is_hermitian(*parts: np.ndarray) -> bool:
    half, odd = divmod(len(parts[0]), 2)
    if odd or any(not np.array_equal(*each.diagonal().reshape(2, -1)) for each in parts):
        return False
    return any(each[half:, :half].any() for each in parts) and all(
        np.array_equal(each[:half, :half], each[half:, half:])
        and np.array_equal(each[half:, :half], -each[:half, half:])
        for each in parts
    )


def _implied(blocks: list[tuple[np.ndarray, np.ndarray]], hermitian: list[bool]) -> list[bool]:
    """CVXPY lists a variable's own cone first. If the model repeats it, that copy gets the dual.

    The real part of a complex psd matrix is psd too.
    """
    if len(blocks) == 1:
        return [False]

    def key(block: tuple[np.ndarray, ...], side: int) -> bytes:
        return hashlib.sha1(b"".join((each[:side, :side] + 0).tobytes() for each in block)).digest()

    pairs = zip(blocks, hermitian, strict=True)
    seen, implied = {key(block, len(block[0]) // 2) for block, both in pairs if both}, []
    for block in reversed(blocks):
        implied.append((own := key(block, len(block[0]))) in seen)
        seen.add(own)
    return implied[::-1]
