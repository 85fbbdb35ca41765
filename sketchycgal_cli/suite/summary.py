"""`summary.md`: a suite's totals, and each run beside the values that are known for it."""

from collections.abc import Callable, Sequence
from typing import Any

from sketchycgal_cli.formats.printable import printable
from sketchycgal_cli.report.numbers import rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field, has_result
from sketchycgal_cli.report.references import reference_values
from sketchycgal_cli.report.statistics import shifted_geometric_mean
from sketchycgal_cli.runs.registry import find_problem
from sketchycgal_cli.suite.tasks import Task, labels

_SHIFT_SECONDS = 1.0
_TEXT_COLUMNS = ("Instance", "Settings", "Status", "Cause", "Warning")

Row = dict[str, str]
_Columns = dict[str, tuple[Any, Callable[[Any], str]]]


def summarize_suite(
    title: str, tasks: Sequence[Task], records: Sequence[Record | None], *, other_count: int = 0
) -> str:
    """`records` follow `tasks`, with None for a run that has not ended."""
    names = [
        {"Instance": task.run.instance, "Settings": label}
        for task, label in zip(tasks, labels(tasks), strict=True)
    ]
    pairs = list(zip(names, records, strict=True))
    failures = [name | {"Cause": each["error"]} for name, each in pairs if each and "error" in each]
    warnings = [
        {"Instance": instance, "Warning": warning}
        for instance, warning in dict.fromkeys(
            (each["instance"], text) for each in records if each for text in each["warnings"]
        )
    ]
    parts = [
        f"# {printable(title)}",
        _table(_total_rows(tasks, records)),
        "Solved means converged. The mean is the shifted geometric mean (shift "
        f"{_SHIFT_SECONDS:g} s) of the total time of every run that gave a result.",
        "## Runs",
        _table([name | _run_cells(record) for name, record in pairs]),
    ]
    if failures:
        parts += ["## Failures", _table(failures)]
    if warnings:
        parts += ["## Warnings", _table(warnings)]
    if other_count:
        parts.append(f"`results.csv` also holds {other_count} from other inputs or settings.")
    return "\n\n".join(parts) + "\n"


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


def _run_cells(record: Record | None) -> Row:
    if record is None:
        return {"Status": "not run"}
    known = reference_values(record)
    cut, best_cut = record.get("cut"), known.get("best_cut")
    share = 100 * cut / best_cut if cut is not None and best_cut else None
    columns: _Columns = {
        "Status": (record["status"], str),
        "n": (record.get("n"), str),
        "Iterations": (record.get("iterations"), str),
        "Lower bound": (record.get("lower_bound"), rounded_down),
        "Known SDP value": (known.get("sdp_value"), rounded),
        "Known optimum": (known.get("optimum"), rounded),
        "Upper bound": (record.get("upper_bound"), rounded_up),
        "Conditional bound": (record.get("conditional_upper_bound"), rounded_up),
        "Conditional lower bound": (record.get("conditional_lower_bound"), rounded_down),
        "Gap": (record.get("gap"), lambda gap: rounded_up(gap, 3)),
        **_answer_columns(record),
        "Best known cut": (best_cut, rounded),
        "Of best (%)": (share, lambda percent: rounded_down(percent, 4)),
        "Relative error": (record.get("relative_error"), lambda error: rounded_up(error, 3)),
        "Time (s)": (field(record, "time_seconds.total"), "{:.3f}".format),
        "Memory (MiB)": (record.get("peak_memory_mb"), "{:.0f}".format),
    }
    return {name: "" if value is None else show(value) for name, (value, show) in columns.items()}


def _answer_columns(record: Record) -> _Columns:
    if not (answer := find_problem(record["problem"]).answer):
        return {}
    worse, better = (rounded_down, rounded_up)[:: -answer.in_sense_of(record).worse]
    return {
        answer.title: (record.get(answer.value), worse),
        f"{answer.title} bound": (record.get(answer.bound or ""), better),
    }


def _table(rows: Sequence[Row]) -> str:
    """Lay out the columns that hold anything, aligned so that the text reads well as it is."""
    columns = [name for name in max(rows, key=len) if any(row.get(name) for row in rows)]
    lines = [columns, *([_escaped(row.get(name, "")) for name in columns] for row in rows)]
    widths = [max(3, *map(len, cells)) for cells in zip(*lines, strict=True)]
    sides = ["<" if name in _TEXT_COLUMNS else ">" for name in columns]
    layout = list(zip(sides, widths, strict=True))
    lines.insert(1, ["-" * (width - 1) + ("-" if side == "<" else ":") for side, width in layout])
    padded = (
        (f"{cell:{side}{width}}" for cell, (side, width) in zip(line, layout, strict=True))
        for line in lines
    )
    return "\n".join(f"| {' | '.join(cells)} |" for cells in padded)


def _escaped(text: str) -> str:
    return printable(text).replace("|", "\\|")
