import csv
import json
import math
import shutil
import subprocess
import sys

import numpy as np
import pytest

import sketchycgal_cli as sketchycgal
from sketchycgal_cli import kernels
from sketchycgal_cli.formats.programs import read_program
from sketchycgal_cli.kernels import BACKEND_VARIABLE
from tests.cli.processes import DATASETS, ROOT, invoke, parse_lines

THETA, BLOCKS = DATASETS / "pentagon.dat-s", DATASETS / "blocks.dat-s"
FIXTURES = ROOT / "tests" / "fixtures" / "v1" / "sdp"
NUMBERS = ("status", "iterations", "matvecs", "objective", "gap", "trace")
SUITED = ("mcp100", "mcp124-1", "mcp250-1", "mcp500-1", "maxG11", "maxG32", "theta1", "theta2")
TIGHT = ["mcp500-2", "maxG32", "qpG11", "theta2", "thetaG11", "gpp124-1"]
TIGHT += ["truss2", "truss5", "control2", "hinf1", "qap5"]
HYBRID = ("--method", "hybrid", "--tol", 1e-4)


def solve(*arguments):
    result = invoke("sdp", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    (record,) = parse_lines(result.stdout)
    return record


@pytest.fixture
def optima(data):
    with open(data / "sdplib" / "reference.csv") as file:
        rows = [row for row in csv.DictReader(file) if "infeasible" not in row["optimum"]]
    return {data / "sdplib" / row["file"]: float(row["optimum"]) for row in rows}


def test_the_lovasz_number_of_the_pentagon(backend):
    record = solve(THETA, "--tol", "1e-2")
    expected = {"problem": "sdp", "instance": "pentagon", "status": "converged", "n": 5}
    expected |= {"constraints": 6, "blocks": 1, "warnings": []}
    expected["trace"] = {"value": 1, "fixed": True, "source": "constraints", "assumed": False}
    assert record.items() >= expected.items()
    assert record["conditional_upper_bound"] is None
    assert math.sqrt(5) <= record["upper_bound"] <= 1.03 * math.sqrt(5)
    assert 0.95 * math.sqrt(5) <= record["lower_bound"] <= math.sqrt(5)
    assert record["objective"] == pytest.approx(math.sqrt(5), rel=0.02)


def test_the_dual_is_feasible_for_sdpas_primal():
    result, program = sketchycgal.solve(THETA), read_program(THETA).program
    multiply = program.gradient(result.dual, program.dtype, -1.0).apply
    assert np.linalg.eigvalsh([multiply(unit) for unit in np.eye(5)])[0] >= -1e-12
    assert result.dual @ program.constraint.target == pytest.approx(result.upper_bound)


@pytest.mark.parametrize(("flags", "source"), [([], "doubling"), (["--trace-bound", 8], "given")])
def test_a_bound_under_an_assumed_trace_is_not_the_upper_bound(flags, source):
    record = solve(BLOCKS, "--tol", "2e-2", *flags)
    assert (record["status"], record["upper_bound"]) == ("converged", None)
    assert (record["trace"]["source"], record["trace"]["assumed"]) == (source, True)
    assert -2.5 <= record["conditional_upper_bound"] <= -2.3
    assert "only if" in record["warnings"][0]
    assert "only if the trace is as assumed" in invoke("sdp", BLOCKS, *flags).stdout


def test_a_fixed_trace_beats_a_given_bound():
    record = solve(THETA, "--trace-bound", 0.5)
    assert record["upper_bound"] >= math.sqrt(5)
    assert "ignored the trace bound" in record["warnings"][0]


def test_the_dimacs_errors_come_on_request():
    record = solve(THETA, "--dimacs-errors")
    assert list(record["dimacs_errors"]) == [f"err{number}" for number in range(1, 7)]
    assert record["dimacs_errors"]["err1"] == record["infeasibility"]
    assert record["trace"]["value"] == 1.05
    assert "dimacs_errors" not in solve(THETA)
    assert "DIMACS errors" in invoke("maxcut", DATASETS / "torus400.txt", "--dimacs-errors").stdout


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sketchycgal", "cgal", "thincgal"])
def test_a_resumed_run_doubles_and_ends_as_an_unbroken_one(tmp_path, method):
    path = FIXTURES / "corner.dat-s"
    whole = solve(path, "--method", method)
    assert solve(path, "--max-iters", 1)["trace"]["value"] < 5.2 < whole["trace"]["value"]
    flags = (path, "--method", method, "--checkpoint", tmp_path / "state.npz")
    for share in (0.2, 0.5, 0.8):
        solve(*flags, "--max-iters", int(share * whole["iterations"]))
    resumed = solve(*flags)
    assert [resumed[name] for name in NUMBERS] == [whole[name] for name in NUMBERS]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sketchycgal", "cgal", "thincgal"])
def test_a_checkpoint_of_version_1_resumes(tmp_path, monkeypatch, method):
    monkeypatch.setenv(BACKEND_VARIABLE, "numpy")
    saved = shutil.copy(FIXTURES / f"{method}.npz", tmp_path)
    record = solve(FIXTURES / "corner.dat-s", "--method", method, "--checkpoint", saved)
    assert (record["resumed"], record["status"]) == (True, "converged")
    assert record["objective"] == pytest.approx(-5, rel=0.2)


def test_a_bad_file_is_one_line(tmp_path):
    path = tmp_path / "bad.dat-s"
    path.write_text(THETA.read_text() + "1 1 9 9 1\n")
    result = invoke("sdp", path)
    line = len(path.read_text().splitlines())
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith(f"Error: {path}, line {line}: the row must be")


@pytest.mark.slow
def test_the_example_suite(tmp_path):
    result = invoke("suite", ROOT / "configs" / "sdp.yaml", "--out", tmp_path)
    assert result.exit_code == 0, result.stderr
    records = parse_lines((tmp_path / "results.jsonl").read_text())
    assert {(each["instance"], each["status"]) for each in records} == {
        ("pentagon", "converged"),
        ("blocks", "converged"),
        ("random200", "converged"),
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", SUITED)
def test_the_suited_families_of_sdplib_converge(data, optima, name):
    path = data / "sdplib" / f"{name}.dat-s"
    record = solve(path, "--tol", "1e-2")
    assert record["status"] == "converged"
    assert record["objective"] == pytest.approx(optima[path], rel=0.02)
    assert record["upper_bound"] >= optima[path] * (1 - 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", TIGHT)
def test_the_hybrid_method_on_sdplib(data, optima, name):
    path = data / "sdplib" / f"{name}.dat-s"
    record, optimum = solve(path, *HYBRID), optima[path]
    assert record["status"] == "converged"
    assert record["objective"] == pytest.approx(optimum, rel=3e-4)
    bound = record["upper_bound"] or record["conditional_upper_bound"]
    assert (record["lower_bound"] is not None) == name.startswith(("mcp", "maxG", "qpG", "theta2"))
    slip = 1e-5 * abs(optimum)
    assert (record["lower_bound"] or -math.inf) - slip <= optimum <= bound + slip


@pytest.mark.slow
@pytest.mark.parametrize("name", ["control1", "gpp100", "mcp100"])
def test_a_hybrid_run_resumes_in_every_stage(data, tmp_path, name):
    path, saved = data / "sdplib" / f"{name}.dat-s", tmp_path / "solution.npz"
    whole, flags = solve(path, *HYBRID), (path, *HYBRID, "--checkpoint", tmp_path / "state.npz")
    for stop in (2, 4, 6, whole["iterations"] // 2, whole["iterations"] - 1):
        solve(*flags, "--max-iters", stop)
    resumed = solve(*flags, "--save-solution", saved)
    assert [resumed[name] for name in NUMBERS] == [whole[name] for name in NUMBERS]
    assert invoke("verify", path, "--solution", saved).exit_code == 0


def test_the_record_and_summary_of_a_hybrid_run():
    record = solve(BLOCKS, *HYBRID)
    assert (record["trace"]["source"], record["upper_bound"]) == ("iterate", None)
    assert record["settings"]["max_rank"] == 10
    assert "twice the iterate's" in invoke("sdp", BLOCKS, *HYBRID).stdout


def test_a_tight_tolerance_suggests_the_hybrid_method():
    assert "--method hybrid" in solve(THETA, "--tol", 1e-6, "--max-iters", 300)["warnings"][0]


def test_a_run_loads_no_scipy():
    if kernels.fallback_warning():
        pytest.skip("the NumPy kernels use SciPy")
    code = "import sys, sketchycgal_cli as s; s.solve(sys.argv[1], method='hybrid', tolerance=1e-9)"
    command = [sys.executable, "-c", f"{code}; sys.exit('scipy' in sys.modules)", BLOCKS]
    assert subprocess.run(command, cwd=ROOT).returncode == 0


@pytest.mark.slow
def test_no_bound_on_sdplib_is_false(optima):
    for path, optimum in optima.items():
        for flags in ([], ["--trace-bound", 1], ["--method", "hybrid", "--max-iters", 5]):
            record = solve(path, "--max-iters", 30, *flags)
            assert (record["upper_bound"] is None) == record["trace"]["assumed"]
            if record["upper_bound"] is not None:
                assert record["upper_bound"] >= optimum - 1e-5 * abs(optimum), path.name
            if record["lower_bound"] is not None:
                assert record["lower_bound"] <= optimum + 1e-5 * abs(optimum), path.name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags", "status"),
    [
        ("infd1", [], "infeasible"),
        ("infd1", ["--tol", 5], "infeasible"),
        ("infd1", HYBRID, "infeasible"),
        ("infp1", [], "stalled"),
        ("infp1", HYBRID, "stalled"),
        ("infp1", ["--trace-bound", 30], "stalled"),
    ],
)
def test_a_file_with_no_solution_ends_soon(data, name, flags, status):
    arguments = (data / "sdplib" / f"{name}.dat-s", "--max-iters", 10_000, *flags)
    record = solve(*arguments)
    assert (record["status"], record["upper_bound"]) == (status, None)


def test_the_new_statuses_exit_like_a_limit():
    flags = (FIXTURES / "corner.dat-s", "--trace-bound", 1)
    plain, strict = invoke("sdp", *flags), invoke("sdp", *flags, "--strict")
    assert (plain.exit_code, strict.exit_code) == (0, 3)
    assert "corner: stalled after" in plain.stdout
    assert "try a larger one" in plain.stderr


def test_a_hybrid_record_repeats_from_its_settings(tmp_path):
    """The cap in force must not turn off the interior-point steps, which this tolerance needs."""
    first = solve(FIXTURES / "corner.dat-s", "--method", "hybrid", "--tol", 1e-11)
    (tmp_path / "run.json").write_text(json.dumps(first["settings"]))
    again = solve(FIXTURES / "corner.dat-s", "--config", tmp_path / "run.json")
    assert [again[name] for name in NUMBERS] == [first[name] for name in NUMBERS]
