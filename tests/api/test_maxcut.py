import math

import networkx
import numpy as np
import pytest
import scipy.sparse

import sketchycgal_cli as sketchycgal
from sketchycgal_cli.api import graphs
from sketchycgal_cli.machine import thread_count
from tests.api.programs import matrix_of
from tests.cli.processes import DATASETS

CYCLE = networkx.cycle_graph(9)
CYCLE_OPTIMUM = 9 * (1 + math.cos(math.pi / 9)) / 2


def test_a_path_a_matrix_and_a_network_give_the_same_numbers(tmp_path, capsys):
    path = tmp_path / "cycle.txt"
    path.write_text("9 9\n" + "".join(f"{a + 1} {b + 1} 1\n" for a, b in CYCLE.edges))
    dense = networkx.to_numpy_array(CYCLE)
    graphs = (path, str(path), dense, scipy.sparse.csr_array(dense), CYCLE)
    results = [sketchycgal.maxcut(graph, seed=3) for graph in graphs]
    assert len({(each.objective, each.upper_bound, each.cut) for each in results}) == 1
    assert results[0].lower_bound - 1e-9 <= CYCLE_OPTIMUM <= results[0].upper_bound
    assert [list(results[index].labels)[:2] for index in (0, 2)] == [[1, 2], [0, 1]]
    assert capsys.readouterr() == ("", "")


def test_labels_are_kept():
    graph = networkx.grid_2d_graph(3, 4)
    graph.add_edge("north", (0, 0), weight=2.5)
    graph.add_edge("north", "north")
    result = sketchycgal.maxcut(graph)
    assert result.labels == list(graph)
    part = [label for label, side in zip(result.labels, result.sides, strict=True) if side]
    assert networkx.cut_size(graph, part, weight="weight") == result.cut == 19.5
    assert any("self-loop" in warning for warning in result.warnings)


def test_all_methods_follow_the_same_iterates():
    graph = networkx.gnm_random_graph(30, 90, seed=1)
    runs = {}
    for method in ("sketchycgal", "cgal", "thincgal"):
        seen = []
        result = sketchycgal.maxcut(graph, method=method, sketch_rank=30, callback=seen.append)
        runs[method] = [(each.objective, each.infeasibility) for each in seen], matrix_of(result)
    for history, matrix in runs.values():
        assert history == runs["cgal"][0]
        np.testing.assert_allclose(matrix, runs["cgal"][1], atol=2e-3)


@pytest.mark.parametrize("method", ["cgal", "thincgal"])
def test_a_baseline_refuses_what_will_not_fit(method, monkeypatch):
    monkeypatch.setattr("sketchycgal_cli.machine.usable_memory", lambda: 2**28)
    ring = scipy.sparse.diags([1.0], [1], shape=(20_000, 20_000))
    with pytest.raises(sketchycgal.TooLargeError, match=f"method {method}, "):
        sketchycgal.maxcut(ring, method=method, callback=pytest.fail)


@pytest.mark.parametrize("preset", [None, "paper"])
def test_the_dimacs_errors(preset):
    graph = networkx.gnm_random_graph(20, 50, seed=2)
    keywords = {"method": "cgal", "sketch_rank": 20, "tolerance": 0.02, "preset": preset}
    result = sketchycgal.maxcut(graph, dimacs_errors=True, **keywords)
    first, second, third, *rest = result.dimacs_errors
    diagonal = np.diag(matrix_of(result))
    assert first == pytest.approx(np.linalg.norm(diagonal - 1) / (1 + math.sqrt(20)), rel=1e-3)
    assert second == third == 0
    assert 0 < max(map(abs, rest)) < 0.05
    assert result.lower_bound <= result.upper_bound < 1.1 * result.lower_bound
    assert sketchycgal.maxcut(graph).dimacs_errors is None


@pytest.mark.parametrize(
    ("graph", "keywords", "error"),
    [
        ("missing.txt", {}, sketchycgal.InputError),
        (np.ones((2, 3)), {}, sketchycgal.InputError),
        (None, {}, sketchycgal.InputError),
        (CYCLE, {"tolerance": 0}, sketchycgal.SettingsError),
        (CYCLE, {"format": "gset"}, sketchycgal.SettingsError),
        (CYCLE, {"callback": 3}, sketchycgal.SettingsError),
        (CYCLE, {"method": "hybrid", "dimacs_errors": True}, sketchycgal.SettingsError),
    ],
)
def test_bad_arguments_raise_named_errors(graph, keywords, error):
    with pytest.raises(error):
        sketchycgal.maxcut(graph, **keywords)


def test_threads_reach_the_reader(monkeypatch):
    seen, read = [], graphs.read_graph

    def watched(*arguments, **keywords):
        seen.append(thread_count())
        return read(*arguments, **keywords)

    monkeypatch.setattr(graphs, "read_graph", watched)
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    sketchycgal.maxcut(DATASETS / "torus400.txt", threads=1, max_iterations=1, polish_sweeps=0)
    assert seen == [1]
