import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from hypothesis import given, strategies

from sketchycgal_cli.problems.proofs import bands, least_eigenvalue
from sketchycgal_cli.problems.proofs.bands import Ones
from sketchycgal_cli.problems.proofs.duality import Dual, prove_upper_bound
from tests.graphs import cycle, laplacian, random_weights, weight_matrices


def lowest(matrix, ones):
    if ones is Ones.EXCLUDED:
        basis = scipy.linalg.null_space(np.ones((1, len(matrix))))
        matrix = basis.T @ matrix @ basis
    return np.linalg.eigvalsh(matrix - (ones is Ones.SUBTRACTED))[0]


def dual_of(matrix, ones=Ones.ABSENT, **changes):
    terms = np.abs(matrix).sum(axis=1).max() + len(matrix) * (ones is Ones.SUBTRACTED)
    fields = {"slack_terms": terms, "ones": ones, "traces": (1.0, 1.0)} | changes
    return Dual(slack=scipy.sparse.csr_matrix(matrix), **fields)


def assert_decided(dual, truth, margin, method=None):
    true, false = (prove_upper_bound(dual, truth + each, 1e-10) for each in (margin, -margin))
    assert (true.holds, true.refuted, false.holds, false.refuted) == (True, False, False, True)
    assert max(true.limit, false.limit) <= truth <= min(true.proved, false.proved)
    assert method in (None, true.method)


@pytest.mark.parametrize("ones", Ones)
@given(weights=weight_matrices(24), seed=strategies.integers(0, 99))
def test_a_claim_is_decided_as_a_dense_eigenvalue_decides_it(ones, weights, seed):
    matrix = scipy.linalg.block_diag(weights, 0.0)
    matrix += np.diag(np.random.default_rng(seed).normal(size=len(matrix)))
    assert_decided(dual_of(matrix, ones), -lowest(matrix, ones), 1e-9)


@pytest.mark.parametrize("weights", [cycle(300), random_weights(200, 0.4), 1 - np.eye(40)])
def test_a_negative_eigenvalue_along_the_ones_is_no_obstacle(weights):
    matrix = laplacian(weights) + np.diag(np.linspace(0, 1e-4, len(weights)))
    truth = -lowest(matrix, Ones.EXCLUDED)
    assert truth < -lowest(matrix, Ones.ABSENT) - 1e-4
    assert_decided(dual_of(matrix, Ones.EXCLUDED), truth, 1e-9)


def test_the_rounding_of_a_small_negative_pivot_leaves_no_claim_open(monkeypatch):
    monkeypatch.setattr(bands, "_LIFT_ROUNDOFF", 1e-9)
    monkeypatch.setattr(least_eigenvalue, "_BISECTION_OPERATIONS", 0)
    monkeypatch.setattr(least_eigenvalue, "_STEPS_BEFORE_FACTORING", 0)
    matrix = laplacian(cycle(50))
    assert_decided(dual_of(matrix, Ones.EXCLUDED), -lowest(matrix, Ones.EXCLUDED), 1e-5)


@pytest.mark.parametrize("ones", Ones)
def test_lanczos_decides_where_no_band_fits(ones, monkeypatch):
    monkeypatch.setattr(bands, "MAX_BAND_NUMBERS", 0)
    monkeypatch.setattr(least_eigenvalue, "MAX_LANCZOS_ENTRIES", 0)
    matrix = laplacian(random_weights(200, 0.1))
    dual, truth = dual_of(matrix, ones), -lowest(matrix, ones)
    assert_decided(dual, truth, 0.05)
    close = prove_upper_bound(dual, truth + 1e-7, 1e-10)
    assert (close.holds, close.refuted) == (False, False)
    assert truth < close.proved


@pytest.mark.parametrize(("shift", "truth"), [(3.0, 10 - 2 * 1), (0.0, 10 + 5 * 2)])
def test_the_worse_end_of_the_traces_counts(shift, truth):
    dual = dual_of(cycle(6) + shift * np.eye(6), offset=10.0, traces=(2.0, 5.0))
    assert_decided(dual, truth, 1e-8)


def test_a_trace_of_zero_leaves_the_offset():
    assert_decided(dual_of(cycle(6) + 3 * np.eye(6), offset=10.0, traces=(0.0, 5.0)), 10, 1e-8)


@pytest.mark.parametrize(("terms", "claim", "refuted"), [(1e6, 2, False), (1e6, 2 - 1e-5, True)])
def test_our_own_rounding_refutes_nothing(terms, claim, refuted, monkeypatch):
    monkeypatch.setattr(least_eigenvalue, "_BISECTION_OPERATIONS", 0)
    proof = prove_upper_bound(dual_of(cycle(6), slack_terms=terms), claim, 1e-10)
    assert (proof.holds, proof.refuted) == (False, refuted)


def test_a_claim_cannot_hide_in_huge_terms():
    assert prove_upper_bound(dual_of(cycle(6), slack_terms=1e20), 1.0, 1e-10).refuted
