import dataclasses
import math

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.graph.adjacency import Graph, compact_weights
from sketchycgal_cli.problems.maxcut.claims import Claims
from sketchycgal_cli.problems.maxcut.verification import verify_claims
from sketchycgal_cli.problems.proofs import bands, least_eigenvalue


def graph_of(dense):
    rows = scipy.sparse.csr_matrix(dense)
    return Graph(rows.indptr.astype(np.int64), rows.indices, compact_weights(rows.data))


def random_weights(size, seed, scale=1.0):
    """Sparse and signed, with a hub and an isolated vertex."""
    random = np.random.default_rng(seed)
    weights = random.normal(0.3, 1, (size, size)) * (random.random((size, size)) < 4 / size)
    weights[0] = 5
    weights[:, -1] = 0
    upper = np.triu(weights, 1) * scale
    return upper + upper.T


def exact_claims(weights, seed=0):
    """Return claims with no slack at all, by dense linear algebra."""
    random, size = np.random.default_rng(seed), len(weights)
    cost = (np.diag(weights.sum(axis=1)) - weights) / 4
    dual = cost.diagonal() + np.abs(weights).sum(axis=1) * random.uniform(0.17, 0.19, size)
    dual[~weights.any(axis=1)] = 3 * np.abs(weights).sum()
    dual += np.linalg.eigvalsh(cost - np.diag(dual))[-1]
    dual[~weights.any(axis=1)] = 0.01 * np.abs(weights).max()
    sides, factor = random.integers(2, size=size), random.normal(size=(size, 3))
    factor[1] = 0
    eigenvalues = np.array([4.0, 2.0, 0.0])
    rows = factor * np.sqrt(eigenvalues)
    rows[1, 0] = 1
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    cut = float(weights[sides == 0][:, sides == 1].sum())
    return Claims(
        cut=cut,
        lower_bound=max(cut, float(np.sum(cost * (rows @ rows.T)))),
        upper_bound=float(dual.sum()),
        sides=sides,
        factor=factor,
        eigenvalues=eigenvalues,
        dual=dual,
    )


def moved(claims, name, amount):
    return dataclasses.replace(claims, **{name: getattr(claims, name) + amount})


@pytest.fixture
def lanczos_only(monkeypatch):
    monkeypatch.setattr(bands, "MAX_BAND_NUMBERS", 0)
    monkeypatch.setattr(least_eigenvalue, "MAX_LANCZOS_ENTRIES", 0)


@given(st.integers(3, 40), st.integers(0, 999), st.sampled_from([1e-9, 1.0, 1e9]))
def test_true_claims_pass_and_slightly_false_ones_fail(size, seed, scale):
    weights = random_weights(size, seed, scale)
    graph, claims = graph_of(weights), exact_claims(weights, seed)
    verdict = verify_claims(graph, claims)
    assert (verdict.failures, verdict.proof.holds) == ((), True)
    hair = 1e-9 * np.abs(weights).sum()
    errors = [("cut", hair), ("cut", -hair), ("lower_bound", hair)]
    if claims.upper_bound < np.maximum(weights, 0).sum() / 2:
        errors.append(("upper_bound", -hair))
    for name, amount in errors:
        (failure,) = verify_claims(graph, moved(claims, name, amount)).failures
        assert failure.startswith(f"the {name.replace('_', ' ')} is claimed")


@pytest.mark.parametrize("factoring", [True, False])
@pytest.mark.parametrize("shift", [-1e-2, -1e-7, 0, 1e-7, 1e-2])
def test_the_recomputed_bound_holds_whatever_is_claimed(request, factoring, shift):
    if not factoring:
        request.getfixturevalue("lanczos_only")
    size = 101
    cycle = np.roll(np.eye(size), 1, axis=1) + np.roll(np.eye(size), -1, axis=1)
    optimum = size * (1 + math.cos(math.pi / size)) / 2
    claims = dataclasses.replace(
        exact_claims(cycle), dual=np.full(size, optimum / size), upper_bound=optimum + shift
    )
    verdict = verify_claims(graph_of(cycle), claims)
    assert optimum <= verdict.proof.proved <= optimum + (1e-8 if factoring else 0.03)
    assert bool(verdict.failures) == (shift < 0)
    assert verdict.proof.holds == (shift >= 0 if factoring else shift > 1e-3)


def test_lanczos_decides_claims_on_a_hub_graph(lanczos_only):
    weights = random_weights(300, seed=1)
    graph, claims = graph_of(weights), exact_claims(weights)
    assert not verify_claims(graph, claims).failures
    loose = verify_claims(graph, moved(claims, "upper_bound", 1e-3 * claims.upper_bound))
    assert (loose.proof.holds, loose.proof.method) == (True, "lanczos")
    assert verify_claims(graph, moved(claims, "upper_bound", -1e-8 * claims.upper_bound)).failures


@pytest.mark.parametrize("dual", [1e100, -1e100, 1e17, 0.0])
def test_a_wild_dual_buys_no_false_bound(dual):
    pentagon = np.roll(np.eye(5), 1, axis=1) + np.roll(np.eye(5), -1, axis=1)
    claims = dataclasses.replace(exact_claims(pentagon), dual=np.full(5, dual), upper_bound=4.52)
    verdict = verify_claims(graph_of(pentagon), claims)
    assert verdict.failures
    assert verdict.proof.proved >= 4.5225


@pytest.mark.parametrize("weight", [0.0, -1.0])
def test_graphs_with_nothing_to_gain(weight):
    weights = weight * (1 - np.eye(4))
    claims = dataclasses.replace(exact_claims(weights), upper_bound=0.0)
    assert not verify_claims(graph_of(weights), claims).failures
    false = dataclasses.replace(claims, upper_bound=-1e-6)
    assert verify_claims(graph_of(weights), false).failures


def test_a_file_cannot_choose_where_lanczos_starts(lanczos_only):
    weights = random_weights(300, seed=1)
    starts = []

    class Watched(scipy.sparse.csr_matrix):
        def __matmul__(self, vector):
            starts.append(vector[0])
            raise StopIteration

    for _ in range(3):
        with pytest.raises(StopIteration):
            least_eigenvalue.enclose_least_eigenvalue(
                Watched(weights), np.ones(300), radius=100.0, threshold=0.0
            )
    assert len(set(starts)) == 3
