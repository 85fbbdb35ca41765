"""`--exact` from the command line: limits, signals, checkpoints and the proof's file."""

import errno
import json
import os
import shutil
import signal

import numpy as np
import pytest

from sketchycgal_cli.kernels import BACKEND_VARIABLE
from sketchycgal_cli.report.progress import Display
from tests.cli.processes import DATASETS, ROOT, invoke, launched, logged, wait_until, write_suite
from tests.cli.test_verify import altered
from tests.graphs import random_weights

FIXTURES = ROOT / "tests/fixtures/v3"
GRAPH, MODEL = FIXTURES / "signed30.txt", DATASETS / "random60.sparse"
BEST = 51


def write_graph(path, size):
    weights = np.triu(random_weights(size, 0.5, "signed"))
    lines = [f"{i + 1} {j + 1} {weights[i, j]:.0f}\n" for i, j in np.argwhere(weights)]
    path.write_text(f"{size} {len(lines)}\n{''.join(lines)}")
    return path


def record_of(*words):
    result = invoke(*words, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(("problem", "path"), [("maxcut", GRAPH), ("qubo", MODEL)])
def test_a_proof_verifies(problem, path, tmp_path):
    proof = tmp_path / "proof.npz"
    summary = invoke(problem, path, "--exact", "--strict", "--save-solution", proof)
    assert (summary.exit_code, "it is proved optimal" in summary.stdout) == (0, True)
    assert "solved, 0 open" in summary.stdout
    verdict = record_of("verify", path, "--solution", proof)
    assert (verdict["optimal"], verdict["certificate"]["failure_probability"]) == (True, 0)
    assert list(tmp_path.iterdir()) == [proof]


def test_strict_is_about_the_search(weak_nodes):
    stopped = invoke("maxcut", GRAPH, "--exact", "--strict", "--max-nodes", 1)
    assert (stopped.exit_code, "the search met the limit of nodes" in stopped.stdout) == (3, True)
    assert invoke("maxcut", GRAPH, "--exact", "--strict", "--gap", 0.1).exit_code == 0
    assert invoke("maxcut", GRAPH, "--exact", "--strict", "--max-iters", 1).exit_code == 0


def test_the_record_keeps_the_two_gaps_apart():
    record = record_of("maxcut", GRAPH, "--exact", "--gap", 1e-3)
    assert record["settings"]["gap"] == 1e-3 < record["gap"]
    assert record["search"].keys() == {"status", "nodes", "open_nodes"}


def test_the_progress_line(weak_nodes, monkeypatch):
    lines = []
    monkeypatch.setattr(Display, "announce", lambda self, line: lines.append(line))
    record = record_of("qubo", MODEL, "--exact", "--threads", 1)
    assert any(f"1 nodes, 1 open, best {record['energy']:.0f}, bound -" in each for each in lines)


def test_a_suite_takes_the_settings(tmp_path):
    suite = write_suite(tmp_path / "s.yaml", instances=[GRAPH], settings={"exact": True, "gap": 0})
    assert invoke("suite", suite, "--out", tmp_path / "out", "--jobs", 1).exit_code == 0
    assert [each["search"]["status"] for each in logged(tmp_path / "out")] == ["optimal"]


def test_a_tree_goes_on_from_its_checkpoint(weak_nodes, tmp_path):
    flags = ["maxcut", GRAPH, "--exact", "--checkpoint", tmp_path / "state.npz"]
    first = record_of(*flags, "--max-nodes", 9)
    same = record_of(*flags, "--max-nodes", 1)
    assert (same["search"], same["cut_bound"]) == (first["search"], first["cut_bound"])
    last = record_of(*flags, "--save-solution", tmp_path / "proof.npz")
    assert (last["resumed"], last["optimal"], last["cut"]) == (True, True, BEST)
    assert record_of("verify", GRAPH, "--solution", tmp_path / "proof.npz")["optimal"]
    assert record_of(*flags)["search"] == last["search"]
    assert "exact True, not False" in invoke(*flags[:2], *flags[3:]).stderr


def test_a_smaller_gap_reopens_what_a_larger_one_closed(weak_nodes, tmp_path):
    flags = ["maxcut", GRAPH, "--exact", "--checkpoint", tmp_path / "state.npz"]
    assert record_of(*flags, "--gap", 0.05)["search"]["status"] == "gap_limit"
    assert record_of(*flags)["optimal"]


def test_a_full_disk_costs_only_the_proof(tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "pwrite", full)
    result = invoke("maxcut", GRAPH, "--exact", "--save-solution", tmp_path / "p.npz", "--json")
    record = json.loads(result.stdout)
    assert (result.exit_code, record["optimal"]) == (1, True)
    assert "No space left" in record["error"]
    assert not list(tmp_path.iterdir())


def saved_nodes(path):
    with np.load(path) as arrays:
        return int(arrays.get("state.tree_nodes", 0))


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_loses_nothing(tmp_path, number):
    graph, state, proof = (
        write_graph(tmp_path / "g.txt", 170),
        tmp_path / "s.npz",
        tmp_path / "p.npz",
    )
    flags = ["maxcut", graph, "--exact", "--checkpoint", state, "--save-solution", proof]
    with launched(*flags, "--json", "--checkpoint-every", 0.05) as process:
        wait_until(lambda: state.exists() and saved_nodes(state) > 4)
        process.send_signal(number)
        output, errors = process.communicate()
    nodes = saved_nodes(state)
    if number != signal.SIGKILL:
        assert (process.returncode, "Traceback" in errors) == (128 + number, False)
        search = (record := json.loads(output))["search"]
        assert (search["status"], search["nodes"]) == ("interrupted", nodes)
        assert record_of("verify", graph, "--solution", proof)["cut_bound"] == record["cut_bound"]
    resumed = record_of(*flags, "--max-nodes", nodes + 4)
    assert (resumed["resumed"], resumed["search"]["nodes"]) == (True, nodes + 4)
    assert record_of("verify", graph, "--solution", proof)["cut_bound"] == resumed["cut_bound"]


def test_the_stored_files_open(tmp_path, monkeypatch):
    for path, name in ((GRAPH, "maxcut.npz"), (FIXTURES / "model.ising", "qubo.npz")):
        verdict = record_of("verify", path, "--solution", FIXTURES / name)
        assert (verdict["optimal"], verdict["leaves"] > 1) == (True, True)
    monkeypatch.setenv(BACKEND_VARIABLE, "numpy")
    flags = [
        "maxcut",
        GRAPH,
        "--exact",
        "--checkpoint",
        shutil.copy(FIXTURES / "tree.npz", tmp_path),
    ]
    assert record_of(*flags, "--max-nodes", 1)["search"]["nodes"] == 9
    assert record_of(*flags, "--save-solution", tmp_path / "proof.npz")["cut_bound"] == BEST
    assert record_of("verify", GRAPH, "--solution", tmp_path / "proof.npz")["optimal"]


@pytest.mark.parametrize(
    ("name", "forge", "message"),
    [
        ("tree_leaves", lambda old: old[:-5], "cut off within leaf"),
        ("tree_leaves", lambda old: old[:0], "a leaf is missing"),
        ("tree_leaves", lambda old: old.astype(int), "damaged"),
        ("tree_leaves", lambda old: None, "lacks the array tree_leaves"),
        ("tree_removed", lambda old: np.array([0]), "reduction 1 is false"),
        ("tree_unit", lambda old: old / 2, "but its evidence proves"),
        ("tree_weights", lambda old: old / 2, "does not hold whole numbers"),
        ("cut_bound", lambda old: old - 1, "answer at hand"),
    ],
)
def test_a_forged_file_fails(tmp_path, name, forge, message):
    with np.load(FIXTURES / "maxcut.npz") as arrays:
        forged = altered(FIXTURES / "maxcut.npz", tmp_path / "f.npz", **{name: forge(arrays[name])})
    result = invoke("verify", GRAPH, "--solution", forged)
    assert (result.exit_code, message in result.stdout + result.stderr) == (1, True)
