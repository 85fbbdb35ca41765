import csv
import json
import os
import shutil
from itertools import takewhile

import pytest

from sketchycgal_cli.suite import tasks
from tests.cli.processes import ROOT, invoke, launched, logged, numbers, write_cycle, write_suite


@pytest.fixture
def suite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for size in (9, 12):
        write_cycle(tmp_path / f"c{size}.txt", size)
    settings = {"seed": [0, 1], "cut_out": "cuts/{instance}-{seed}"}
    return write_suite(tmp_path / "suite.yaml", instances=["c*.txt"], settings=settings)


def run(suite, *flags, code=0):
    result = invoke("suite", suite, "--out", "out", *flags)
    assert result.exit_code == code, result.stderr
    return result


def table(folder):
    with open(folder / "results.csv") as file:
        return [(row["instance"], row["status"]) for row in csv.DictReader(file)]


@pytest.mark.slow
def test_a_suite_gives_the_commands_records_and_resumes(suite, tmp_path, monkeypatch):
    out = tmp_path / "out"
    run(suite, "--jobs", 2)
    records = logged(out)
    assert len(records) == 4
    for record in records:
        seed = record["settings"]["seed"]
        arguments = [record["input"]["path"], "--seed", seed, "--cut-out", "alone", "--json"]
        alone = json.loads(invoke("maxcut", *arguments).stdout)
        assert numbers(record) == numbers(alone)
        assert record.keys() - alone.keys() == {"run_key"}
        cut = out / "cuts" / f"{record['instance']}-{seed}"
        assert cut.read_text() == (tmp_path / "alone").read_text()
    assert table(out) == [("c9", "converged")] * 2 + [("c12", "converged")] * 2

    (out / "summary.md").unlink()
    assert "4 finished earlier" in run(suite).stdout
    assert logged(out) == records
    assert "| c12 " in (out / "summary.md").read_text()

    write_cycle(tmp_path / "c9.txt", 11)
    assert run(suite, "--dry-run").stdout.endswith("2 to run, 2 done\n")
    monkeypatch.setattr(tasks, "__version__", "99")
    assert run(suite, "--dry-run").stdout.endswith("4 to run, 0 done\n")


@pytest.mark.slow
def test_a_torn_last_line_is_run_again(suite, tmp_path):
    run(suite)
    log = tmp_path / "out" / "results.jsonl"
    before = logged(log.parent)
    log.write_bytes(log.read_bytes()[:-200])
    run(suite)
    after = logged(log.parent)
    assert after[:3] == before[:3]
    assert list(map(numbers, after)) == list(map(numbers, before))


@pytest.mark.slow
def test_a_bad_file_fails_alone_and_is_tried_again(suite, tmp_path):
    out = tmp_path / "out"
    (tmp_path / "c1.txt").write_text("5 5\n1 2 1\n")
    assert "c1.txt" in run(suite, code=1).stderr
    run(suite, code=1)
    statuses = [record["status"] for record in logged(out)]
    assert statuses == ["failed"] * 2 + ["converged"] * 4 + ["failed"] * 2
    assert [status for _, status in table(out)] == statuses[:6]
    assert "## Failures" in (out / "summary.md").read_text()
    write_cycle(tmp_path / "c1.txt", 5)
    run(suite)
    assert [status for _, status in table(out)] == ["converged"] * 6


def test_a_run_at_its_limit_is_finished_and_only_strict_minds(suite, tmp_path):
    write_suite(suite, instances=["c9.txt"], settings={"max_iters": 1, "tol": 1e-9})
    run(suite)
    run(suite, "--strict", code=3)
    assert [record["status"] for record in logged(tmp_path / "out")] == ["iteration_limit"]


def test_a_dry_run_and_a_bad_suite_write_nothing(suite, tmp_path):
    assert run(suite, "--dry-run").stdout.splitlines()[1].split()[::2] == ["run", "seed=1"]
    write_suite(suite, instances=["c*.txt", "d*.txt"])
    assert "'d*.txt' matches no file" in run(suite, code=1).stderr
    assert not (tmp_path / "out").exists()


def test_a_table_that_is_not_the_suites_is_not_overwritten(suite, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine")
    assert "would be overwritten" in run(suite, code=1).stderr
    assert (tmp_path / "out" / "results.csv").read_text() == "mine"


def test_a_file_that_changes_after_it_was_keyed_does_not_count(suite, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_file_sha256", lambda path: "0" * 64)
    assert "changed while the suite was running" in run(suite, code=1).stderr


@pytest.mark.slow
def test_the_bar_shows_on_a_terminal_even_of_unknown_size_and_nowhere_else(suite):
    screen, terminal = os.openpty()
    with open(screen, "rb", buffering=0) as shown, open(terminal):
        with launched("suite", suite, "--out", "out", stderr=terminal) as process:
            assert "0/4" not in process.communicate()[0]
        os.write(terminal, b"\nend\n")
        assert b"0/4" in b"".join(takewhile(lambda line: b"end" not in line, shown))
    assert "/4" not in run(suite).stderr


def test_a_version_1_folder_resumes_wherever_it_is_moved(tmp_path, monkeypatch):
    moved = shutil.copytree(ROOT / "tests/fixtures/v1/suite", tmp_path / "moved")
    before = logged(moved)
    monkeypatch.setattr(tasks, "__version__", before[0]["environment"]["version"])
    assert "2 finished earlier" in invoke("suite", moved / "suite.yaml", "--out", moved).stdout
    assert logged(moved) == before
    assert table(moved) == [("c9", "converged")] * 2
