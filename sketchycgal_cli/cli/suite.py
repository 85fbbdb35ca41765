"""`sketchycgal suite`."""

import sys
from collections.abc import Callable
from contextlib import closing
from typing import Any

import click

from sketchycgal_cli import kernels
from sketchycgal_cli.cli.parameters import KindType
from sketchycgal_cli.cli.terminal import exit_code, failure_line
from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.printable import printable
from sketchycgal_cli.kinds import FILE, Kind, whole
from sketchycgal_cli.report.progress import new_bar
from sketchycgal_cli.report.record import Record, is_finished
from sketchycgal_cli.report.table import format_table
from sketchycgal_cli.runs.interrupts import Interrupts
from sketchycgal_cli.suite.batch import Batch
from sketchycgal_cli.suite.summary import totals
from sketchycgal_cli.suite.tasks import labels

_ADDRESS = Kind("ADDRESS", "an address like tcp://host:8786", lambda text: text.strip() or None)
_EXAMPLES = """\b
A suite file:
  instances: [gset/G*.txt]
  settings: {R: [10, 25], tol: 1e-1, seed: [0, 1, 2]}

\b
Examples:
  sketchycgal suite gset.yaml --out results --jobs 4
  sketchycgal suite gset.yaml --out results --scheduler tcp://127.0.0.1:8786
"""


@click.command("suite", epilog=_EXAMPLES)
@click.argument("path", metavar="SUITE.yaml", type=KindType(FILE))
@click.option("--out", metavar="DIR", type=KindType(FILE), help="The folder for the results.")
@click.option(
    "--jobs", type=KindType(whole(1)), help="Runs at a time; they share the cores.  [default: 1]"
)
@click.option("--scheduler", type=KindType(_ADDRESS), help="Run on this Dask scheduler's workers.")
@click.option("--dry-run", is_flag=True, help="Check the file and list the runs; write nothing.")
@click.option("--strict", is_flag=True, help="Exit with 3 if a run misses its tolerance.")
@click.option("--quiet", is_flag=True, help="Print only errors.")
def command(
    path: str,
    out: str | None,
    jobs: int | None,
    scheduler: str | None,
    dry_run: bool,
    strict: bool,
    quiet: bool,
) -> None:
    """Run every instance of SUITE.yaml with every combination of its settings.

    DIR gets results.jsonl, results.csv and summary.md. The same command resumes: it skips the
    runs that have finished, and tries the failed ones again.
    """
    if out is None and not dry_run:
        raise click.UsageError("Missing option '--out'.")
    if jobs is not None and scheduler is not None:
        raise click.UsageError("--jobs does not go with --scheduler, whose workers set the count.")
    with Interrupts():
        batch = Batch(path, out or "DIR")
        if dry_run:
            _list_runs(batch, resuming=out is not None)
            return
        with closing(_Display(len(batch.tasks), quiet=quiet)) as display:
            if scheduler is None and (warning := kernels.fallback_warning()):
                display.notify(warning)
            failures = batch.run(
                jobs=jobs or 1, scheduler=scheduler, notify=display.notify, begin=display.begin
            )
    records = batch.records()
    if not quiet:
        _print_totals(batch, records, display.skipped)
    if failures:
        raise OutputError("; ".join(failures))
    click.get_current_context().exit(exit_code(list(filter(None, records)), strict=strict))


def _list_runs(batch: Batch, *, resuming: bool) -> None:
    done = (
        [is_finished(each) for each in batch.records()] if resuming else [False] * len(batch.tasks)
    )
    for task, label, skip in zip(batch.tasks, labels(batch.tasks), done, strict=True):
        line = f"{'done' if skip else 'run ':4}  {task.run.path or task.run.instance}  {label}"
        click.echo(printable(line).rstrip())
    click.echo(f"{done.count(False)} to run, {done.count(True)} done")


def _print_totals(batch: Batch, records: list[Record | None], skipped: int) -> None:
    rows = totals(records) | {"Summary": str(batch.folder.summary)}
    if skipped:
        rows["Runs"] += f" ({skipped} finished earlier)"
    click.echo(format_table(list(rows.items())))


class _Display:
    """The one progress bar, and the lines that must not garble it."""

    def __init__(self, total: int, *, quiet: bool) -> None:
        self.skipped = 0
        self._total = total
        self._quiet = quiet
        self._bar: Any = None

    def begin(self, skipped: int) -> Callable[[Record], None]:
        self.skipped = skipped
        if sys.stderr.isatty() and not self._quiet:
            self._bar = new_bar(total=self._total, initial=skipped, unit="run")
        return self._advance

    def notify(self, message: str) -> None:
        if not self._quiet:
            self._print(f"Warning: {printable(message)}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _advance(self, record: Record) -> None:
        if not is_finished(record):
            self._print(failure_line(record))
        if self._bar is not None:
            latest = printable(f"{record['instance']} {record['status']}")
            self._bar.set_postfix_str(latest, refresh=False)
            self._bar.update()

    def _print(self, line: str) -> None:
        if self._bar is None:
            click.echo(line, err=True)
        else:
            self._bar.clear()
            click.echo(line, err=True)
            self._bar.refresh()
