"""What every solving command does: take flags and a config, run each input, print and exit."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import click

from sketchycgal_cli import kernels
from sketchycgal_cli.cli.parameters import KindType, given_values, to_parameter
from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.report.progress import Display, progress_bar
from sketchycgal_cli.report.record import Record, is_finished, to_json
from sketchycgal_cli.report.summary import summarize
from sketchycgal_cli.report.writers import check_output, write_record
from sketchycgal_cli.runs.interrupts import Interrupts
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.pipeline import Watcher, perform
from sketchycgal_cli.runs.problem import ProblemKind
from sketchycgal_cli.runs.run import Run, make_run, require_outputs, require_separate_files

EXIT_FAILED = 1
EXIT_NOT_CONVERGED = 3


def solving_command(
    problem: ProblemKind, *, inputs: click.Parameter, description: str, examples: Sequence[str]
) -> click.Command:
    """Make a problem's command. `inputs` is named `paths` and gives any number of them."""

    def callback(paths: tuple[str, ...], config: str | None, **flags: Any) -> None:
        runs, values = _plan(problem, paths, config, given_values(flags))
        click.get_current_context().exit(_perform_all(runs, values))

    config = click.Option(
        ["--config"],
        type=KindType(FILE),
        metavar="RUN.yaml",
        help="Take options from this file. A flag beats it.",
    )
    lines = ["\b", "Examples:", *(f"  sketchycgal {problem.name} {each}" for each in examples)]
    return click.Command(
        problem.name,
        params=[inputs, config, *map(to_parameter, problem.options)],
        callback=callback,
        help=description,
        epilog="\n".join(lines),
    )


def input_files(name: str) -> click.Argument:
    """Return the usual `inputs`. A file that is missing is one failed run, not wrong usage."""
    return click.Argument(
        ["paths"], type=KindType(FILE), nargs=-1, required=True, metavar=f"{name}..."
    )


def exit_code(records: Sequence[Record], *, strict: bool) -> int:
    if not all(map(is_finished, records)):
        return EXIT_FAILED
    converged = all(record["status"] == "converged" for record in records)
    return EXIT_NOT_CONVERGED if strict and not converged else 0


def failure_line(record: Record) -> str:
    path, cause = record["input"]["path"], str(record.get("error", record["status"]))
    named = path in (None, STANDARD_INPUT) or path in cause
    return f"Error: {cause}" if named else f"Error: {path}: {cause}"


def _plan(
    problem: ProblemKind, paths: Sequence[str], config: str | None, flags: Values
) -> tuple[list[Run], Values]:
    """Check all that can be checked before any input is read."""
    values = {option.key: option.default for option in problem.options}
    if config is not None:
        from sketchycgal_cli.runs.config import read_run_config

        values |= read_run_config(config, problem)
    try:
        runs = _make_runs(problem, paths, values | flags, config)
    except SettingsError as error:
        if config is not None and _can_run(problem, paths, flags):
            raise InputError(str(error), config) from None
        raise click.UsageError(str(error)) from None
    values |= flags
    kernels.backend()
    if values["out"]:
        check_output(values["out"], len(runs))
    for run in runs:
        require_outputs(run)
    return runs, values


def _make_runs(
    problem: ProblemKind, paths: Sequence[str], values: Values, config: str | None
) -> list[Run]:
    if [*paths, config].count(STANDARD_INPUT) > 1:
        raise SettingsError("standard input (-) can be read only once")
    sources: Sequence[str | None] = paths or [None]
    runs = [make_run(problem, path, values) for path in sources]
    require_separate_files(
        runs, also_read=filter(None, [config]), also_written=filter(None, [values.get("out")])
    )
    return runs


def _can_run(problem: ProblemKind, paths: Sequence[str], flags: Values) -> bool:
    """Say whether the flags alone are sound, so that a fault is the config's."""
    try:
        _make_runs(problem, paths, flags, None)
    except SettingsError:
        return False
    return True


def _perform_all(runs: Sequence[Run], values: Values) -> int:
    records: list[Record] = []
    with Interrupts() as interrupts:
        for run in runs:
            terminal = _Terminal(
                interrupts, run, quiet=values["quiet"], several=len(runs) > 1, first=not records
            )
            records.append(perform(run, terminal))
            _deliver(records[-1], values)
            interrupts.defer(None)
            if interrupts.exit_code is not None:
                return interrupts.exit_code
    return exit_code(records, strict=values["strict"])


def _deliver(record: Record, values: Values) -> None:
    """Write the record and print it, each even if the other fails."""
    failed = record["status"] == "failed"
    try:
        # A failure has no business replacing an earlier result.
        if values["out"] and not (failed and values["out"].lower().endswith(".json")):
            write_record(values["out"], record)
    finally:
        if failed:
            click.echo(failure_line(record), err=True)
        if values["json"]:
            click.echo(to_json(record))
        elif not (failed or values["quiet"]):
            click.echo(summarize(record))


class _Terminal(Watcher):
    """Shows one run's warnings and its bar."""

    def __init__(
        self, interrupts: Interrupts, run: Run, *, quiet: bool, several: bool, first: bool
    ) -> None:
        super().__init__(interrupts)
        self._run = run
        self._quiet = quiet
        self._several = several
        self._first = first

    def warn(self, warning: str) -> None:
        general = warning == kernels.fallback_warning()
        if self._quiet or (general and not self._first):
            return
        about = f"{self._run.instance}: " if self._several and not general else ""
        click.echo(f"Warning: {about}{warning}", err=True)

    def progress(self) -> AbstractContextManager[Display]:
        tolerance = self._run.values["tol"]
        return progress_bar(self._run.instance, tolerance=tolerance, quiet=self._quiet)
