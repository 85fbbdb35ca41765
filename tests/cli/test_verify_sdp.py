import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from tests.cli.processes import DATASETS, invoke
from tests.cli.test_verify import SOLUTION, altered

FIXED, FREE = DATASETS / "pentagon.dat-s", DATASETS / "blocks.dat-s"
# Maximize 2 Y_12 with Y_11 + 2 Y_22 = 2, which bounds the trace but does not fix it.
BOUNDED = "1\n1\n2\n2\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 2\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bounded.dat-s").write_text(BOUNDED)


def save(path, options="--max-iters 40"):
    result = invoke("sdp", path, *options.split(), "--save-solution", "s.npz", "--json")
    return json.loads(result.stdout)


def verify(path, *options, **changes):
    return invoke("verify", path, "--solution", altered("s.npz", "t.npz", **changes), *options)


def verdict_of(path, **changes):
    return json.loads(verify(path, "--json", **changes).stdout)


@pytest.mark.parametrize("path", [FIXED, FREE, "bounded.dat-s", DATASETS / "random200.dat-s"])
@pytest.mark.parametrize(
    "options", ["--max-iters 1", "--dimacs-errors --max-iters 40", "--method hybrid --tol 1e-5"]
)
def test_what_the_solver_saves_is_proved(path, options):
    record, verdict = save(path, options), verdict_of(path)
    assert (verdict["failures"], verdict["upper_bound_proved"]) == ([], True)
    assert verdict["trace"]["assumed"] == record["trace"]["assumed"] == (path == FREE)
    known, unknown = ["upper_bound", "conditional_upper_bound"][:: -1 if path == FREE else 1]
    assert verdict[known] <= record[known] + 1e-9 * abs(record[known])
    assert (verdict["claimed"][known], verdict[unknown]) == (record[known], None)
    if "hybrid" in options:
        assert verdict["objective"] == pytest.approx(record["objective"], rel=1e-9)
        assert verdict["infeasibility"] == pytest.approx(record["infeasibility"], abs=1e-9)


def test_the_factor_is_measured_and_fails_nothing():
    save("bounded.dat-s")
    verdict = verdict_of("bounded.dat-s", factor=[[1.0], [2.0]], eigenvalues=[3.0])
    assert (verdict["valid"], verdict["objective"], verdict["infeasibility"]) == (True, 12, 25 / 3)


@pytest.mark.parametrize("path", [FIXED, FREE, "bounded.dat-s"])
def test_a_bound_just_under_the_optimum_fails(path):
    record = save(path, "--method hybrid --tol 1e-7")
    name = "conditional_upper_bound" if path == FREE else "upper_bound"
    result = verify(path, **{name: record[name] - 1e-5})
    assert result.exit_code == 1
    assert f"false claim: the {name.replace('_', ' ')} is claimed" in result.stderr


def test_a_bound_is_unconditional_only_if_the_constraints_bound_the_trace():
    bound = save(FREE)["conditional_upper_bound"]
    assert "verified, but only for a trace of at most" in verify(FREE).stdout
    forged = {"trace_assumed": False, "upper_bound": bound, "conditional_upper_bound": np.inf}
    verdict = verdict_of(FREE, **forged)
    assert (verdict["upper_bound"], verdict["upper_bound_proved"]) == (None, False)
    assert "could not establish" in verdict["warnings"][0]
    assert "verified" not in verify(FREE, **forged).stdout


def test_an_understated_trace_proves_no_unconditional_bound():
    save("bounded.dat-s")
    verdict = verdict_of("bounded.dat-s", dual=[0.0], trace=1.2, upper_bound=1.3)
    assert (verdict["valid"], verdict["upper_bound"] >= 2**0.5) == (False, True)


def test_an_understated_trace_is_not_repeated_as_proved():
    save("bounded.dat-s")
    for changes in ({}, {"upper_bound": np.inf}):
        verdict = verdict_of("bounded.dat-s", trace=1.0, **changes)
        assert (verdict["trace"]["value"] >= 2, verdict["trace"]["assumed"]) == (True, False)
        assert "this check proves only 2" in verdict["warnings"][0]


@pytest.mark.parametrize("short", [1e-13, 1e-8, 0.5])
@pytest.mark.parametrize("assumed", [False, True])
def test_a_trace_that_nothing_feasible_has_verifies_no_bound(short, assumed):
    record = save(FIXED)
    with np.load("s.npz") as old:
        forged = {"trace": old["trace"] * (1 - short), "dual": old["dual"] - 1e15 * np.eye(6)[0]}
    bounds = (np.inf, record["objective"] - 1)[:: 1 if assumed else -1]
    forged |= dict(zip(("upper_bound", "conditional_upper_bound"), bounds, strict=True))
    verdict = verdict_of(FIXED, trace_assumed=assumed, **forged)
    assert not verdict["upper_bound_proved"]
    assert verdict["valid"] == (assumed and short > 1e-9)


