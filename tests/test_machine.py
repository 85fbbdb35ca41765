import subprocess
import sys

import pytest

from sketchycgal_cli import machine
from sketchycgal_cli.errors import TooLargeError


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    def lay_out(membership, files):
        (tmp_path / "own").write_text(membership)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(machine, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUP", tmp_path / "own")
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda pid: range(64), raising=False)
    return lay_out


def test_threads_follow_the_flag_then_the_variable_then_the_cores(cgroups, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "junk")
    assert machine.thread_count() == 64
    monkeypatch.setenv("OMP_NUM_THREADS", "6,2")
    assert (machine.thread_count(), machine.thread_count(3)) == (6, 3)
    with machine.threads_of_run(1):
        assert machine.thread_count() == 1
    assert machine.thread_count() == 6


def test_limits_of_enclosing_version_2_groups(cgroups):
    files = {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}
    cgroups("0::/job/step\n", files | {"job/memory.max": "max", "job/step/memory.max": str(2**29)})
    assert (machine.usable_cores(), machine.usable_memory()) == (3, 2**29)
    with pytest.raises(TooLargeError, match=r"this needs about 2.0 GiB.* has 0.5 GiB"):
        machine.require_memory(2**31, "this")


def test_limits_of_version_1_groups(cgroups):
    cgroups(
        "4:cpu,cpuacct:/job\n5:memory:/job\n",
        {
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
            "cpu/job/cpu.cfs_quota_us": "200000",
            "cpu/job/cpu.cfs_period_us": "100000",
            "memory/job/memory.limit_in_bytes": str(2**28),
        },
    )
    assert (machine.usable_cores(), machine.usable_memory()) == (2, 2**28)


def test_a_parent_group_throttles_below_the_hard_limit(cgroups):
    files = {"job/memory.high": str(2**28), "job/step/memory.high": "max"}
    cgroups("0::/job/step\n", files | {"job/step/memory.max": str(2**29)})
    assert machine.usable_memory() == 2**28


UNDER_A_ULIMIT = """
import mmap, resource, sys
from sketchycgal_cli import errors, machine
resource.setrlimit(getattr(resource, sys.argv[1]), (2**28, 2**28))
held = mmap.mmap(-1, 2**27, mmap.MAP_PRIVATE)
room = machine.usable_memory()
mmap.mmap(-1, room - 2**22, mmap.MAP_PRIVATE).close()
machine.require_memory(room - 2**22, "this", processes=2)
try:
    mmap.mmap(-1, room + 2**22, mmap.MAP_PRIVATE)
except OSError:
    machine.require_memory(room + 2**22, "this")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("kind", "flag"), [("RLIMIT_AS", "-v"), ("RLIMIT_DATA", "-d")])
def test_the_room_under_a_ulimit_is_what_the_system_grants(kind, flag):
    ended = subprocess.run([sys.executable, "-c", UNDER_A_ULIMIT, kind], capture_output=True)
    assert f"MiB of memory, and 'ulimit {flag}' leaves" in ended.stderr.decode().splitlines()[-1]
    assert "each process" not in ended.stderr.decode()


@pytest.mark.parametrize(
    ("variables", "count"),
    [
        ({"SLURM_NTASKS": "8"}, 1),
        ({"SLURM_NTASKS": "8", "SLURM_STEP_NUM_TASKS": "1"}, 1),
        ({"SLURM_NTASKS": "8", "SLURM_STEP_NUM_TASKS": "4"}, 4),
        ({"SLURM_STEP_NUM_TASKS": "2", "PMI_SIZE": "8"}, 8),
    ],
    ids=["sbatch", "salloc", "srun", "mpiexec"],
)
def test_only_tasks_that_were_started_together_count(monkeypatch, variables, count):
    monkeypatch.setattr(machine.os, "environ", variables)
    assert machine.launched_ranks() == count
