"""The checker of branch-and-cut proofs, against brute force. No proof here is the solver's."""

import itertools
import math
import struct
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli.checker.claims import MaxCutClaims, QuboClaims, TreeProof
from sketchycgal_cli.checker.leaves import Leaf
from sketchycgal_cli.checker.maxcut import check_maxcut
from sketchycgal_cli.checker.qubo import Terms, check_qubo
from sketchycgal_cli.checker.trees import bound_by_tree
from sketchycgal_cli.checker.verdict import Verdict
from tests.checker.exact import HOSTILE, cut_weights, edges_of, hostile_graphs
from tests.graphs import cycle

PENTAGON, CLIQUE = cycle(5), 1 - np.eye(5)
ODD_CYCLE, ALL_FIVE = [1, 3, 5, 7, 9], [0, 2, 4, 6, 8]


def leaf_of(*inequalities, multiplier=1, dual=(), path=(), part=0):
    return Leaf(
        part=part,
        path=path,
        lengths=np.array([len(each) for each in inequalities]),
        codes=np.array([code for each in inequalities for code in each]),
        multipliers=np.full(len(inequalities), multiplier),
        dual=np.array(dual, float),
    )


def every_cut(size, part=0):
    sides = itertools.product((0, 1), repeat=max(size - 1, 0))
    return [
        Leaf(part=part, path=tuple((0, gone, apart) for gone, apart in enumerate(each, 1)))
        for each in sides
    ]


def tree_of(counts, leaves, *, times=1, **changes):
    """The proof's own graph has the weights `counts`, multiplied by `times`, in one part."""
    tails, heads = np.nonzero(np.triu(counts, 1))
    tree = TreeProof(
        bound=0.0,
        unit=1 / times,
        tails=tails,
        heads=heads,
        weights=counts[tails, heads].astype(np.int64) * times,
        removed=np.zeros(0, np.int64),
        parts=np.zeros(len(tails), np.int64),
        leaves=[bytes(each) for each in leaves],
    )
    arrays = {name: np.array(each, np.int64) for name, each in changes.items() if name != "unit"}
    return replace(tree, **changes | arrays)


@np.errstate(all="ignore")
def outcome(graph, tree):
    """Return the bound, or else the cause of the failure."""
    verdict = Verdict()
    proof = bound_by_tree(graph, tree, verdict)
    assert len(verdict.failures) == (proof is None)
    return proof.bound if proof else verdict.failures[0]


def signed_counts(random, size, density=0.7):
    upper = np.triu(random.integers(-4, 5, (size, size)) * (random.random((size, size)) < density))
    np.fill_diagonal(upper, 0)
    return upper + upper.T


VALID = {
    "cycle": (PENTAGON, tree_of(PENTAGON, [leaf_of(ODD_CYCLE)])),
    "step": (PENTAGON, tree_of(PENTAGON, [leaf_of()])),
    "dual": (CLIQUE, tree_of(CLIQUE, [leaf_of(dual=[65] * 5)], times=64)),
    "hypermetric": (
        CLIQUE,
        tree_of(CLIQUE, [leaf_of(ALL_FIVE, multiplier=64, dual=[1] * 5)], times=64),
    ),
    "an ancestor's dual": (
        CLIQUE,
        tree_of(CLIQUE, [leaf_of(dual=[65] * 5, path=[(0, 1, each)]) for each in (0, 1)], times=64),
    ),
    "branches": (CLIQUE, tree_of(CLIQUE, every_cut(5))),
    "shuffled": (CLIQUE, tree_of(CLIQUE, every_cut(5)[::2] + every_cut(5)[::-2])),
    "stars": (PENTAGON, tree_of(PENTAGON, [], removed=range(5), parts=[])),
    "empty part": (
        PENTAGON,
        tree_of(PENTAGON, [leaf_of(), leaf_of(ODD_CYCLE, part=1)], parts=[1] * 5),
    ),
    "largest weights": (PENTAGON, tree_of(PENTAGON, every_cut(5), times=2**58)),
    "no edges": (np.zeros((3, 3)), tree_of(np.zeros((3, 3)), [])),
}


@pytest.mark.parametrize(("weights", "tree"), VALID.values(), ids=VALID)
def test_a_valid_proof_gives_the_maximum_cut(weights, tree):
    graph = edges_of(weights)
    assert outcome(graph, tree) == max(cut_weights(graph))


def test_the_blocks_of_leaves_may_end_anywhere():
    tree = tree_of(CLIQUE, every_cut(5))
    blocks = [bytes([each]) for each in b"".join(tree.leaves)]
    assert outcome(edges_of(CLIQUE), replace(tree, leaves=blocks)) == 6


def test_reductions_keep_the_maximum_cut():
    random, finished = np.random.default_rng(0), 0
    for _ in range(120):
        counts = signed_counts(random, 6)
        counts[0, 1] = counts[1, 0] = random.choice([-12, 12])
        graph, removed = edges_of(counts), [0, *1 + random.permutation(5)]
        found = outcome(graph, tree_of(counts, [], times=64, removed=removed, parts=[]))
        finished += not isinstance(found, str)
        assert "none outweighs" in str(found) or found == max(cut_weights(graph))
    assert finished > 60


