"""Branch and cut against brute force, with its proofs checked."""

import csv
import itertools
import tempfile
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli import SettingsError, maxcut, qubo
from sketchycgal_cli.checker.claims import MaxCutClaims
from sketchycgal_cli.checker.leaves import read_leaves
from sketchycgal_cli.checker.maxcut import check_maxcut
from sketchycgal_cli.graph.generators import generate_graph
from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.maxcut.branching import dense, outlook, tuning
from sketchycgal_cli.problems.maxcut.branching.nodes import Node, Subtree
from sketchycgal_cli.problems.maxcut.branching.parts import Part, in_whole_numbers
from sketchycgal_cli.problems.maxcut.branching.presolve import Presolve
from sketchycgal_cli.problems.maxcut.branching.tree import Tree
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.problems.maxcut.solve import MaxCut
from sketchycgal_cli.problems.maxcut.tightening.linear import LinearProgram
from sketchycgal_cli.solver.control import Control
from tests.checker.exact import claims_of, edges_of
from tests.graphs import dense_of, graph_of, random_weights, solve
from tests.models import best_energy, random_terms
from tests.problems.maxcut.test_tightening import StopsAtLook

KINDS = {
    "unit": lambda rng, size: np.ones(size),
    "whole": lambda rng, size: rng.integers(-9, 10, size),
    "decimal": lambda rng, size: rng.integers(-999, 1000, size) / 100,
    "huge": lambda rng, size: rng.choice([-1, 1], size) * 10**13 + rng.integers(-3, 4, size),
    "mixed": lambda rng, size: rng.integers(-9, 10, size) * 10 ** rng.choice([0, 6, 12], size),
    "gaussian": lambda rng, size: rng.normal(0, 1, size),
    "spread": lambda rng, size: rng.normal(0, 1, size) * 10 ** rng.uniform(-30, 30, size),
    "vast": lambda rng, size: rng.choice([-1e18, 1e18, 1, -1], size),
}
WITH_A_STEP = ("unit", "whole", "decimal", "huge", "mixed")


