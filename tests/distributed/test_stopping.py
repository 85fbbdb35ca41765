"""Whatever ends one rank must end them all."""

import json
import os
import re
import shutil
import signal

import pytest

from tests.cli.processes import (
    COMMAND,
    DATASETS,
    PATIENCE_SECONDS,
    ROOT,
    has_ended,
    invoke,
    line_count,
    numbers,
    parse_lines,
    wait_until,
    write_cycle,
)
from tests.distributed.launching import finished, needs_mpi, on_ranks, script

psutil = pytest.importorskip("psutil")
pytestmark = needs_mpi

TORUS = DATASETS / "torus400.txt"
SOLVE = ["maxcut", TORUS, "--distributed", "--json", "--tol", "1e-12", "--polish", "50"]
ENDLESS = [*SOLVE, "--max-iters", "1e9"]


def rank_of(launcher, rank):
    processes = psutil.Process(launcher.pid).children(recursive=True)
    return next(each for each in processes if each.environ().get("PMI_RANK") == str(rank))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "rank"), [(signal.SIGTERM, 1), (signal.SIGINT, None), (signal.SIGKILL, 1)]
)
def test_a_signal_ends_all_ranks_and_the_same_command_resumes(tmp_path, number, rank):
    state, history = tmp_path / "state", tmp_path / "history.csv"
    saving = ["--checkpoint", state, "--checkpoint-every", "0.01"]
    with on_ranks(2, *ENDLESS, *saving, "--history", history) as process:
        wait_until(lambda: state.exists() and line_count(history) > 3)
        everyone = psutil.Process(process.pid).children(recursive=True)
        (process if rank is None else rank_of(process, rank)).send_signal(number)
        output, errors = process.communicate(timeout=PATIENCE_SECONDS)
    assert "Traceback" not in errors
    wait_until(lambda: all(map(has_ended, everyone)))
    if number != signal.SIGKILL:
        record = json.loads(output[output.index("{") :])
        assert record["status"] == "interrupted"
        assert record["cut"] <= record["lower_bound"] <= record["upper_bound"]
    if rank is None:
        return
    assert process.returncode == 143 if number == signal.SIGTERM else process.returncode != 0

    further = [*SOLVE, "--max-iters", line_count(history) + 5]
    resumed = json.loads(finished(2, *further, *saving)[1])
    assert resumed["resumed"]
    assert numbers(resumed) == numbers(json.loads(finished(2, *further)[1]))
    assert len(list(tmp_path.glob("state.[ab].*"))) == 2


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "cause"), [("memory", "memory"), ("bug", "a bug")])
def test_an_error_on_one_rank_gives_one_failed_record(tmp_path, fault, cause):
    out = tmp_path / "records.jsonl"
    code, _, errors = finished(3, fault, *ENDLESS, "--out", out, **script("failing"))
    (record,) = parse_lines(out.read_text())
    assert (code, record["status"]) == (1, "failed")
    assert record["error"].startswith("rank 1: ") and cause in record["error"]
    assert errors.count(cause) == 1 and "Traceback" not in errors


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("flag", ["--cut-out", "--history"])
def test_a_file_that_fails_costs_the_ranks_nothing_else(tmp_path, flag):
    files = [flag, "/dev/full", "--save-solution", tmp_path / "s.npz"]
    code, output, errors = finished(2, *SOLVE, "--max-iters", 5, *files)
    assert (code, errors.count("cannot write /dev/full")) == (1, 1)
    assert json.loads(output)["status"] == "iteration_limit"
    assert (tmp_path / "s.npz").exists()


@pytest.mark.slow
def test_tasks_that_mpi_did_not_join_are_refused():
    alone = ["env", "-u", "PMI_SIZE", "SLURM_STEP_NUM_TASKS=4", *COMMAND]
    code, output, errors = finished(1, *SOLVE, program=alone)
    assert (code, output) == (1, "")
    assert "started 4 tasks, but MPI joined only 1" in errors


@pytest.mark.slow
def test_the_time_limit_of_one_rank_stops_them_all():
    code, output, errors = finished(2, "clock", *ENDLESS, **script("failing"))
    assert (code, json.loads(output)["status"]) == (0, "time_limit")
    shown = re.findall(r"^torus400 +\d+%\|.*iteration (\d+)$", errors, re.MULTILINE)
    assert len(shown) == len(set(shown)) > 0


@pytest.mark.slow
def test_a_fault_that_all_ranks_meet_is_told_once_and_the_next_graph_is_solved(tmp_path):
    broken = write_cycle(tmp_path / "broken.txt", 300)
    broken.write_text(broken.read_text().replace("290 291", "290 301"))
    graphs = [broken, tmp_path / "absent.txt", write_cycle(tmp_path / "small.txt", 9), TORUS]
    code, output, errors = finished(2, "maxcut", *graphs, "--distributed")
    assert code == 1
    *unread, small = [line for line in errors.splitlines() if line.startswith("Error")]
    assert unread == invoke("maxcut", *graphs[:2]).stderr.splitlines()
    assert "2 ranks need a graph of at least 80 vertices" in small
    assert output.count("torus400: cut ") == output.count("converged after") == 1
    assert "2, between which 5% of the edges cross" in output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--tighten"], "--tighten does not go"), (["--method", "hybrid"], "not hybrid")],
)
def test_what_the_ranks_cannot_share_is_refused_once(flags, cause):
    code, output, errors = finished(2, *SOLVE, *flags)
    assert (code, output, errors.count(cause)) == (2, "", 1)


@pytest.mark.slow
def test_a_stored_set_of_checkpoints_resumes_only_as_it_was_saved(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/v2/ranks", tmp_path, dirs_exist_ok=True)
    flags = [*SOLVE, "--R", 2, "--max-iters", 30, "--checkpoint", tmp_path / "state"]
    assert "saved with ranks 2, not 3" in finished(3, *flags)[2]
    flags.remove("--distributed")
    assert "saved with ranks 2, not unset" in invoke(*flags).stderr
    record = json.loads(finished(2, *flags, "--distributed")[1])
    assert (record["resumed"], record["iterations"]) == (True, 30)
    assert record["lower_bound"] <= record["upper_bound"] < 1.2 * record["lower_bound"]
    next(tmp_path.glob("state.?.1")).unlink()
    code, _, errors = finished(2, *flags, "--distributed")
    assert (code, errors.count("is missing")) == (1, 1)
