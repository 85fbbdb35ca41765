"""The peak resident memory of one instance, though its process may have run larger ones."""

import ctypes
import os
import resource
import sys
import threading
import time
import weakref
from pathlib import Path

from sketchycgal_cli.machine import status_bytes

_CLEAR_REFS = Path("/proc/self/clear_refs")
_SAMPLE_SECONDS = 0.005
_MIB = 2**20


class PeakMemory:
    """Measure from now on, in MiB.

    Linux lets a process reset its high-water mark. Elsewhere the mark is this instance's only if
    it has risen since the start, and below that the resident size is sampled.
    """

    def __init__(self) -> None:
        _return_freed_memory()
        was_reset = _reset_high_water_mark()
        self._sampled = resident_bytes()
        self._stale_mark = 0 if was_reset else _high_water_mark()
        self.baseline_mb = round(self._sampled / _MIB, 1)
        if not was_reset:
            threading.Thread(target=_watch, args=(weakref.ref(self),), daemon=True).start()

    def peak_mb(self) -> float:
        self._sample()
        mark = _high_water_mark()
        return round(max(self._sampled, mark if mark > self._stale_mark else 0) / _MIB, 1)

    def _sample(self) -> None:
        self._sampled = max(resident_bytes(), self._sampled)


def _watch(reference: "weakref.ref[PeakMemory]") -> None:
    while (meter := reference()) is not None:
        meter._sample()
        del meter
        time.sleep(_SAMPLE_SECONDS)


def _return_freed_memory() -> None:
    """Make glibc give back what an earlier instance freed, which would count as this one's."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim is not None:
        trim(0)


def _reset_high_water_mark() -> bool:
    try:
        _CLEAR_REFS.write_text("5")
    except OSError:
        return False
    return status_bytes("VmHWM") is not None


def _high_water_mark() -> int:
    # On Linux ru_maxrss starts from the parent's peak, and VmHWM does not.
    unit = 1 if sys.platform == "darwin" else 1024
    return status_bytes("VmHWM") or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def resident_bytes(pid: int | None = None) -> int:
    """Return the resident size of this process or another, or 0 if that has ended."""
    if sys.platform == "darwin":
        # struct proc_taskinfo has 96 bytes, and the resident size is its second 64-bit field.
        task_info, flavour = (ctypes.c_uint64 * 12)(), 4
        ctypes.CDLL(None).proc_pidinfo(
            pid or os.getpid(), flavour, ctypes.c_uint64(0), task_info, ctypes.sizeof(task_info)
        )
        return int(task_info[1])
    return status_bytes("VmRSS", pid) or 0
