import json
import shutil

import numpy as np
import pytest

from tests.cli.processes import DATASETS, ROOT, invoke, parse_lines
from tests.problems.phase.explicit import distance, pattern_arrays, stack_arrays

NUMBERS = ("status", "iterations", "matvecs", "objective", "lower_bound", "relative_errors")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("patterns.npz", **pattern_arrays())
    np.savez("stack.npz", **stack_arrays())


def solve(*arguments):
    result = invoke(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    (record,) = parse_lines(result.stdout)
    return record


def test_a_random_instance():
    record = solve("phase-retrieval", "--n", "2e2")
    assert (record["instance"], record["status"]) == ("diffraction200", "converged")
    assert (record["n"], record["frames"], record["measurements"]) == (200, 12, 2400)
    assert (record["settings"]["R"], record["settings"]["alpha"]) == (5, 600)
    assert record["relative_error"] < 1e-2
    assert max(record["gap"], record["infeasibility"]) <= record["settings"]["tol"] == 1e-3
    summary = invoke("phase-retrieval", "--n", 200, "--refine", 5).stdout
    assert "200, from 2,400 intensities in 12 frames" in summary
    assert "unrefined" in summary


def test_noisy_data_gives_a_saved_signal_and_an_estimated_alpha():
    arrays = pattern_arrays((8, 8), 12)
    truth = arrays.pop("truth")
    arrays["intensities"] *= np.random.default_rng(0).normal(1, 0.02, (12, 8, 8))
    np.savez("noisy.npz", **arrays)
    flags = ["--noise", 0.03, "--refine", 50, "--save-solution", "x.npz"]
    record = solve("phase-retrieval", "--data", "noisy.npz", *flags)
    assert (record["status"], record["relative_error"]) == ("converged", None)
    assert record["settings"]["alpha"] == pytest.approx(3 * np.sum(np.abs(truth) ** 2), rel=0.2)
    with np.load("x.npz") as saved:
        assert distance(saved["signal"], truth) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ("phase-retrieval", "--n", 200),
        ("phase-retrieval", "--n", 50, "--noise", 0.05, "--method", "thincgal"),
        ("phase-retrieval", "--data", "patterns.npz", "--target-error", 1e-3, "--method", "cgal"),
        ("ptychography", "stack.npz"),
    ],
)
def test_a_resumed_run_ends_like_an_unbroken_one(words):
    whole = solve(*words)
    assert solve(*words, "--checkpoint", "c.npz", "--max-iters", 7)["iterations"] == 7
    resumed = solve(*words, "--checkpoint", "c.npz")
    assert resumed["resumed"]
    assert [resumed[name] for name in NUMBERS] == [whole[name] for name in NUMBERS]


@pytest.mark.slow
def test_the_pictures_show_the_image(tmp_path):
    pillow = pytest.importorskip("PIL.Image")
    original = pillow.open(DATASETS / "cells.png").resize((40, 45))
    original.save("cells.tiff")
    flags = ["--amplitude-out", "a.png", "--phase-out", "p.tif", "--pictures-at", "900, 5,131"]
    record = solve("ptychography", "cells.tiff", "--max-iters", 131, *flags)
    assert (record["instance"], record["shape"], record["frames"]) == ("cells", [45, 40], 225)
    assert record["settings"]["alpha"] == 1.5
    assert record["warnings"] == ["the solve ended before the pictures at 900"]
    early, late, last, phase = (
        np.asarray(pillow.open(name), float).ravel()
        for name in ("a-5.png", "a-131.png", "a.png", "p.tif")
    )
    likeness = np.corrcoef([np.asarray(original).ravel(), early, last])[0]
    assert likeness[1] < 0.98 < likeness[2]
    assert np.array_equal(late, last)
    assert np.abs(phase - 127.5).mean() < 3
    assert (tmp_path / "p-5.tif").exists()


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("phase-retrieval", 2, "give n"),
        ("phase-retrieval --n 5 --data patterns.npz", 2, "does not go with"),
        ("phase-retrieval --n 5 --noise 1", 2, "from 0 to below 1"),
        ("phase-retrieval --n 1e12", 1, "GiB"),
        ("phase-retrieval --n 1e6 --method nothing", 2, "sketchycgal, cgal, thincgal"),
        ("phase-retrieval --data absent.npz", 1, "absent.npz: no such file"),
        ("ptychography patterns.npz", 1, "for 'sketchycgal phase-retrieval'"),
        ("ptychography stack.npz --amplitude-out a.pdf", 2, "must end in one of .png"),
        ("ptychography stack.npz --pictures-at 10", 2, "needs amplitude_out"),
        ("ptychography stack.npz --pictures-at 1,x", 2, "like 10,100"),
        (
            "ptychography stack.npz --amplitude-out a.png --phase-out a-1.png --pictures-at 1",
            1,
            "a-1",
        ),
    ],
)
def test_refusals_are_one_line(words, code, cause):
    if "a-1.png" in words:
        pytest.importorskip("PIL")
    result = invoke(*words.split())
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (code, "", 1)
    assert cause in result.stderr


@pytest.mark.slow
def test_the_example_configs_run(tmp_path):
    pytest.importorskip("PIL")
    configs = ROOT / "configs"
    record = solve("phase-retrieval", "--config", configs / "phase-retrieval.yaml", "--n", 50)
    assert record["relative_errors"]["refined"] < 1e-2
    shutil.copy(DATASETS / "cells.png", "cells.png")
    flags = ["--config", configs / "ptychography.yaml", "--max-iters", 10, "--refine", 1]
    assert solve("ptychography", "cells.png", *flags)["iterations"] == 10
    assert (tmp_path / "cells-amplitude-10.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "names"),
    [
        (
            {"problem": "phase-retrieval", "settings": {"n": [20, 30], "seed": [0, 1]}},
            ["diffraction20"] * 2 + ["diffraction30"] * 2,
        ),
        ({"problem": "phase-retrieval", "instances": ["patterns.npz"]}, ["patterns"]),
        ({"problem": "ptychography", "instances": ["stack.npz"]}, ["stack"]),
    ],
)
def test_suites(tmp_path, suite, names):
    (tmp_path / "suite.yaml").write_text(json.dumps(suite))
    result = invoke("suite", "suite.yaml", "--out", "out", "--jobs", 1)
    assert result.exit_code == 0, result.stderr
    records = parse_lines((tmp_path / "out/results.jsonl").read_text())
    assert sorted(record["instance"] for record in records) == names
    assert max(record["relative_error"] for record in records) < 1e-2
