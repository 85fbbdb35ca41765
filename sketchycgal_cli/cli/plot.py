"""`sketchycgal plot`: draw convergence, quality, scaling or performance profiles."""

import os
from collections.abc import Sequence
from pathlib import Path

import click

from sketchycgal_cli.cli.parameters import KindType
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.report import curves, plots
from sketchycgal_cli.report.readers import read_records

_EXAMPLES = """\b
Examples:
  sketchycgal plot history.csv --out convergence.pdf
  sketchycgal plot R10.csv R25.csv --x seconds --out convergence.svg
  sketchycgal plot exact.csv --kind quality --out quality.pdf
  sketchycgal plot results --kind profile --out profile.png
"""


@click.command("plot", epilog=_EXAMPLES)
@click.argument("paths", type=KindType(FILE), nargs=-1, required=True, metavar="RESULTS...")
@click.option(
    "--out", type=KindType(FILE), required=True, metavar="FILE", help="A .png, .svg or .pdf file."
)
@click.option(
    "--kind",
    type=click.Choice(["convergence", "quality", "scaling", "profile"]),
    help="What to draw.  [default: convergence for histories, and all that reports allow]",
)
@click.option(
    "--x",
    "across",
    type=click.Choice(list(plots.HISTORY_AXES)),
    help="The horizontal axis of a convergence plot.  [default: iteration]",
)
def command(paths: tuple[str, ...], out: str, kind: str | None, across: str | None) -> None:
    """Draw a figure from history files, or from reports and folders of them.

    Histories give the gap and the infeasibility as the solve went, or with --kind quality the best
    answer and the bound against time. Reports give time and memory against size and, if they hold
    several methods or settings, a performance profile.
    """
    plots.check_figure_output(out)
    histories = list(map(curves.is_history, paths))
    named = dict(zip(_short_names(paths), paths, strict=True))
    if any(histories) and not all(histories):
        raise click.UsageError("give either history files or reports, not both")
    if all(histories) and kind == "quality":
        if across not in (None, "seconds"):
            raise click.UsageError("a quality plot is against seconds, and takes no other --x")
        plots.plot_quality(out, {name: curves.read_quality(path) for name, path in named.items()})
    elif all(histories):
        if kind not in (None, "convergence"):
            raise click.UsageError(f"--kind {kind} needs reports, not a history")
        read = {name: curves.read_history(path) for name, path in named.items()}
        plots.plot_convergence(out, read, across or "iteration")
    elif kind in ("convergence", "quality") or across:
        wanted = "quality" if kind == "quality" else "convergence"
        raise click.UsageError(f"a {wanted} plot needs a file from --history, not a report")
    else:
        _plot_reports(out, named, kind)


def _plot_reports(out: str, paths: dict[str, str], kind: str | None) -> None:
    sources = {name: read_records(path) for name, path in paths.items()}
    for name, records in sources.items():
        if all(record["status"] == "failed" for record in records):
            raise InputError("there is no finished run to plot", paths[name])
    solvers = curves.group_solvers(sources)
    trials = [trial for row in curves.solve_times(solvers).values() for trial in row]
    have_rivals = len(set(trials)) < len(trials)
    if kind == "profile" and not have_rivals:
        raise InputError("a profile needs runs of one instance by several methods or settings")
    plots.plot_results(
        out, solvers, scaling=kind != "profile", profile=have_rivals and kind != "scaling"
    )


def _short_names(paths: Sequence[str]) -> Sequence[str]:
    stems = [Path(os.path.abspath(path)).stem for path in paths]
    return stems if len(set(stems)) == len(stems) else paths
