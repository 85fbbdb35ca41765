"""The projection onto the pairs (x, A x), in which a bound on one entry costs only a division."""

from collections.abc import Callable

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg
from scipy.sparse import csr_array

# The entries that a factorization may have, which is 300 MB.
_MOST_ENTRIES = 2.5e7
_DENSE_SHARE = 0.2


class Graph:
    """It solves (D + G^T G) x = r, where G has the rows of several entries and D is diagonal.

    That is done as it stands or by Woodbury's identity, whichever has the sparser matrix.
    """

    def __init__(self, forms: csr_array) -> None:
        several = np.diff(forms.indptr) > 1
        single = forms[np.flatnonzero(~several)]
        self._diagonal = 1 + np.bincount(single.indices, single.data**2, forms.shape[1])
        general = forms[np.flatnonzero(several)]
        general.data /= np.sqrt(self._diagonal)[general.indices]
        self._roots = 1 / np.sqrt(self._diagonal)
        sizes = [
            min(float(each @ each.astype(float)), float(side) ** 2)
            for each, side in zip(
                (np.bincount(general.indices), np.diff(general.indptr)), general.shape, strict=True
            )
        ]
        self._general, self._by_rows = general, sizes[0] <= sizes[1]
        self._solve = None
        if min(sizes) <= _MOST_ENTRIES:
            self._solve = _solver(general if self._by_rows else csr_array(general.T))
        self.fits = self._solve is not None

    def solve(self, right: np.ndarray) -> np.ndarray:
        """It overwrites `right`."""
        assert self._solve
        right *= self._roots
        if not self._by_rows:
            right = self._solve(right)
        elif self._general.nnz:
            right -= self._general.T @ self._solve(self._general @ right)
        right *= self._roots
        return right


def _solver(rows: csr_array) -> Callable[[np.ndarray], np.ndarray] | None:
    """Factorize I + G G^T, unless that could fill too much.

    The envelope of a banded order, with the dense rows last, bounds the fill before any is made.
    """
    size = rows.shape[0]
    if rows.nnz > _DENSE_SHARE * size * rows.shape[1]:
        gram = csr_array((dense := rows.toarray()) @ dense.T)
    else:
        gram = csr_array(rows @ rows.T)
    gram = csr_array(gram + scipy.sparse.identity(size))
    if gram.nnz >= _DENSE_SHARE * size**2:
        inverse = scipy.linalg.cho_factor(gram.toarray(), check_finite=False) if size else None
        return lambda right: scipy.linalg.cho_solve(inverse, right, check_finite=False)
    light = np.diff(gram.indptr) ** 2.0 <= 100 * size
    order = np.flatnonzero(light)
    if len(order):
        banded = scipy.sparse.csgraph.reverse_cuthill_mckee(
            scipy.sparse.csr_matrix(gram[order][:, order]), True
        )
        order = order[banded]
    order = np.append(order, np.flatnonzero(~light))
    ordered = gram[order][:, order]
    firsts = np.minimum.reduceat(ordered.indices, ordered.indptr[:-1])
    if (np.arange(size) - firsts).sum() > _MOST_ENTRIES / 2:
        return None
    factors = scipy.sparse.linalg.splu(
        ordered.tocsc(), "NATURAL", 0.0, options={"SymmetricMode": True}
    )
    back = np.argsort(order)
    return lambda right: factors.solve(right[order])[back]
