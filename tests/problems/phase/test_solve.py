import numpy as np
import pytest

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.checkpoint import CheckpointFile
from sketchycgal_cli.problems.phase.measurements import diffraction_patterns
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.problems.phase.simulation import photograph, random_patterns
from sketchycgal_cli.problems.phase.solve import PhaseRetrieval
from sketchycgal_cli.solver.control import Control
from tests.problems.phase.explicit import distance, instance, pattern_arrays, stack_arrays

ARRAYS = {"masks": pattern_arrays(), "picture": pattern_arrays((14, 13)), "stack": stack_arrays()}


def solve(measurements, **settings):
    return PhaseRetrieval(measurements, PhaseSettings(**settings), Control()).solve()


def visible(matrix, signal):
    return np.linalg.pinv(matrix, 1e-8) @ (matrix @ signal.ravel())


@pytest.mark.slow
@pytest.mark.parametrize("name", ARRAYS)
def test_the_signal_and_the_optimum_are_found(name, backend):
    measurements, matrix = instance(ARRAYS[name])
    result, truth = solve(measurements), visible(matrix, ARRAYS[name]["truth"])
    energy = np.vdot(truth, truth).real
    assert (result.status, result.warnings) == ("converged", ())
    assert result.signal.shape == ARRAYS[name]["truth"].shape
    assert distance(result.signal.ravel(), truth) == pytest.approx(result.relative_error)
    assert result.relative_error < 1e-2
    assert 0.99 * energy < result.lower_bound <= energy
    assert result.objective == pytest.approx(energy, rel=0.01)
    top = result.U[:, 0] * np.sqrt(result.eigenvalues[0])
    assert distance(top, result.rounded.ravel()) < 1e-5
    fitted, wanted = np.abs(matrix @ result.signal.ravel()) ** 2, measurements.intensities.ravel()
    assert result.misfit == pytest.approx(np.linalg.norm(fitted - wanted) / np.linalg.norm(wanted))


@pytest.mark.slow
@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("preset", [None, "paper"])
@pytest.mark.parametrize(("noise", "iterations"), [(0, 1), (0, 40), (0.05, 3), (0.05, 60)])
def test_the_dual_proves_the_bound_at_any_stage(name, preset, noise, iterations):
    measurements, matrix = instance(ARRAYS[name])
    result = solve(measurements, preset=preset, noise=noise, max_iterations=iterations)
    dual, wanted = result.dual.ravel(), measurements.intensities.ravel()
    lowest = 1 + np.linalg.eigvalsh(matrix.conj().T @ (dual[:, None] * matrix))[0]
    slack = noise * np.linalg.norm(wanted) * np.linalg.norm(dual)
    proved = result.alpha * min(lowest, 0) - dual @ wanted - slack
    assert result.lower_bound <= proved + 1e-9 * result.alpha


@pytest.mark.parametrize("method", ["cgal", "thincgal"])
def test_the_reported_errors_are_those_of_the_whole_matrix(method):
    measurements, matrix = instance(ARRAYS["masks"])
    result = solve(measurements, method=method, sketch_rank=12, max_iterations=8)
    factor, wanted = result.U * np.sqrt(result.eigenvalues), measurements.intensities.ravel()
    residual = np.sum(np.abs(matrix @ factor) ** 2, axis=1) - wanted
    expected = np.linalg.norm(residual) / np.linalg.norm(wanted)
    assert result.infeasibility == pytest.approx(expected, rel=1e-4)
    assert result.objective == pytest.approx(result.eigenvalues.sum(), rel=1e-5)
    assert solve(measurements, method=method).relative_error < 1e-2


def test_a_noisy_optimum_matches_a_conic_solver():
    cvxpy = pytest.importorskip("cvxpy")
    arrays = pattern_arrays((5,), 8)
    arrays["intensities"] *= np.random.default_rng(0).uniform(0.95, 1.05, (8, 5))
    measurements, matrix = instance(arrays)
    wanted, unknown = arrays["intensities"].ravel(), cvxpy.Variable((5, 5), hermitian=True)
    fitted = cvxpy.real(cvxpy.diag(matrix @ unknown @ matrix.conj().T))
    ball = cvxpy.norm(fitted - wanted) <= 0.05 * np.linalg.norm(wanted)
    program = cvxpy.Problem(cvxpy.Minimize(cvxpy.real(cvxpy.trace(unknown))), [unknown >> 0, ball])
    optimum = program.solve(solver="SCS", eps=1e-7)
    result = solve(measurements, noise=0.05, tolerance=3e-3, max_iterations=5000)
    assert result.status == "converged"
    assert 0.99 * optimum < result.lower_bound <= optimum * (1 + 1e-6)
    assert result.objective == pytest.approx(optimum, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "seeds"), [(100, 20), (1000, 20), (10_000, 1)])
def test_random_signals_take_few_iterations_at_any_size(size, seeds):
    for seed in range(seeds):
        result = solve(random_patterns(size, seed), seed=seed, target_error=1e-2)
        assert result.status == "converged"
        assert result.relative_error <= 1e-2
        assert result.iterations < 40


