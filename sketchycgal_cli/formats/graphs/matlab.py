"""MATLAB files: SuiteSparse's `Problem.A`, or else the one square matrix in the file."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from sketchycgal_cli.errors import InputError, MissingExtraError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs import matlab_v5
from sketchycgal_cli.formats.graphs.entries import Entries
from sketchycgal_cli.formats.graphs.matrices import Matrix, collect
from sketchycgal_cli.formats.graphs.reading import GraphFile, listed, quoted
from sketchycgal_cli.formats.signatures import SEDUMI
from sketchycgal_cli.formats.source import Source, require_modest_expansion

_SUITESPARSE = "Problem.A"
_USUAL_NAMES = ("A", "W")
_HDF5_VERSIONS = (b"\0\2IM", b"\2\0MI")


def read(source: Source, symmetrize: str | None) -> GraphFile:
    return load(source).to_graph(symmetrize)


def load(source: Source, collector: type[Entries] = Entries) -> Matrix:
    with reporting_damage("the MATLAB file"):
        given = variables(source)
        matrices = {name: value for name, value in given.items() if value is not None}
        if "K" in given.keys() - matrices and "b" in given:  # K is the struct of cones.
            raise InputError(str(SEDUMI))
        name = _choose(matrices)
        matrix = collect(matrices[name], 1, collector)
    others = [other for other in given if other not in (name, name.partition(".")[0])]
    if not others:
        return matrix
    warning = f"took the variable {quoted(name)} as the matrix, and ignored {listed(others)}"
    return replace(matrix, warnings=[warning])


def variables(source: Source, struct: str = "") -> dict[str, Any]:
    """Return the numeric matrices and the fields of the named `struct`. Other values are None."""
    is_hdf5 = source.stream().read(128)[124:] in _HDF5_VERSIONS
    return dict((_hdf5_variables if is_hdf5 else matlab_v5.variables)(source, struct))


def _choose(matrices: dict[str, Any]) -> str:
    if _SUITESPARSE in matrices:
        return _SUITESPARSE
    square = [name for name, matrix in matrices.items() if matrix.shape[0] == matrix.shape[-1] > 1]
    usual = [name for name in square if name in _USUAL_NAMES]
    names = usual or square or list(matrices)
    if len(names) == 1:
        return names[0]
    if square:
        raise InputError(f"the file holds several square matrices, {listed(names)}; save one alone")
    raise InputError("the MATLAB file holds no square matrix")


def _hdf5_variables(source: Source, struct: str) -> Iterator[tuple[str, Any]]:
    """Yield each variable with its name, as None if it is no numeric matrix."""
    try:
        import h5py
    except ImportError:
        raise MissingExtraError(f"{source.name}: a MATLAB 7.3 file", "hdf5") from None

    # Links and external storage would let a file name other files on this machine.
    def members(group: Any) -> dict[str, Any]:
        links = {name: group.get(name, getlink=True) for name in group}
        return {name: group[name] for name in links if isinstance(links[name], h5py.HardLink)}

    def values_of(dataset: Any) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise InputError("the MATLAB file keeps its data in other files")
        require_modest_expansion(dataset.nbytes, source.stored_size)
        values = dataset[()]
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    with h5py.File(source.content(), "r") as file:
        nodes = members(file)
        problem = members(nodes["Problem"]) if isinstance(nodes.get("Problem"), h5py.Group) else {}
        if isinstance(nodes.get(struct), h5py.Group):
            nodes |= {f"{struct}.{name}": node for name, node in members(nodes[struct]).items()}
        for name, node in ({_SUITESPARSE: problem["A"]} if "A" in problem else nodes).items():
            if "MATLAB_sparse" in node.attrs:
                parts = {key: values_of(part) for key, part in members(node).items()}
                nothing = np.empty(0, int)  # A matrix of zeros has only its pointers.
                arrays = parts.get("data", nothing), parts.get("ir", nothing), parts["jc"]
                shape = int(node.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1
                yield name, scipy.sparse.csc_array(arrays, shape=shape)
            elif struct and "MATLAB_empty" in node.attrs:
                yield name, np.zeros((0, 0))
            elif isinstance(node, h5py.Dataset) and node.ndim == 2:
                is_numeric = node.attrs.get("MATLAB_class") not in (b"char", b"cell")
                yield name, values_of(node).T if is_numeric else None
            elif not name.startswith("#"):  # MATLAB keeps the contents of cells in #refs#.
                yield name, None
