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
    """Return how many copies of this process MPICH's or Open MPI's launcher has started."""
    sizes = (os.environ.get(name, "") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"))
    return next((int(size) for size in sizes if size.isdecimal()), 1)


def usable_memory() -> int:
    """Return the bytes of physical memory, or a container's limit where that is lower."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = list(_cgroup_numbers("", "memory.max"))
    limits += _cgroup_numbers("memory", "memory.limit_in_bytes")
    return min([physical, *(limit for (limit,) in limits)])


def require_memory(needed: float, what: str) -> None:
    """Refuse `what` if its `needed` bytes exceed the usable memory."""
    # Reading the limits takes a millisecond, and no process could start in less than this.
    if needed > 2**24 and needed > (usable := usable_memory()):
        raise TooLargeError(
            f"{what} needs about {needed / 2**30:,.1f} GiB of memory, "
            f"and this machine has {usable / 2**30:,.1f} GiB"
        )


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
