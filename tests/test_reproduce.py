"""The paper's experiments, on plans far smaller than the quick ones."""

import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from experiments import convergence, dimacs, hard, phase, ptychography, qap, rounding, scaling
from experiments import workspace as workspace_module
from experiments.accurate import solve_accurately
from experiments.conventional import installed, solve_conventionally
from experiments.factorization import local_minimum
from experiments.rates import fitted_rate, stops_up_to
from experiments.workspace import DEFAULTS, Workspace
from sketchycgal_cli.report.readers import read_records

ROOT = Path(__file__).parents[1]
TORUS = "torus400.txt"


@pytest.fixture
def workspace(tmp_path):
    return Workspace(ROOT / "datasets", tmp_path)


@pytest.fixture
def pentagon(tmp_path):
    path = tmp_path / "pentagon.txt"
    path.write_text("5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n1 5 1\n")
    return path


@pytest.fixture
def rows(capsys):
    """Run an experiment, check that it drew, and return the cells of what it printed."""

    def run(experiment, plan, workspace):
        experiment.run(plan, workspace)
        assert Path(workspace.figure).read_bytes().startswith(b"\x89PNG")
        return [re.split(r"\s{2,}", line) for line in capsys.readouterr().out.splitlines() if line]

    return run


def test_stops():
    assert stops_up_to(3000) == [10, 30, 100, 300, 1000, 3000]
    assert stops_up_to(5) == [5]


def test_the_rate_is_that_of_the_last_stretch():
    times = np.arange(1.0, 1001)
    errors = np.where(times < 100, 1.0, -7 * times**-0.75)
    assert fitted_rate(times, errors) == pytest.approx(-0.75)


def test_the_factorization_finds_the_odd_cycles_optimum():
    cycle = np.roll(np.eye(5), 1, axis=0)
    rng = np.random.default_rng(0)
    values = [local_minimum(cycle + cycle.T, rng) for _ in range(5)]
    assert values == pytest.approx([10 * np.cos(4 * np.pi / 5)] * 5)


@pytest.mark.slow
def test_the_accurate_solution_of_the_pentagon(pentagon, workspace):
    accurate = solve_accurately(pentagon, 1e-5, workspace)
    assert accurate.value == pytest.approx(2.5 * (1 + np.cos(np.pi / 5)), rel=2e-5)
    assert accurate.cut == 4


@pytest.mark.parametrize("solver", installed())
def test_a_conventional_solver_gets_the_same_problem_and_a_limit(solver, pentagon):
    if not installed()[solver]:
        pytest.skip(f"{solver} is not installed")
    record = solve_conventionally(solver, pentagon, 1e-6, time_limit=600)
    assert record["objective"] == pytest.approx(2.5 * (1 + np.cos(np.pi / 5)), rel=1e-4)
    larger = ROOT / "datasets/road2000.graph"
    assert solve_conventionally(solver, larger, 1e-6, time_limit=0) == {"status": "time_limit"}


@pytest.mark.slow
def test_scaling(rows, workspace, monkeypatch):
    table = rows(scaling, scaling.Plan(600, mesh_sizes=(60,)), workspace)
    solved = {row[0]: float(row[-3]) for row in table if "converged" in row}
    assert set(solved) == {"as printed", "defaults", *(n for n, on in installed().items() if on)}
    assert list(solved.values()) == pytest.approx([solved["defaults"]] * len(solved), rel=0.3)
    monkeypatch.setattr(scaling, "solve_conventionally", lambda *_: pytest.fail("it ran again"))
    assert rows(scaling, scaling.Plan(600, mesh_sizes=(60,)), workspace) == table


@pytest.mark.slow
def test_convergence(rows, workspace):
    plan = convergence.Plan(30, 1e-4, 1e-2, graph=TORUS, ranks=(5,))
    header, *table = rows(convergence, plan, workspace)[1:4]
    last = read_records(workspace.records)[-1]
    assert (last["iterations"], last["resumed"]) == (30, True)
    shown = float(table[-1][header.index("infeasibility")])
    assert shown == pytest.approx(last["infeasibility"], rel=1e-2)


