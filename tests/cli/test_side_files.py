"""A file that cannot be written costs only itself."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from sketchycgal_cli.formats import cuts
from tests.cli.processes import (
    DATASETS,
    invoke,
    launched,
    logged,
    parse_lines,
    write_cycle,
    write_suite,
)

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_cycle(tmp_path / "c9.txt", 9)
    write_cycle(tmp_path / "c12.txt", 12)


def full(name):
    Path(name).symlink_to("/dev/full")
    return name


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["bisection", "c12.txt", "--cut-out"],
        ["maxcut", "c9.txt", "--history"],
        ["maxcut", "c9.txt", "--checkpoint"],
        ["theta", "c9.txt", "--set-out"],
        ["qubo", DATASETS / "random60.sparse", "--polish", 1, "--sample-out"],
        ["sdp", DATASETS / "pentagon.dat-s", "--save-solution"],
        ["qap", DATASETS / "workshop12.dat", "--polish", 1, "--permutation-out"],
        ["ptychography", DATASETS / "cells40.png", "--phase-out"],
    ],
    ids=lambda arguments: arguments[-1],
)
def test_the_summary_and_the_record_are_whole(arguments):
    pytest.importorskip("PIL")
    flags = ["--max-iters", 3, "--out", "r.json"]
    assert invoke(*arguments, "fine.png", *flags).exit_code == 0
    whole = json.loads(Path("r.json").read_text())
    result = invoke(*arguments, full("full.png"), *flags)
    record = json.loads(Path("r.json").read_text())
    assert (result.exit_code, "peak memory" in result.stdout) == (1, True)
    assert "cannot write full.png" in record["error"]
    assert record.pop("error") in result.stderr
    measured = dict.fromkeys(["time_seconds", "peak_memory_mb", "baseline_memory_mb"])
    assert record | measured == whole | measured


def test_a_picture_during_the_solve_is_a_file_like_the_others():
    pytest.importorskip("PIL")
    full("a-1.png")
    flags = ["--max-iters", 2, "--pictures-at", 1, "--amplitude-out", "a.png", "--json"]
    result = invoke("ptychography", DATASETS / "cells40.png", *flags)
    assert (result.exit_code, Path("a.png").exists()) == (1, True)
    assert "a-1.png" in json.loads(result.stdout)["error"]


def test_every_failure_is_named_even_a_bug(monkeypatch):
    monkeypatch.setattr(cuts, "write_cut", lambda *arguments: 1 / 0)
    files = ["--cut-out", "c", "--history", full("h"), "--save-solution", "s.npz"]
    record = json.loads(invoke("maxcut", "c9.txt", *files, "--json").stdout)
    assert "cannot write h" in record["error"]
    assert "cannot write c: internal error" in record["error"]
    assert (record["cut"], Path("s.npz").exists()) == (8, True)


@pytest.mark.parametrize("name", ["r.jsonl", "r.csv"])
def test_a_report_that_fails_does_not_stop_later_inputs(name):
    result = invoke("maxcut", "c9.txt", "c12.txt", "--out", full(name), "--json")
    records = parse_lines(result.stdout)
    assert (result.exit_code, [each["cut"] for each in records]) == (1, [8, 12])
    assert all(name in each["error"] for each in records)


@pytest.mark.slow
def test_a_log_on_a_full_disk_costs_no_record():
    with open("/dev/full", "w") as log:
        streams = {"stdout": log, "stderr": subprocess.STDOUT}
        with launched("maxcut", "c9.txt", "c12.txt", "--out", "r.jsonl", **streams) as process:
            assert process.wait() == 1
    assert [each["cut"] for each in parse_lines(Path("r.jsonl").read_text())] == [8, 12]


@pytest.mark.slow
def test_a_suite_keeps_the_result_and_tries_the_file_again(tmp_path):
    suite = write_suite(tmp_path / "s.yaml", instances=["c9.txt"], settings={"cut_out": "c"})
    Path("out").mkdir()
    full("out/c")
    result = invoke("suite", suite, "--out", "out")
    assert (result.exit_code, logged(Path("out"))[0]["status"]) == (1, "converged")
    assert "cannot write" in Path("out/summary.md").read_text()
    for name in ("out/c", "out/results.csv", "out/summary.md"):
        Path(name).unlink()
    full("out/results.csv")
    result = invoke("suite", suite, "--out", "out")
    assert (result.exit_code, "Solved" in result.stdout) == (1, True)
    assert "results.csv" in result.stderr
    assert "cannot write" not in Path("out/summary.md").read_text()
    assert Path("out/c").is_file()


def test_a_comparison_is_shown_though_its_xml_fails():
    invoke("maxcut", "c9.txt", "--out", "r.json")
    result = invoke("compare", "r.json", "r.json", "--junit", full("j.xml"))
    assert (result.exit_code, result.stdout) == (1, "No regression in 1 run.\n")
