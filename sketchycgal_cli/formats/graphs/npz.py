"""Matrices saved by `scipy.sparse.save_npz`, `numpy.save` and `numpy.savez`."""

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.entries import Entries
from sketchycgal_cli.formats.graphs.matrices import Matrix, collect
from sketchycgal_cli.formats.graphs.reading import GraphFile
from sketchycgal_cli.formats.source import Source


def read(source: Source, symmetrize: str | None) -> GraphFile:
    return load(source).doubting_diagonal().to_graph(symmetrize)


def load(source: Source, collector: type[Entries] = Entries) -> Matrix:
    content = source.content()
    is_array = content.read(6) == b"\x93NUMPY"
    content.seek(0)
    if is_array:
        with reporting_damage("the .npy file"):
            return collect(np.load(content, allow_pickle=False), 0, collector)
    with reporting_damage("the .npz file"):
        with np.load(content, allow_pickle=False) as arrays:
            if len(arrays.files) == 1:
                return collect(arrays[arrays.files[0]], 0, collector)
            if not {"format", "shape", "data"} <= set(arrays.files):
                raise InputError(
                    "the .npz file holds no matrix from scipy.sparse.save_npz, nor one array alone"
                )
        import scipy.sparse

        content.seek(0)
        return collect(scipy.sparse.load_npz(content), 0, collector)  # This never unpickles.
