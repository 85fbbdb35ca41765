"""Bounds on problems too large for a dense eigenvalue, against optima that are known.

A run that stops early is far from the optimum, where even a false proof would give a true bound.
So wherever the result has the dual vector, its bound is also recomputed by dense linear algebra.
"""

import itertools

import numpy as np
import pytest
import scipy.sparse

import sketchycgal_cli as sketchycgal
from sketchycgal_cli import BoundedTrace, Box, Equality, Fantope, FixedTrace
from tests.api.programs import hermitian

SIZE = 171
SEEDS = range(3)


class Planted:
    """min <C, X> with diag(X) = 1, or at most 1. C + diag(y) is psd, with null vector x."""

    def __init__(self, dtype, *, inequality=False):
        rng = np.random.default_rng(0)
        x = np.sign(rng.standard_normal(SIZE))
        if dtype is complex:
            x = np.exp(2j * np.pi * rng.random(SIZE))
        root = hermitian(rng, SIZE, dtype) / SIZE**0.5
        away = np.eye(SIZE) - np.outer(x, x.conj()) / SIZE
        y = 1 + rng.random(SIZE)
        self.cost = away @ (root @ root + 0.1 * np.eye(SIZE)) @ away - np.diag(y)
        self.optimum, self.inequality = -y.sum(), inequality
        self.problem = sketchycgal.Problem(
            size=SIZE,
            dtype=dtype,
            cost=lambda u: self.cost @ u,
            adjoint=lambda z, u: z * u,
            measure=lambda u: abs(u) ** 2,
            constraint=Box(upper=np.ones(SIZE)) if inequality else Equality(np.ones(SIZE)),
            domain=BoundedTrace(1.5 * SIZE) if inequality else FixedTrace(SIZE),
        )

    def bound_from(self, dual):
        lowest = np.linalg.eigvalsh(self.cost + np.diag(dual))[0]
        if self.inequality:
            assert dual.min() >= 0
            return 1.5 * SIZE * min(lowest, 0) - dual.sum()
        return SIZE * lowest - dual.sum()


class Theta:
    """Minus the Lovász number of an odd cycle."""

    optimum = -SIZE * np.cos(np.pi / SIZE) / (1 + np.cos(np.pi / SIZE))

    def __init__(self):
        ends = [[vertex, (vertex + 1) % SIZE] for vertex in range(SIZE)]
        self.edges = [
            scipy.sparse.coo_array(([1.0, 1.0], (pair, pair[::-1])), (SIZE, SIZE)) for pair in ends
        ]
        self.problem = sketchycgal.MatrixProblem(
            cost=-np.ones((SIZE, SIZE)),
            matrices=self.edges,
            constraint=Equality(np.zeros(SIZE)),
            domain=FixedTrace(1),
        )

    def bound_from(self, dual):
        upper = np.roll(np.diag(dual), 1, axis=1)
        return np.linalg.eigvalsh(upper + upper.T - 1)[0]


class Subspace:
    """The cheapest plane that avoids the lowest eigenvector: that of the next two."""

    def __init__(self):
        values = np.concatenate([[-4, -3, -2], np.linspace(-1, 1, SIZE - 3)])
        basis = np.linalg.eigh(hermitian(np.random.default_rng(0), SIZE, float))[1]
        self.cost = (basis * values) @ basis.T
        self.avoided = np.outer(basis[:, 0], basis[:, 0])
        self.optimum = values[1:3].sum()
        self.problem = sketchycgal.MatrixProblem(
            cost=self.cost, matrices=[self.avoided], constraint=Equality([0.0]), domain=Fantope(2)
        )

    def bound_from(self, dual):
        return np.linalg.eigvalsh(self.cost + dual[0] * self.avoided)[:2].sum()


PROGRAMS = {
    "real": lambda: Planted(float),
    "complex": lambda: Planted(complex),
    "inequality": lambda: Planted(float, inequality=True),
    "theta": Theta,
    "fantope": Subspace,
}


def proved(result):
    assert result.certificate.method == "lanczos"
    assert 0 < result.certificate.failure_probability <= 1e-6
    return result.lower_bound


def at_most(bound, value):
    """Allow for the roundoff of `value`, which the test has computed."""
    return bound <= value + 1e-12 * abs(value)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROGRAMS)
def test_an_sdps_bound_is_true_at_early_stops(name):
    program = PROGRAMS[name]()
    for seed, stop in itertools.product(SEEDS, (1, 5, 20)):
        result = sketchycgal.solve(program.problem, tolerance=1e-4, max_iterations=stop, seed=seed)
        assert at_most(proved(result), min(program.bound_from(result.dual), program.optimum))


@pytest.mark.slow
@pytest.mark.parametrize("name", PROGRAMS)
def test_an_sdps_bound_is_tight_at_convergence(name):
    program = PROGRAMS[name]()
    result = sketchycgal.solve(program.problem, tolerance=2e-2)
    assert result.status == "converged"
    assert at_most(proved(result), min(program.bound_from(result.dual), program.optimum))
    assert result.lower_bound == pytest.approx(program.optimum, rel=4e-2)