def test_a_factor_beyond_the_assumed_trace_gets_a_warning():
    save(FREE)
    assert verdict_of(FREE)["warnings"] == []
    assert "the factor's own trace" in verdict_of(FREE, trace=0.01)["warnings"][0]


def test_a_file_may_claim_no_bound():
    save(FIXED)
    result = verify(FIXED, upper_bound=np.inf)
    assert (result.exit_code, result.stdout.splitlines()[0]) == (0, "pentagon: no bound to verify")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda old: {"dual": -old["dual"]}, "false claim: the upper bound"),
        (lambda old: {"dual": old["dual"] + 1e100, "upper_bound": 1.0}, "false claim"),
        (lambda old: {"trace": 1e30, "upper_bound": 1.0}, "false claim: the upper bound"),
        (lambda old: {"trace": 0.01}, "but the constraints force"),
        (lambda old: {"trace": -1.0}, "must be positive"),
        (lambda old: {"trace_assumed": True}, "upper_bound must be infinite"),
        (lambda old: {"conditional_upper_bound": 0.0}, "must be infinite"),
        (lambda old: {"upper_bound": -np.inf}, "not finite"),
        (lambda old: {"dual": old["dual"] * np.nan}, "not finite"),
        (lambda old: {"dual": old["dual"][1:]}, "wrong length: dual"),
        (lambda old: {"factor": old["factor"] * 1j}, "real numbers"),
        (lambda old: {"trace": None}, "lacks the array trace"),
        (lambda old: {"version": 2}, "upgrade sketchycgal"),
    ],
)
def test_a_bad_solution_says_what_is_wrong(change, message):
    save(FIXED)
    with np.load("s.npz") as old:
        result = verify(FIXED, **change(old))
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert message in result.stderr


def test_the_problem_is_known_by_its_numbers():
    save("bounded.dat-s")
    respelled = '"a comment\n1\n1\n2\n2.0\n1 1 2 2 2\n0 1 2 1 1e0\n1 1 1 1 1\n'
    Path("same.gz").write_bytes(gzip.compress(respelled.encode()))
    assert verify("same.gz").stdout.startswith("same: verified")
    for old, new in [("2 2 2\n", "2 2 2.000001\n"), ("\n2\n0", "\n3\n0")]:
        Path("other.dat-s").write_text(BOUNDED.replace(old, new))
        assert "wrong problem" in verify("other.dat-s").stderr


def test_files_that_do_not_belong_together():
    save(FIXED)
    assert "a graph" in verify(DATASETS / "torus400.txt").stderr
    assert "SDPA" in invoke("verify", FIXED, "--solution", SOLUTION).stderr
    assert verify(FIXED, "--format", "gset").exit_code == 2
    Path("half.npz").write_bytes(Path("s.npz").read_bytes()[:900])
    assert "damaged" in invoke("verify", FIXED, "--solution", "half.npz").stderr


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_what_is_saved_for_badly_scaled_data_is_accepted(seed):
    """Rows, variables and the cost are scaled by up to 1e6, and a definite row bounds the trace."""
    random, size = np.random.default_rng(seed), 4
    matrices = random.integers(-3, 4, (random.integers(3, 13), size, size)).astype(float)
    matrices += matrices.transpose(0, 2, 1)
    matrices[1] = np.eye(size)
    point, stretch = random.normal(size=size), 2.0 ** random.integers(-5, 6, size)
    matrices *= 2.0 ** random.integers(-20, 21, (len(matrices), 1, 1))
    lines = [len(matrices) - 1, 1, size, " ".join(map(str, matrices[1:] @ point @ point))]
    for (k, i, j), value in np.ndenumerate(np.triu(matrices * np.outer(stretch, stretch))):
        lines += [f"{k} 1 {i + 1} {j + 1} {value}"] * bool(value)
    Path("scaled.dat-s").write_text("".join(f"{line}\n" for line in lines))
    save("scaled.dat-s", "--method hybrid --tol 1e-4 --max-iters 200")
    verdict = verdict_of("scaled.dat-s")
    assert (verdict["failures"], verdict["upper_bound_proved"]) == ([], True)
