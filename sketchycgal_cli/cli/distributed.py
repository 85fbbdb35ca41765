"""A solving command with `--distributed`. All ranks end with the same code, and one speaks."""

import traceback
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import click

from sketchycgal_cli.cli.terminal import EXIT_FAILED, Terminal, check_outputs, deliver, exit_code
from sketchycgal_cli.errors import EXPECTED_ERRORS, describe_error
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.distributed import join, perform_together
from sketchycgal_cli.runs.interrupts import Interrupts
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.run import Run

if TYPE_CHECKING:
    from sketchycgal_cli.solver.ranks import Ranks


def perform_on_ranks(plan: Callable[[], Sequence[Run]], values: Values) -> int:
    """Return the exit code. Whatever else ends one rank must end the others, which wait for it."""
    ranks = join()
    try:
        with Interrupts() as interrupts:
            runs = plan()
            ranks.on_first(lambda: check_outputs(runs, values))
            return _perform_all(runs, values, ranks, interrupts)
    except SystemExit as stop:
        ranks.abort(stop.code if isinstance(stop.code, int) else EXIT_FAILED)
    except (click.UsageError, *EXPECTED_ERRORS) as error:
        if not ranks.fail(describe_error(error)):
            click.echo(f"Error: {describe_error(error)}", err=True)
            ranks.abort(EXIT_FAILED)
        if ranks.rank:
            return getattr(error, "exit_code", EXIT_FAILED)
        raise
    except BaseException:
        traceback.print_exc()
        ranks.abort(EXIT_FAILED)


def _perform_all(
    runs: Sequence[Run], values: Values, ranks: "Ranks", interrupts: Interrupts
) -> int:
    records: list[Record] = []
    quiet = values["quiet"] or ranks.rank > 0
    for run in runs:
        terminal = Terminal(
            interrupts, run, quiet=quiet, several=len(runs) > 1, first=not records, relayed=True
        )
        records.append(record := perform_together(run, terminal, ranks))
        if record["status"] == "failed" and not ranks.fail(record["error"]):
            try:
                deliver(record, values)
            finally:
                ranks.abort(EXIT_FAILED)
        ranks.on_first(lambda: deliver(records[-1], values))
        interrupts.defer(None)
        if signalled := ranks.most(interrupts.exit_code or 0):
            return signalled
    # Only the first rank knows of all the files that failed.
    return ranks.on_first(lambda: exit_code(records, strict=values["strict"]))
