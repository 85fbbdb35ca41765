import gzip
import hashlib
from pathlib import Path

import numpy as np
import pytest

from sketchycgal_cli.errors import InputError, TooLargeError
from sketchycgal_cli.formats.intensities import read_patterns, read_sample, write_signal
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.problems.phase.solve import PhaseRetrieval
from sketchycgal_cli.solver.control import Control
from tests.problems.phase.explicit import distance, pattern_arrays, stack_arrays

FIXTURES = Path(__file__).parents[1] / "fixtures" / "v1"


def read_stack(path):
    return read_sample(path, seed=0, noise=0)


def saved(folder, arrays):
    np.savez(folder / "data.npz", **{k: v for k, v in arrays.items() if v is not None})
    return folder / "data.npz"


def with_entry(array, value):
    array = np.array(array, np.result_type(array, value))
    array[(1,) * array.ndim] = value
    return array


@pytest.mark.parametrize(("name", "read"), [("patterns", read_patterns), ("stack", read_stack)])
def test_version_1_data_keeps_its_meaning(name, read):
    file = read(FIXTURES / f"{name}.npz")
    assert file.measurements.misfit(file.measurements.truth, 1) < 1e-12
    assert file.sha256 == hashlib.sha256((FIXTURES / f"{name}.npz").read_bytes()).hexdigest()
    assert (file.format, file.warnings) == ("npz", ())


def test_the_signal_file_is_still_version_1(tmp_path):
    result = PhaseRetrieval(
        read_patterns(FIXTURES / "patterns.npz").measurements, PhaseSettings(), Control()
    ).solve()
    write_signal(tmp_path / "signal.npz", result)
    with np.load(FIXTURES / "signal.npz") as old, np.load(tmp_path / "signal.npz") as new:
        for name in old.files:
            assert (new[name].shape, new[name].dtype.kind) == (
                old[name].shape,
                old[name].dtype.kind,
            )
        assert (new["format"], new["version"]) == (old["format"], 1)
        assert distance(new["signal"], old["signal"]) < 1e-2


def test_camera_counts_in_any_layout_are_read_by_value(tmp_path):
    rng = np.random.default_rng(0)
    counts, masks = rng.integers(60000, size=(6, 3, 4)), rng.random((6, 3, 4)) < 0.7
    arrays = {"intensities": np.asfortranarray(counts.astype(">u2")), "masks": masks, "Truth": 1}
    path = saved(tmp_path, arrays)
    path.write_bytes(gzip.compress(path.read_bytes()))
    file = read_patterns(path)
    assert np.array_equal(file.measurements.intensities, counts.reshape(6, 12))
    assert np.allclose(file.measurements.optics.row_energies(), masks.sum(axis=(1, 2)))
    assert "ignored 'Truth'" in file.warnings[0]


@pytest.mark.slow
def test_a_stack_without_a_shape_gets_one_that_holds_it(tmp_path):
    file = read_stack(saved(tmp_path, stack_arrays() | {"truth": None}))
    assert file.measurements.optics.shape == (9, 10)
    assert PhaseRetrieval(file.measurements, PhaseSettings(), Control()).solve().misfit < 1e-2


PATTERNS, STACK = pattern_arrays(), stack_arrays()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"masks": None}, "lacks masks; it holds 'intensities', 'truth'"),
        ({"masks": PATTERNS["masks"].T}, r"shape \(10, 12\) and masks \(12, 10\)"),
        ({"masks": PATTERNS["masks"][0]}, "one mask for each pattern"),
        ({"masks": PATTERNS["masks"] * (np.arange(10) != 4)[:, None]}, r"masks\[4\] is all zero"),
        ({"masks": PATTERNS["masks"] * 1e-20}, "rescale it"),
        ({"masks": np.array([None, 1])}, "masks holds Python objects"),
        ({"masks": np.array(["a"])}, "masks must hold numbers"),
        ({"intensities": with_entry(PATTERNS["intensities"], -2)}, r"\[1, 1\] is negative \(-2\)"),
        ({"intensities": with_entry(PATTERNS["intensities"], np.nan)}, r"\[1, 1\] is not a finite"),
        ({"intensities": PATTERNS["intensities"] + 0j}, "must hold real numbers"),
        ({"intensities": np.zeros((10, 12))}, "intensities is all zero"),
        ({"intensities": np.zeros((0, 12))}, "intensities is empty"),
        ({"truth": np.ones(11)}, r"truth has the shape \(11,\), not \(12,\)"),
        ({"version": 2}, "version 2.*upgrade"),
        (STACK | {"masks": None}, "for 'sketchycgal ptychography'"),
    ],
)
def test_bad_patterns_are_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=rf"data\.npz: .*{cause}"):
        read_patterns(saved(tmp_path, PATTERNS | change))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"pupil": STACK["pupil"].T}, r"pupil has the shape \(6, 5\), not \(5, 6\)"),
        ({"pupil": np.zeros((5, 6))}, "pupil is all zero"),
        ({"shifts": STACK["shifts"].T}, r"shifts has the shape \(2, 25\)"),
        ({"shifts": with_entry(STACK["shifts"], 0.5)}, r"shifts\[1, 1\] is 0.5, not a whole"),
        ({"shifts": with_entry(STACK["shifts"], np.inf)}, r"shifts\[1, 1\] is inf, not a whole"),
        ({"shifts": with_entry(STACK["shifts"], 4)}, r"shifts\[1\] = \[-2, 4\] puts the pupil out"),
        ({"shifts": with_entry(STACK["shifts"], -4)}, "outside the spectrum of a 9 x 11"),
        ({"shape": [20, 20]}, r"truth has the shape \(9, 11\), not \(20, 20\)"),
        ({"shape": [0, 20]}, "shape must be positive"),
        ({"intensities": STACK["intensities"][0]}, r"not \(frames, rows, columns\)"),
    ],
)
def test_bad_stacks_are_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=rf"data\.npz: .*{cause}"):
        read_stack(saved(tmp_path, STACK | change))


def test_a_huge_picture_is_refused_up_front(tmp_path):
    with pytest.raises(TooLargeError, match="GiB"):
        read_stack(saved(tmp_path, STACK | {"shape": [10**6, 10**6]}))


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_cut_off_file_is_refused(tmp_path, share):
    path = saved(tmp_path, PATTERNS)
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"cut off|not an \.npz file"):
        read_patterns(path)
