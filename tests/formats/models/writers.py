"""Writers of the energy x'Qx + offset that share no code with the readers."""

import itertools
import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tests.formats.graphs.writers import saved, table, zipped


def require_energies(file, energy, values=(0, 1)):
    """Compare the model with `energy` at every sample."""
    for sample in map(np.array, itertools.product(values, repeat=file.model.size)):
        assert file.model.energy(sample) == energy(sample)


def terms(matrix, first=0):
    """Return the upper triangle, with a term for each variable."""
    upper = np.triu(matrix) + np.tril(matrix, -1).T
    places = np.argwhere((upper != 0) | np.eye(len(matrix), dtype=bool))
    return [(i + first, j + first, float(upper[i, j])) for i, j in places.tolist()]


def triangle(matrix):
    """Return the counts and one triangle of the symmetric matrix, as Biq Mac has them."""
    rows = [(i, j, c if i == j else c / 2) for i, j, c in terms(matrix, 1)]
    return table((len(matrix), len(rows)), *rows)


def qbsolv(matrix, offset):
    size, rows = len(matrix), terms(matrix / 4)
    comments = f"c id : 3\nc scale : 4.0\nc offset : {offset / 4}\n".encode()
    return comments + table(("p qubo 0", size, size, len(rows) - size), *rows)


def qplib(matrix, offset):
    """The linear terms are 1.5 by default, and the rest of the first is in the diagonal of Q."""
    quadratic = [(j, i, 2 * c) for i, j, c in terms(matrix, 1) if i != j]
    quadratic.append((1, 1, 2 * (matrix[0, 0] - 1.5)))
    linear = list(enumerate(matrix.diagonal(), 1))[1:]
    return table(
        *[("a_name",), ("QBN",), ("minimize",), (len(matrix), "# number of variables")],
        *[(len(quadratic), "quadratic terms"), *quadratic, (1.5,), (len(linear),), *linear],
        *[(offset, "! the constant"), ("1.79769313486232E+308",), *[(0,)] * 6],
    )


def opb(matrix, offset):
    """A product x y is written as x - x ~y, and the offset as c x1 + c ~x1."""
    words = [f"{offset:+} x1 {offset:+} ~x1"]
    words += [f"{c:+} x{i}" + (i != j) * f" {-c:+} x{i} ~x{j}" for i, j, c in terms(matrix, 1)]
    return table((f"* #variable= {len(matrix)} #constraint= 0",), ("min:", *words, ";"))


def dimod_json(matrix, offset):
    dimod = pytest.importorskip("dimod")
    model = dimod.BinaryQuadraticModel(matrix, "BINARY")
    model.offset = offset
    return json.dumps(model.to_serializable(), indent=1).encode()


def commented(write):
    return lambda matrix, offset: f"# offset: {offset}\n".encode() + write(matrix)


def labelled(matrix, names, rows=True):
    lines = [[name] * rows + list(row) for name, row in zip(names, matrix, strict=False)]
    return table([""] * rows + list(names[: len(matrix)]), *lines).replace(b" ", b",")


def symmetric(matrix):
    return (matrix + matrix.T) / 2


def mtx(matrix, symmetry="general"):
    return saved(scipy.io.mmwrite, matrix, symmetry=symmetry)


NUMBERED = [f"x{number}" for number in range(9)]
# Each takes Q and the offset.
TEXT_WRITERS = {
    "QOBLIB": lambda q, offset: f"# ObjectiveOffset {offset}\n".encode() + triangle(q),
    "bqpjson": qbsolv,
    "QPLIB": qplib,
    "OPB": opb,
    "dimod": dimod_json,
    "coo": commented(lambda q: b"# vartype=BINARY\n" + table(*terms(q))),
    "OR-Library": commented(lambda q: b"1\n" + triangle(q)),
    "dense": commented(lambda q: table(*q)),
    "dense under its size": commented(lambda q: table((len(q),), *q)),
    "pandas": commented(lambda q: labelled(q, range(9))),
    "named rows": commented(lambda q: labelled(q, "abcdefghi")),
    "lettered columns": commented(lambda q: labelled(q, "abcdefghi", rows=False)),
    "numbered columns": commented(lambda q: labelled(q, NUMBERED, rows=False)),
}
# Each takes Q alone.
MATRIX_WRITERS = {
    "dense": lambda q: table(*q),
    "npy": lambda q: saved(np.save, q),
    "savez": lambda q: saved(np.savez, Q=q),
    "npz": lambda q: saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(q)),
    "mat": lambda q: saved(scipy.io.savemat, {"Q": q}),
    "mtx": lambda q: mtx(scipy.sparse.coo_matrix(q)),
    "array mtx": mtx,
    "symmetric mtx": lambda q: mtx(scipy.sparse.coo_matrix(symmetric(q)), "symmetric"),
    "symmetric array mtx": lambda q: mtx(symmetric(q), "symmetric"),
    "zip": lambda q: zipped({"q.mtx": mtx(q)}),
}
