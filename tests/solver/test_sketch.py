import tracemalloc

import numpy as np
import pytest

from sketchycgal_cli.solver import probes, tall
from sketchycgal_cli.solver.probes import GaussianProbe
from sketchycgal_cli.solver.randomness import gaussian
from sketchycgal_cli.solver.sketch import NystromSketch

PRECISIONS = [(np.float64, 1e-10), (np.complex128, 1e-10), (np.float32, 3e-4), (np.complex64, 3e-4)]


def sketched(size, rank, dtype, directions, updates):
    """Return a sketch, its test matrix and the matrix that it stands for."""
    dtype, rng = np.dtype(dtype), np.random.default_rng(0)
    probe = GaussianProbe(size, rank, dtype, 0, exact=False)
    sketch = NystromSketch(size, rank, dtype, lambda _: probe)
    span = gaussian(rng, (size, directions), dtype)
    matrix = np.zeros((size, size), tall.double(dtype))
    for t in range(1, updates + 1):
        vector = span @ gaussian(rng, (directions,), dtype)
        vector /= np.linalg.norm(vector)
        eta = 2 / (t + 1)
        sketch.update(eta, 3.0, [vector])
        matrix = (1 - eta) * matrix + eta * 3 * np.outer(vector, vector.conj())
    return sketch, probe.rows(slice(None)).astype(matrix.dtype), matrix


def product(U, eigenvalues):
    return (U * eigenvalues) @ U.conj().T


@pytest.mark.parametrize(("dtype", "error"), PRECISIONS)
@pytest.mark.parametrize("huge", [False, True])
def test_reconstruction_is_the_nystrom_formula(monkeypatch, dtype, error, huge):
    if huge:
        monkeypatch.setattr(probes, "_MOST_EXACT_ENTRIES", 0)
        monkeypatch.setattr(tall, "_ENTRIES_AT_ONCE", 1)
    sketch, omega, matrix = sketched(90, 5, dtype, 20, 45)
    factors = sketch.factorize()
    product_with_omega = matrix @ omega
    core = np.linalg.inv(omega.conj().T @ product_with_omega)
    expected = product_with_omega @ core @ product_with_omega.conj().T
    np.testing.assert_allclose(product(factors.U, factors.eigenvalues), expected, atol=error)
    np.testing.assert_allclose(factors.U.conj().T @ factors.U, np.eye(5), atol=error)
    assert factors.trace_corrected().sum() == pytest.approx(3, abs=error)
    for rank, claimed in enumerate(factors.rank_errors(), 1):
        difference = matrix - product(factors.U[:, :rank], factors.eigenvalues[:rank])
        assert claimed == pytest.approx(np.linalg.norm(difference, "nuc"), abs=error)


@pytest.mark.parametrize(("dtype", "error"), PRECISIONS)
@pytest.mark.parametrize(
    ("size", "rank", "directions", "updates"),
    [(60, 8, 1, 50), (60, 8, 3, 50), (60, 8, 20, 1), (6, 6, 6, 40), (1, 1, 1, 3), (30, 4, 1, 0)],
)
def test_a_matrix_of_low_rank_is_recovered(dtype, error, size, rank, directions, updates):
    sketch, _, matrix = sketched(size, rank, dtype, directions, updates)
    factors = sketch.factorize()
    np.testing.assert_allclose(product(factors.U, factors.eigenvalues), matrix, atol=error)
    np.testing.assert_allclose(factors.U.conj().T @ factors.U, np.eye(rank), atol=error)


def test_a_sum_over_stretches_holds_few_of_its_parts():
    spans = [slice(at, at + 1) for at in range(400)]
    tracemalloc.start()
    total = tall.sum_over_stretches(lambda span: np.full(10_000, span.start), spans)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert set(total) == {sum(range(400))}
    assert peak < 50 * total.nbytes
