"""`theta` and `bisection` as commands."""

import json
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

from sketchycgal_cli.report.curves import read_history
from sketchycgal_cli.report.readers import read_records
from tests.cli.processes import (
    DATASETS,
    invoke,
    launched,
    line_count,
    wait_until,
    write_cycle,
    write_suite,
)
from tests.cli.test_verify import altered

BOTH = pytest.mark.parametrize("problem", ["theta", "bisection"])
FOUND = {"theta": "stable_set_size", "bisection": "cut"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_cycle(tmp_path / "c9.txt", 9)
    shutil.copy(DATASETS / "torus400.txt", "torus.txt")
    Path("names.csv").write_text("ann,bob\nbob,cé d\ncé d,ann\ncé d,eve\neve,fay\n")


def solve(*arguments):
    result = invoke(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def words(*arguments):
    return " ".join(invoke(*arguments).stdout.split())


def test_the_set_is_written_by_name():
    record = solve("theta", "names.csv", "--complement", "--set-out", "set")
    assert (record["method"], record["settings"]["tol"]) == ("hybrid", 1e-3)
    assert (record["stable_set_size"], record["optimal"], record["edges"]) == (3, True, 5)
    assert Path("set").read_text() == "ann\nbob\ncé d\n"
    solve("theta", "c9.txt", "--set-out", "set")
    members = np.loadtxt("set", int)
    assert len(members) == 4
    assert not set(members) & set(members % 9 + 1)


def test_the_cut_of_an_odd_graph_has_only_its_own_vertices():
    assert solve("bisection", "c9.txt", "--cut-out", "cut")["cut"] == 2
    verdict = solve("verify", "c9.txt", "--cut", "cut")
    assert (verdict["cut"], sorted(verdict["side_sizes"])) == (2, [4, 5])


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        (
            "theta c9.txt",
            "4, proved optimal best stable set 4 vertices largest stable set this one",
        ),
        ("theta c9.txt --complement", "largest clique this one: it meets the bound graph 9"),
        ("theta c9.txt --max-iters 1", "largest stable set at most"),
        ("bisection c9.txt", "2, with sides of 4 and 5 minimum bisection this cut: it is proved"),
        ("bisection c9.txt --max-iters 1", "minimum bisection at least"),
    ],
)
def test_the_summary(arguments, rows):
    assert rows in words(*arguments.split())


@BOTH
def test_the_options_for_reading_a_graph(problem):
    Path("arcs.csv").write_text("a,b,1\nb,a,3\nb,c,1\nc,d,5\n")
    assert "--symmetrize" in invoke(problem, "arcs.csv").stderr
    reading = "arcs.csv", "--symmetrize", "sum", "--format", "edgelist"
    record = solve(problem, *reading, "--save-solution", "s.npz")
    assert record[FOUND[problem]] == {"theta": 2, "bisection": 1}[problem]
    assert any("ignored the weights" in each for each in record["warnings"]) == (problem == "theta")
    assert solve("verify", *reading, "--solution", "s.npz")["valid"]


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize(
    "options",
    ["", "--max-iters 3", "--preset paper --max-iters 60", "--method cgal --max-iters 30"],
)
def test_what_the_solver_saves_is_proved(problem, options):
    record = solve(problem, "torus.txt", *options.split(), "--save-solution", "s.npz")
    verdict = solve("verify", "torus.txt", "--solution", "s.npz")
    bound = "upper_bound" if problem == "theta" else "lower_bound"
    assert (verdict["problem"], verdict["failures"], verdict[f"{bound}_proved"]) == (
        problem,
        [],
        True,
    )
    assert verdict["claimed"] == {name: record[name] for name in (FOUND[problem], bound)}
    assert verdict[FOUND[problem]] == record[FOUND[problem]]