def hidden_copy(density, size=14):
    """By Cauchy and Schwarz, a graph overlaps no shuffle of itself more than the true one.

    The relaxation has the same optimum, and a matrix of (size - 1)^2 + 1 rows.
    """
    rng = np.random.default_rng(0)
    flow = np.triu(rng.integers(1, 10, (size, size)) * (rng.random((size, size)) < density), 1)
    flow, order = flow + flow.T, rng.permutation(size)
    return flow, 9 - flow[np.ix_(order, order)], 9 * flow.sum() - (flow**2).sum()


def ring_tour(size=14):
    """The shortest tour through points on a circle goes round it."""
    rng = np.random.default_rng(0)
    points = np.exp(2j * np.pi * (np.arange(size) + 0.6 * rng.random(size)) / size)
    shuffled = rng.permutation(points)
    flow = np.roll(np.eye(size), 1, axis=1)
    return flow, abs(shuffled[:, None] - shuffled), abs(points - np.roll(points, 1)).sum()


ASSIGNMENTS = {"sparse": hidden_copy(0.3), "dense": hidden_copy(1), "tour": ring_tour()}


@pytest.mark.slow
@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_a_qaps_bound_is_true_at_early_stops(name):
    flow, distance, optimum = ASSIGNMENTS[name]
    # Any sooner, the tour's best bound is the one that needs no eigenvalue.
    for seed, stop in itertools.product(SEEDS, (200,) if name == "tour" else (20, 50, 120)):
        result = sketchycgal.qap(
            flow, distance, tolerance=1e-4, max_iterations=stop, seed=seed, polish_moves=0
        )
        assert at_most(proved(result), optimum)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sparse", "dense"])
def test_a_qaps_bound_is_tight_at_convergence(name):
    flow, distance, optimum = ASSIGNMENTS[name]
    result = sketchycgal.qap(flow, distance, tolerance=3e-2, polish_moves=0)
    assert result.status == "converged"
    assert at_most(proved(result), optimum)
    assert result.lower_bound == pytest.approx(optimum, rel=1e-2)


class Patterns:
    """With twelve masks the signal's own matrix is the only one that fits."""

    def __init__(self):
        rng = np.random.default_rng(0)
        signal = rng.standard_normal(SIZE) + 1j * rng.standard_normal(SIZE)
        # Masks of one modulus would give the trace away, and leave nothing to prove.
        self.masks = rng.uniform(0.5, 1.5, (12, SIZE)) * 1j ** rng.integers(0, 4, (12, SIZE))
        self.rows = np.vstack([np.fft.fft(np.diag(mask), axis=0) for mask in self.masks])
        self.intensities = abs(np.fft.fft(self.masks * signal)) ** 2
        self.optimum = np.linalg.norm(signal) ** 2

    def solve(self, **settings):
        return sketchycgal.phase_retrieval(self.intensities, self.masks, **settings)


class Frames:
    """The frames cover the spectrum and overlap, so that they too fix the least trace."""

    def __init__(self):
        rng, side = np.random.default_rng(0), 16
        picture = rng.standard_normal((side, side)) + 1j * rng.standard_normal((side, side))
        self.pupil = np.ones((8, 8))
        self.shifts = list(itertools.product(range(-4, 5, 2), repeat=2))
        pixels = np.eye(side**2).reshape(-1, side, side)
        spectra = np.fft.fftshift(np.fft.fft2(pixels, norm="ortho"), axes=(1, 2))
        windows = [spectra[:, 4 + r : 12 + r, 4 + c : 12 + c] for r, c in self.shifts]
        fields = np.fft.ifft2(self.pupil * np.stack(windows, axis=1), norm="ortho")
        self.rows = fields.reshape(side**2, -1).T
        self.intensities = abs(self.rows @ picture.ravel()).reshape(-1, 8, 8) ** 2
        self.shape, self.optimum = picture.shape, np.linalg.norm(picture) ** 2

    def solve(self, **settings):
        return sketchycgal.ptychography(
            self.intensities, self.pupil, self.shifts, shape=self.shape, **settings
        )


def least_trace_from(result, data):
    dual = result.dual.ravel()
    lowest = 1 + np.linalg.eigvalsh((data.rows.conj().T * dual) @ data.rows)[0]
    return result.alpha * min(lowest, 0) - dual @ data.intensities.ravel()


@pytest.mark.slow
@pytest.mark.parametrize("instance", [Patterns, Frames])
def test_a_signals_bound_is_true_at_early_stops(instance):
    data = instance()
    for seed, stop in itertools.product(SEEDS, (20, 40)):
        result = data.solve(tolerance=1e-4, max_iterations=stop, seed=seed)
        assert at_most(proved(result), min(least_trace_from(result, data), data.optimum))


@pytest.mark.slow
@pytest.mark.parametrize(("instance", "tolerance"), [(Patterns, 1e-3), (Frames, 5e-2)])
def test_a_signals_bound_is_tight_at_convergence(instance, tolerance):
    data = instance()
    result = data.solve(tolerance=tolerance)
    assert result.status == "converged"
    assert at_most(proved(result), min(least_trace_from(result, data), data.optimum))
    assert result.lower_bound == pytest.approx(data.optimum, rel=2 * tolerance)
