"""The memory guard of `theta` and `bisection`, under a real `ulimit -v`."""

import json
import subprocess
import sys

import pytest

# The command runs with so many MiB of address space to spare.
CAPPED = """
import resource, runpy, sys
import numpy
from sketchycgal_cli.machine import status_bytes

cap = status_bytes("VmSize") + int(sys.argv.pop(1)) * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
runpy.run_module("sketchycgal_cli", run_name="__main__")
"""

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap"),
    pytest.mark.parametrize("problem", ["theta", "bisection"]),
]


def capped(tmp_path, problem, vertices, mebibytes, *flags):
    path = tmp_path / "graph.txt"
    path.write_text(f"{vertices} 1\n1 2 1\n")
    command = [sys.executable, "-c", CAPPED, str(mebibytes), problem, path, "--threads", "1"]
    return subprocess.run([*command, *flags], capture_output=True, text=True)


def test_a_graph_that_only_maxcut_could_hold_is_refused(tmp_path, problem):
    ended = capped(tmp_path, problem, 2_000_000, 1000)
    assert ended.returncode == 1
    assert f"{problem} on 2,000,000 vertices and 1 edge" in ended.stderr
    assert "'ulimit -v' leaves" in ended.stderr


def test_a_graph_that_fits_is_solved_at_a_rank_that_fits(tmp_path, problem):
    ended = capped(tmp_path, problem, 10_000, 200, "--max-iters=4", "--max-rank=5000", "--json")
    assert ended.returncode == 0, ended.stderr
    assert 10 < json.loads(ended.stdout)["settings"]["max_rank"] < 500