@pytest.mark.slow
def test_a_picture_converges_with_an_error_below_the_tolerance():
    picture = 1 + np.random.default_rng(0).random((8, 8)).repeat(5, 0).repeat(5, 1)
    measurements = photograph(picture, seed=0)
    result = solve(measurements)
    energy = np.linalg.norm(measurements.truth[measurements.seen]) ** 2
    assert (result.status, result.U.shape) == ("converged", (1600, 5))
    assert result.relative_error < 1e-3
    assert (1 - 2e-3) * energy < result.lower_bound <= energy


@pytest.mark.slow
def test_a_checkpoint_in_the_low_rank_rounds_resumes_to_the_same_signal(tmp_path):
    def run(iterations, path=None):
        checkpoint = path and CheckpointFile(path, instance_sha256=None, settings={})
        settings = PhaseSettings(tolerance=1e-9, max_iterations=iterations)
        control = Control(checkpoint=checkpoint)
        return PhaseRetrieval(random_patterns(50, seed=0), settings, control).solve()

    run(130, tmp_path / "state.npz")
    assert np.array_equal(run(132, tmp_path / "state.npz").signal, run(132).signal)


@pytest.mark.slow
def test_the_method_as_printed_recovers_the_signal():
    result = solve(random_patterns(30, 0), preset="paper", target_error=3e-2)
    assert (result.status, result.alpha) == ("converged", 90)
    assert result.relative_error <= 3e-2


def test_only_a_target_error_lets_the_truth_steer():
    arrays = ARRAYS["masks"]
    knowing = solve(diffraction_patterns(**arrays))
    blind = diffraction_patterns(arrays["intensities"], arrays["masks"])
    assert np.array_equal(solve(blind).signal, knowing.signal)
    assert solve(blind).relative_error is None
    with pytest.raises(SettingsError, match="needs the true signal"):
        solve(blind, target_error=0.1)
    unreached = solve(random_patterns(20, 0), target_error=1e-4, tolerance=0.5, max_iterations=20)
    assert (unreached.status, unreached.iterations) == ("iteration_limit", 20)


@pytest.mark.parametrize(("optics", "signal"), [(1e-9, 1e-30), (1e9, 1e30), (1e-9, 1e30)])
def test_units_do_not_matter(optics, signal):
    arrays = ARRAYS["masks"]
    plain = solve(diffraction_patterns(**arrays), max_iterations=10)
    scaled = diffraction_patterns(
        arrays["intensities"] * (optics * signal) ** 2, arrays["masks"] * optics
    )
    result = solve(scaled, max_iterations=10)
    assert distance(result.signal / signal, plain.signal) < 1e-4
    assert result.infeasibility == pytest.approx(plain.infeasibility, rel=1e-3)


@pytest.mark.parametrize("name", ARRAYS)
def test_refinement_finishes_a_rough_signal(name):
    result = solve(instance(ARRAYS[name])[0], max_iterations=30, refine_steps=1000)
    assert result.relative_errors["rounded"] > 1e-4
    assert result.relative_error == result.relative_errors["refined"] < 1e-9


def test_refinement_undoes_the_shrinkage_of_a_noisy_solution():
    result = solve(random_patterns(200, 0, 0.05), noise=0.05, tolerance=0.02, refine_steps=100)
    assert result.relative_errors["refined"] < min(0.05, result.relative_errors["rounded"] / 2)


def test_doubtful_problems_get_warnings():
    few = solve(instance(pattern_arrays(count=2))[0], max_iterations=2)
    assert "24 intensities seldom determine 12" in few.warnings[0]
    small = solve(instance(ARRAYS["masks"])[0], alpha=1.0)
    assert "no matrix of trace at most alpha = 1 " in small.warnings[0]
    arrays = pattern_arrays()
    arrays["intensities"] *= np.random.default_rng(0).uniform(0.9, 1.1, (10, 12))
    noisy = solve(instance(arrays)[0], max_iterations=100)
    assert (noisy.status, noisy.iterations) == ("infeasible", 100)
    assert "if they are noisy, set noise" in noisy.warnings[-1]


def test_an_entry_that_every_mask_blocks_is_zero():
    arrays = pattern_arrays()
    arrays["masks"][:, 3] = 0
    arrays["intensities"] = np.abs(np.fft.fft(arrays["masks"] * arrays["truth"])) ** 2
    result = solve(diffraction_patterns(**arrays), refine_steps=5)
    assert result.signal[3] == 0
    assert result.relative_error < 1e-2


@pytest.mark.parametrize("dimming", [1e-6, 1e-12, 1e-20])
def test_an_entry_that_is_barely_lit_does_not_overflow(dimming):
    masks, truth = ARRAYS["masks"]["masks"].astype(complex), ARRAYS["masks"]["truth"]
    masks[:, 0] *= dimming
    measurements = diffraction_patterns(np.abs(np.fft.fft(masks * truth)) ** 2, masks)
    result = solve(measurements, max_iterations=30)
    assert np.isfinite(result.signal).all()
    assert 0 <= result.lower_bound <= np.vdot(truth, truth).real
