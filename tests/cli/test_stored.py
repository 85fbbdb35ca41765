"""What each version wrote for each problem still opens, and today's records keep its fields."""

import json
import shutil

import pytest

from sketchycgal_cli.kernels import BACKEND_VARIABLE
from sketchycgal_cli.report.cells import to_cells
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.summary import summarize
from sketchycgal_cli.runs.registry import find_problem, problem_names
from tests.cli.processes import ROOT, invoke, parse_lines

FIXTURES = ROOT / "tests/fixtures/v1"
INPUTS = {
    "maxcut": "suite/c9.txt",
    "sdp": "sdp/corner.dat-s",
    "qap": "qap/four.dat",
    "phase-retrieval": "--data patterns.npz",
    "ptychography": "stack.npz",
    "theta": "suite/c9.txt",
    "bisection": "suite/c9.txt",
    "qubo": "../v1-records/chain.qubo",
}


def solve(problem, *flags):
    result = invoke(problem, *INPUTS[problem].split(), *flags, "--json")
    assert result.exit_code == 0, result.stderr
    return parse_lines(result.stdout)[0]


@pytest.fixture(autouse=True)
def among_the_fixtures(monkeypatch):
    monkeypatch.chdir(FIXTURES)


@pytest.mark.slow
@pytest.mark.parametrize("problem", problem_names())
def test_a_record_opens_and_its_fields_and_settings_remain(problem, tmp_path):
    records = read_records("problems.jsonl") + read_records("../v1-records/problems.jsonl")
    (old,) = (each for each in records if each["problem"] == problem)
    assert summarize(old, find_problem(problem).rows).startswith(f"{old['instance']}: converged")
    (tmp_path / "run.json").write_text(json.dumps(old["settings"]))
    new = solve(problem, "--config", tmp_path / "run.json")
    assert to_cells(old).keys() <= to_cells(new).keys()
    assert new["objective"] == pytest.approx(old["objective"], rel=3 * old["settings"]["tol"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "problem", "flags", "saved_at"),
    [
        ("v1/checkpoints/hybrid-early", "maxcut", "--method hybrid --tol 1e-6", 2),
        ("v1/checkpoints/hybrid-refining", "maxcut", "--method hybrid --tol 1e-6", 12),
        ("v1/checkpoints/phase-retrieval", "phase-retrieval", "", 5),
        ("v1/checkpoints/ptychography", "ptychography", "", 5),
        ("v2/maxcut", "maxcut", "--tol 1e-2", 5),
        ("v2/hybrid", "maxcut", "--method hybrid --tol 1e-6", 12),
        ("v2/sdp", "sdp", "", 5),
        ("v2/sdp-low-rank", "sdp", "--method hybrid --tol 1e-8", 6),
        ("v2/sdp-interior", "sdp", "--method hybrid --tol 1e-8", 19),
        ("v2/theta", "theta", "--tol 1e-6", 5),
        ("v2/bisection", "bisection", "--tol 1e-6", 5),
        ("v2/qap", "qap", "", 3),
        ("v2/phase-retrieval", "phase-retrieval", "", 5),
    ],
)
def test_a_checkpoint_resumes(name, problem, flags, saved_at, tmp_path, monkeypatch):
    unbroken = solve(problem, *flags.split())
    monkeypatch.setenv(BACKEND_VARIABLE, "numpy")
    saved = shutil.copy(f"../{name}.npz", tmp_path)
    resuming = [*flags.split(), "--checkpoint", saved]
    assert solve(problem, *resuming, "--max-iters", 1)["iterations"] == saved_at
    record = solve(problem, *resuming)
    assert (record["resumed"], record["status"]) == (True, "converged")
    tolerance = record["settings"]["tol"]
    assert record["objective"] == pytest.approx(unbroken["objective"], rel=10 * tolerance)


@pytest.mark.parametrize("problem", ["sdp", "theta", "bisection"])
def test_a_solution_verifies(problem):
    result = invoke("verify", INPUTS[problem], "--solution", f"../v1-solutions/{problem}.npz")
    assert (result.exit_code, ": verified" in result.stdout) == (0, True)


def test_a_models_proof_by_cycles_verifies():
    result = invoke(
        "verify", "../v1-solutions/ring.ising", "--solution", "../v1-solutions/qubo.npz"
    )
    assert (result.exit_code, "the sample is optimal" in result.stdout) == (0, True)
