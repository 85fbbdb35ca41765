"""`sketchycgal compare`: fail if results are worse than a baseline."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from sketchycgal_cli.cli.parameters import KindType
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.atomic import require_writable
from sketchycgal_cli.kinds import FILE, Kind, real
from sketchycgal_cli.report.numbers import counted
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.table import format_table
from sketchycgal_cli.runs.run import require_separate_files
from sketchycgal_cli.suite.comparison import Comparison, compare
from sketchycgal_cli.suite.junit import write_junit
from sketchycgal_cli.suite.thresholds import MEDIANS, SINGLE_RUNS, TIGHT_TOLERANCE, Thresholds

_EXAMPLES = """\b
Examples:
  sketchycgal compare configs/regression-baseline.csv results --medians
  sketchycgal compare old.csv new.csv --time-threshold 25% --junit compare.xml
"""


def _share(text: str) -> float | None:
    number = real("", lambda value: value >= 0).read(text.strip().removesuffix("%"))
    return number / 100 if number and text.strip().endswith("%") else number


def _threshold(name: str, subject: str, default: str = "not compared") -> Callable[[Any], Any]:
    return click.option(
        f"--{name}-threshold",
        name,
        type=KindType(Kind("SHARE", "a share such as 0.05 or 5%", _share)),
        metavar="SHARE",
        help=f"For {subject}.  [default: {default}]",
    )


@click.command("compare", epilog=_EXAMPLES)
@click.argument("baseline", type=KindType(FILE), metavar="BASELINE")
@click.argument("current", type=KindType(FILE), metavar="CURRENT")
@click.option(
    "--medians",
    is_flag=True,
    help="Compare medians over the seeds, and matvecs too. A value may then lose the spread of the "
    f"baseline's seeds and a tighter threshold: {MEDIANS.bound_per_tolerance:g} tol and at most "
    f"{MEDIANS.largest_bound:.1%} for bounds, {MEDIANS.cut:.1%} for cuts, {MEDIANS.error:.0%} for "
    f"errors, and {MEDIANS.work:.0%} for work, or {MEDIANS.hybrid_work:.0%} for hybrid's.",
)
@_threshold(
    "bound",
    "the bounds, of the SDP and of the answer",
    f"the run's tol, at most {SINGLE_RUNS.largest_bound:.0%}",
)
@_threshold(
    "cut", "the cut, the stable set, the energy, or the cost of a QAP", f"{SINGLE_RUNS.cut:.0%}"
)
@_threshold("error", "the relative error of a recovered signal", f"{SINGLE_RUNS.error:.0%}")
@_threshold(
    "iterations",
    "the iterations of a converged run, and with --medians the matvecs",
    f"{SINGLE_RUNS.work:.0%}; hybrid {SINGLE_RUNS.hybrid_work:.0%}, or "
    f"{SINGLE_RUNS.tight_hybrid_work:.0%} at a tol under {TIGHT_TOLERANCE:g}",
)
@_threshold("time", "the total time")
@_threshold("memory", "the peak memory")
@click.option("--junit", type=KindType(FILE), metavar="FILE", help="Also write JUnit XML.")
def command(
    baseline: str, current: str, junit: str | None, medians: bool, **shares: float | None
) -> None:
    """Exit with 1 if a run of BASELINE is missing from CURRENT, or got worse there.

    Each is a .json, .jsonl or .csv report, or a folder of them. A threshold is the share by which
    a value may get worse, such as 0.05 or 5%.
    """
    if junit:
        require_separate_files([], also_read=[baseline, current], also_written=[junit])
        require_writable(junit)
    thresholds = Thresholds(medians=medians, **shares)
    comparisons = compare(read_records(baseline), read_records(current), thresholds)
    if not comparisons:
        raise InputError("the baseline holds no finished run, so nothing could fail", baseline)
    for note in dict.fromkeys(note for each in comparisons for note in each.notes):
        click.echo(f"Warning: the settings differ: {note}", err=True)
    try:
        if junit:
            write_junit(junit, comparisons)
    finally:
        click.echo(_describe(comparisons, "case" if medians else "run"))
    click.get_current_context().exit(int(any(each.regressions for each in comparisons)))


def _describe(comparisons: Sequence[Comparison], noun: str) -> str:
    rows = [(each.name, *regression) for each in comparisons for regression in each.regressions]
    runs = counted(len(comparisons), noun)
    if not rows:
        return f"No regression in {runs}."
    table = format_table([(noun, "what", "baseline", "current", "why"), *rows], right=(2, 3))
    return f"{table}\n\n{sum(bool(each.regressions) for each in comparisons)} of {runs} got worse."
