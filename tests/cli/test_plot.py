import math
import sys
from pathlib import Path

import pytest

from sketchycgal_cli.report.curves import group_solvers, solve_times
from sketchycgal_cli.report.writers import write_table
from tests.report.records import make_record, sketchycgal

HISTORY = Path(__file__).parents[1] / "fixtures" / "v1" / "history.csv"
SWEEP = [
    make_record(name, {"R": rank, "seed": seed, "polish": size}, n=size, status=status)
    for name, size, status in (("a", 10, "converged"), ("b", 999, "time_limit"))
    for rank in (5, 10)
    for seed in (0, 1)
]


@pytest.fixture
def results(tmp_path):
    write_table(tmp_path / "results.csv", SWEEP)
    return tmp_path / "results.csv"


def test_solvers_differ_by_what_was_swept_but_not_by_seed():
    times = {("maxcut", "a"): 1.0, ("maxcut", "b"): math.inf}
    assert solve_times(group_solvers({"x": SWEEP})) == {
        "sketchycgal R=5": times,
        "sketchycgal R=10": times,
    }


def test_sources_are_named_only_if_they_hold_the_same_runs():
    first, second = [make_record("a")], [make_record("b")]
    assert list(group_solvers({"x": first, "y": second})) == ["sketchycgal"]
    assert list(group_solvers({"x": first, "y": first})) == ["x: sketchycgal", "y: sketchycgal"]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_a_history_is_drawn(tmp_path, name, start):
    pytest.importorskip("matplotlib")
    assert sketchycgal("plot", HISTORY, "--x", "matvecs", "--out", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_history_of_zeros_is_drawn_as_such(tmp_path):
    pytest.importorskip("matplotlib")
    header = HISTORY.read_text().splitlines()[0]
    (tmp_path / "h.csv").write_text(f"{header}\n1,1,0.1,4,0,0,1,1\n")
    sketchycgal("plot", tmp_path / "h.csv", "--out", tmp_path / "a.svg")
    drawing = (tmp_path / "a.svg").read_text()
    assert "no value above zero" in drawing
    assert "infeasibility" not in drawing


def test_results_give_three_labelled_panels(tmp_path, results):
    pytest.importorskip("matplotlib")
    sketchycgal("plot", results, "--out", tmp_path / "a.svg")
    drawing = (tmp_path / "a.svg").read_text()
    for label in ("Solve time (s)", "Peak memory", "Share of instances", "R=5", "not converged"):
        assert label in drawing


@pytest.mark.parametrize(
    ("options", "name", "message"),
    [
        ([], "a.gif", "ends in .png"),
        (["--kind", "convergence"], "a.png", "needs a file from --history"),
        ([HISTORY], "a.png", "not both"),
        ([], "a.png", 'pip install ".[plot]"'),
    ],
)
def test_refusals(monkeypatch, tmp_path, results, options, name, message):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = sketchycgal("plot", results, *options, "--out", tmp_path / name)
    assert result.exit_code != 0
    assert message in result.output
