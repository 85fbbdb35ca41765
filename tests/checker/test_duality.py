from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli.checker.arithmetic import Overflow
from sketchycgal_cli.checker.duality import Dual, prove_bound
from sketchycgal_cli.checker.lanczos import run_lanczos
from sketchycgal_cli.checker.slack import Bracket, Slack
from sketchycgal_cli.checker.verdict import Scale
from tests.checker.exact import HOSTILE, fractions, is_psd, vectors
from tests.graphs import cycle, laplacian, random_weights, weight_matrices


def slack_of(matrix, rank_two=None):
    return Slack(matrix.diagonal().copy(), scipy.sparse.csr_matrix(np.triu(matrix, 1)), rank_two)


def prove(slack, claim, offset=0, traces=(1, 1)):
    """With these defaults, the bound is minus the least eigenvalue."""
    dual = Dual(offset=Fraction(offset), slack=slack, traces=tuple(map(Fraction, traces)))
    return prove_bound(dual, Scale(most_roundoff=Fraction(0)).claim(claim))


def assert_decided(slack, truth, margin, **dual):
    true, false = (prove(slack, truth + each, **dual) for each in (margin, -margin))
    assert true.bound <= truth + margin
    assert truth - margin < false.limit
    assert max(true.limit, false.limit) - 1e-12 <= truth <= min(true.bound, false.bound) + 1e-12
    return true


@pytest.mark.slow
@np.errstate(all="ignore")
@settings(max_examples=150)
@given(st.data(), st.integers(1, 5), st.booleans())
def test_no_eigenvalue_is_under_the_proved_one(method, data, size, low_rank):
    matrix = np.triu(data.draw(vectors(size * size)).reshape(size, size))
    matrix += np.triu(matrix, 1).T
    rank_two = (data.draw(vectors(size)), data.draw(vectors(size))) if low_rank else None
    exact = fractions(matrix)
    if rank_two:
        term = np.outer(*map(fractions, rank_two))
        exact = exact - term - term.T
    slack = slack_of(matrix, rank_two)
    try:
        bound = prove(slack, data.draw(HOSTILE)).bound
        # Each claim just under the last bound presses the proof towards the truth.
        bounds = [bound, prove(slack, float(bound) - 1e-15 * abs(float(bound))).bound]
    except Overflow:
        assert not slack.magnitude < 1e290
    else:
        assert is_psd(exact + min(bounds) * fractions(np.eye(size)))


@pytest.mark.slow
@given(st.integers(0, 999), st.integers(2, 9), st.integers(-8, 8))
def test_a_singular_matrix_is_not_taken_for_a_definite_one(method, seed, size, ulps):
    factor = np.random.default_rng(seed).normal(size=(size, size - 1))
    matrix = factor @ factor.T
    matrix = np.triu(matrix) + np.triu(matrix, 1).T
    bound = prove(slack_of(matrix), ulps * 1e-16).bound
    assert is_psd(fractions(matrix) + bound * fractions(np.eye(size)))


@pytest.mark.slow
@pytest.mark.parametrize("low_rank", [False, True])
@given(weights=weight_matrices(24), seed=st.integers(0, 99))
def test_a_claim_is_decided_as_a_dense_eigenvalue_decides_it(low_rank, weights, seed):
    diagonal, u, a = np.random.default_rng(seed).normal(size=(3, len(weights)))
    matrix = weights + np.diag(diagonal)
    truth = -np.linalg.eigvalsh(matrix - low_rank * (np.outer(u, a) + np.outer(a, u)))[0]
    proof = assert_decided(slack_of(matrix, (u, a) if low_rank else None), truth, 1e-9)
    assert proof.failure_probability == 0


def test_lanczos_decides_where_no_band_fits(lanczos_only):
    matrix = -laplacian(random_weights(200, 0.1))
    proof = assert_decided(slack_of(matrix), -np.linalg.eigvalsh(matrix)[0], 1e-6)
    assert (proof.method, proof.failure_probability) == ("lanczos", 1e-9)


def test_lanczos_that_stops_early_does_not_pass_its_ritz_value():
    slack, bracket = slack_of(laplacian(cycle(2000))), Bracket(-np.inf, np.inf, "none")
    run_lanczos(slack, 1e-6, 20, bracket)
    assert -4 < bracket.low <= 0 < 1e-6 < bracket.high


@pytest.mark.parametrize(("shift", "truth"), [(3.0, 10 - 2 * 1), (0.0, 10 + 5 * 2)])
def test_the_worse_end_of_the_traces_counts(shift, truth):
    assert_decided(slack_of(cycle(6) + shift * np.eye(6)), truth, 1e-8, offset=10, traces=(2, 5))


def test_a_trace_of_zero_leaves_the_offset():
    assert_decided(slack_of(cycle(6) + 3 * np.eye(6)), 10, 1e-8, offset=10, traces=(0, 5))


def test_a_file_cannot_foresee_where_lanczos_starts():
    starts = []

    class Watched(Slack):
        def times(self, vector):
            starts.append(vector[0])
            return super().times(vector)

    plain = slack_of(cycle(30))
    for _ in range(3):
        run_lanczos(Watched(plain.diagonal, plain.upper), 0.0, 1, Bracket(-9, 9, "none"))
    assert len(set(starts)) == 3
