import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sketchycgal_cli.problems.phase import optics as base
from sketchycgal_cli.problems.phase.noise import Ellipsoid
from sketchycgal_cli.problems.phase.relaxation import IntensityRelaxation
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.problems.phase.simulation import geometry, photograph, random_patterns
from tests.problems.phase.explicit import complex_normal, instance, pattern_arrays, stack_arrays

SEEDS = st.integers(0, 2**16)
PATTERNS = st.builds(
    pattern_arrays,
    st.sampled_from([(2,), (7,), (16,), (3, 4), (2, 3, 2)]),
    st.integers(1, 9),
    SEEDS,
)
STACKS = st.builds(
    stack_arrays,
    st.tuples(st.integers(3, 6), st.integers(3, 6)),
    st.tuples(st.integers(10, 11), st.integers(10, 11)),
    SEEDS,
)


def close(found, expected, share):
    return np.linalg.norm(np.ravel(found) - np.ravel(expected)) <= share * np.linalg.norm(expected)


def on_unknowns(optics, matrix):
    unitary = np.array([optics.to_signal(unit).ravel() for unit in np.eye(optics.size) + 0j]).T
    assert close(unitary.conj().T @ unitary, np.eye(optics.size), 1e-12)
    return matrix @ unitary


@pytest.mark.slow
@settings(max_examples=15)
@given(arrays=PATTERNS | STACKS, batch_pixels=st.sampled_from([1, 200, 2**18]))
def test_every_operator_matches_its_matrix(arrays, batch_pixels, backend, monkeypatch):
    monkeypatch.setattr(base, "_BATCH_PIXELS", batch_pixels)
    measurements, matrix = instance(arrays)
    optics, rng = measurements.optics, np.random.default_rng(0)
    matrix = on_unknowns(optics, matrix)
    vector = complex_normal(rng, optics.size)
    weights = rng.standard_normal((optics.frames, optics.pixels))
    weighted = matrix.conj().T @ (weights.ravel() * (matrix @ vector))
    for dtype, real, share in ((np.complex64, np.float32, 1e-5), (complex, float, 1e-12)):
        typed = vector.astype(dtype)
        assert close(optics.intensities(typed), np.abs(matrix @ vector) ** 2, share)
        product = optics.weighted(weights.astype(real), typed)
        assert close(product, weighted, share)
        assert product.dtype == dtype
        assert np.array_equal(typed, vector.astype(dtype))

    per_frame = rng.random(optics.frames)
    gram = matrix.conj().T @ (np.repeat(per_frame, optics.pixels)[:, None] * matrix)
    assert close(np.diag(optics.coverage(per_frame)), gram, 1e-12)
    energies = np.repeat(optics.row_energies(), optics.pixels)
    assert close(energies, np.sum(np.abs(matrix) ** 2, axis=1), 1e-12)


@pytest.mark.parametrize("arrays", [pattern_arrays(), stack_arrays()], ids=["masks", "stack"])
@pytest.mark.parametrize("preset", [None, "paper"])
def test_the_scaled_primitives_agree_and_admit_the_truth(arrays, preset):
    measurements, _ = instance(arrays)
    truth = measurements.truth[measurements.seen]
    energy = np.vdot(truth, truth).real
    problem = IntensityRelaxation(measurements, PhaseSettings(preset=preset), 2 * energy)
    rng = np.random.default_rng(1)
    vector = complex_normal(rng, problem.size)
    multipliers = rng.standard_normal(problem.constraint.size)
    assert np.vdot(vector, problem.adjoint(multipliers, vector)) == pytest.approx(
        multipliers @ problem.measure(vector)
    )
    scaled = truth / problem.units.factor / np.sqrt(measurements.energy)
    cost, measured = problem.evaluate(scaled)
    assert close(measured, problem.constraint.target, 1e-6)
    assert cost * problem.units.objective == pytest.approx(energy)
    assert np.vdot(scaled, scaled).real == pytest.approx(0.5 if preset else 1)


def test_threads_change_no_bit(monkeypatch):
    monkeypatch.setattr(base, "_BATCH_PIXELS", 1)
    monkeypatch.setattr(base, "_FEWEST_PIXELS_FOR_THREADS", 1)
    for arrays in (pattern_arrays(), stack_arrays()):
        measurements, _ = instance(arrays)
        optics, weights, vector = measurements.optics, measurements.intensities, measurements.truth
        assert np.array_equal(optics.weighted(weights, vector), optics.weighted(weights, vector, 3))
        assert np.array_equal(optics.intensities(vector), optics.intensities(vector, 3))


@given(seed=SEEDS, reach=st.floats(0.1, 1000))
def test_the_projection_onto_the_ellipsoid_is_optimal(seed, reach):
    rng = np.random.default_rng(seed)
    centre, axes = rng.standard_normal(20), 10 ** rng.uniform(-2, 2, 20)
    direction = rng.standard_normal(20)
    point = centre + axes * direction * (0.3 * reach / np.linalg.norm(direction))
    ellipsoid = Ellipsoid(centre, axes, 0.3)
    nearest = ellipsoid.project(point)
    assert np.linalg.norm((nearest - centre) / axes) == pytest.approx(0.3 * min(reach, 1))
    # No member lies further along the normal than the projection does.
    normal = point - nearest
    assert ellipsoid.support(normal) == pytest.approx(normal @ nearest, rel=1e-6, abs=1e-9)
    assert ellipsoid.distance(point, 1 / axes) == pytest.approx(0.3 * max(reach - 1, 0), abs=1e-9)


def test_random_patterns_follow_the_paper():
    measurements = random_patterns(5000, seed=3)
    masks = measurements.optics._masks
    assert (masks.shape, measurements.alpha) == ((12, 5000), 15000)
    assert set(np.round(np.abs(masks).astype(float).ravel() ** 2, 5)) == {0.5, 3}
    assert np.mean(np.abs(masks) > 1) == pytest.approx(0.2, abs=0.01)
    assert set(np.angle(masks, deg=True).round().ravel() % 360) == {0, 90, 180, 270}
    assert np.mean(np.abs(measurements.truth) ** 2) == pytest.approx(1, abs=0.05)
    assert close(
        measurements.intensities, np.abs(np.fft.fft(masks * measurements.truth)) ** 2, 1e-12
    )


def test_simulated_noise_leaves_the_truth_just_inside_the_ball():
    noisy = random_patterns(500, seed=0, noise=0.1)
    assert 0.08 < noisy.misfit(noisy.truth, 1) <= 0.1
    assert noisy.intensities.min() >= 0


def test_the_simulated_microscope_has_the_papers_sizes():
    pupil, shifts = geometry((320, 320))
    assert (pupil.shape, len(np.unique(shifts, axis=0))) == ((64, 64), 225)
    assert pupil.sum() == pytest.approx(np.pi * 24**2, rel=0.02)


@pytest.mark.parametrize("rows", range(40, 50))
def test_any_picture_fits_the_simulated_microscope(rows):
    measurements = photograph(np.random.default_rng(0).random((rows, 99 - rows)), seed=0)
    assert (np.linalg.norm(measurements.truth), measurements.alpha) == (pytest.approx(1), 1.5)
    assert measurements.seen.mean() > 0.7
