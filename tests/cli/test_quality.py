"""The history's best answer and bound, and their plot."""

import json
from pathlib import Path

import numpy as np
import pytest

from sketchycgal_cli.report.curves import read_history, read_quality
from sketchycgal_cli.runs.registry import find_problem
from tests.graphs import maximum_cut, random_weights
from tests.models import best_energy, random_terms
from tests.report.records import sketchycgal

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures"


def solve(tmp_path, *words):
    result = sketchycgal(*words, "--history", tmp_path / "h.csv", "--json", "--quiet")
    return json.loads(result.stdout), np.genfromtxt(tmp_path / "h.csv", delimiter=",", names=True)


def assert_encloses(record, rows, optimum):
    """Each row is true, neither side ever loses ground, and the last row is the record's."""
    score = find_problem(record["problem"]).score_of(record)
    sign = 1 if score.maximize else -1
    for name, side in (("best", sign), ("bound", -sign)):
        gains = side * (rows[name][~np.isnan(rows[name])] - optimum)
        assert gains.max() <= 1e-12 * abs(optimum)
        assert np.diff(gains).min(initial=0) >= -1e-12 * abs(optimum)
    assert (rows[-1]["best"], rows[-1]["bound"]) == (score.value, score.bound)
    assert np.diff(rows["seconds"]).min(initial=0) >= 0


@pytest.mark.parametrize("flags", ["--tol 1e-2", "--tighten", "--exact --polish 0 --method hybrid"])
@pytest.mark.parametrize("scale", [1, 1e-9, 1e30])
def test_a_cuts_history_is_true(tmp_path, flags, scale):
    weights = random_weights(14, 0.6, "real", seed=2) * scale
    np.save(tmp_path / "g.npy", weights)
    record, rows = solve(tmp_path, "maxcut", tmp_path / "g.npy", *flags.split())
    assert_encloses(record, rows, maximum_cut(weights))


@pytest.mark.parametrize("maximize", [False, True])
def test_a_models_history_is_in_its_own_units(tmp_path, maximize):
    terms = random_terms(10, seed=1)
    (tmp_path / "m.coo").write_text("".join(f"{i} {j} {c}\n" for i, j, c in terms))
    flags = ("--format", "coo", "--exact", *["--maximize"] * maximize)
    record, rows = solve(tmp_path, "qubo", tmp_path / "m.coo", *flags)
    assert_encloses(record, rows, best_energy(10, terms, maximize=maximize))


@pytest.mark.parametrize(("problem", "optimum"), [("theta", 15), ("bisection", 2)])
def test_an_odd_cycles_history_is_true(tmp_path, problem, optimum):
    (tmp_path / "c.edges").write_text("".join(f"{k} {(k + 1) % 31}\n" for k in range(31)))
    assert_encloses(*solve(tmp_path, problem, tmp_path / "c.edges"), optimum)


def test_an_assignments_history_has_the_roundings_on_the_way(tmp_path):
    record, rows = solve(tmp_path, "qap", ROOT / "datasets/workshop12.dat", "--max-iters", 70)
    assert_encloses(record, rows, 120)
    assert len(np.unique(rows["best"][rows["phase"] == 0])) > 2


def test_the_history_goes_on_through_each_phase_and_changes_nothing(tmp_path, data):
    words = ("maxcut", data / "biqmac/g05_80.0", "--tighten", "--exact", "--polish", 2)
    record, rows = solve(tmp_path, *words)
    assert_encloses(record, rows, 929)
    assert list(dict.fromkeys(rows["phase"])) == [0, 1, 2, 3, 4]
    assert set(np.loadtxt(tmp_path / "h.csv", delimiter=",", skiprows=1)[:, -1]) == {929}
    iterations = read_history(str(tmp_path / "h.csv"))["iteration"]
    assert iterations == list(range(1, record["iterations"] + 1))
    plain = json.loads(sketchycgal(*words, "--json").stdout)
    assert (plain["cuts"], plain["search"]) == (record["cuts"], record["search"])


def test_a_resumed_search_keeps_its_rows_and_its_clock(tmp_path, weak_nodes):
    np.save(tmp_path / "g.npy", random_weights(40, 0.5, "signed"))
    words = ("maxcut", tmp_path / "g.npy", "--exact", "--checkpoint", tmp_path / "c.npz")
    first, before = solve(tmp_path, *words, "--max-nodes", 1)
    last, after = solve(tmp_path, *words)
    assert (first["optimal"], last["optimal"]) == (False, True)
    assert before["seconds"][-1] in after["seconds"]
    quality = read_quality(str(tmp_path / "h.csv"))
    assert np.diff(quality.bound).max() <= 0
    assert np.diff(quality.seconds).min() >= 0


def test_a_history_of_version_1_is_continued(tmp_path):
    words = ("maxcut", ROOT / "datasets/torus400.txt", "--checkpoint", tmp_path / "c.npz")
    solve(tmp_path, *words, "--max-iters", 3)
    old = (FIXTURES / "v1/history.csv").read_text()
    (tmp_path / "h.csv").write_text(old)
    _, rows = solve(tmp_path, *words)
    assert rows[1]["objective"] == float(old.splitlines()[2].split(",")[3])
    assert (rows[1]["phase"], rows[1]["history_version"]) == (0, 2)


def test_the_plot_shows_the_answer_the_bound_and_the_best_known(tmp_path):
    pytest.importorskip("matplotlib")
    history = FIXTURES / "v2-history/history.csv"
    quality = read_quality(str(history))
    assert quality.best[-1] == quality.bound[-1] == quality.best_known == 536
    sketchycgal("plot", history, "--kind", "quality", "--out", tmp_path / "q.svg")
    drawing = (tmp_path / "q.svg").read_text()
    assert all(word in drawing for word in ("best answer", "bound", "best known", "gap closed"))


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("v1/history.csv", "an answer and a bound"),
        ("v1/records.csv", "needs a file from --history"),
    ],
)
def test_a_quality_plot_needs_answers(tmp_path, path, message):
    result = sketchycgal("plot", FIXTURES / path, "--kind", "quality", "--out", tmp_path / "q.png")
    assert result.exit_code != 0
    assert message in result.stderr