@pytest.mark.slow
def test_rounding(rows, workspace):
    table = rows(rounding, rounding.Plan(1000, 1e-2, (TORUS,)), workspace)
    printed, spectral, polished = (float(row[1]) for row in table[1:4])
    assert -15 < min(printed, spectral) <= max(printed, spectral) < polished
    assert table[-1][:2] == ["defaults", "1 of 1"]


@pytest.mark.slow
def test_dimacs(rows, workspace):
    header, *table = rows(dimacs, dimacs.Plan(10, (TORUS,), 20, graph=TORUS), workspace)
    shown = [float(row[header.index("err1")]) for row in table]
    records = read_records(workspace.records)
    assert shown == pytest.approx([record["infeasibility"] for record in records], rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(("lowered_by", "verdict"), [(0, "optimal"), (1, "failed")])
def test_hard(rows, tmp_path, lowered_by, verdict):
    # The optimum is -x x^T's at x. A longer `xopt` claims a value that nothing reaches.
    signs = np.array([1.0, -1, -1, 1, -1, 1])
    arrays = {"C": -np.outer(signs, signs), "xopt": (1 + lowered_by) * signs}
    scipy.io.savemat(tmp_path / "planted.mat", arrays)
    plan = hard.Plan(printed_count=0, starts=3, instances=("planted.mat",))
    [_, row] = rows(hard, plan, Workspace(tmp_path, tmp_path))
    assert row[:3] == ["planted", f"{3 * lowered_by} of 3", verdict]


@pytest.mark.slow
def test_phase(rows, workspace):
    table = rows(phase, phase.Plan({DEFAULTS: (32, 10**12)}, seeds=1), workspace)
    assert [row[2] for row in table[1:]] == ["1 of 1", "refused"] * 3


@pytest.mark.slow
def test_ptychography(rows, workspace):
    plan = ptychography.Plan({"cells.png": (2, 4)}, (DEFAULTS,))
    table = rows(ptychography, plan, workspace)
    errors = [record["relative_error"] for record in read_records(workspace.records)]
    assert [float(row[3]) for row in table[1:]] == pytest.approx(errors, rel=1e-2)


@pytest.mark.slow
def test_qap(rows, tmp_path):
    flow, distance = np.random.default_rng(0).integers(1, 9, (2, 4, 4))
    flow, distance = flow + flow.T, distance + distance.T
    optimum = min((flow * distance[np.ix_(p, p)]).sum() for p in itertools.permutations(range(4)))
    for collection, row in (("qaplib", f"four,{optimum},12.5\n"), ("tsplib", "")):
        (tmp_path / collection).mkdir()
        header = "instance,optimum,path_gap_percent\n"
        (tmp_path / collection / "reference.csv").write_text(header + row)
    np.savetxt(tmp_path / "qaplib/four.dat", [*flow, *distance], "%d", header="4", comments="")
    table = rows(qap, qap.Plan(16), Workspace(tmp_path, tmp_path))
    assert table[1][:2] == ["four", "12.5"]
    assert table[-1] == ["defaults, polished", "1", "0", "0", "0"]


@pytest.mark.slow
def test_the_script_names_a_missing_input(tmp_path):
    command = [sys.executable, ROOT / "scripts/reproduce.py", "convergence", "--full"]
    environment = os.environ | {"SKETCHYCGAL_DATA": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    assert "gset/G67.txt: no such file" in line


@pytest.mark.slow
def test_an_experiment_goes_on_where_it_was_stopped(rows, tmp_path, monkeypatch):
    plan, solve = dimacs.Plan(30, (TORUS,), 20, graph=TORUS), workspace_module.solve
    unbroken = rows(dimacs, plan, Workspace(ROOT / "datasets", tmp_path / "a"))
    calls = []

    def stopping(*words, **keywords):
        calls.append(words)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return solve(*words, **keywords)

    monkeypatch.setattr(workspace_module, "solve", stopping)
    with pytest.raises(KeyboardInterrupt):
        dimacs.run(plan, Workspace(ROOT / "datasets", tmp_path / "b"))
    notice, *table = rows(dimacs, plan, Workspace(ROOT / "datasets", tmp_path / "b"))
    assert (table, len(calls)) == (unbroken, 7)
    assert "Delete it to start anew" in notice[0]
