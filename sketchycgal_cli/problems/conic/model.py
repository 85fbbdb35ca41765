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
        """Find the complex cones and the repeated ones, by their values at a random x."""
        A = scipy.sparse.csr_array(A, dtype=float)
        A.eliminate_zeros()
        vacuous = np.flatnonzero(~np.isfinite(b))
        inside = (cones.free <= vacuous) & (vacuous < cones.free + cones.nonnegative)
        if not (np.isfinite(c).all() and np.isfinite(A.data).all() and inside.all()):
            raise InputError("its data holds NaN or infinity")
        if len(vacuous):
            if not np.all(b[vacuous] == math.inf):
                raise InputError("a constraint has NaN or minus infinity as its limit")
            A = scipy.sparse.csr_array(scipy.sparse.diags(np.isfinite(b) * 1.0) @ A)
            b = np.where(np.isfinite(b), b, 0.0)
        hermitian, implied = [False] * len(cones.psd), [False] * len(cones.psd)
        if len(cones.psd) > 1 or any(side % 2 == 0 for side in cones.psd):
            probe = A @ generator(0, Stream.SET_UP).uniform(1, 2, len(c))
            blocks = list(zip(cones.matrices(probe), cones.matrices(b), strict=True))
            hermitian = [_is_hermitian(*block) for block in blocks]
            implied = _implied(blocks, hermitian)
        return cls(c, A, b, replace(cones, hermitian=hermitian), implied)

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


def _is_hermitian(*parts: np.ndarray) -> bool:
    half, odd = divmod(len(parts[0]), 2)
    if odd or any(not np.array_equal(*each.diagonal().reshape(2, -1)) for each in parts):
        return False
    sums = [each + each.T for each in parts]
    return any(each[half:, :half].any() for each in sums) and all(
        np.array_equal(each[:half, :half], each[half:, half:])
        and np.array_equal(each[half:, :half], -each[:half, half:])
        for each in sums
    )


def _implied(blocks: list[tuple[np.ndarray, np.ndarray]], hermitian: list[bool]) -> list[bool]:
    """CVXPY lists a variable's own cone first. If the model repeats it, that copy gets the dual.

    The real part of a complex psd matrix is psd too.
    """
    if len(blocks) == 1:
        return [False]

    def key(block: tuple[np.ndarray, ...], side: int) -> bytes:
        return hashlib.sha1(np.array([each[:side, :side] for each in block]) + 0.0).digest()

    pairs = zip(blocks, hermitian, strict=True)
    seen, implied = {key(block, len(block[0]) // 2) for block, both in pairs if both}, []
    for block in reversed(blocks):
        implied.append((own := key(block, len(block[0]))) in seen)
        seen.add(own)
    return implied[::-1]
