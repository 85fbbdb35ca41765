"""A new problem needs its own code and one registration, and new inequalities need one file."""

import itertools
import json

import numpy as np
import pytest

from sketchycgal_cli.checker.claims import MaxCutClaims
from sketchycgal_cli.checker.maxcut import check_maxcut
from sketchycgal_cli.problems.maxcut.tightening import separators
from sketchycgal_cli.runs import registry
from tests.checker.exact import claims_of, edges_of
from tests.cli.processes import ROOT, invoke
from tests.graphs import maximum_cut, solve

# A clique of five, with a path that hangs from it.
EDGES = [*itertools.combinations(range(1, 6), 2), (5, 6), (6, 7), (7, 8)]


@pytest.fixture
def toy(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "__path__", [*registry.__path__, f"{ROOT}/tests/toy/registry"])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("8 13\n" + "".join(f"{i} {j} 1\n" for i, j in EDGES))


def test_a_registered_problem_has_a_command_a_record_and_a_summary(toy, tmp_path):
    assert "Find a large clique." in invoke("--help").stdout
    result = invoke("clique", "g.txt", "--tol", 1e-6, "--set-out", "set", "--out", "r.json")
    assert (result.exit_code, "best clique" in result.stdout) == (0, True)
    record, matrix = json.loads((tmp_path / "r.json").read_text()), np.eye(8)
    matrix[tuple(np.transpose(EDGES) - 1)] = 1
    wilf = np.linalg.eigvalsh(matrix, "U")[-1]
    assert wilf - 1e-4 < record["lower_bound"] <= wilf <= record["upper_bound"] < wilf + 1e-4
    assert (record["clique_size"], record["clique_bound"], record["optimal"]) == (5, 5, True)
    assert (tmp_path / "set").read_text().split() == list("12345")


def test_compare_knows_a_registered_problems_answer(toy, tmp_path):
    record = json.loads(invoke("clique", "g.txt", "--json", "--out", "old.json").stdout)
    (tmp_path / "new.json").write_text(json.dumps(record | {"clique_size": 4}))
    assert invoke("compare", "old.json", "old.json").exit_code == 0
    worse = invoke("compare", "old.json", "new.json")
    assert (worse.exit_code != 0, "clique" in worse.stdout.lower()) == (True, True)


def test_one_file_of_inequalities_proves_a_strip_of_triangles(monkeypatch):
    monkeypatch.setattr(separators, "__path__", [f"{ROOT}/tests/toy/separators"])
    upper = np.triu(np.tril(np.random.default_rng(0).integers(1, 100, (12, 12)), 2), 1)
    weights = (upper + upper.T).astype(float)
    plain, result = solve(weights, tolerance=1e-3), solve(weights, tolerance=1e-3, tighten=True)
    assert result.cut_bound == maximum_cut(weights) < plain.cut_bound
    assert check_maxcut(edges_of(weights), claims_of(MaxCutClaims, result)).found["optimal"]
