"""`sketchycgal table`: turn reports into a paper's table."""

from pathlib import Path

import click

from sketchycgal_cli.cli.parameters import KindType
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.atomic import replacing, require_writable
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.report.markup import FORMATS
from sketchycgal_cli.report.readers import read_records, report_files
from sketchycgal_cli.report.references import ReferenceFile
from sketchycgal_cli.runs.run import require_separate_files
from sketchycgal_cli.suite.tabulation import Table

_EXAMPLES = """\b
Examples:
  sketchycgal table results
  sketchycgal table runs.csv more.jsonl --out table.tex
  sketchycgal table results --reference other-solver.csv --format csv
"""
_FORMAT_OF_EXTENSION = {".tex": "latex", ".csv": "csv"}


@click.command("table", epilog=_EXAMPLES)
@click.argument("paths", type=KindType(FILE), nargs=-1, required=True, metavar="RESULTS...")
@click.option(
    "--format",
    type=click.Choice(list(FORMATS)),
    help="[default: latex for a .tex file, csv for a .csv file, and else markdown]",
)
@click.option(
    "--reference",
    type=KindType(FILE),
    metavar="FILE",
    help="A CSV file with the columns instance and best, whose values replace the shipped ones.",
)
@click.option("--out", type=KindType(FILE), metavar="FILE", help="Write here, and print nothing.")
def command(
    paths: tuple[str, ...], format: str | None, reference: str | None, out: str | None
) -> None:
    """Print one row for each instance and setting, over the seeds.

    RESULTS are reports, or folders of them such as a suite's. The table marks proved optima, and
    answers that beat the best known value.
    """
    if out:
        read = [str(file) for path in paths for file in report_files(path)]
        require_separate_files([], also_read=filter(None, [*read, reference]), also_written=[out])
        require_writable(out)
    records = []
    for path in paths:
        if not (found := read_records(path)):
            raise InputError("there is no record in it", path)
        records += found
    table = Table(records, ReferenceFile(reference) if reference else None)
    for warning in dict.fromkeys(table.warnings):
        click.echo(f"Warning: {warning}", err=True)
    usual = _FORMAT_OF_EXTENSION.get(Path(out or "").suffix.lower(), "markdown")
    text = table.text(format or usual)
    if out:
        with replacing(out) as file:
            file.write(text.encode())
    else:
        click.echo(text, nl=False)
