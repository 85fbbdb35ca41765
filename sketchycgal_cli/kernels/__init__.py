"""Compiled loops and their NumPy twins. `kernels.NAME` is that kernel of the backend in force."""

import functools
import importlib
import importlib.util
import os
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import TYPE_CHECKING

from sketchycgal_cli.errors import SettingsError

BACKEND_VARIABLE = "SKETCHYCGAL_BACKEND"
_PACKAGES = {"compiled": f"{__name__}.compiled", "numpy": f"{__name__}.twins"}
_NAMES = {each.name for each in pkgutil.iter_modules([os.path.join(__path__[0], "twins")])}
_FAILURES = os.path.join(__path__[0], "compiled", "build-failures.txt")
_LOADED: ContextVar[dict[str, ModuleType]] = ContextVar("loaded_kernels")

# OpenMP reads this when it loads. Spinning threads would slow a second solve on the same cores.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")


def backend() -> str:
    """Return `compiled` or `numpy`."""
    wanted = os.environ.get(BACKEND_VARIABLE, "")
    if wanted not in ("", *_PACKAGES):
        raise SettingsError(f"{BACKEND_VARIABLE} must be 'compiled' or 'numpy', not {wanted!r}")
    if wanted == "compiled" and not _built():
        raise SettingsError(f"{BACKEND_VARIABLE} is 'compiled', but {_why_not_built()}")
    return wanted or ("compiled" if _built() else "numpy")


def fallback_warning() -> str | None:
    """Return what to tell a user who runs on the twins without having asked for them."""
    if _built() or os.environ.get(BACKEND_VARIABLE):
        return None
    return (
        f"the slower NumPy backend runs, as {_why_not_built()}; fix that and reinstall, or set "
        f"{BACKEND_VARIABLE}=numpy to silence this"
    )


def _why_not_built() -> str:
    try:
        with open(_FAILURES, errors="replace") as lines:
            failures = sorted(line.strip().split(": ", 1) for line in lines)
    except OSError:
        failures = []
    if not failures:
        return "the compiled kernels are not built, which takes a C compiler"
    name, cause = failures[0][0], failures[0][-1]
    others = f" and {len(failures) - 1} more" if failures[1:] else ""
    return f"the kernel {name}{others} failed to build ({cause})"


def load(name: str) -> ModuleType:
    """Return the kernel module `name` of the backend in force."""
    loaded = _LOADED.get({})
    if name not in loaded:
        loaded[name] = importlib.import_module(f"{_PACKAGES[backend()]}.{name}")
    return loaded[name]


if TYPE_CHECKING:
    # A twin's signatures are those of its compiled kernel too.
    from sketchycgal_cli.kernels.twins import (  # noqa: F401
        adjacency,
        annealing,
        cycles,
        fields,
        hypermetric,
        kronecker,
        lowrank,
        multilevel,
        orthant,
        permutations,
        refinement,
        renumbering,
        scan,
        schur,
        scores,
        sparse,
        stable,
        tabu,
        tridiagonal,
        vectors,
    )
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in _NAMES:
            raise AttributeError(f"there is no kernel {name!r}")
        return load(name)


@contextmanager
def remembering() -> Iterator[None]:
    """Look up each kernel only once, as a loop asks for several in each iteration."""
    token = _LOADED.set({})
    try:
        yield
    finally:
        _LOADED.reset(token)


@functools.cache
def _built() -> bool:
    return all(importlib.util.find_spec(f"{__name__}.compiled.{name}") for name in _NAMES)
