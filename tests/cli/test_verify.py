import json
from pathlib import Path

import numpy as np
import pytest

from tests.report.records import sketchycgal

ROOT = Path(__file__).parents[2]
SOLUTION = ROOT / "tests" / "fixtures" / "v1" / "pentagon-solution.npz"
PENTAGON = "5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n1 5 1\n"
OPTIMUM = 2.5 * (1 + np.cos(np.pi / 5))


@pytest.fixture
def pentagon(tmp_path):
    (tmp_path / "pentagon.txt").write_text(PENTAGON)
    return tmp_path / "pentagon.txt"


def altered(path, target, **changes):
    with np.load(path) as archive:
        arrays = {
            name: array for name, array in {**archive, **changes}.items() if array is not None
        }
    np.savez(target, **arrays)
    return target


def test_a_version_1_solution_still_verifies(pentagon):
    result = sketchycgal("verify", pentagon, "--solution", SOLUTION, "--json")
    verdict = json.loads(result.stdout)
    assert (result.exit_code, verdict["valid"], verdict["cut"]) == (0, True, 4)
    assert verdict["lower_bound"] <= OPTIMUM <= verdict["upper_bound"] < 1.15 * OPTIMUM


def test_the_same_graph_in_another_format_will_do(tmp_path):
    (tmp_path / "c5.graph").write_text("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n")
    result = sketchycgal("verify", tmp_path / "c5.graph", "--solution", SOLUTION)
    assert result.stdout.startswith("c5: verified")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("--max-iters 1", "powerlaw1000.mtx"),
        ("--tol 0.1", "road2000.graph"),
        ("--preset paper", "torus400.txt"),
        ("--method hybrid --tol 1e-6", "random500.txt"),
    ],
)
def test_what_the_solver_saves_is_proved(tmp_path, options, name):
    graph, cut, saved = ROOT / "datasets" / name, tmp_path / "cut", tmp_path / "saved.npz"
    outputs = ["--json", "--cut-out", cut, "--save-solution", saved]
    record = json.loads(sketchycgal("maxcut", graph, *options.split(), *outputs).stdout)
    weighed = json.loads(sketchycgal("verify", graph, "--cut", cut, "--json").stdout)
    verdict = json.loads(sketchycgal("verify", graph, "--solution", saved, "--json").stdout)
    assert (verdict["failures"], verdict["upper_bound_proved"]) == ([], True)
    assert weighed["cut"] == verdict["cut"] == record["cut"]
    assert verdict["lower_bound"] == pytest.approx(record["lower_bound"], rel=1e-9)
    false = altered(saved, tmp_path / "false.npz", upper_bound=record["lower_bound"] * (1 - 1e-9))
    assert sketchycgal("verify", graph, "--solution", false).exit_code == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cut": 5.0}, "the cut is claimed to weigh 5.0, but it weighs 4.0"),
        ({"upper_bound": OPTIMUM - 1e-8}, "false claim: the upper bound"),
        ({"lower_bound": OPTIMUM + 1e-8}, "false claim: the lower bound"),
        ({"upper_bound": np.nan}, "upper_bound holds a number that is not finite"),
        ({"dual": np.ones(4)}, "wrong length: dual"),
        ({"dual": None}, "lacks the array dual"),
        ({"dual": np.array([{}] * 5)}, "damaged"),
        ({"sides": np.arange(5)}, "other than 0 and 1"),
        ({"sides": np.zeros(6)}, "the cut has 6 vertices, and the graph has 5"),
        ({"graph_sha256": "0"}, "wrong graph"),
        ({"version": 4}, "upgrade sketchycgal"),
        ({"format": None}, "not a solution from"),
    ],
)
def test_a_bad_solution_says_what_is_wrong(pentagon, tmp_path, changes, message):
    path = altered(SOLUTION, tmp_path / "bad.npz", **changes)
    result = sketchycgal("verify", pentagon, "--solution", path)
    assert result.exit_code == 1
    assert message in result.output


def test_one_changed_weight_is_a_wrong_graph(pentagon):
    pentagon.write_text(PENTAGON.replace("4 5 1", "4 5 1.0000001"))
    assert "wrong graph" in sketchycgal("verify", pentagon, "--solution", SOLUTION).output


def test_a_cut_off_solution_is_one_line(pentagon, tmp_path):
    (tmp_path / "half.npz").write_bytes(SOLUTION.read_bytes()[:900])
    result = sketchycgal("verify", pentagon, "--solution", tmp_path / "half.npz")
    assert (result.exit_code, result.output.count("\n")) == (1, 1)


def test_there_must_be_something_to_check_and_at_most_one_answer(pentagon):
    assert sketchycgal("verify", pentagon).exit_code == 2
    assert sketchycgal("verify", pentagon, "--cut", "a", "--sample", "b").exit_code == 2
