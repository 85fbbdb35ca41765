"""The manual's recipes for TLS and SLURM, as they are printed, with a stand-in for sbatch."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cli.processes import ROOT, launched, logged, wait_until, write_cycle, write_suite
from tests.test_docs import blocks

pytest.importorskip("dask_jobqueue")
psutil = pytest.importorskip("psutil")

# Only the first job starts, as on a busy cluster.
SBATCH = """#!/bin/sh
if mkdir started 2>/dev/null; then
    cp "$1" job.sh
    setsid bash job.sh >job.log 2>&1 </dev/null &
    echo $! >job.pid
fi
echo "Submitted batch job 1"
"""
SCANCEL = '#!/bin/sh\nkill -9 "-$(cat job.pid)" 2>/dev/null || true\n'


def printed(words):
    (block,) = [block for block in blocks(ROOT / "docs/suites.md", "text") if words in block]
    return block


def listening(*pids):
    roots = map(psutil.Process, pids)
    family = [each for root in roots for each in (root, *root.children(recursive=True))]
    sockets = [socket for process in family for socket in process.net_connections()]
    return [socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN]


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which("openssl") and shutil.which("setsid")), reason="needs openssl and setsid"
)
def test_the_slurm_recipe_runs_a_suite_over_tls_and_listens_only_where_told(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    folders = tmp_path, os.path.dirname(sys.executable), os.environ["PATH"]
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)))
    for name, text in (("sbatch", SBATCH), ("scancel", SCANCEL)):
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    subprocess.run(["sh", "-e"], input=printed("openssl").encode(), capture_output=True, check=True)
    assert (tmp_path / ".config/dask/key.pem").stat().st_mode & 0o077 == 0
    (tmp_path / "slurm_suite.py").write_text(printed("SLURMCluster"))
    write_cycle(tmp_path / "ring.txt", 9)
    limited = {"path": "ring.txt", "settings": {"tol": 1e-12, "max_iters": 1e9, "time_limit": 1.5}}
    write_suite(
        tmp_path / "suite.yaml", instances=[{"path": "ring.txt", "settings": {"R": 2}}, limited]
    )

    arguments = ["slurm_suite.py", "127.0.0.1", "lo", "suite.yaml", "--out", "results"]
    try:
        with launched(*arguments, command=[sys.executable]) as process:
            log = tmp_path / "job.log"
            wait_until(lambda: process.poll() or (log.exists() and "Registered" in log.read_text()))
            assert process.poll() is None, process.stderr.read()
            addresses = listening(process.pid, int((tmp_path / "job.pid").read_text()))
            errors = process.communicate()[1]
    finally:
        subprocess.run("scancel")
    assert process.returncode == 0, errors
    assert len(addresses) >= 4 and set(addresses) == {"127.0.0.1"}
    assert " tls://127.0.0.1:" in (tmp_path / "job.sh").read_text()
    assert [record["cut"] for record in logged(tmp_path / "results")] == [8, 8]
