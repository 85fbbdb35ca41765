"""Suites whose runs, or which themselves, are killed, hang or run out of room."""

import os
import resource
import signal
import sys
from contextlib import ExitStack

import pytest

from sketchycgal_cli.report.appending import locked
from tests.cli.processes import (
    DATASETS,
    ENDLESS,
    has_ended,
    invoke,
    launched,
    line_count,
    logged,
    wait_until,
    write_cycle,
    write_suite,
)

psutil = pytest.importorskip("psutil")


@pytest.fixture
def out(tmp_path):
    write_cycle(tmp_path / "c9.txt", 9)
    return tmp_path / "out"


def endless(**settings):
    settings = ENDLESS | {"history": "history.csv"} | settings
    return {"path": DATASETS / "torus400.txt", "settings": settings}


def family_once_solving(process, out):
    """Return the fork server and its run."""
    wait_until(lambda: line_count(out / "history.csv") > 3)
    return psutil.Process(process.pid).children(recursive=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "number", "words"),
    [
        (1, signal.SIGKILL, "the run was killed (SIGKILL)"),
        (1, signal.SIGUSR1, "the run crashed with signal"),
        (0, signal.SIGKILL, "the process that watched the run was killed"),
    ],
)
def test_a_killed_run_fails_alone(tmp_path, out, victim, number, words):
    suite = write_suite(tmp_path / "suite.yaml", instances=[endless(), "c9.txt"])
    with launched("suite", suite, "--out", out) as process:
        family = family_once_solving(process, out)
        family[victim].send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 1
    failed, solved = logged(out)
    assert failed["error"].startswith(words)
    assert solved["cut"] == 8
    wait_until(lambda: all(map(has_ended, family)))


def test_a_hang_ends_at_the_time_limit(tmp_path, out):
    os.mkfifo(tmp_path / "hang.txt")
    entries = {"instances": ["hang.txt"], "settings": {"seed": [0, 1]}, "limits": {"seconds": 0.1}}
    assert invoke("suite", write_suite(tmp_path / "s.yaml", **entries), "--out", out).exit_code == 1
    assert ["time limit of 0.1 s" in record["error"] for record in logged(out)] == [True, True]


def test_the_memory_limit_ends_a_run_that_would_go_on(tmp_path, out):
    entries = {"instances": [endless(), "c9.txt"], "limits": {"memory_mb": 1}}
    assert invoke("suite", write_suite(tmp_path / "s.yaml", **entries), "--out", out).exit_code == 1
    assert ["memory limit of 1 MiB" in record["error"] for record in logged(out)] == [True, True]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "number", "code"),
    [
        (os.kill, signal.SIGKILL, -9),
        (os.kill, signal.SIGTERM, 143),
        (os.killpg, signal.SIGINT, 130),
    ],
)
def test_a_stopped_suite_keeps_records_and_checkpoints_and_leaves_no_process(
    tmp_path, out, send, number, code
):
    instances = ["c9.txt", endless(checkpoint="state.npz")]
    suite = write_suite(tmp_path / "suite.yaml", instances=instances)
    with launched("suite", suite, "--out", out, start_new_session=True) as process:
        wait_until(lambda: line_count(out / "results.jsonl"))
        family = family_once_solving(process, out)
        send(process.pid, number)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == code
    wait_until(lambda: all(map(has_ended, family)))
    assert (out / "summary.md").exists() == (number != signal.SIGKILL)
    (first,) = logged(out)

    instances[1]["settings"]["max_iters"] = 1
    assert invoke("suite", write_suite(suite, instances=instances), "--out", out).exit_code == 0
    kept, resumed = logged(out)
    assert kept == first
    assert resumed["resumed"]
    assert resumed["iterations"] > 1


@pytest.mark.slow
def test_a_full_disk_ends_the_suite_and_loses_nothing(tmp_path, out):
    suite = write_suite(tmp_path / "s.yaml", instances=["c9.txt"], settings={"seed": [*range(6)]})

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with launched("suite", suite, "--out", out, preexec_fn=little_room, env=environment) as process:
        errors = process.communicate()[1]
    assert process.returncode == 1
    assert errors.splitlines()[-1].startswith(f"Error: cannot write {out / 'results.jsonl'}")
    kept = logged(out)
    assert 0 < len(kept) < 6
    assert invoke("suite", suite, "--out", out).exit_code == 0
    assert logged(out)[: len(kept)] == kept
    assert [record["settings"]["seed"] for record in logged(out)] == [*range(6)]


@pytest.mark.slow
def test_two_suites_on_one_folder_take_turns(tmp_path, out):
    suite = write_suite(tmp_path / "s.yaml", instances=["c9.txt"], settings={"seed": [0, 1, 2]})
    out.mkdir()
    arguments = ["suite", suite, "--out", out]
    with ExitStack() as running:
        with locked(out / ".lock"):
            both = [running.enter_context(launched(*arguments)) for _ in range(2)]
            assert all(any("waiting" in line for line in each.stderr) for each in both)
        assert [process.wait() for process in both] == [0, 0]
    assert [record["settings"]["seed"] for record in logged(out)] == [0, 1, 2]


def test_a_run_does_not_inherit_the_nannys_setting_of_malloc(tmp_path, out):
    suite = write_suite(tmp_path / "suite.yaml", instances=[endless()])
    environment = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536", "KEPT": "yes"}
    with launched("suite", suite, "--out", out, env=environment) as process:
        seen = [each.environ() for each in family_once_solving(process, out)]
    assert [(each["KEPT"], "MALLOC_TRIM_THRESHOLD_" in each) for each in seen] == [
        ("yes", False)
    ] * 2


@pytest.mark.slow
def test_where_a_fork_is_unsafe_each_run_is_a_new_interpreter(tmp_path, out):
    suite = write_suite(tmp_path / "suite.yaml", instances=["c9.txt", endless()])
    program = (
        "import sketchycgal_cli.suite.runner as runner, sketchycgal_cli.cli as cli; "
        "runner._FORKS = False; cli.main()"
    )
    with launched("suite", suite, "--out", out, command=[sys.executable, "-c", program]) as process:
        server, run = family = family_once_solving(process, out)
        assert "import _spawned;" in " ".join(run.cmdline())
        assert not any("numpy" in region.path for region in server.memory_maps())
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 143
    wait_until(lambda: all(map(has_ended, family)))
    assert [record["cut"] for record in logged(out)] == [8]