def weighted(size, density, kind, seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(KINDS[kind](rng, (size, size)) * (rng.random((size, size)) < density), 1)
    return (upper + upper.T).astype(float)


def exact_maximum(weights):
    """Floats pick the few cuts that may be best, and fractions weigh those."""
    graph = edges_of(weights)
    cuts = np.array(list(itertools.product((0, 1), repeat=len(weights)))[: 2 ** (len(weights) - 1)])
    crossing = cuts[:, graph.lesser] != cuts[:, graph.greater]
    rough = crossing @ graph.weights
    near = crossing[rough >= rough.max() - 1e-13 * np.abs(graph.weights).sum()]
    terms = np.array([Fraction(each) for each in graph.weights], object)
    return max(terms[each].sum() for each in near)


def proved(weights, control=None, **options):
    """Return the result, and the verdict on its proof."""
    control = control or Control()
    control.proof_path = f"{tempfile.gettempdir()}/proof.npz"
    result = solve(weights, control, exact=True, **{"max_iterations": 2} | options)
    verdict = check_maxcut(edges_of(weights), claims_of(MaxCutClaims, result))
    assert (verdict.failures, verdict.doubts) == ([], [])
    return result, verdict


@pytest.fixture
def no_search(monkeypatch):
    """The first cut is the empty one, and no node rounds its solution."""
    monkeypatch.setattr(MaxCut, "round", lambda self, relaxed: [Cut(0.0, np.zeros(0))])
    monkeypatch.setattr(MaxCut, "search", lambda self, starts: empty_cut(self))
    monkeypatch.setattr(dense._Relaxation, "_round", lambda self: False)
    monkeypatch.setattr(LinearProgram, "round", lambda self, count, rng: None)


def empty_cut(problem):
    problem.incumbent.offer(np.zeros(problem._ordered.graph.size, np.uint8), 0.0)


@pytest.fixture(params=["dense", "sparse", "both"])
def engine(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr(tuning, "MOST_DENSE", 0)
    if request.param == "both":
        monkeypatch.setattr(tuning, "LEAST_SPARSE", 0)
        monkeypatch.setattr(tuning, "SPARSE_DEGREE", 99)
        monkeypatch.setattr(tuning, "probe_work", lambda size: 3e5)


GRAPHS = {
    "size": st.integers(1, 11),
    "density": st.sampled_from([0.3, 0.7, 1]),
    "seed": st.integers(0, 10**6),
}


def assert_optimal(weights, kind, **options):
    result, verdict = proved(weights, **options)
    best = exact_maximum(weights)
    found = edges_of(weights).cut_weight(result.sides)
    assert result.cut <= found <= best <= result.cut_bound
    if kind in WITH_A_STEP:
        assert (result.optimal, verdict.found["optimal"]) == (True, True)
        assert (result.search.status, result.search.open_nodes) == ("optimal", 0)
    if result.optimal:
        assert best - found <= (1e-12 if kind == "decimal" else 0)
    elif kind == "gaussian":
        assert (result.search.status, result.optimality_gap <= 1e-9) == ("gap_limit", True)
    assert result.cut_bound - result.cut <= 1e-9 * best + 1e-13 * np.abs(weights).sum()


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=12)
@given(**GRAPHS)
def test_the_tree_alone_finds_and_proves_the_optimum(no_search, engine, kind, size, density, seed):
    assert_optimal(weighted(size, density, kind, seed), kind)


@settings(max_examples=10)
@given(kind=st.sampled_from(list(KINDS)), **GRAPHS)
def test_both_backends_prove_the_optimum(backend, weak_nodes, kind, size, density, seed):
    assert_optimal(weighted(size, density, kind, seed), kind, polish_sweeps=0)


@pytest.mark.slow
@settings(max_examples=25)
@given(kind=st.sampled_from(list(KINDS)), looks=st.integers(0, 400), seed=GRAPHS["seed"])
def test_no_bound_is_false_at_any_stop(no_search, engine, kind, looks, seed):
    weights = weighted(11, 0.9, kind, seed)
    result, _ = proved(weights, StopsAtLook(looks), threads=1)
    assert result.cut <= exact_maximum(weights) <= result.cut_bound
    assert result.search.status != "interrupted" or result.search.open_nodes > 0


@given(kind=st.sampled_from(["unit", "whole", "mixed"]), **GRAPHS)
def test_presolve_keeps_the_maximum_and_extends_to_it(kind, size, density, seed):
    # The halves share a vertex, so that there are several parts.
    weights = scipy.linalg.block_diag(weighted(5, 1, kind, seed), np.zeros((size - 1,) * 2))
    weights[4:, 4:] = weighted(size, density, kind, seed + 1)
    weights = weights[:13, :13]
    whole, unit, error = in_whole_numbers(order_graph(graph_of(weights)), Fraction(1))
    presolve = Presolve(whole, Control())
    cuts = [
        max(np.array(list(itertools.product((0, 1), repeat=part.size)), "u1"), key=part.cut_weight)
        for part in presolve.parts
    ]
    total = presolve.constant + sum(map(type(whole).cut_weight, presolve.parts, cuts))
    assert (error, total * Fraction(unit)) == (0, exact_maximum(weights))
    assert whole.cut_weight(presolve.extend(cuts)) == total


def test_the_parts_are_the_biconnected_ones():
    networkx = pytest.importorskip("networkx")
    rng, weights = np.random.default_rng(0), np.zeros((60, 60))
    for first in range(1, 55, 6):
        members = [rng.integers(first), *range(first, first + rng.integers(4, 7))]
        weights[np.ix_(members, members)] = 1
    np.fill_diagonal(weights, 0)
    whole = in_whole_numbers(order_graph(graph_of(weights)), Fraction(1)).whole
    blocks = networkx.biconnected_components(networkx.from_numpy_array(weights))
    sizes = [part.size for part in Presolve(whole, Control()).parts]
    assert sorted(sizes) == sorted(map(len, blocks))


def test_presolve_alone_proves_a_series_parallel_graph():
    upper = np.triu(np.tril(np.random.default_rng(0).integers(1, 100, (200, 200)), 2), 1)
    result, _ = proved((upper + upper.T).astype(float))
    assert (result.optimal, result.search.nodes) == (True, 0)


@pytest.mark.slow
def test_a_planar_graph_is_proved_by_cycles_alone():
    result, _ = proved(dense_of(generate_graph("delaunay", 280)))
    leaves = list(read_leaves(result._tree_proof.leaves))
    assert result.optimal
    assert any(len(leaf.codes) for leaf in leaves)
    assert not any(len(leaf.dual) for leaf in leaves)


@pytest.mark.slow
def test_threads_change_nothing(weak_nodes):
    weights = random_weights(64, 0.5, "signed")
    results = [proved(weights, threads=count, polish_sweeps=0)[0] for count in (1, 2, 5)]
    assert results[0].search.nodes > 2 * tuning.WINDOW
    proofs = {
        (each.search, b"".join(each._tree_proof.leaves), bytes(each.sides)) for each in results
    }
    assert len(proofs) == 1


def test_open_nodes_keep_to_their_memory(monkeypatch):
    def most_held():
        part = Part(2, np.array([0]), np.array([1]), np.array([100]))
        tree, held = Tree([part], [np.zeros(2, np.uint8)], None), []
        tree.plant()
        # Each level gains the same, so the best bound is that of the shallowest node.
        while tree.take():
            depth, paths = len(tree.taken[0].path), tree.taken[0].child_paths()
            leaves = [Node(part=0, path=each, bound=109 - depth, pair=(0, 1)) for each in paths]
            tree.replace_first([Subtree([leaf], tree.cuts[0]) for leaf in leaves])
            held.append(tree.open_nodes)
        return tree.nodes, max(held)

    nodes, free = most_held()
    monkeypatch.setattr(tuning, "OPEN_BYTES", 50_000)
    assert (nodes, free) == (2**12 - 1, 2**10)
    same, bounded = most_held()
    assert (same, bounded < 50) == (nodes, True)


def test_a_child_that_proves_less_keeps_its_parents_evidence(weak_nodes, monkeypatch):
    opened = dense._Relaxation._opened

    def careless(self, plain, value, gap, barrier):
        return opened(self, plain, value + 20 * bool(plain.path), gap, barrier)

    weights = random_weights(40, 0.5, "signed")
    root = proved(weights, max_nodes=1)[0]
    monkeypatch.setattr(dense._Relaxation, "_opened", careless)
    result, _ = proved(weights, max_nodes=9)
    leaves = list(read_leaves(result._tree_proof.leaves))
    assert any(len(leaf.path) > 1 and len(leaf.dual) == 40 for leaf in leaves)
    assert result.cut_bound <= root.cut_bound


@pytest.mark.parametrize("limit", [1, 2, 8])
def test_a_limit_of_nodes_leaves_a_proved_bound(weak_nodes, limit):
    result, verdict = proved(random_weights(40, 0.5, "signed"), max_nodes=limit)
    assert (result.search.status, result.optimal) == ("node_limit", False)
    assert limit - 1 <= result.search.nodes <= limit
    assert 0 < result.search.open_nodes <= verdict.found["leaves"]
    assert verdict.found["cut_bound"] == result.cut_bound < result.upper_bound


def test_a_gap_ends_the_search_sooner(weak_nodes):
    weights = weighted(30, 0.5, "decimal", 0)
    whole, early = proved(weights)[0], proved(weights, gap=0.05)[0]
    assert (early.search.status, whole.search.status) == ("gap_limit", "optimal")
    assert 0 < early.optimality_gap <= 0.05
    assert early.search.nodes < whole.search.nodes


def test_a_gap_ends_tightening_too():
    result = solve(dense_of(generate_graph("delaunay", 600)), tighten=True, gap=0.03)
    assert (result.search.status, 0 < result.optimality_gap <= 0.03) == ("gap_limit", True)


@pytest.mark.parametrize("options", [{"gap": 0.1}, {"max_nodes": 5, "tighten": True}])
def test_a_limit_needs_its_search(options):
    with pytest.raises(SettingsError, match="add exact"):
        solve(np.zeros((2, 2)), **options)


@settings(max_examples=15)
@given(seed=GRAPHS["seed"], spins=st.booleans(), maximize=st.booleans(), cents=st.booleans())
def test_a_models_optimum(no_search, seed, spins, maximize, cents):
    terms = [(i, j, Fraction(c, 100 if cents else 1)) for i, j, c in random_terms(8, 0.8, seed)]
    model = {(i, i): 0.0 for i in range(8)} | {(i, j): float(c) for i, j, c in terms}
    result = qubo(model, format="ising" if spins else "coo", maximize=maximize, exact=True)
    assert (result.optimal, result.search.status) == (True, "optimal")
    assert result.energy == pytest.approx(best_energy(8, terms, spins, maximize), abs=1e-12)


def test_a_models_gap_is_a_share_of_its_energy(weak_nodes):
    # The linear terms of spins move the energy far from the weight of a cut.
    model = {(i, j): c + 0.37 for i, j, c in random_terms(30, 0.8)}
    result = qubo(model, format="ising", exact=True, gap=0.03)
    assert result.search.status == "gap_limit"
    assert 0 < result.energy - result.energy_bound <= 0.03 * abs(result.energy)


def test_the_outlook_follows_the_trend():
    def is_hopeless(fall):
        trend = outlook.Trend()
        doublings = (trend.is_hopeless(2.0**k / 10, 2**k, 1000 - fall * k, 0) for k in range(9))
        return any(doublings)

    assert (is_hopeless(0), is_hopeless(10), is_hopeless(100)) == (True, True, False)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_hopeless_search_warns_at_its_start(monkeypatch):
    monkeypatch.setattr(tuning, "TIGHTENED", 0)
    monkeypatch.setattr(MaxCut, "_cut_planes", lambda self, relaxed: None)
    with pytest.raises(RuntimeWarning, match="out of sight"):
        maxcut(random_weights(400, 0.5, "signed"), exact=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("g05_60.0", "g05_100.4", "pm1d_80.1", "pm1s_100.0", "pw01_100.0", "w05_100.2"),
        *("ising2.5-300_5555", "t2g20_5555", "t3g7_6666", "be120.8.1.sparse", "bqp250-1.sparse"),
        *("gka5b.sparse", "gka7d.sparse", "QPLIB_3852.opb"),
    ],
)
def test_a_published_optimum(data, name):
    with open(data / "exact/reference.csv") as file:
        (row,) = (each for each in csv.DictReader(file) if each["file"] == name)
    if row["command"] == "maxcut":
        value = (result := maxcut(data / "exact" / name, exact=True)).cut
    else:
        value = (result := qubo(data / "exact" / name, exact=True)).energy
    assert (value, result.optimal) == (float(row["best"]), True)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "best"), [("G13", 582), ("G34", 1384)])
def test_cycles_alone_prove_a_torus(data, name, best):
    """These need cycles that go round the torus, and short ones everywhere at the same time."""
    result = maxcut(data / f"gset/{name}.txt", exact=True, max_nodes=1)
    assert (result.cut, result.optimal, result.search.nodes) == (best, True, 0)
