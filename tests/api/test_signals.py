import numpy as np
import pytest

from sketchycgal_cli import InputError, PhaseResult, SettingsError, phase_retrieval, ptychography
from tests.problems.phase.explicit import complex_normal, distance, pattern_arrays, stack_arrays


def test_arrays_and_their_file_give_one_signal(tmp_path):
    arrays = pattern_arrays()
    np.savez(tmp_path / "data.npz", **arrays)
    result = phase_retrieval(arrays["intensities"].tolist(), arrays["masks"])
    assert isinstance(result, PhaseResult)
    assert distance(result.signal, arrays["truth"]) < 1e-2
    assert np.array_equal(phase_retrieval(tmp_path / "data.npz").signal, result.signal)
    assert np.array_equal(arrays["intensities"], pattern_arrays()["intensities"])


def test_a_random_instance_reports_its_progress():
    seen = []
    result = phase_retrieval(n=50, sketch_rank=3, target_error=0.05, callback=seen.append)
    assert [progress.iteration for progress in seen] == list(range(1, result.iterations + 1))
    assert result.U.shape == (50, 3)
    assert result.relative_error <= 0.05


@pytest.mark.slow
def test_a_stack_and_a_complex_picture():
    arrays = stack_arrays()
    assert ptychography(arrays.pop("intensities"), **arrays).relative_error < 1e-2
    low = np.abs(np.fft.fftfreq(40)) < 0.3
    spectrum = complex_normal(np.random.default_rng(0), 40, 40) * np.outer(low, low)
    picture = 2j + np.fft.ifft2(spectrum, norm="ortho")
    result = ptychography(picture, max_iterations=100, refine_steps=100)
    assert distance(result.signal, picture / np.linalg.norm(picture)) < 1e-2


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (phase_retrieval, SettingsError, "give either"),
        (lambda: phase_retrieval([[1, 2]], [[1, 2]], n=2), SettingsError, "give either"),
        (lambda: phase_retrieval(n=2.5), SettingsError, "whole number"),
        (lambda: phase_retrieval(n=5, noise="a"), SettingsError, "noise must be"),
        (lambda: phase_retrieval([[1, 2], [1]], np.ones((2, 2))), InputError, "unequal length"),
        (lambda: ptychography(np.ones((9, 5, 5)), np.ones((5, 5))), SettingsError, "give either"),
        (lambda: ptychography(np.ones((9, 90))), InputError, "at least 40 pixels"),
        (lambda: ptychography(np.zeros((40, 40))), InputError, "all zero"),
    ],
)
def test_wrong_arguments(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
