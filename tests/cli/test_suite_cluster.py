"""Suites on a real Dask scheduler and workers, all on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from sketchycgal_cli.suite import shipping
from sketchycgal_cli.suite.config import read_suite
from tests.cli.processes import (
    invoke,
    launched,
    line_count,
    logged,
    numbers,
    wait_until,
    write_cycle,
    write_suite,
)

pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(ExitStack):
    """Its processes work in a folder of their own, where no relative path finds an input."""

    def __init__(self, folder):
        super().__init__()
        self._folder = folder
        folder.mkdir()
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", "address.json")
        self.address = wait_until(self._address)

    def add_worker(self):
        flags = ["--nthreads", 1, "--no-nanny", "--local-directory", self._folder]
        return self._dask("worker", self.address, *flags)

    def _dask(self, *arguments):
        silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", "dask"]
        process = launched(*arguments, *LOOPBACK, command=command, cwd=self._folder, **silent)
        return self.enter_context(process)

    def _address(self):
        with suppress(OSError, ValueError):
            return json.loads((self._folder / "address.json").read_text())["address"]


@pytest.fixture
def suite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for size in (5, 9, 12):
        write_cycle(tmp_path / f"c{size}.txt", size)
    (tmp_path / "c1.txt").write_text("5 5\n1 2 1\n")
    settings = {"seed": [0, 1], "cut_out": "cuts/{instance}-{seed}"}
    return write_suite(tmp_path / "suite.yaml", instances=["c*.txt"], settings=settings).name


def has_fork_server(worker):
    with suppress(psutil.NoSuchProcess):
        return any("import serve;" in " ".join(child.cmdline()) for child in worker.children())


def comparable(folder):
    return {
        record["run_key"]: (record["input"], record.get("error") or numbers(record))
        for record in logged(folder)
    }


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_records(suite, tmp_path):
    assert invoke("suite", suite, "--out", "local").exit_code == 1
    with Cluster(tmp_path / "elsewhere") as cluster:
        doomed = psutil.Process(cluster.add_worker().pid)
        with launched("suite", suite, "--out", "dask", "--scheduler", cluster.address) as process:
            # A worker starts its fork server for its first run. Frozen there, it keeps that run
            # until the other worker has shown that it is at work too.
            wait_until(lambda: has_fork_server(doomed))
            doomed.suspend()
            cluster.add_worker()
            wait_until(lambda: line_count(tmp_path / "dask" / "results.jsonl"))
            assert process.poll() is None
            doomed.kill()
            errors = process.communicate()[1]
    assert process.returncode == 1
    assert "Traceback" not in errors
    assert len(logged(tmp_path / "dask")) == 8
    assert comparable(tmp_path / "dask") == comparable(tmp_path / "local")
    cuts = [
        {path.name: path.read_text() for path in (tmp_path / folder / "cuts").iterdir()}
        for folder in ("dask", "local")
    ]
    assert cuts[0] == cuts[1]
    assert len(cuts[0]) == 6


@pytest.mark.slow
def test_a_lost_scheduler_ends_a_suite_that_waits_for_workers(suite, tmp_path):
    with (
        Cluster(tmp_path / "elsewhere") as cluster,
        launched("suite", suite, "--out", "out", "--scheduler", cluster.address) as process,
    ):
        assert "no workers" in process.stderr.readline()
        cluster.scheduler.kill()
        errors = process.communicate()[1]
    assert process.returncode == 1
    assert errors.startswith("Error: lost the Dask scheduler")
    assert errors.count("\n") == 1
    assert logged(tmp_path / "out") == []


def test_an_unreachable_scheduler_is_one_line(suite, monkeypatch):
    monkeypatch.setattr("sketchycgal_cli.suite.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = invoke("suite", suite, "--out", "out", "--scheduler", address)
    assert result.exit_code == 1
    assert result.stderr.startswith(f"Error: cannot reach a Dask scheduler at {address}")
    assert result.stderr.count("\n") == 1
    assert not os.path.exists("out")


@pytest.mark.slow
def test_a_malformed_address_is_one_line(suite):
    with launched("suite", suite, "--out", "out", "--scheduler", "127.0.0.1:port") as process:
        errors = process.communicate()[1]
    assert (process.returncode, errors.count("\n")) == (1, 1)
    assert "cannot reach a Dask scheduler" in errors


@pytest.mark.slow
def test_without_dask_only_the_scheduler_flag_fails(suite, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "sketchycgal_cli.suite.cluster", raising=False)
    result = invoke("suite", suite, "--out", "out", "--scheduler", "tcp://127.0.0.1:0")
    assert "needs the 'cluster' extra" in result.stderr
    assert "Solved" in invoke("suite", suite, "--out", "out").stdout


def test_a_worker_of_another_version_runs_nothing(suite, monkeypatch):
    plan = read_suite(suite, "out")
    parcel = shipping.pack(plan.runs[-1], plan.limits)
    monkeypatch.setattr(shipping, "__version__", "99")
    assert "the worker has sketchycgal 99" in shipping.perform_parcel(parcel).record["error"]
