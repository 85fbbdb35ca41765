"""A checkpoint serves another tolerance, and those of version 1 go on where they were."""

import shutil

import pytest

from sketchycgal_cli.kernels import BACKEND_VARIABLE
from sketchycgal_cli.problems.theta import presolve
from tests.cli.processes import DATASETS, ROOT, invoke, parse_lines

STAGES = ROOT / "tests/fixtures/v1-stages"
TORUS = ("maxcut", DATASETS / "torus400.txt", "--polish", 0)


def solve(*arguments):
    result = invoke(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return parse_lines(result.stdout)[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "loose", "tight"),
    [
        (TORUS, 0.1, 0.02),
        ((*TORUS, "--method", "cgal"), 0.1, 0.02),
        ((*TORUS, "--method", "hybrid"), 1e-3, 1e-7),
        (("sdp", DATASETS / "pentagon.dat-s"), 0.1, 0.01),
        (("sdp", DATASETS / "blocks.dat-s"), 0.1, 0.02),
        (("qap", DATASETS / "workshop12.dat", "--polish", 0), 0.2, 0.05),
        (("phase-retrieval", "--n", 50), 1e-2, 1e-4),
    ],
)
def test_a_converged_run_goes_on_to_a_tighter_tolerance(command, loose, tight, tmp_path):
    state = ("--checkpoint", tmp_path / "state.npz")
    first, second = solve(*command, *state, "--tol", loose), solve(*command, *state, "--tol", tight)
    direct = solve(*command, "--tol", tight)
    assert (first["status"], second["status"], second["resumed"]) == ("converged",) * 2 + (True,)
    assert max(second["gap"], second["infeasibility"]) <= tight
    assert first["iterations"] < second["iterations"] <= 3 * direct["iterations"]
    assert second["objective"] == pytest.approx(direct["objective"], rel=3 * tight)
    assert solve(*command, *state, "--tol", loose)["iterations"] == second["iterations"]


@pytest.mark.parametrize("command", [TORUS, ("phase-retrieval", "--n", 50)])
def test_a_sketch_in_single_precision_stays_whole_in_a_run_that_needs_double(command, tmp_path):
    flags = (*command, "--checkpoint", tmp_path / "state.npz", "--max-iters", 30)
    first, again = solve(*flags, "--tol", 1e-4), solve(*flags, "--tol", 1e-9)
    name = "lower_bound" if command is TORUS else "relative_error"
    assert again[name] == pytest.approx(first[name], rel=1e-4)
    assert solve(*flags[:-1], 60, "--tol", 1e-9)["infeasibility"] < first["infeasibility"]


# The expected figures are release 1's: at the save, and at the end of its unbroken run.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags", "objective", "iterations"),
    [
        ("default", "--tol 2e-2", 222.352, 165),
        ("hybrid-capped", "--tol 3e-3 --method hybrid --max-rank 2", 221.326, 550),
    ],
)
def test_version_1_goes_on_in_its_stage_and_units(
    name, flags, objective, iterations, tmp_path, monkeypatch
):
    monkeypatch.setenv(BACKEND_VARIABLE, "numpy")
    saved = shutil.copy(STAGES / f"{name}.npz", tmp_path)
    command = ("maxcut", STAGES / "random60.txt", *flags.split(), "--polish", 0)
    halted = solve(*command, "--checkpoint", saved, "--max-iters", 1)
    assert (halted["iterations"], halted["objective"]) == (80, pytest.approx(objective, rel=1e-5))
    ended = solve(*command, "--checkpoint", saved)
    assert ended["status"] == "converged"
    assert ended["iterations"] == pytest.approx(iterations, rel=0.25)
    truth = solve("maxcut", STAGES / "random60.txt", "--method", "hybrid", "--tol", 1e-6)
    assert truth["lower_bound"] <= min(halted["upper_bound"], ended["upper_bound"])


@pytest.mark.parametrize("looks", [0, 100])
def test_theta_resumes_whether_or_not_the_saved_run_removed_vertices(looks, tmp_path, monkeypatch):
    wheel = tmp_path / "wheel.txt"
    wheel.write_text("".join(f"hub v{i}\nv{i} v{(i + 1) % 5}\n" for i in range(5)))
    command = ("theta", wheel, "--tol", 1e-5, "--checkpoint", tmp_path / "state.npz")
    with monkeypatch.context() as patch:
        patch.setattr(presolve, "_LOOKS_PER_EDGE", looks)
        solve(*command, "--max-iters", 2)
    record = solve(*command)
    assert (record["resumed"], record["status"]) == (True, "converged")
    assert 5**0.5 <= record["upper_bound"] < 5**0.5 + 1e-4
