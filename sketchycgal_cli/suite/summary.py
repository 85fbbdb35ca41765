"""`summary.md`: a suite's totals, its table, and what went wrong."""

from collections.abc import Sequence

from sketchycgal_cli.report.markup import Column, Row, as_markdown, markdown_text
from sketchycgal_cli.report.record import NOT_RUN, Record, has_result
from sketchycgal_cli.report.statistics import shifted_geometric_mean
from sketchycgal_cli.runs.records import make_record
from sketchycgal_cli.suite.tabulation import Table
from sketchycgal_cli.suite.tasks import Task, labels

_SHIFT_SECONDS = 1.0
_TEXT_COLUMNS = ("Instance", "Settings", "Cause", "Warning")


def summarize_suite(
    title: str, tasks: Sequence[Task], records: Sequence[Record | None], *, other_count: int = 0
) -> str:
    """`records` follow `tasks`, with None for a run that has not ended."""
    runs = list(zip(tasks, labels(tasks), records, strict=True))
    table = Table([each or make_record(task.run, NOT_RUN, {}) for task, _, each in runs])
    failures = [
        {"Instance": task.run.instance, "Settings": label, "Cause": each["error"]}
        for task, label, each in runs
        if each and "error" in each
    ]
    warnings = [
        {"Instance": instance, "Warning": warning}
        for instance, warning in dict.fromkeys(
            (each["instance"], text) for each in records if each for text in each["warnings"]
        )
    ]
    warnings += ({"Instance": "", "Warning": warning} for warning in table.warnings)
    parts = [
        f"# {markdown_text(title)}\n",
        _table(_total_rows(tasks, records)),
        "Solved means converged. The mean is the shifted geometric mean (shift "
        f"{_SHIFT_SECONDS:g} s) of the total time of every run that gave a result.\n",
        "## Results\n",
        table.text("markdown"),
    ]
    if failures:
        parts += ["## Failures\n", _table(failures)]
    if warnings:
        parts += ["## Warnings\n", _table(warnings)]
    if other_count:
        parts.append(f"`results.csv` also holds {other_count} from other inputs or settings.\n")
    return "\n".join(parts)


def totals(records: Sequence[Record | None]) -> Row:
    finished = [record for record in records if record and has_result(record)]
    statuses = [record["status"] for record in records if record]
    row = {
        "Runs": str(len(records)),
        "Solved": str(statuses.count("converged")),
        "At a limit": str(len(finished) - statuses.count("converged")),
        "Failed": str(len(statuses) - len(finished)),
    }
    if lacking := sum("error" in record for record in finished):
        row["Lacking a file"] = str(lacking)
    if finished:
        seconds = [record["time_seconds"]["total"] for record in finished]
        row["Mean time (s)"] = f"{shifted_geometric_mean(seconds, _SHIFT_SECONDS):.3f}"
        row["Largest memory (MiB)"] = f"{max(each['peak_memory_mb'] for each in finished):.0f}"
    return row


def _total_rows(tasks: Sequence[Task], records: Sequence[Record | None]) -> list[Row]:
    groups: dict[str, list[Record | None]] = {}
    for label, record in zip(labels(tasks, ignoring=["seed"]), records, strict=True):
        groups.setdefault(label or "defaults", []).append(record)
    rows = [{"Settings": label} | totals(group) for label, group in groups.items()]
    return [*(rows if len(rows) > 1 else []), {"Settings": "all"} | totals(records)]


def _table(rows: Sequence[Row]) -> str:
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    return as_markdown([Column(name, name, name in _TEXT_COLUMNS) for name in names], rows)