def false_step(cause, *leaves, **changes):
    return pytest.param(tree_of(CLIQUE, leaves, **changes), cause, id=cause)


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        false_step("a leaf is missing in part 1: it has none"),
        false_step("a leaf is missing in part 2", leaf_of(), parts=[0] * 9 + [1]),
        false_step("covers the merges (0, 1, 1) (0, 2, 1) (0, 3, 1)", *every_cut(5)[:-1]),
        false_step("a leaf is missing", leaf_of(path=[(0, 1, 0)]), leaf_of(path=[(0, 2, 1)])),
        false_step("in leaf 1, it belongs to no part", leaf_of(part=1)),
        false_step("merge 1 is wrong", leaf_of(path=[(1, 1, 0)])),
        false_step("merge 1 is wrong", leaf_of(path=[(0, 5, 0)])),
        false_step("merge 1 is wrong", leaf_of(path=[(0, 1, 2)])),
        false_step("merge 2 is wrong", leaf_of(path=[(0, 1, 0), (1, 2, 0)])),
        false_step("merge 2 is wrong", leaf_of(path=[(0, 1, 0), (2, 1, 0)])),
        false_step("reduction 1 is false: the vertex has over three edges", removed=[0]),
        false_step("they leave 10 edges, and the parts have 9", leaf_of(), parts=[0] * 9),
        false_step("inequality 2 is invalid: it has a subset of even", leaf_of([1, 3, 5], [1, 3])),
        false_step("it has an even number of vertices", leaf_of([0, 2], dual=[9] * 5)),
        false_step("it has over 15 vertices", leaf_of([0] * 17, dual=[9] * 5)),
        false_step("it has a negative multiplier", leaf_of(ODD_CYCLE, multiplier=-1)),
        false_step("inequality 1 is invalid", leaf_of(ODD_CYCLE, multiplier=math.nan)),
        false_step("not lists of the part's vertices", leaf_of([1, 3, 11])),
        false_step("not lists of the part's vertices", leaf_of([], ODD_CYCLE)),
        false_step("it has 4 dual values for 5 vertices", leaf_of(dual=[9] * 4)),
        false_step("it has 6 dual values for 4", leaf_of(dual=[9] * 6, path=[(0, 1, 0)])),
        false_step("merge 2 is wrong", leaf_of(dual=[9] * 5, path=[(0, 1, 0), (1, 2, 0)])),
        false_step("positive semidefinite", leaf_of(dual=[0, 1, 1, 1, 1])),
        # In floats this matrix is all the same number, and so is semidefinite.
        false_step("positive semidefinite", leaf_of(dual=[2**55] * 5), weights=[2**55 + 1] * 10),
        false_step("it is cut off within leaf 1", b"\0"),
        false_step("it is cut off within leaf 1", b"\xff" * 20),
        false_step("cut off within leaf 16", *every_cut(5)[:-1], bytes(every_cut(5)[-1])[:-1]),
        false_step("its numbers are too large", leaf_of(ODD_CYCLE, multiplier=2.0**62)),
        false_step("its numbers are too large", leaf_of(ODD_CYCLE, multiplier=math.inf)),
        false_step("its numbers are too large", leaf_of(dual=[2.0**61] * 5)),
        false_step("its numbers are too large", leaf_of(dual=[math.nan] * 5)),
        false_step("its weights are too large", leaf_of(), weights=[-(2**63)] * 10),
        false_step("its weights are too large", leaf_of(), weights=[9] * 10, unit=1e308),
        false_step("its unit is not positive", leaf_of(), unit=-1.0),
        false_step("one is a loop", leaf_of(), heads=[0, 2, 3, 4, 2, 3, 4, 3, 4, 4]),
        false_step("is there twice", leaf_of(), heads=[1, 1, 3, 4, 2, 3, 4, 3, 4, 4]),
    ],
)
def test_a_false_step_is_named(tree, cause):
    assert cause in str(outcome(edges_of(CLIQUE), tree))


@pytest.mark.parametrize(
    "tree",
    [
        tree_of(PENTAGON, [leaf_of(ODD_CYCLE)]),
        tree_of(CLIQUE, every_cut(5), unit=0.5),
        tree_of(CLIQUE, every_cut(5), unit=5e-324),
        tree_of(-CLIQUE, [leaf_of()]),
        tree_of(0 * CLIQUE, []),
    ],
)
def test_a_proof_about_a_lighter_graph_does_not_make_a_cut_optimal(tree):
    claims = MaxCutClaims(
        cut=4.0,
        lower_bound=4.0,
        upper_bound=10.0,
        sides=np.array([1, 0, 0, 0, 0]),
        factor=np.zeros((5, 0)),
        eigenvalues=np.zeros(0),
        dual=np.full(5, 2.0),
        cut_bound=4.0,
        tree_proof=replace(tree, bound=4.0),
    )
    verdict = check_maxcut(edges_of(CLIQUE), claims)
    assert (
        "the tree bound is claimed to be 4.0, but its evidence proves only" in verdict.failures[0]
    )
    assert not verdict.found["optimal"]
    assert not verdict.found["cut_bound_proved"]


