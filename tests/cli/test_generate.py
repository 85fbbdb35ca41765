import numpy as np
import pytest
import scipy.io

from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.graph.generators import generate_graph
from tests.report.records import sketchycgal


@pytest.mark.parametrize("name", ["g.txt", "g.graph", "g.mtx", "g.graph.gz"])
@pytest.mark.parametrize(
    ("kind", "size"), [("torus", 30), ("geometric", 50), ("powerlaw", 9000), ("road", 1)]
)
def test_each_format_holds_the_graph(tmp_path, name, kind, size):
    result = sketchycgal("generate", kind, "--n", size, "--seed", 3, "--out", tmp_path / name)
    assert result.exit_code == 0
    file = read_graph(tmp_path / name)
    assert file.graph.digest == generate_graph(kind, size, seed=3).digest


def test_scipy_reads_the_matrix(tmp_path):
    sketchycgal("generate", "torus", "--n", "1e2", "--seed", "0e0", "--out", tmp_path / "g.mtx")
    matrix = scipy.io.mmread(tmp_path / "g.mtx").tocsr()
    assert np.array_equal(matrix.data, generate_graph("torus", 100).weights)


def test_the_seed_alone_decides_the_bytes(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        sketchycgal("generate", "power-law", "--n", 99, "--seed", seed, "--out", tmp_path / name)
    first, same, other = ((tmp_path / name).read_bytes() for name in "abc")
    assert first == same != other


@pytest.mark.parametrize(
    ("options", "name", "code", "message"),
    [
        ("torus --n 0", "g.txt", 2, "at least 1"),
        ("torus --n 2.5", "g.txt", 2, "a whole number"),
        ("torus --n 10.000", "g.txt", 2, "a whole number"),
        ("torus --n 1e10", "g.txt", 2, "1 to"),
        ("torus --n 9 --degree 3", "g.txt", 2, "cannot be chosen"),
        ("random --n 9 --degree 9", "g.txt", 2, "at most 8"),
        ("random --n 1e9 --degree 1e6", "g.txt", 1, "GiB of memory"),
        ("regular --n 9", "g.txt", 2, "is even"),
        ("regular --n 8 --degree 2.5", "g.txt", 2, "a whole degree"),
        ("lattice --n 1000", "g.txt", 2, "such as 961 or 1024"),
        ("lattice --n 8 --dimensions 3", "g.txt", 2, "such as 27,"),
        ("torus --n 27 --dimensions 3", "g.txt", 2, "only a lattice"),
        ("complete --n 1e7", "g.txt", 1, "GiB of memory"),
        ("complete --n 9 --weights gaussian", "g.graph", 1, "only whole weights"),
        ("torus --n 9", "g.png", 1, ".mtx for Matrix Market"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, options, name, code, message):
    result = sketchycgal("generate", *options.split(), "--out", tmp_path / name)
    assert (result.exit_code, list(tmp_path.iterdir())) == (code, [])
    assert message in result.output


@pytest.mark.parametrize("name", ["g.txt", "g.mtx"])
def test_gaussian_weights_are_written_exactly(tmp_path, name):
    sketchycgal(
        "generate", "complete", "--n", 70, "--weights", "gaussian", "--out", tmp_path / name
    )
    graph = generate_graph("complete", 70, weights="gaussian")
    assert read_graph(tmp_path / name).graph.digest == graph.digest


def test_a_gaussian_spin_glass_can_be_proved_optimal(tmp_path):
    flags = ("--n", 27, "--dimensions", 3, "--weights", "gaussian")
    sketchycgal("generate", "lattice", *flags, "--out", tmp_path / "g.txt")
    assert ", proved optimal" in sketchycgal("maxcut", tmp_path / "g.txt", "--exact").stdout
