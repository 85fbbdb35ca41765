"""Each module here registers the problem of its name, with - for _, as its `PROBLEM`."""

import functools
import importlib
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sketchycgal_cli.runs.problem import ProblemKind

_LISTED_FIRST = ("maxcut", "qubo", "theta", "bisection", "sdp", "qap")


def problem_names() -> tuple[str, ...]:
    return _names_in(*__path__)


@functools.cache
def _names_in(*folders: str) -> tuple[str, ...]:
    """`compare` asks several times for each record, so the folders are listed only once."""
    found = (module.name.replace("_", "-") for module in pkgutil.iter_modules(folders))
    return tuple(dict.fromkeys((*_LISTED_FIRST, *found)))


def find_problem(name: str) -> "ProblemKind":
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}").PROBLEM
