"""A record as a few lines for a person, and the rows that several problems show."""

from collections.abc import Callable

from sketchycgal_cli.report.numbers import counted, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.table import format_section

Rows = list[tuple[str, str]]

_OUTCOMES = {
    "converged": "converged",
    "iteration_limit": "stopped at the iteration limit",
    "time_limit": "stopped at the time limit",
    "interrupted": "interrupted",
    "infeasible": "proved infeasible",
}


def summarize(
    record: Record, own_rows: Callable[[Record], Rows], verdict: str | None = None
) -> str:
    """Return the summary, with no newline at its end. The `verdict` on an answer leads it."""
    if record["status"] == "failed":
        return f"{record['instance']}: failed: {record.get('error')}"
    ending: str = _OUTCOMES.get(record["status"]) or record["status"]
    if record.get("iterations") is not None:
        ending += f" after {counted(record['iterations'], 'iteration')}"
    ending += f" ({record['method']})" if record.get("method") else ""
    rows = own_rows(record) + ([("relaxation", ending)] if verdict else [])
    rows += _accuracy_rows(record) + _cost_rows(record)
    return format_section(f"{record['instance']}: {verdict or ending}", rows)


def verdict_on(record: Record, title: str, value: float, bound: float, *, maximize: bool) -> str:
    """Give the answer and the bound, and say whether the answer is optimal."""
    answer = f"{title} {rounded(value, 15)}"
    if record.get("optimal") or value == bound:
        return f"{answer}, proved optimal"
    limit = f"bound {(rounded_up if maximize else rounded_down)(bound)}"
    state = "optimal to within 1e-9" if _nearly_optimal(record) else "not proved optimal"
    # The rows below say how the run ended, but a reader of this line alone must not be misled.
    stopped = {record["status"], field(record, "search.status")} & {"time_limit", "interrupted"}
    return ", ".join([answer, limit, state, *(_OUTCOMES[each] for each in sorted(stopped)[:1])])


def bound_rows(record: Record) -> Rows:
    """Say what is known of the optimum of the SDP."""
    lower, upper = record.get("lower_bound"), record.get("upper_bound")
    if lower is not None and upper is not None:
        known = f"between {rounded_down(lower)} (lower bound) and {rounded_up(upper)} (upper bound)"
    elif lower is not None:
        known = f"at least {rounded_down(lower)} (lower bound)"
    elif upper is not None:
        known = f"at most {rounded_up(upper)} (upper bound)"
    else:
        return []
    return [("SDP optimum", known), *certificate_rows(record)]


def certificate_rows(record: Record) -> Rows:
    method = field(record, "certificate.method")
    chance = field(record, "certificate.failure_probability")
    if method is None:
        return []
    risk = f"wrong with probability at most {rounded_up(chance, 2)}" if chance else "deterministic"
    return [("certificate", f"{method}, {risk}")]


def _accuracy_rows(record: Record) -> Rows:
    rows = []
    if record.get("objective") is not None:
        note = " (of an infeasible iterate: not a bound)" if record.get("infeasibility") else ""
        rows.append(("objective", rounded(record["objective"]) + note))
    errors = [
        f"{name} {rounded_up(record[name], 3)}"
        for name in ("gap", "infeasibility")
        if record.get(name) is not None
    ]
    tolerance = field(record, "settings.tol")
    if errors:
        target = "" if tolerance is None else f" (tolerance {tolerance:g})"
        rows.append(("accuracy", ", ".join(errors) + target))
    if dimacs := record.get("dimacs_errors"):
        shown = ("unknown" if error is None else f"{error:.2g}" for error in dimacs.values())
        rows.append(("DIMACS errors", ", ".join(shown)))
    return rows


def _cost_rows(record: Record) -> Rows:
    rows = []
    phases = dict(record.get("time_seconds") or {})
    total = phases.pop("total", None)
    if total is not None:
        parts = [f"{name} {seconds:.2f}" for name, seconds in phases.items() if seconds is not None]
        rows.append(("time", f"{total:.2f} s" + (f" ({', '.join(parts)})" if parts else "")))
    if record.get("peak_memory_mb") is not None:
        rows.append(("peak memory", f"{record['peak_memory_mb']:,.0f} MiB"))
    if (share := field(record, "environment.crossing_share")) is not None:
        crossing = f"{100 * share:.3g}% of the edges cross"
        ranks = field(record, "environment.ranks")
        rows.append(("ranks", f"{ranks}, between which {crossing}; the peak is the largest rank's"))
    return rows


def vertices(count: int) -> str:
    return counted(count, "vertex", "vertices")


def graph_size(record: Record) -> str:
    return f"{vertices(record['n'])}, {counted(record['edges'], 'edge')}"


def weighted_graph_row(record: Record) -> tuple[str, str]:
    return "graph", f"{graph_size(record)}, total weight {rounded(record['total_weight'])}"


def proved(answer: str, record: Record) -> str | None:
    """Say that the `answer` is optimal, or is so but for roundoff."""
    if record.get("optimal"):
        return f"this {answer}: it is proved optimal"
    if _nearly_optimal(record):
        gap = rounded_up(record["optimality_gap"], 2)
        return f"this {answer} is optimal to within 1e-9 (at worst {gap} of it)"
    return None


def _nearly_optimal(record: Record) -> bool:
    return (gap := record.get("optimality_gap")) is not None and gap <= 1e-9


def advised(known: str, advice: str) -> str:
    return f"{known}; {advice}" if advice else known


def tree_rows(record: Record) -> Rows:
    if (nodes := field(record, "search.nodes")) is None:
        return []
    left = field(record, "search.open_nodes")
    return [("exact search", f"{counted(nodes, 'node')} solved, {left:,} open")]
