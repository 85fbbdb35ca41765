"""Writers of every format that share no code with the readers. Each takes a dense matrix."""

import gzip
import io
import tarfile
import zipfile

import networkx
import numpy as np
import pytest
import scipy.io
import scipy.sparse


def edges_of(file):
    """Return a graph's edges by label, after checking that its arrays are canonical."""
    graph = file.graph
    assert (graph.offsets.dtype, graph.neighbours.dtype) == (np.int64, np.int32)
    rows = np.repeat(np.arange(graph.size), np.diff(graph.offsets))
    assert np.all(np.diff(rows * graph.size + graph.neighbours) > 0)
    weights = np.ones(len(rows)) if graph.weights is None else graph.weights.astype(float)
    if graph.weights is not None:
        assert np.all(weights != 0) and np.any(weights != 1)
        with np.errstate(over="ignore"):
            assert (graph.weights.dtype == np.float32) == all(weights.astype("f4") == weights)
    entries = dict(zip(zip(rows, graph.neighbours, strict=True), weights, strict=True))
    assert all(i != j and entries[j, i] == weight for (i, j), weight in entries.items())
    return {(file.labels[i], file.labels[j]): weight for (i, j), weight in entries.items() if i < j}


def triples(matrix):
    found = [(i + 1, j + 1, float(matrix[i, j])) for i, j in np.argwhere(np.triu(matrix))]
    return [found[index] for index in np.random.default_rng(0).permutation(len(found))]


def table(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def gset(matrix):
    return table((len(matrix), len(triples(matrix))), *triples(matrix))


def metis(matrix, code="1", leading=()):
    rows = [
        [*leading, *(item for j in np.flatnonzero(row)[::-1] for item in (j + 1, float(row[j])))]
        for row in matrix
    ]
    return table((len(matrix), len(triples(matrix)), code), *rows)


def dimacs(matrix):
    edges = [("e", *edge) for edge in triples(matrix)]
    return table(("c a graph",), ("p edge", len(matrix), len(edges)), *edges)


def saved(save, *arguments, **options):
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    return buffer.getvalue()


def mtx(matrix, symmetry="symmetric", layout=scipy.sparse.coo_matrix):
    return saved(scipy.io.mmwrite, layout(matrix), symmetry=symmetry, precision=17)


def mat(matrix, **options):
    problem = {"title": "a graph", "A": scipy.sparse.csc_matrix(matrix), "id": 1}
    return saved(scipy.io.savemat, {"Problem": problem}, **options)


def mat73(matrix):
    h5py = pytest.importorskip("h5py")
    sparse, buffer = scipy.sparse.csc_matrix(matrix), io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        group = file.create_group("Problem/A")
        group.attrs["MATLAB_sparse"] = np.uint64(len(matrix))
        group["jc"] = sparse.indptr.astype(np.uint64)
        if sparse.nnz:
            group["data"], group["ir"] = sparse.data, sparse.indices.astype(np.uint64)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + buffer.getvalue()[128:]


def tar(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def bundle(matrix):
    return gzip.compress(tar({"g/g_coord.mtx": b"other", "g/g.mtx": mtx(matrix)}), mtime=0)


def through_networkx(write):
    def writer(matrix):
        graph = networkx.empty_graph(len(matrix))
        graph.add_weighted_edges_from((int(i - 1), int(j - 1), w) for i, j, w in triples(matrix))
        return saved(lambda buffer: write(graph, buffer))

    return writer


# Each entry is the format that must be detected, and the writer.
LINE_WRITERS = {
    "gset": ("gset", gset),
    "metis": ("metis", metis),
    "metis with ncon": ("metis", lambda matrix: metis(matrix, "011 2", (7, 0))),
    "metis with sizes": ("metis", lambda matrix: metis(matrix, "111", (2, 9))),
    "dimacs": ("dimacs", dimacs),
    "mtx": ("mtx", mtx),
    "general mtx": ("mtx", lambda matrix: mtx(matrix, "general")),
    "array mtx": ("mtx", lambda matrix: mtx(matrix, "symmetric", np.array)),
    "general array mtx": ("mtx", lambda matrix: mtx(matrix, "general", np.array)),
}
WRITERS = LINE_WRITERS | {
    "mat": ("mat", mat),
    "compressed mat": ("mat", lambda matrix: mat(matrix, do_compression=True)),
    "dense mat": ("mat", lambda matrix: saved(scipy.io.savemat, {"W": matrix, "note": "text"})),
    "mat 7.3": ("mat", mat73),
    "npz": ("npz", lambda matrix: saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(matrix))),
    "bundle": ("mtx", bundle),
    "zip": ("mtx", lambda matrix: zipped({"readme.html": b"<html>", "g.mtx": mtx(matrix)})),
    "graphml": ("graphml", through_networkx(networkx.write_graphml)),
    "gexf": ("gexf", through_networkx(networkx.write_gexf)),
    "gml": ("gml", through_networkx(networkx.write_gml)),
}