@pytest.mark.parametrize(
    ("command", "changes", "message"),
    [
        ("theta", {"upper_bound": 4.36}, "false claim: the upper bound"),
        ("theta", {"dual": np.zeros(9)}, "false claim: the upper bound"),
        ("theta", {"dual": np.full(9, 1e100)}, "false claim: the upper bound"),
        ("theta", {"stable_set_size": 5}, "claimed to have 5 vertices, but it has 4"),
        ("theta", {"stable_set_size": 4.5}, "must be whole"),
        ("theta", {"members": np.arange(9) < 4}, "no stable set: it holds 3 edges"),
        ("theta", {"members": np.arange(9)}, "other than 0 and 1"),
        ("theta", {"complement": True}, "wrong length: dual"),
        ("theta", {"upper_bound": -np.inf}, "not finite"),
        ("theta", {"graph_sha256": "0"}, "wrong graph"),
        ("theta", {"version": 2}, "upgrade sketchycgal"),
        ("theta --complement", {"members": np.arange(9) % 7 == 0}, "no clique: it lacks 1 edge"),
        ("theta --complement", {"upper_bound": 2.06}, "false claim: the upper bound"),
        ("bisection", {"lower_bound": 1.5}, "false claim: the lower bound"),
        ("bisection", {"dual": np.zeros(11)}, "false claim: the lower bound"),
        ("bisection", {"dual": np.full(11, -1e100)}, "false claim: the lower bound"),
        ("bisection", {"cut": 1.0}, "claimed to weigh 1.0, but it weighs 2.0"),
        ("bisection", {"sides": np.arange(9) < 3}, "not balanced: its sides have 6 and 3"),
        ("bisection", {"sides": np.zeros(10)}, "the cut has 10 vertices, and the graph has 9"),
        ("bisection", {"dual": None}, "lacks the array dual"),
        ("bisection", {"format": "sketchycgal theta solution"}, "lacks the array members"),
        ("bisection", {"format": "sketchycgal other solution"}, "not a solution"),
    ],
)
def test_a_bad_solution_says_what_is_wrong(command, changes, message):
    solve(*command.split(), "c9.txt", "--save-solution", "s.npz")
    result = invoke("verify", "c9.txt", "--solution", altered("s.npz", "bad.npz", **changes))
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert message in result.stderr


def test_a_bound_a_hair_under_the_set_fails():
    solve("theta", write_cycle(Path("c4.txt"), 4), "--save-solution", "s.npz")
    bad = altered("s.npz", "bad.npz", dual=np.full(4, 2.0), upper_bound=2 - 1e-14)
    assert invoke("verify", "c4.txt", "--solution", bad).exit_code == 1


@BOTH
def test_a_resumed_run_equals_an_unbroken_one(problem):
    common, kept = (
        (problem, "c9.txt", "--tol", 1e-6),
        ("--checkpoint", "s.npz", "--history", "h.csv"),
    )
    whole = solve(*common)
    assert solve(*common, *kept, "--max-iters", whole["iterations"] - 2)["status"] != "converged"
    resumed = solve(*common, *kept)
    names = "status", "iterations", "lower_bound", "upper_bound", FOUND[problem]
    assert [resumed[name] for name in names] == [whole[name] for name in names]
    assert resumed["resumed"]
    assert len(read_history("h.csv")["iteration"]) == whole["iterations"]
    other = ("theta", *common[1:], "--complement")
    refused = invoke(*other, "--checkpoint", "s.npz")
    assert refused.exit_code == 1
    assert ("complement" if problem == "theta" else "problem") in refused.stderr


@pytest.mark.slow
@BOTH
def test_ctrl_c_leaves_a_result_that_verifies(problem):
    endless = "--method", "sketchycgal", "--tol", 1e-12, "--history", "h.csv"
    with launched(problem, "torus.txt", *endless, "--save-solution", "s.npz", "--json") as process:
        wait_until(lambda: line_count(Path("h.csv")) > 3)
        process.send_signal(signal.SIGINT)
        record = json.loads(process.communicate()[0])
    assert (process.returncode, record["status"]) == (130, "interrupted")
    assert solve("verify", "torus.txt", "--solution", "s.npz")["valid"]


@pytest.mark.slow
def test_a_suite_and_its_plot():
    instances = [
        {"problem": "theta", "path": "c9.txt", "settings": {"complement": [False, True]}},
        {"problem": "bisection", "path": "c9.txt", "settings": {"cut_out": "cut"}},
    ]
    assert (
        invoke("suite", write_suite(Path("s.yaml"), instances=instances), "--out", "out").exit_code
        == 0
    )
    stable, clique, halves = read_records("out/results.csv")
    assert (stable["stable_set_size"], clique["stable_set_size"], halves["cut"]) == (4, 2, 2)
    assert "set size" in Path("out/summary.md").read_text()
    assert invoke("compare", "out/results.csv", "out").exit_code == 0
    assert invoke("plot", "out", "--kind", "scaling", "--out", "p.svg").exit_code == 0


@pytest.mark.parametrize(
    ("problem", "changes", "verdict"),
    [
        ("theta", {"stable_set_size": 3}, "25% worse"),
        ("theta", {"upper_bound": 5}, "worse"),
        ("theta", {"upper_bound": 3.9}, "contradicts"),
        ("theta", {"settings": {"complement": True}}, "another problem"),
        ("bisection", {"cut": 3}, "50% worse"),
        ("bisection", {"lower_bound": 1.0395}, "No regression"),
        ("bisection", {"cut": 1}, "contradicts"),
        ("bisection", {"lower_bound": 0}, "worse"),
        ("bisection", {"lower_bound": 2.5}, "contradicts"),
    ],
)
def test_compare_knows_which_way_is_worse(problem, changes, verdict):
    record = solve(problem, "c9.txt", "--out", "old.json")
    Path("new.json").write_text(json.dumps(record | changes))
    assert verdict in words("compare", "old.json", "new.json")
