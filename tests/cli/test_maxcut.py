import csv
import hashlib
import json
import math
import os
import shutil
import sys

import pytest

from sketchycgal_cli import kernels
from tests.cli.processes import DATASETS, ROOT, invoke, numbers, parse_lines, write_cycle

TORUS = DATASETS / "torus400.txt"
ODD_CYCLE_OPTIMUM = 9 * (1 + math.cos(math.pi / 9)) / 2


@pytest.fixture(autouse=True)
def cycles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(kernels.BACKEND_VARIABLE, kernels.backend())
    write_cycle(tmp_path / "c9.txt", 9)
    write_cycle(tmp_path / "c12.txt", 12)


def solve(*arguments, **keywords):
    result = invoke("maxcut", *arguments, "--json", **keywords)
    assert result.exit_code == 0, result.stderr
    (record,) = parse_lines(result.stdout)
    return record


def refusal(*arguments, code):
    result = invoke("maxcut", *arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (code, "", 1)
    return result.stderr


def test_the_record_of_an_odd_cycle(tmp_path, backend):
    record = solve("c9.txt", "--threads", 1)
    assert record["lower_bound"] - 1e-9 <= ODD_CYCLE_OPTIMUM <= record["upper_bound"]
    expected = {"schema_version": 1, "problem": "maxcut", "instance": "c9", "status": "converged"}
    expected |= {"method": "sketchycgal", "n": 9, "edges": 9, "total_weight": 9, "cut": 8}
    assert record.items() >= expected.items()
    digest = hashlib.sha256((tmp_path / "c9.txt").read_bytes()).hexdigest()
    assert record["input"] == {"path": "c9.txt", "format": "gset", "sha256": digest}
    assert record["settings"].items() >= {"R": 10, "tol": 0.1, "seed": 0, "threads": 1}.items()
    assert record["settings"]["polish"] > 0
    assert record["environment"]["backend"] == backend
    assert record["cuts"].keys() == {"spectral", "hyperplane", "polished"}
    assert record["certificate"]["failure_probability"] <= 1e-6
    assert record["peak_memory_mb"] >= record["baseline_memory_mb"] > 0
    total = record["time_seconds"].pop("total")
    assert record["time_seconds"].keys() == {"read", "solve", "round"}
    assert 0 <= min(record["time_seconds"].values()) <= sum(record["time_seconds"].values())
    assert sum(record["time_seconds"].values()) <= total + 1e-5


def test_the_settings_of_a_record_repeat_the_run(tmp_path):
    first = solve(TORUS, "--seed", 5, "-R", 4)
    (tmp_path / "again.json").write_text(json.dumps(first["settings"]))
    assert numbers(solve(TORUS, "--config", "again.json")) == numbers(first)
    assert numbers(solve(TORUS, "--seed", 6, "-R", 4)) != numbers(first)


def test_a_flag_beats_the_config_even_with_the_default_value(tmp_path):
    (tmp_path / "run.yaml").write_text("R: 3\ntol: 2e-1\nseed: 4\nout: record.json\n")
    record = solve("c9.txt", "--config", "run.yaml", "--rank", 10)
    assert record["settings"].items() >= {"R": 10, "tol": 0.2, "seed": 4}.items()
    assert json.loads((tmp_path / "record.json").read_text()) == record


@pytest.mark.parametrize(
    "flags",
    [
        *(["--R", value] for value in ("0", "2.5", "ten", "")),
        *(["--tol", value] for value in ("-1", "0", "nan", "inf", "1e999", "0,1")),
        ["--seed", "-1"],
        ["--threads", "0"],
        ["--max-iters", "0"],
        ["--time-limit", "0"],
        ["--polish", "-1"],
        ["--method", "mixing"],
        ["--out", ""],
    ],
)
def test_a_flag_out_of_range_is_wrong_usage(flags):
    assert flags[0] in refusal("c9.txt", *flags, code=2)


def test_a_conflict_is_blamed_on_its_source(tmp_path):
    refusal("c9.txt", "--preset", "paper", "--method", "hybrid", code=2)
    (tmp_path / "run.yaml").write_text("preset: paper\nmethod: hybrid\n")
    assert "run.yaml" in refusal("c9.txt", "--config", "run.yaml", code=1)
    assert solve("c9.txt", "--config", "run.yaml", "--method", "cgal")["method"] == "cgal"


def test_only_strict_makes_a_limit_an_error():
    limited = [TORUS, "--max-iters", 2, "--tol", "1e-6"]
    assert solve(*limited)["status"] == "iteration_limit"
    assert invoke("maxcut", *limited, "--strict").exit_code == 3
    assert invoke("maxcut", "c9.txt", "--strict").exit_code == 0


def test_quiet_prints_nothing_but_errors_and_json(tmp_path):
    (tmp_path / "loop.txt").write_text("3 3\n1 2 1\n2 3 1\n3 3 1\n")
    assert "Warning" in invoke("maxcut", "loop.txt").stderr
    result = invoke("maxcut", "loop.txt", "--quiet")
    assert (result.stdout, result.stderr) == ("", "")
    assert solve("loop.txt", "--quiet")["warnings"]
    assert "absent.txt" in refusal("absent.txt", "--quiet", code=1)


def test_a_bad_graph_does_not_stop_the_rest(tmp_path):
    (tmp_path / "torn.txt").write_text("9 9\n1 2 1\n2 3 1\n")
    graphs = ["torn.txt", "c9.txt", "absent.txt", "c12.txt"]
    result = invoke("maxcut", *graphs, "--json", "--out", "all.csv", "--cut-out", "{instance}.cut")
    assert result.exit_code == 1
    records = parse_lines(result.stdout)
    assert [record.get("cut") for record in records] == [None, 8, None, 12]
    assert result.stderr.splitlines() == [f"Error: {records[index]['error']}" for index in (0, 2)]
    with open("all.csv") as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["failed", "converged"] * 2
    assert sorted(path.name for path in tmp_path.glob("*.cut")) == ["c12.cut", "c9.cut"]
    sides = dict(line.split() for line in (tmp_path / "c12.cut").read_text().splitlines())
    assert all(sides[str(vertex)] != sides[str(vertex % 12 + 1)] for vertex in range(1, 13))


def test_a_failure_leaves_earlier_files_alone(tmp_path):
    outputs = ["--out", "r.json", "--cut-out", "r.cut", "--history", "r.csv"]
    solve("c9.txt", *outputs)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    refusal("absent.txt", *outputs, code=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    "flag", ["--out", "--cut-out", "--history", "--save-solution", "--checkpoint"]
)
def test_an_unwritable_path_is_refused_before_anything_is_read(flag):
    assert "nowhere/" in refusal("absent.txt", "c9.txt", flag, "nowhere/{instance}.csv", code=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["c9.txt", "--cut-out", "./c9.txt"], "is an input"),
        (["c9.txt", "--history", "link.txt"], "is an input"),
        (["c9.txt", "c12.txt", "--cut-out", "{instance}.txt"], "is an input"),
        (["c9.txt", "c12.txt", "--cut-out", "cut.txt"], "{instance}"),
        (["c9.txt", "--out", "x.csv", "--history", "x.csv"], "both"),
        (["c9.txt", "--checkpoint", "x.npz", "--save-solution", "./x.npz"], "both"),
        (["c9.txt", "--checkpoint-every", "5"], "needs a checkpoint"),
        (["-", "-"], "only once"),
    ],
)
def test_outputs_that_would_clobber_are_refused(tmp_path, arguments, words):
    os.link("c9.txt", "link.txt")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert words in refusal(*arguments, code=2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_one_json_file_cannot_take_two_records():
    assert ".jsonl" in refusal("c9.txt", "c12.txt", "--out", "r.json", code=1)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_costs_neither_the_numbers_nor_the_other_files(tmp_path):
    result = invoke(
        "maxcut", "c9.txt", "--cut-out", "/dev/full", "--save-solution", "s.npz", "--json"
    )
    (record,) = parse_lines(result.stdout)
    assert (result.exit_code, record["status"], record["cut"]) == (1, "converged", 8)
    assert "/dev/full" in record["error"]
    assert invoke("verify", "c9.txt", "--solution", "s.npz").exit_code == 0


def test_standard_input(tmp_path):
    record = solve("-", input=(tmp_path / "c12.txt").read_bytes())
    assert (record["instance"], record["cut"]) == ("stdin", 12)


def history(path):
    with open(path) as file:
        return [(row["iteration"], row["objective"]) for row in csv.DictReader(file)]


def test_a_resumed_run_has_the_numbers_and_history_of_an_unbroken_one():
    unbroken = solve(TORUS, "--history", "unbroken.csv")
    kept = ["--checkpoint", "state.npz", "--history", "resumed.csv"]
    stopped = solve(TORUS, *kept, "--max-iters", 7, "--polish", 0, "--threads", 1)
    resumed = solve(TORUS, *kept, "--threads", 2)
    assert (stopped["iterations"], stopped["resumed"], resumed["resumed"]) == (7, False, True)
    assert numbers(resumed) == numbers(unbroken)
    assert history("resumed.csv") == history("unbroken.csv")
    assert numbers(solve(TORUS, *kept)) == numbers(unbroken)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["c12.txt"], "another input"),
        (["c9.txt", "--seed", 1], "seed 0, not 1"),
        (["c9.txt", "--R", 3], "R 10, not 3"),
        (["c9.txt", "--preset", "paper"], "preset unset, not paper"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_left_alone(tmp_path, arguments, words):
    kept = ["--checkpoint", "state.npz", "--history", "history.csv"]
    solve("c9.txt", *kept, "--max-iters", 2)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    message = refusal(*arguments, *kept, code=1)
    assert "state.npz" in message
    assert words in message
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_version_1_checkpoint_resumes(monkeypatch):
    monkeypatch.setenv(kernels.BACKEND_VARIABLE, "numpy")
    shutil.copy(ROOT / "tests/fixtures/v1/checkpoint.npz", "state.npz")
    resuming = ["c9.txt", "--R", 2, "--tol", "1e-2", "--checkpoint", "state.npz"]
    assert solve(*resuming, "--max-iters", 1)["iterations"] == 3
    record = solve(*resuming)
    assert record["status"] == "converged"
    assert record["lower_bound"] - 1e-9 <= ODD_CYCLE_OPTIMUM <= record["upper_bound"]


def test_distributed_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    result = invoke("maxcut", DATASETS / "torus400.txt", "--distributed")
    assert (result.exit_code, "needs the 'mpi' extra" in result.stderr) == (1, True)
