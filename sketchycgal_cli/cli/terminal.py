"""What a solving command shows and writes, and how it exits."""

import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress

import click

from sketchycgal_cli import kernels
from sketchycgal_cli.cli import collector
from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.formats.printable import printable
from sketchycgal_cli.report.progress import Display, progress_bar
from sketchycgal_cli.report.record import Record, add_errors, field, is_finished, to_json
from sketchycgal_cli.runs.interrupts import Interrupts
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.pipeline import Watcher
from sketchycgal_cli.runs.registry import find_problem
from sketchycgal_cli.runs.run import Run, require_outputs

EXIT_FAILED = 1
EXIT_NOT_CONVERGED = 3
_WAITING = b"\nInterrupted. Finishing the result so far; interrupt again to quit without it.\n"


def check_outputs(runs: Sequence[Run], values: Values) -> None:
    if values["out"]:
        from sketchycgal_cli.report.writers import check_output

        check_output(values["out"], len(runs))
    for run in runs:
        require_outputs(run)


def exit_code(records: Sequence[Record], *, strict: bool) -> int:
    if not all(map(is_finished, records)):
        return EXIT_FAILED
    return EXIT_NOT_CONVERGED if strict and not all(map(_met_its_goal, records)) else 0


def _met_its_goal(record: Record) -> bool:
    """An exact search that has ended makes the relaxation's own accuracy moot."""
    if field(record, "settings.exact"):
        return field(record, "search.status") in ("optimal", "gap_limit")
    return record["status"] == "converged"


def failure_line(record: Record) -> str:
    path, cause = record["input"]["path"], str(record.get("error", record["status"]))
    named = path in (None, STANDARD_INPUT) or path in cause
    return printable(f"Error: {cause}" if named else f"Error: {path}: {cause}")


def deliver(record: Record, values: Values) -> None:
    """Write the record and print it. If it cannot be written, that is added to its `error`."""
    failed = record["status"] == "failed"
    try:
        # A failure has no business replacing an earlier result.
        if values["out"] and not (failed and values["out"].lower().endswith(".json")):
            from sketchycgal_cli.report.writers import write_record

            write_record(values["out"], record)
    except OutputError as error:
        add_errors(record, str(error))
    finally:
        if values["json"]:
            click.echo(to_json(record))
        elif not (failed or values["quiet"]):
            click.echo(find_problem(record["problem"]).summary(record))
        if "error" in record:
            click.echo(failure_line(record), err=True)


class Terminal(Watcher):
    """Shows one run's warnings and its bar, which an MPI launcher may have `relayed`."""

    def __init__(
        self,
        interrupts: Interrupts,
        run: Run,
        *,
        quiet: bool,
        several: bool,
        first: bool,
        relayed: bool = False,
    ) -> None:
        super().__init__(interrupts)
        self._run = run
        self._quiet = quiet
        self._several = several
        self._first = first
        self._relayed = relayed

    def warn(self, warning: str) -> None:
        general = warning == kernels.fallback_warning()
        if self._quiet or (general and not self._first):
            return
        about = f"{self._run.instance}: " if self._several and not general else ""
        click.echo(printable(f"Warning: {about}{warning}"), err=True)

    def interrupted(self) -> None:
        if not self._quiet and (self._relayed or sys.stderr.isatty()):
            # The signal may have come in the middle of a write to the buffered stream.
            with suppress(OSError):
                os.write(sys.stderr.fileno(), _WAITING)

    def progress(self) -> AbstractContextManager[Display]:
        # The solve begins, so what it needs has been loaded.
        collector.resume()
        label, tolerance = self._run.instance, self._run.values["tol"]
        return progress_bar(label, tolerance=tolerance, quiet=self._quiet, relayed=self._relayed)
