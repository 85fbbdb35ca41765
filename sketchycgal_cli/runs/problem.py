"""What a problem provides to be run by its command and by suites."""

import functools
import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sketchycgal_cli import kernels
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.runs.options import COMMON_OPTIONS, Option, Role, Values, settings_options
from sketchycgal_cli.solver.settings import Settings

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control
    from sketchycgal_cli.solver.result import Progress, Result

# Problem NAME is the attribute PROBLEM of the module NAME here, with _ for -.
PROBLEMS = ("maxcut", "qubo", "theta", "bisection", "sdp", "qap", "phase-retrieval", "ptychography")
# Where a file holds several instances, this key of a run's values numbers its own, from 1.
PART = "part"


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A finished solve.

    `fields` go into the record, beside or over the general ones from `result`. `chosen` holds the
    settings that were left to the solver. `writers` maps the key of each of the problem's output
    options to a function that writes that file, given its path.
    """

    result: "Result"
    fields: Mapping[str, Any] = field(default_factory=dict)
    chosen: Mapping[str, Any] = field(default_factory=dict)
    writers: Mapping[str, Callable[[str], object]] = field(default_factory=dict)
    round_seconds: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Instance:
    """An input that has been read. `solve` is called once.

    `sha256` is the hash of the input file, or None where the settings alone make the instance.
    `fields` describe it in the record: `n` at least. `hint` may answer an iteration with advice,
    which is given once.
    """

    format: str
    sha256: str | None
    fields: Mapping[str, Any]
    solve: Callable[["Control"], Outcome]
    warnings: Sequence[str] = ()
    hint: Callable[["Progress"], str | None] = lambda progress: None


@dataclass(frozen=True, kw_only=True)
class ProblemKind:
    """A kind of problem. Its module imports no NumPy until `read`, so that `--help` is quick.

    Its options are the fields of `settings`, its `own_options` and the common ones. `check` raises
    a `SettingsError` for own options that do not go together. `read` takes the input's path, which
    is None only if not `needs_input`. `modules` and `kernels` are imported before the clock and the
    memory baseline, and once for a whole suite. `complete` returns the values that follow from the
    path, such as a further input that lies beside it. With the option `DISTRIBUTED` comes
    `read_in_parts`, which also takes the ranks' `Sums`. `count_parts` says how many instances a
    file holds, each of which gets a run of its own.
    """

    name: str
    settings: type[Settings]
    own_options: tuple[Option, ...] = ()
    check: Callable[[Values], object] = lambda values: None
    read: Callable[[Any, Values], Instance]
    read_in_parts: Any = None
    count_parts: Callable[[str], int] = lambda path: 1
    modules: tuple[str, ...]
    kernels: tuple[str, ...] = ()
    needs_input: bool = True
    name_instance: Callable[[Any, Values], str] = lambda path, values: instance_name(path)
    complete: Callable[[Any, Values], Values] = lambda path, values: {}

    @functools.cached_property
    def options(self) -> tuple[Option, ...]:
        return settings_options(self.settings) + self.own_options + COMMON_OPTIONS

    def settings_of(self, values: Values) -> Any:
        """Return an instance of `settings`, which has checked the `values`."""
        chosen = {each.argument: values[each.key] for each in self.options if each.argument}
        return self.settings(**chosen)

    def resolved(self, values: Values) -> Values:
        """Return the settings' values, with the defaults that follow from other settings."""
        settings = self.settings_of(values)
        return {
            each.key: getattr(settings, each.argument) for each in self.options if each.argument
        }

    @property
    def run_options(self) -> tuple[Option, ...]:
        """The options of one run, as against those of a command."""
        return tuple(option for option in self.options if option.role is not Role.COMMAND)

    def import_modules(self) -> None:
        for module in self.modules:
            importlib.import_module(module)
        for name in self.kernels:
            kernels.load(name)


def find_problem(name: str) -> ProblemKind:
    return importlib.import_module(f"{__package__}.{name.replace('-', '_')}").PROBLEM
