"""The numbers that a plot shows, taken from histories and from records."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.source import open_source
from sketchycgal_cli.report.history import COLUMNS, HISTORY_VERSION, QUALITY
from sketchycgal_cli.report.readers import read_report_text, split_table
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.variants import by_instance, settings_of, shown, swept_keys, variant

History = dict[str, list[float]]
Solvers = dict[str, list[Record]]

# Shorter times than this are noise, and a ratio to zero has no meaning.
_LEAST_SECONDS = 1e-4


class Quality(NamedTuple):
    """The best answer and the bound at each of the `seconds`. What is not known is NaN."""

    seconds: np.ndarray
    best: np.ndarray
    bound: np.ndarray
    best_known: float


def is_history(path: str) -> bool:
    if Path(path).is_dir():
        return False
    with open_source(path) as source:
        return next(split_table(decode(next(source.blocks(), b"")), "iteration"), None) is not None


def read_history(path: str, *, whole: bool = False) -> History:
    """Return each column of numbers, with NaN for an empty cell. A torn last row is passed over.

    Unless it is `whole`, the history has only the relaxation's iterations.
    """
    text = read_report_text(path)
    rows = split_table(text, "iteration")
    line, header = next(rows, (1, []))
    if missing := [column for column in COLUMNS if column not in header]:
        raise InputError(f"not a history: it lacks the column {missing[0]}", path, line)
    numeric = (*COLUMNS, *QUALITY, "history_version")
    history: History = {column: [] for column in header if column in numeric}
    unfinished_line = text.count("\n") + 1
    for line, cells in rows:
        if len(cells) != len(header) and line == unfinished_line:
            break
        if len(cells) != len(header):
            raise InputError(f"{len(cells)} cells under {len(header)} columns", path, line)
        row = dict(zip(header, cells, strict=True))
        if whole or not _number(row.get("phase", "0"), "phase", path, line):
            for column, numbers in history.items():
                numbers.append(_number(row[column], column, path, line))
    if any(version > HISTORY_VERSION for version in history.get("history_version", [])):
        raise InputError("the history is newer than this release reads; upgrade sketchycgal", path)
    if not history["iteration"]:
        raise InputError("the history has no rows", path)
    history["seconds"] = list(_across_resumptions(history["seconds"]))
    return history


def read_quality(path: str) -> Quality:
    history = read_history(path, whole=True)
    points = list(zip(*(history.get(name, []) for name in ("seconds", *QUALITY)), strict=False))
    if not points or math.isnan(points[-1][1] + points[-1][2]):
        raise InputError(
            "the history does not end with an answer and a bound: it needs a run of maxcut, qubo, "
            "theta, bisection or qap that has reached its rounding, and a history_version of 2",
            path,
        )
    seconds, best, bound, known = np.array(points).T
    # A resumed run finds its first answers again.
    better, tighter = (np.fmax, np.fmin)[:: 1 if np.nansum(bound - best) >= 0 else -1]
    return Quality(seconds, better.accumulate(best), tighter.accumulate(bound), known[-1])


def _across_resumptions(seconds: list[float]) -> Iterator[float]:
    """The clock starts anew each time that a run resumes."""
    passed = before = 0.0
    for now in seconds:
        passed += before if now < before else 0.0
        before = now
        yield passed + now


def _number(cell: str, column: str, path: str, line: int) -> float:
    try:
        return float(cell.strip() or math.nan)
    except ValueError:
        raise InputError(f"{column} is {cell!r}, not a number", path, line) from None


def group_solvers(sources: Mapping[str, Sequence[Record]]) -> Solvers:
    """Sort records by what made them: the swept settings and, where needed, the source's name."""
    records = [record for source in sources.values() for record in source]
    keys = swept_keys(list(by_instance(records).values()), ignored=["seed"])
    keys = [key for key in keys if key != "method"]
    several_problems = len({record["problem"] for record in records}) > 1

    def label(record: Record) -> str:
        problem = record["problem"] if several_problems else ""
        given = [key for key in keys if settings_of(record).get(key) is not None]
        return " ".join(filter(None, [problem, record.get("method"), variant(record, given)]))

    runs = [{(label(each), _trial(each)) for each in source} for source in sources.values()]
    sources_overlap = sum(map(len, runs)) > len(set().union(*runs))
    solvers: dict[str, dict[tuple[str, ...], Record]] = defaultdict(dict)
    for name, source in sources.items():
        for record in source:
            prefix = f"{name}: " if sources_overlap else ""
            solvers[prefix + label(record)][_trial(record)] = record
    return {name: list(trials.values()) for name, trials in solvers.items()}


def solve_times(solvers: Solvers) -> dict[str, dict[tuple[str, str], float]]:
    """Return the median over seeds of each solver's time to converge, which may be infinite."""
    return {
        name: {
            instance: statistics.median(map(_time_to_converge, group))
            for instance, group in by_instance(records).items()
        }
        for name, records in solvers.items()
    }


def _trial(record: Record) -> tuple[str, ...]:
    return record["problem"], record["instance"], shown(settings_of(record).get("seed"))


def _time_to_converge(record: Record) -> float:
    seconds = field(record, "time_seconds.solve")
    solved = record["status"] == "converged" and seconds is not None
    return max(seconds, _LEAST_SECONDS) if solved else math.inf
