"""Half the derivative of A(V V*), as a sparse matrix. It serves only to precondition."""

import numpy as np
from scipy.sparse import csr_array

from sketchycgal_cli.problems.sdp.table import Entries


class Jacobian:
    """It leaves out terms of rank one. Row i of X is row `position[i]` of V and the scalars."""

    def __init__(self, count: int, entries: Entries, position: np.ndarray) -> None:
        matrices, rows, columns, values = (each[entries.matrices > 0] for each in entries)
        apart, size = rows != columns, len(position)
        matrices = np.append(matrices, matrices[apart]) - np.int64(1)
        rows, columns = np.append(rows, columns[apart]), np.append(columns, rows[apart])
        values = np.append(values, values[apart].conj())
        # One row for each row of each A_i that is not zero.
        keys, index = np.unique(matrices * size + position[rows], return_inverse=True)
        self._stacked = csr_array((values, (index, position[columns])), (len(keys), size))
        self._rows = keys % size
        self._firsts = np.searchsorted(keys, np.arange(count + 1) * size)

    def at(self, factor: np.ndarray, roots: np.ndarray) -> csr_array:
        tall, rows = len(factor), self._rows
        whole = np.zeros((tall + len(roots), max(factor.shape[1], 1)), factor.dtype)
        whole[:tall, : factor.shape[1]], whole[tall:, 0] = factor, roots
        products, width = (self._stacked @ whole).view(float), factor.view(float).shape[1]
        widths = np.where(rows < tall, width, 1)
        starts = np.where(rows < tall, rows * width, tall * (width - 1) + rows)
        within = np.arange(products.shape[1])
        kept = within < widths[:, None]
        offsets = np.append(0, np.cumsum(widths))[self._firsts]
        shape = (len(offsets) - 1, tall * width + len(roots))
        return csr_array((products[kept], (starts[:, None] + within)[kept], offsets), shape)
