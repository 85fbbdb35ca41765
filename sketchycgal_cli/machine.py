"""The cores and memory that this process may really use."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from sketchycgal_cli.errors import TooLargeError

# BLAS reads these when NumPy loads. Its sums, and so our results, would depend on its thread
# count, and starting its threads is a good part of a small run.
SINGLE_THREADED_BLAS = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# Fewer numbers than this are too little work to share, and one thread leaves the other cores to
# parallel shell loops.
_ENTRIES_PER_THREAD = 400_000

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUP = Path("/proc/self/cgroup")
_OWN_STATUS = Path("/proc/self/status")

_Result = TypeVar("_Result")
_RUN_THREADS: ContextVar[Callable[[], int]] = ContextVar("run_threads")


@contextmanager
def threads_of_run(requested: int | None) -> Iterator[None]:
    """Make a run's thread count reach the code that is given no settings, such as the readers.

    The default takes files to find out, so that is done once, and only if someone asks.
    """
    token = _RUN_THREADS.set(functools.cache(lambda: requested or _default_threads()))
    try:
        yield
    finally:
        _RUN_THREADS.reset(token)


def thread_count(requested: int | None = None) -> int:
    """Return `requested`, else the run's count, else OMP_NUM_THREADS, else the usable cores."""
    return requested or _RUN_THREADS.get(_default_threads)()


def _default_threads() -> int:
    outermost = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if outermost.isdecimal() and int(outermost) > 0:
        return int(outermost)
    return usable_cores()


def threads_for(entries: int, requested: int | None = None) -> int:
    """Return the threads for one pass over so many numbers. A short pass is not worth sharing."""
    if entries < 2 * _ENTRIES_PER_THREAD:
        return 1
    return min(thread_count(requested), entries // _ENTRIES_PER_THREAD)


def threaded_map(threads: int, work: Callable[..., _Result], *arguments: Iterable) -> list[_Result]:
    if threads == 1:
        return list(map(work, *arguments))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, *arguments))


def usable_cores() -> int:
    """Count the cores that the affinity mask and any container quota leave to this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = list(_cgroup_numbers("", "cpu.max"))
    quotas += _cgroup_numbers("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return min([cores or 1, *(math.ceil(quota / period) for quota, period in quotas)])


def launched_ranks() -> int:
    """Return how many copies of this process MPICH's, Open MPI's or Slurm's launcher started."""
    # Slurm's comes last, since mpiexec starts its helpers with srun. It counts the tasks of one
    # srun, where SLURM_NTASKS is also set for a batch script or the shell of salloc.
    names = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
    sizes = (os.environ.get(name, "") for name in names)
    return next((int(size) for size in sizes if size.isdecimal()), 1)


def usable_memory() -> int:
    """Return the bytes that the machine, a container and `ulimit` all leave to this process."""
    return min([_shared_memory(), *_room_under_ulimits().values()])


def require_memory(needed: float, what: str, processes: int = 1) -> None:
    """Refuse `what` unless each of so many `processes` of this machine can have `needed` bytes."""
    total = needed * processes
    # Reading the limits takes a millisecond, and no process could start in less than this.
    if total <= 2**24:
        return
    for flag, room in _room_under_ulimits().items():
        if needed > room:
            each = " in each process" if processes > 1 else ""
            raise TooLargeError(
                f"{what} needs about {_size(needed)} of memory{each}, "
                f"and 'ulimit {flag}' leaves {_size(room)}"
            )
    if total > (usable := usable_memory() if processes == 1 else _shared_memory()):
        raise TooLargeError(
            f"{what} needs about {_size(total)} of memory, and this machine has {_size(usable)}"
        )


def _size(count: float) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**28 else f"{count / 2**20:.0f} MiB"


def _shared_memory() -> int:
    """Return the bytes of physical memory, or a container's limit where that is lower."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    # Above memory.high a process is not killed, but throttled until it all but stops.
    limits = [*_cgroup_numbers("", "memory.max"), *_cgroup_numbers("", "memory.high")]
    limits += _cgroup_numbers("memory", "memory.limit_in_bytes")
    return min([physical, *(limit for (limit,) in limits)])


def _room_under_ulimits() -> dict[str, int]:
    """Map the flag of each `ulimit` on memory that is set to the bytes that it still allows."""
    import resource

    # These count what is mapped, touched or not, and the libraries alone map over 100 MiB.
    kinds = {"-v": (resource.RLIMIT_AS, "VmSize"), "-d": (resource.RLIMIT_DATA, "VmData")}
    return {
        flag: max(0, limit - (status_bytes(mapped) or 0))
        for flag, (kind, mapped) in kinds.items()
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    }


def status_bytes(name: str, pid: int | None = None) -> int | None:
    """Return a size, such as VmRSS, that Linux reports of this process or another."""
    status = Path(f"/proc/{pid}/status") if pid else _OWN_STATUS
    try:
        lines = status.read_text(errors="replace").splitlines()
    except OSError:
        return None
    sizes = (int(line.split()[1]) * 1024 for line in lines if line.startswith(f"{name}:"))
    return next(sizes, None)


def _cgroup_numbers(controller: str, *names: str) -> Iterator[list[int]]:
    """Yield the numbers in the named files for each enclosing cgroup that sets a limit.

    Version 2 of cgroups has the empty controller name. No limit reads as "max" or -1.
    """
    try:
        memberships = [line.split(":", 2) for line in _OWN_CGROUP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in memberships:
        if controller not in controllers.split(","):
            continue
        group = Path(path.lstrip("/"))
        for level in (group, *group.parents):
            folder = _CGROUP_ROOT / controller / level
            try:
                words = " ".join((folder / name).read_text() for name in names).split()
            except OSError:
                continue
            if words and all(word.isdecimal() for word in words):
                yield [int(word) for word in words]
