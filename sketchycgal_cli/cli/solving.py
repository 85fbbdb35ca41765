"""What every solving command does: take flags and a config, run each input, print and exit."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from typing import TYPE_CHECKING, Any

import click

from sketchycgal_cli import kernels
from sketchycgal_cli.cli.parameters import KindType, given_values, to_parameter
from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.report.progress import progress_bar
from sketchycgal_cli.report.record import Record, to_json
from sketchycgal_cli.report.summary import summarize
from sketchycgal_cli.report.writers import check_output, write_record
from sketchycgal_cli.runs.interrupts import Interrupts
from sketchycgal_cli.runs.kinds import FILE
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.pipeline import Watcher, perform
from sketchycgal_cli.runs.problem import Problem
from sketchycgal_cli.runs.run import Run, make_run, require_separate_files

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress

EXIT_FAILED = 1
EXIT_NOT_CONVERGED = 3


def solving_command(
    problem: Problem, *, inputs: click.Parameter, description: str, examples: Sequence[str]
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
    statuses = {record["status"] for record in records}
    if statuses & {"failed", "interrupted"}:
        return EXIT_FAILED
    return EXIT_NOT_CONVERGED if strict and statuses - {"converged"} else 0


def _plan(
    problem: Problem, paths: Sequence[str], config: str | None, flags: Values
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
    return runs, values


def _make_runs(
    problem: Problem, paths: Sequence[str], values: Values, config: str | None
) -> list[Run]:
    if [*paths, config].count(STANDARD_INPUT) > 1:
        raise SettingsError("standard input (-) can be read only once")
    sources: Sequence[str | None] = paths or [None]
    runs = [make_run(problem, path, values) for path in sources]
    require_separate_files(
        runs, also_read=filter(None, [config]), also_written=filter(None, [values.get("out")])
    )
    return runs


def _can_run(problem: Problem, paths: Sequence[str], flags: Values) -> bool:
    """Say whether the flags alone are sound, so that a fault is the config's."""
    try:
        _make_runs(problem, paths, flags, None)
    except SettingsError:
        return False
    return True


def _perform_all(runs: Sequence[Run], values: Values) -> int:
    records: list[Record] = []
    with Interrupts() as interrupts:
        terminal = _Terminal(interrupts, quiet=values["quiet"], several=len(runs) > 1)
        for run in runs:
            with terminal.watching(run):
                records.append(perform(run, terminal))
                _deliver(records[-1], values)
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
            click.echo(f"Error: {_naming_input(record)}", err=True)
        if values["json"]:
            click.echo(to_json(record))
        elif not (failed or values["quiet"]):
            click.echo(summarize(record))


def _naming_input(record: Record) -> str:
    path = record["input"]["path"]
    named = path in (None, STANDARD_INPUT) or path in record["error"]
    return record["error"] if named else f"{path}: {record['error']}"


class _Terminal(Watcher):
    """Shows warnings and the bar, and passes Ctrl-C to the solver."""

    def __init__(self, interrupts: Interrupts, *, quiet: bool, several: bool) -> None:
        self._interrupts = interrupts
        self._quiet = quiet
        self._several = several
        self._told_of_fallback = False

    def watching(self, run: Run) -> ExitStack:
        """Return the scope in which a signal waits for this run's record, once it is solving."""
        self._run = run
        self._scope = ExitStack()
        return self._scope

    def warn(self, warning: str) -> None:
        if warning == kernels.fallback_warning():
            if self._told_of_fallback:
                return
            self._told_of_fallback = True
        elif self._several:
            warning = f"{self._run.instance}: {warning}"
        if not self._quiet:
            click.echo(f"Warning: {warning}", err=True)

    def may_interrupt(self, interrupt: Callable[[], None]) -> None:
        self._scope.enter_context(self._interrupts.deferred(interrupt))

    def progress(self) -> AbstractContextManager[Callable[["Progress"], object]]:
        return progress_bar(
            self._run.instance, tolerance=self._run.values["tol"], quiet=self._quiet
        )
