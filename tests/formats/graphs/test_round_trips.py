"""Random graphs, written in every format and spelling, read back equal."""

import bz2
import gzip
import hashlib
import lzma
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sketchycgal_cli.formats import source
from sketchycgal_cli.formats.graphs import edge_list, matrices, rows
from tests.formats.graphs.writers import LINE_WRITERS, WRITERS, edges_of, table, triples


@st.composite
def adjacency(draw):
    size, density = draw(st.integers(1, 12)), draw(st.sampled_from([0.1, 0.4, 1]))
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = draw(st.sampled_from([[1], [1, -1], [1, 1, 1, 0.5, 0.1, -2.5e-9, 1e9 + 1, np.pi]]))
    weights = generator.choice(values, (size, size)) * (generator.random((size, size)) < density)
    return np.triu(weights, 1) + np.triu(weights, 1).T + 0.0


def dense(file):
    position = {label: index for index, label in enumerate(file.labels)}
    matrix = np.zeros((file.graph.size,) * 2)
    for (first, second), weight in edges_of(file).items():
        matrix[position[first], position[second]] = weight
    return matrix + matrix.T


def in_data_lines(old, new):
    return lambda text: re.sub(rb"(?m)^[^%c].*", lambda line: re.sub(old, new, line[0]), text)


SEPARATORS = [b" ", b"\t", b"  ", b",", b", ", b";"]
SPELLINGS = {
    "commented": lambda text: re.sub(rb"\n", b"\n% caf\xe9, 1 2\n", text),
    "hash comments": lambda text: text + b"# the end\n",
    "titled": lambda text: b"My graph of 3 May\n" + text,
    "padded": lambda text: b"  " + text.replace(b"\n", b" \t\n ") + b"\n\n",
    "no final newline": lambda text: text.removesuffix(b"\n"),
    "floats": in_data_lines(rb"(?<![\w.+-])([2-9])(?![\w.])", rb"\1.0e0"),
    "quoted": in_data_lines(rb"[^\s,;]+", rb'"\g<0>"'),
    "plain": bytes,
}
ENCODINGS = ["latin-1", "utf-8", "utf-8-sig", "utf-16"]
COMPRESSORS = [bytes, gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 64)
    for module in (rows, matrices, edge_list):
        monkeypatch.setattr(module, "SLICE_ENTRIES", 16)


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=10)
@given(matrix=adjacency(), compress=st.sampled_from(COMPRESSORS))
def test_every_format(read, name, matrix, compress):
    format, write = WRITERS[name]
    file = read(compress(write(matrix)), "graph")
    assert file.format == format
    assert np.array_equal(dense(file), matrix)


@pytest.mark.slow
@pytest.mark.usefixtures("backend", "small_blocks")
@pytest.mark.parametrize("name", LINE_WRITERS)
@settings(max_examples=25)
@given(
    matrix=adjacency(),
    separator=st.sampled_from(SEPARATORS),
    decimal_commas=st.booleans(),
    spelling=st.sampled_from(list(SPELLINGS)),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(ENCODINGS),
)
def test_every_spelling(read, name, matrix, separator, decimal_commas, spelling, newline, encoding):
    text = SPELLINGS[spelling](in_data_lines(b" ", separator)(LINE_WRITERS[name][1](matrix)))
    if decimal_commas and b"," not in separator:
        text = text.replace(b".", b",")
    file = read(text.decode("latin-1").replace("\n", newline).encode(encoding))
    assert np.array_equal(dense(file), matrix)


@pytest.mark.slow
@pytest.mark.usefixtures("small_blocks")
@settings(max_examples=120)
@given(
    matrix=adjacency(),
    label=st.sampled_from([int, lambda i: int(i - 1), lambda i: 10**12 * int(i), "é{}".format]),
    separator=st.sampled_from(SEPARATORS),
    header=st.sampled_from([[], [("Source", "Target", "Weight")], [("# u v w",)]]),
    both_directions=st.booleans(),
)
def test_edge_lists(read, matrix, label, separator, header, both_directions):
    edges = [(label(i), label(j), weight) for i, j, weight in triples(matrix)]
    assume(len(edges) > 3)
    mirrors = [(j, i, weight) for i, j, weight in edges] if both_directions else []
    file = read(table(*header, *edges, *mirrors).replace(b" ", separator), "g.edges")
    assert file.format == "edgelist"
    assert set(file.labels) == {end for edge in edges for end in edge[:2]}
    found = {frozenset(pair): weight for pair, weight in edges_of(file).items()}
    assert found == {frozenset(edge[:2]): edge[2] for edge in edges}


@pytest.mark.usefixtures("backend", "small_blocks", "threads")
@pytest.mark.parametrize("name", ["gset", "metis", "array mtx"])
def test_many_blocks_in_the_background(read, name):
    upper = np.triu(np.random.default_rng(0).normal(size=(20, 20)), 1)
    content = LINE_WRITERS[name][1](upper + upper.T)
    file = read(content)
    assert np.array_equal(dense(file), upper + upper.T)
    assert file.sha256 == hashlib.sha256(content).hexdigest()
