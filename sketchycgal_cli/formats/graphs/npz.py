"""Sparse matrices saved by `scipy.sparse.save_npz`."""

import numpy as np
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.matrices import read_matrix
from sketchycgal_cli.formats.graphs.reading import Reading
from sketchycgal_cli.formats.source import Source


def read(source: Source, symmetrize: str | None) -> Reading:
    content = source.content()
    with reporting_damage("the .npz file"):
        with np.load(content, allow_pickle=False) as arrays:
            if not {"format", "shape", "data"} <= set(arrays.files):
                raise InputError("the .npz file holds no matrix from scipy.sparse.save_npz")
        content.seek(0)
        matrix = scipy.sparse.load_npz(content)  # This never unpickles.
        return read_matrix(matrix, symmetrize, first_label=0)