@pytest.mark.parametrize("spins", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_of_a_models_samples_only_the_best_is_proved_optimal(spins, maximize):
    rows, columns = np.triu_indices(3)
    coefficients = np.array([3.0, -4, 5, 1, -7, 2])
    model = Terms(3, rows, columns, coefficients, spins, Fraction(7), Fraction(-1, 2))
    samples = list(map(np.array, itertools.product((-spins, 1), repeat=3)))
    energies = [model.energy(each) for each in samples]
    best, sign = (max(energies), 1) if maximize else (min(energies), -1)
    # A cut that parts just the vertices u and v from the rest weighs d_u + d_v - 2 w_uv.
    # The model's scale makes each cut weigh twice its gain in energy.
    gains = {}
    for sample, energy in zip(samples, energies, strict=True):
        parted = np.flatnonzero(sample != spins).tolist()
        gain = 2 * sign * (energy - model.energy(np.full(3, int(spins))))
        gains[(*parted,)] = gains[tuple(sorted({0, 1, 2, 3} - {*parted}))] = gain
    counts = np.zeros((4, 4))
    for u, v in itertools.combinations(range(4), 2):
        counts[u, v] = gains[u,] + gains[v,] - gains[u, v]
    tree = tree_of(counts, every_cut(4), unit=0.5)

    for sample, energy in zip(samples, energies, strict=True):
        claims = QuboClaims(
            maximize=maximize,
            energy=float(energy),
            energy_bound=float(energy),
            relaxed_bound=sign * 1e3,
            sample=sample,
            dual=np.zeros(4),
            tree_proof=tree,
        )
        verdict = check_qubo(model, claims)
        assert verdict.found["optimal"] == (not verdict.failures) == (energy == best)


def hostile_leaves(random, size, part, scale):
    """Yield the leaves of a random tree. Their inequalities are valid, and may repeat vertices."""
    waiting = [()]
    while waiting:
        path = waiting.pop()
        left = sorted(set(range(size)) - {gone for _, gone, _ in path})
        if len(left) > 1 and random.random() < 0.6:
            kept, gone = random.permutation(left)[:2].tolist()
            waiting += [(*path, (kept, gone, apart)) for apart in (0, 1)]
            continue
        inequalities = [random.integers(2 * size, size=random.choice([1, 3, 5])) for _ in range(2)]
        if random.random() < 0.5:
            dual = scale * random.uniform(8, 40, len(left))
        else:
            dual = ()
            for each in inequalities:
                each[0] ^= 1 - each.sum() % 2
        multiplier = scale * random.choice([0, 0.4, 1])
        yield leaf_of(*inequalities, multiplier=multiplier, dual=dual, path=path, part=part)


@settings(max_examples=150, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 2, 64, 2**52 + 1, 2**56 - 1]),
    st.none() | hostile_graphs(5),
    st.none() | HOSTILE.map(abs),
    st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 255)), max_size=1),
)
def test_no_hostile_proof_gives_a_bound_under_the_maximum_cut(seed, times, graph, unit, changes):
    random = np.random.default_rng(seed)
    counts = signed_counts(random, graph.size if graph else 5)
    graph, (tails, heads) = graph or edges_of(counts), np.nonzero(np.triu(counts))
    parts, data = np.arange(len(tails)) % random.integers(1, 3), bytearray()
    for part in np.unique(parts).tolist():
        names = np.union1d(tails[parts == part], heads[parts == part])
        data += b"".join(map(bytes, hostile_leaves(random, len(names), part, times)))
    for place, value in changes if data else []:
        data[place % len(data)] = value
    found = outcome(
        graph, tree_of(counts, [data], times=times, parts=parts, unit=unit or 1 / times)
    )
    assert isinstance(found, str) or found >= max(cut_weights(graph))


def test_a_leaf_that_is_there_again_is_refused():
    """Twenty bytes of zeros are a leaf, so a megabyte of a compressed file holds 50 million."""
    assert "in leaf 2," in str(outcome(edges_of(PENTAGON), tree_of(PENTAGON, [bytes(20 * 100)])))


def test_a_vertex_that_is_removed_again_is_refused():
    tree = tree_of(PENTAGON, [], removed=[*range(5)] * 100, parts=[])
    assert isinstance(outcome(edges_of(PENTAGON), tree), str)


@pytest.mark.parametrize(
    ("leaf", "times"),
    [
        (leaf_of(*[[0] * 15] * 30_000, multiplier=0, dual=[9] * 5), 50),
        (struct.pack("<5I", 0, 10**5, 0, 0, 0) + bytes(12 * 10**5), 5),
    ],
    ids=["inequalities", "merges"],
)
def test_a_leaf_takes_little_more_memory_than_its_bytes(leaf, times):
    """These bytes compress to almost none, and each inequality has 105 pairs of vertices."""
    tree = tree_of(CLIQUE, [leaf])
    tracemalloc.start()
    try:
        outcome(edges_of(CLIQUE), tree)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < times * len(tree.leaves[0])
