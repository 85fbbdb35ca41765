"""What a run ran on."""

import functools
import os
import platform
import sys
from typing import Any

from sketchycgal_cli import kernels, machine
from sketchycgal_cli.version import __version__


def describe(threads: int) -> dict[str, Any]:
    system = os.uname()
    return {
        "version": __version__,
        "backend": kernels.backend(),
        "threads": threads,
        "python": platform.python_version(),
        "numpy": _library_version("numpy"),
        "scipy": _library_version("scipy"),
        "cores": machine.usable_cores(),
        "cpu": _processor_name() or system.machine,
        "platform": f"{system.sysname} {system.release} {system.machine}",
    }


@functools.cache
def _library_version(name: str) -> str | None:
    """Read the version off the installed folder's name.

    Importing the library, or even importlib.metadata, would take as long as a small solve.
    """
    if name in sys.modules:
        return sys.modules[name].__version__
    for folder in filter(os.path.isdir, sys.path):
        for entry in os.listdir(folder) if os.access(folder, os.R_OK) else ():
            stem, extension = os.path.splitext(entry)
            if stem.startswith(f"{name}-") and extension in (".dist-info", ".egg-info"):
                return stem.split("-")[1]
    return None


@functools.cache
def _processor_name() -> str | None:
    if sys.platform == "darwin":
        import ctypes

        name, size = ctypes.create_string_buffer(256), ctypes.c_size_t(256)
        ctypes.CDLL(None).sysctlbyname(
            b"machdep.cpu.brand_string", name, ctypes.byref(size), None, ctypes.c_size_t(0)
        )
        return name.value.decode()
    try:
        with open("/proc/cpuinfo") as lines:
            models = (line for line in lines if line.startswith("model name"))
            return next(models, "").partition(":")[2].strip()
    except OSError:
        return None
