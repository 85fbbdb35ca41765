"""What every solving command does: take flags and a config, run each input, print and exit."""

import functools
from collections.abc import Sequence
from typing import Any

import click

from sketchycgal_cli import kernels
from sketchycgal_cli.cli.headings import GroupedCommand
from sketchycgal_cli.cli.parameters import KindType, given_values, to_parameter
from sketchycgal_cli.cli.terminal import Terminal, check_outputs, deliver, exit_code
from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.machine import launched_ranks
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.interrupts import Interrupts
from sketchycgal_cli.runs.options import Option, Values
from sketchycgal_cli.runs.pipeline import perform
from sketchycgal_cli.runs.problem import ProblemKind
from sketchycgal_cli.runs.run import (
    Run,
    make_run,
    parts_of,
    require_divisible,
    require_separate_files,
)


def solving_command(problem: ProblemKind) -> click.Command:
    def callback(paths: tuple[str, ...], config: str | None, **flags: Any) -> None:
        given, context = given_values(flags), click.get_current_context()
        values = _configured(problem, config) | given
        plan = functools.partial(_plan, problem, paths, config, given, values)
        if values.get("distributed"):
            from sketchycgal_cli.cli.distributed import perform_on_ranks

            context.exit(perform_on_ranks(plan, values))
        runs = plan()
        check_outputs(runs, values)
        if launched_ranks() > 1 and not values["quiet"]:
            advice = "add --distributed" if "distributed" in values else "only maxcut can share one"
            click.echo(f"Warning: each MPI rank solves the whole problem; {advice}", err=True)
        context.exit(_perform_all(runs, values))

    config = click.Option(
        ["--config"],
        type=KindType(FILE),
        metavar="RUN.yaml",
        help="Take options from this file. A flag beats it.",
    )
    inputs, _, text, examples = problem.help
    lines = ["\b", "Examples:", *(f"  sketchycgal {problem.name} {each}" for each in examples)]
    return GroupedCommand(
        problem.name,
        options=problem.options,
        params=[_paths(inputs), config, *map(to_parameter, problem.options)],
        callback=callback,
        help=text,
        epilog="\n".join(lines),
    )


def _paths(inputs: str | Option) -> click.Parameter:
    """A file that is missing is one failed run, not wrong usage."""
    shared: dict[str, Any] = {"type": KindType(FILE)}
    if isinstance(inputs, str):
        return click.Argument(["paths"], nargs=-1, required=True, metavar=f"{inputs}...", **shared)
    return click.Option([inputs.flag, "paths"], multiple=True, help=inputs.help, **shared)


def _configured(problem: ProblemKind, config: str | None) -> Values:
    values = {option.key: option.default for option in problem.options}
    if config is not None:
        from sketchycgal_cli.runs.config import read_run_config

        values |= read_run_config(config, problem)
    return values


def _plan(
    problem: ProblemKind, paths: Sequence[str], config: str | None, flags: Values, values: Values
) -> list[Run]:
    """Check the `values`, which are the `flags` over the config."""
    try:
        runs = _make_runs(problem, paths, values, config)
    except SettingsError as error:
        if config is not None and _can_run(problem, paths, flags):
            raise InputError(str(error), config) from None
        raise click.UsageError(str(error)) from None
    kernels.backend()
    return runs


def _make_runs(
    problem: ProblemKind, paths: Sequence[str], values: Values, config: str | None
) -> list[Run]:
    if [*paths, config, *[values.get("start")] * len(paths)].count(STANDARD_INPUT) > 1:
        raise SettingsError("standard input (-) can be read only once")
    sources: Sequence[str | None] = paths or [None]
    runs = [
        make_run(problem, path, values, part)
        for path in sources
        for part in parts_of(problem, path)
    ]
    if values.get("distributed"):
        require_divisible(runs[0])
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
            terminal = Terminal(
                interrupts, run, quiet=values["quiet"], several=len(runs) > 1, first=not records
            )
            records.append(perform(run, terminal))
            deliver(records[-1], values)
            interrupts.defer(None)
            if interrupts.exit_code is not None:
                return interrupts.exit_code
    return exit_code(records, strict=values["strict"])
