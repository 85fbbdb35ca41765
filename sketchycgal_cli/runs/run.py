"""One run: a problem, an input and the value of every option."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.atomic import require_writable
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.runs.options import Role, Values
from sketchycgal_cli.runs.problem import PART, ProblemKind
from sketchycgal_cli.runs.registry import find_problem


@dataclass(frozen=True, kw_only=True)
class Run:
    """Plain data, so that it can be sent to another process as JSON."""

    problem_name: str
    instance: str
    path: str | None
    values: Values

    @property
    def problem(self) -> ProblemKind:
        return find_problem(self.problem_name)

    @property
    def settings(self) -> Values:
        return {each.key: self.values[each.key] for each in self.problem.options if each.is_setting}

    def files(self, *roles: Role) -> dict[str, str]:
        """Map the key of each option that names a file, in one of `roles`, to its path."""
        return {
            option.key: self.values[option.key]
            for option in self.problem.options
            if option.kind is FILE and option.role in roles and self.values[option.key]
        }

    @property
    def inputs(self) -> dict[str, str]:
        """The files to read. The main one has the key `path`."""
        main = {} if self.path in (None, STANDARD_INPUT) else {"path": str(self.path)}
        return main | self.files(Role.INPUT)

    @property
    def outputs(self) -> dict[str, str]:
        return self.files(Role.OUTPUT, Role.CHECKPOINT)


def parts_of(problem: ProblemKind, path: str | None) -> Sequence[int | None]:
    """Return the number of each instance in a file, or None alone if it has just one."""
    count = 1 if path is None else problem.count_parts(path)
    return range(1, count + 1) if count > 1 else [None]


def make_run(problem: ProblemKind, path: str | None, given: Values, part: int | None = None) -> Run:
    """Fill in the defaults, check the values together, and expand the names of files."""
    values = {option.key: given.get(option.key, option.default) for option in problem.run_options}
    values |= problem.complete(path, values)
    if values["checkpoint_every"] is not None and values["checkpoint"] is None:
        raise SettingsError("checkpoint_every needs a checkpoint file")
    if path is None and problem.needs_input:
        raise SettingsError(f"{problem.name} needs an input file")
    values |= problem.resolved(values)
    problem.check(values)
    instance = problem.name_instance(path, values)
    if part is not None:
        values[PART], instance = part, f"{instance}-{part}"
    run = Run(problem_name=problem.name, instance=instance, path=path, values=values)
    names = run.settings | {"instance": instance}
    for key, pattern in (run.files(Role.INPUT) | run.outputs).items():
        values[key] = re.sub(r"\{(\w+)\}", lambda hole: str(names.get(hole[1], hole[0])), pattern)
    return run


def require_outputs(run: Run) -> None:
    """Refuse, before the solve, a file that could not be written after it."""
    for path in run.outputs.values():
        require_writable(path)


def require_divisible(run: Run) -> None:
    """Refuse the settings that several ranks cannot share."""
    if (method := run.values["method"]) != "sketchycgal":
        raise SettingsError(f"--distributed runs only the method sketchycgal, not {method}")
    for key in ("tighten", "exact", "dimacs_errors", "start"):
        if run.values[key]:
            raise SettingsError(f"--{key.replace('_', '-')} does not go with --distributed")


def require_separate_files(
    runs: Sequence[Run], *, also_read: Iterable[str] = (), also_written: Iterable[str] = ()
) -> None:
    """Refuse outputs that would overwrite an input or one another."""
    read = {_identity(path) for run in runs for path in run.inputs.values()}
    read |= {_identity(path) for path in also_read}
    outputs = [("the report", path) for path in also_written]
    outputs += [(key, path) for run in runs for key, path in run.outputs.items()]
    writers: dict[object, str] = {}
    for key, path in outputs:
        identity = _identity(path)
        if identity in read:
            raise SettingsError(f"{path} is an input, and {key} would overwrite it")
        if writers.get(identity) == key:
            raise SettingsError(
                f"several runs would write their {key} to {path}: put {{instance}}, or a setting "
                "that differs such as {seed}, in the name"
            )
        if identity in writers:
            raise SettingsError(f"{writers[identity]} and {key} would both be written to {path}")
        writers[identity] = key


def _identity(path: str) -> object:
    """Return what is equal for all the names of one file, whether or not it exists yet."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    # Nothing is lost where several outputs go to a device such as /dev/null.
    return (status.st_dev, status.st_ino) if os.path.isfile(path) else object()
