import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.checker.claims import CycleProof, MaxCutClaims
from sketchycgal_cli.checker.maxcut import check_maxcut
from tests.checker.exact import edges_of
from tests.graphs import cycle


def hub_weights(size, seed, scale=1.0):
    """Sparse and signed, with a hub and an isolated vertex."""
    random = np.random.default_rng(seed)
    weights = random.normal(0.3, 1, (size, size)) * (random.random((size, size)) < 4 / size)
    weights[0] = 5
    weights[:, -1] = 0
    upper = np.triu(weights, 1) * scale
    return upper + upper.T


def exact_claims(weights, seed=0, **changes):
    """Return claims with no slack at all, by dense linear algebra."""
    random, size = np.random.default_rng(seed), len(weights)
    cost = (np.diag(weights.sum(axis=1)) - weights) / 4
    dual = cost.diagonal() + np.abs(weights).sum(axis=1) * random.uniform(0.17, 0.19, size)
    dual[~weights.any(axis=1)] = 3 * np.abs(weights).sum()
    dual += np.linalg.eigvalsh(cost - np.diag(dual))[-1]
    dual[~weights.any(axis=1)] = 0
    sides, factor = random.integers(2, size=size), random.normal(size=(size, 3))
    factor[1] = 0
    eigenvalues = np.array([4.0, 2.0, 0.0])
    rows = factor * np.sqrt(eigenvalues)
    rows[1, 0] = 1
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    sides = changes.pop("sides", sides)
    cut = float(weights[sides == 0][:, sides == 1].sum())
    claims = MaxCutClaims(
        cut=cut,
        lower_bound=max(cut, float(np.sum(cost * (rows @ rows.T)))),
        upper_bound=float(dual.sum()),
        sides=sides,
        factor=factor,
        eigenvalues=eigenvalues,
        dual=dual,
    )
    return dataclasses.replace(claims, **changes)


def moved(claims, name, amount):
    return dataclasses.replace(claims, **{name: getattr(claims, name) + amount})


@pytest.mark.slow
@given(st.integers(3, 40), st.integers(0, 999), st.sampled_from([1e-9, 1.0, 1e9]))
def test_true_claims_pass_and_slightly_false_ones_fail(size, seed, scale):
    weights = hub_weights(size, seed, scale)
    graph, claims = edges_of(weights), exact_claims(weights, seed)
    verdict = check_maxcut(graph, claims)
    assert (verdict.failures, verdict.doubts) == ([], [])
    hair = 1e-9 * np.abs(weights).sum()
    errors = [("cut", hair), ("cut", -hair), ("lower_bound", hair)]
    if claims.upper_bound < np.maximum(weights, 0).sum() / 2:
        errors.append(("upper_bound", -hair))
    for name, amount in errors:
        (failure,) = check_maxcut(graph, moved(claims, name, amount)).failures
        assert failure.startswith(f"the {name.replace('_', ' ')} is claimed")


@pytest.mark.parametrize("shift", [-1e-2, -1e-7, 0, 1e-7, 1e-2])
def test_the_odd_cycle_is_bounded_by_its_closed_form(method, shift):
    size = 101
    optimum = size * (1 + math.cos(math.pi / size)) / 2
    dual = np.full(size, optimum / size)
    claims = exact_claims(cycle(size), dual=dual, upper_bound=optimum + shift)
    verdict = check_maxcut(edges_of(cycle(size)), claims)
    assert optimum <= verdict.found["upper_bound"] <= size
    assert (bool(verdict.failures), verdict.doubts) == (shift < 0, [])
    assert shift < 0 or verdict.found["certificate"]["method"] in (method, "gershgorin")


def test_lanczos_decides_claims_on_a_hub_graph(lanczos_only):
    weights = hub_weights(300, seed=1)
    graph, claims = edges_of(weights), exact_claims(weights)
    assert not check_maxcut(graph, claims).failures
    loose = check_maxcut(graph, moved(claims, "upper_bound", 1e-3 * claims.upper_bound)).found
    assert (loose["upper_bound_proved"], loose["certificate"]["method"]) == (True, "lanczos")
    assert check_maxcut(graph, moved(claims, "upper_bound", -1e-8 * claims.upper_bound)).failures


@pytest.mark.parametrize("size", [1e17, 1e22, 1e100, 1e308])
@pytest.mark.parametrize("signs", [[1] * 7, [-1] * 7, [1, 1, 1, 1, 1, -5, 0], [0] * 5 + [1, -1]])
def test_huge_duals_that_cancel_buy_no_false_bound(method, size, signs):
    weights = np.pad(cycle(5), (0, 2))
    dual = np.clip(np.array(signs) * (size / 5), -1e308, 1e308)
    sides = np.array([1, 0, 0, 0, 0, 0, 0])
    claims = exact_claims(weights, sides=sides, dual=dual, upper_bound=2.0, cut_bound=2.0)
    verdict = check_maxcut(edges_of(weights), claims)
    assert verdict.failures
    assert (verdict.found["upper_bound"] >= 4.5225, verdict.found["optimal"]) == (True, False)


def test_cycles_that_cancel_every_edge_of_a_vertex_buy_no_false_bound(method):
    weights = 1 - np.eye(3)
    cycles = CycleProof(
        bound=0.0,
        starts=np.array([0, 3]),
        vertices=np.arange(3),
        odd=np.ones(3, int),
        multipliers=np.ones(1),
        dual=np.array([1e22, -1e22, -2]),
    )
    claims = exact_claims(weights, sides=np.zeros(3, int), cut_bound=0.0, cycle_proof=cycles)
    verdict = check_maxcut(edges_of(weights), claims)
    assert verdict.failures
    assert (verdict.found["cut_bound"], verdict.found["optimal"]) == (2, False)


def test_a_claim_that_its_own_cut_beats_fails():
    claims = exact_claims(cycle(4), sides=np.array([0, 1, 0, 1]), upper_bound=3.0)
    (failure,) = check_maxcut(edges_of(cycle(4)), claims).failures
    assert failure.endswith("an answer at hand reaches 4.0")


def test_a_cut_is_not_optimal_because_floats_cannot_tell():
    weights = np.diag([1e16, 1.0], 1)
    weights += weights.T
    fields = dict.fromkeys(("lower_bound", "upper_bound", "cut_bound"), 1e16)
    claims = exact_claims(weights, sides=np.array([0, 1, 1]), **fields)
    verdict = check_maxcut(edges_of(weights), claims)
    assert (verdict.found["optimal"], verdict.found["cut_bound_proved"]) == (False, False)
    assert verdict.found["cut_bound"] > 1e16


def test_a_weight_that_was_summed_in_floats_passes():
    weights = np.zeros((8, 8))
    weights[0, 1:] = weights[1:, 0] = 2.0**53, 1, 1, 1, 1, 1, 1
    sides = np.array([1, 0, 0, 0, 0, 0, 0, 0])
    claims = exact_claims(weights, sides=sides, cut=2.0**53, upper_bound=2.0**53 + 6)
    assert not check_maxcut(edges_of(weights), claims).failures


@pytest.mark.parametrize("weight", [0.0, -1.0])
def test_graphs_with_nothing_to_gain(weight):
    weights = weight * (1 - np.eye(4))
    claims = exact_claims(weights, upper_bound=0.0)
    assert not check_maxcut(edges_of(weights), claims).failures
    assert check_maxcut(edges_of(weights), moved(claims, "upper_bound", -1e-6)).failures
