import json
import os
import signal

import pytest

from tests.cli.processes import DATASETS, invoke, launched, line_count, numbers, wait_until

TORUS = DATASETS / "torus400.txt"
SIGNALS = [(signal.SIGINT, 130), (signal.SIGTERM, 143)]


@pytest.mark.slow
@pytest.mark.parametrize(("number", "code"), SIGNALS)
def test_a_signal_writes_the_result_so_far_and_a_checkpoint(tmp_path, number, code):
    flags = ["--tol", "1e-12", "--json"]
    kept = ["--checkpoint", tmp_path / "{instance}.npz", "--history", tmp_path / "{instance}.csv"]
    graphs = [TORUS, DATASETS / "random500.txt"]
    cut = ["--cut-out", tmp_path / "{instance}.cut"]
    with launched("maxcut", *graphs, *flags, *kept, *cut, "--max-iters", "1e9") as process:
        wait_until(lambda: line_count(tmp_path / "torus400.csv") > 3)
        process.send_signal(number)
        output, errors = process.communicate()
    assert process.returncode == code
    assert "Traceback" not in errors
    record = json.loads(output)
    assert record["status"] == "interrupted"
    assert record["cut"] <= record["lower_bound"] <= record["upper_bound"]
    assert line_count(tmp_path / "torus400.cut") == 400

    further = [TORUS, *flags, "--max-iters", record["iterations"] + 5]
    resumed = json.loads(invoke("maxcut", *further, *kept).stdout)
    assert resumed["resumed"]
    assert numbers(resumed) == numbers(json.loads(invoke("maxcut", *further).stdout))


@pytest.mark.slow
@pytest.mark.parametrize(("number", "code"), SIGNALS)
def test_a_signal_while_reading_stops_at_once(tmp_path, number, code):
    pipe = tmp_path / "graph.txt"
    os.mkfifo(pipe)
    with launched("maxcut", pipe, "--out", tmp_path / "r.json") as process, open(pipe, "w"):
        process.send_signal(number)
        output, errors = process.communicate()
    assert (process.returncode, output) == (code, "")
    assert "Traceback" not in errors
    assert list(tmp_path.iterdir()) == [pipe]


def test_a_periodic_checkpoint_survives_kill_9(tmp_path):
    state = tmp_path / "state.npz"
    flags = [TORUS, "--tol", "1e-12", "--json"]
    saving = ["--checkpoint", state, "--checkpoint-every", "0.01", "--history", tmp_path / "h.csv"]
    with launched("maxcut", *flags, *saving, "--max-iters", "1e9"):
        wait_until(state.exists)
    further = [*flags, "--max-iters", line_count(tmp_path / "h.csv") + 5]
    resumed = json.loads(invoke("maxcut", *further, "--checkpoint", state).stdout)
    assert resumed["resumed"]
    assert numbers(resumed) == numbers(json.loads(invoke("maxcut", *further).stdout))


def test_a_terminal_hears_what_an_interrupt_waits_for(tmp_path):
    screen, terminal = os.openpty()
    flags = ["--tol", "1e-12", "--max-iters", "1e9", "--history", tmp_path / "h.csv"]
    with launched("maxcut", TORUS, *flags, stderr=terminal) as process:
        wait_until(lambda: line_count(tmp_path / "h.csv") > 3)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    os.close(terminal)
    with open(screen, "rb", buffering=0) as shown:
        assert b"Finishing the result so far" in shown.read(2**16)
