"""A paper's table: one row for each instance and setting, over the seeds."""

import json
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from sketchycgal_cli.formats.names import natural_order
from sketchycgal_cli.report.markup import FORMATS, Column, Row
from sketchycgal_cli.report.numbers import exact, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field, has_result
from sketchycgal_cli.report.references import ReferenceFile, best_known, reference_values
from sketchycgal_cli.report.variants import (
    by_instance,
    input_hash,
    settings_of,
    shown,
    swept_keys,
    variant,
    with_switches_off,
)
from sketchycgal_cli.runs.problem import Score
from sketchycgal_cli.runs.registry import find_problem, problem_names

TABLE_VERSION = 1
_COLUMNS = (
    Column("problem", "Problem", is_text=True),
    Column("instance", "Instance", is_text=True),
    Column("settings", "Settings", is_text=True),
    Column("n", "n"),
    Column("runs", "Runs"),
    Column("measure", "Measure", is_text=True),
    Column("best", "Best"),
    Column("mean", "Mean"),
    Column("worst", "Worst"),
    Column("bound", "Bound"),
    Column("conditional_bound", "Conditional bound"),
    Column("optimal", "Optimal", is_text=True),
    Column("best_known", "Best known"),
    Column("gap_percent", "Gap (%)"),
    Column("record", "Record", is_text=True),
    Column("time_seconds", "Time (s)"),
    Column("peak_memory_mb", "Memory (MiB)"),
    Column("status", "Status", is_text=True),
    Column("sdp_bound", None),
    Column("known_sdp_value", None),
    Column("table_version", None),
)
_NOTES = {
    "bound": "Bound is the tightest that a run proved.",
    "conditional_bound": "A conditional bound holds only if the run's assumed trace does.",
    "optimal": "Optimal means that the best answer is proved to be so.",
    "gap_percent": "Gap is how far the best falls short of the best known.",
    "record": "A new record is an answer that beats the best known.",
    "time_seconds": "Time is the mean of the runs, and memory is their largest peak.",
}
_MOST_NAMED = 20
# A reader must be told of these even where they differ only between instances.
_LEADING_KEYS = ("method", "preset", "tol", "tighten", "exact", "maximize", "complement")
# Published decimals are often those of an ideal instance, whose file has rounded weights.
_DECIMAL_ERROR, _ROUNDOFF = Decimal("1e-7"), Decimal("1e-14")


class Table:
    """`warnings` names each result that contradicts a bound, and each reference that is unused."""

    def __init__(self, records: Sequence[Record], reference: ReferenceFile | None = None) -> None:
        self._reference = reference
        self.warnings: list[str] = []
        self.rows = [self._row(*group) for group in _groups(records)]
        if reference and (unused := reference.unmatched()):
            rest = len(unused) - _MOST_NAMED
            names = ", ".join(unused[:_MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")
            self.warnings.append(f"{reference.path}: no run matches {names}")

    def text(self, format: str) -> str:
        rows = self.rows if format == "csv" else list(self._for_people())
        notes = [note for key, note in _NOTES.items() if any(row.get(key) for row in rows)]
        if any(row.get("measure") == "objective" for row in self.rows):
            notes.append("An objective is that of an iterate, which need not be feasible.")
        return FORMATS[format](_COLUMNS, rows, notes)

    def _for_people(self) -> Iterator[Row]:
        """Mark what is so, and leave out the columns that would only repeat another."""
        kinds = {
            key: {row.get(key) for row in self.rows} - {None} for key in ("problem", "measure")
        }
        blank = {key: "" for key, values in kinds.items() if len(values) == 1}
        if all(row["runs"] == "1" for row in self.rows):
            blank |= dict.fromkeys(("runs", "mean", "worst"), "")
        for row in self.rows:
            optimal = {"true": "yes", "false": "no"}.get(row.get("optimal", ""), "")
            yield row | blank | {"optimal": optimal, "record": "new" * (row["record"] == "true")}

    def _row(self, problem: str, name: str, label: str, records: list[Record]) -> Row:
        statuses = Counter(str(field(each, "search.status") or each["status"]) for each in records)
        counts = (f"{count} {status}" for status, count in statuses.most_common())
        row = {
            "problem": problem,
            "instance": name,
            "settings": label,
            "n": next((shown(each["n"]) for each in records if each.get("n") is not None), ""),
            "runs": str(len(records)),
            "record": "false",
            "status": ", ".join(counts if len(statuses) > 1 else statuses),
            "table_version": str(TABLE_VERSION),
        }
        if seconds := _present(records, "time_seconds.total"):
            row["time_seconds"] = f"{statistics.fmean(seconds):.3f}"
        if peaks := _present(records, "peak_memory_mb"):
            row["peak_memory_mb"] = f"{max(peaks):.0f}"
        if problem not in problem_names():
            self.warnings.append(f"{name}: this release does not know the problem {problem}")
            return row
        solved = [each for each in records if each.get("iterations") is not None] or records
        return row | self._quality(name, solved)

    def _quality(self, name: str, records: list[Record]) -> Row:
        kind = find_problem(records[0]["problem"])
        scores = list(map(kind.score_of, records))
        score, known = scores[0], self._known(records[0], scores[0])
        row = {"measure": score.title, "best_known": "" if known is None else rounded(known, 15)}
        if (sdp_value := reference_values(records[0]).get("sdp_value")) is not None:
            row["known_sdp_value"] = rounded(sdp_value)
        if not (values := [each.value for each in scores if each.value is not None]):
            return row
        sign, outward = (1, rounded_up) if score.maximize else (-1, rounded_down)
        worst, *_, best = sorted(2 * values, reverse=not score.maximize)
        row["best"], row["worst"] = rounded(best, score.digits), rounded(worst, score.digits)
        row["mean"] = _mean(values, score.digits)
        tightest = {
            key: sign * min(sign * each for each in found)
            for key in ("bound", "conditional_bound", "sdp_bound")
            if (found := [getattr(each, key) for each in scores if getattr(each, key) is not None])
        }
        row |= {key: outward(value) for key, value in tightest.items()}
        bound = tightest.get("bound", sign * math.inf)
        if kind.answer:
            # The answer of one seed may meet the bound of another.
            optimal = best == bound or any(each.get("optimal") for each in records)
            if sign * (exact(best) - exact(bound)) > _ROUNDOFF * abs(exact(best)):
                self.warnings.append(f"{name}: one run's answer passes another's bound")
                optimal = False
            row["optimal"] = json.dumps(optimal)
            row |= {"bound": row["best"]} if optimal else {}
        if known is None:
            return row
        error = _error(known, is_answer=bool(kind.answer))
        lead = sign * (exact(best) - known)
        if kind.answer and abs(lead) <= error:
            lead = Decimal(0)
        if known or not lead:
            row["gap_percent"] = rounded_up(-100 * lead / (abs(known) or Decimal(1)), 3)
        row["record"] = json.dumps(bool(kind.answer) and lead > 0)
        if sign * (known - exact(bound)) > error:
            self.warnings.append(
                f"{name}: the best known value {row['best_known']} passes the proved bound "
                f"{row['bound']}; is it that of another instance, or of the other sign?"
            )
        return row

    def _known(self, record: Record, score: Score) -> Decimal | None:
        own = self._reference.values(record, score.field) if self._reference else []
        if own:
            return max(own) if score.maximize else min(own)
        given = field(record, "reference.cost")
        return best_known(record) if given is None else exact(given)


def _error(known: Decimal, *, is_answer: bool) -> Decimal:
    """Return how far the true value may be from the digits given. A whole answer is exact."""
    if is_answer and known == known.to_integral_value():
        return _ROUNDOFF * abs(known)
    return max(_DECIMAL_ERROR * abs(known), Decimal(5).scaleb(int(known.as_tuple().exponent) - 1))


def _mean(values: list[float], digits: int) -> str:
    """Whole values get one decimal, and others as many as the longest of them shows."""
    mean = sum(map(exact, values), Decimal(0)) / len(values)
    shown_digits = max(len(Decimal(rounded(each, digits)).as_tuple().digits) for each in values)
    if all(value % 1 == 0 for value in values):
        return f"{mean:.1f}"
    return rounded(mean, min(shown_digits + 1, digits))


def _present(records: list[Record], name: str) -> list[float]:
    return [value for each in records if (value := field(each, name)) is not None]


def _groups(records: Sequence[Record]) -> Iterator[tuple[str, str, str, list[Record]]]:
    """Yield the problem, the name and the settings of each row, with its runs."""
    unique = {json.dumps(record, sort_keys=True): record for record in records}
    instances = by_instance(with_switches_off(list(unique.values())))
    for problem in sorted({problem for problem, _ in instances}):
        named = {name: group for (own, name), group in instances.items() if own == problem}
        keys = _told_keys(list(named.values()))
        rows = defaultdict(list)
        for name, group in named.items():
            # Files in two folders may share a name.
            namesakes = len(set(filter(None, map(_content, group)))) > 1
            for record in _without_retried(group, keys):
                settings = settings_of(record)
                own = [key for key in keys if shown(settings.get(key)) not in ("none", "false")]
                content = f" {_content(record)[:8]}" * namesakes
                label = variant(record, own or keys)
                rows[f"{name}{content}".rstrip(), label].append(record)
        for name, label in sorted(rows, key=lambda row: list(map(natural_order, row))):
            yield problem, name, label, rows[name, label]


def _told_keys(groups: list[list[Record]]) -> list[str]:
    """Threads change no number, so they make a row only where one seed was run with several."""
    keys = swept_keys(groups, ignored=["seed", "threads"])
    keys += [key for key in swept_keys(groups) if key == "threads"]
    runs = [settings_of(record) for group in groups for record in group]
    leading = (key for key in _LEADING_KEYS if len({shown(each.get(key)) for each in runs}) > 1)
    return list(dict.fromkeys([*leading, *keys]))


def _without_retried(records: list[Record], keys: list[str]) -> list[Record]:
    """Drop each try that failed or was interrupted, unless it is the last word on its run."""
    tries = defaultdict(list)
    for record in records:
        run = record.get("run_key") or (field(record, "input.path"), variant(record, keys))
        tries[run, shown(settings_of(record).get("seed"))].append(record)
    return [each for run in tries.values() for each in [*filter(has_result, run)] or run[-1:]]


def _content(record: Record) -> str:
    return str(
        record.get("graph_sha256") or record.get("matrices_sha256") or input_hash(record) or ""
    )
