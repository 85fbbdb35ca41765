"""A record as a few lines for a person.

A problem is one entry in `_PROBLEM_ROWS`: a function from its record to labelled rows.
"""

from collections.abc import Callable

from sketchycgal_cli.report.numbers import counted, exact, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.table import format_section

_LONGEST_PERMUTATION = 80

Rows = list[tuple[str, str]]

_OUTCOMES = {
    "converged": "converged",
    "iteration_limit": "stopped at the iteration limit",
    "time_limit": "stopped at the time limit",
    "interrupted": "interrupted",
    "infeasible": "proved infeasible",
}


def summarize(record: Record) -> str:
    """Return the summary, with no newline at its end."""
    if record["status"] == "failed":
        return f"{record['instance']}: failed: {record.get('error')}"
    rows = _PROBLEM_ROWS.get(record["problem"], _bound_rows)(record)
    return format_section(_headline(record), rows + _accuracy_rows(record) + _cost_rows(record))


def _headline(record: Record) -> str:
    headline = f"{record['instance']}: {_OUTCOMES.get(record['status'], record['status'])}"
    if record.get("iterations") is not None:
        headline += f" after {counted(record['iterations'], 'iteration')}"
    return f"{headline} ({record['method']})" if record.get("method") else headline


def _bound_rows(record: Record) -> Rows:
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
    return [("SDP optimum", known), *_certificate_rows(record)]


def _certificate_rows(record: Record) -> Rows:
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


def _vertices(count: int) -> str:
    return counted(count, "vertex", "vertices")


def _graph_size(record: Record) -> str:
    return f"{_vertices(record['n'])}, {counted(record['edges'], 'edge')}"


def _weighted_graph_row(record: Record) -> tuple[str, str]:
    return "graph", f"{_graph_size(record)}, total weight {rounded(record['total_weight'])}"


def _maxcut_rows(record: Record) -> Rows:
    rows = [_weighted_graph_row(record)]
    # A record from before `cut_bound` has only the relaxation's bound.
    cut, upper = record.get("cut"), record.get("cut_bound", record.get("upper_bound"))
    if cut is not None:
        rows.append(("best cut", rounded_down(cut, 15)))
    if cut is not None and upper is not None:
        rows.append(("maximum cut", _shortfall(cut, upper, _advice(record))))
    return rows + _bound_rows(record)


def _advice(record: Record) -> str:
    return "" if field(record, "settings.tighten") else "; --tighten may narrow that"


def _shortfall(cut: float, upper: float, advice: str) -> str:
    room = exact(upper) - exact(cut)
    if room <= 0:
        return "this cut: it is proved optimal"
    share = f" ({rounded_up(100 * room / exact(upper), 3)}%)" if upper > 0 else ""
    short = f"{rounded_up(room, 4)}{share} short"
    return f"at most {rounded_up(upper)}, so this cut is at worst {short}{advice}"


def _theta_rows(record: Record) -> Rows:
    complement = field(record, "settings.complement")
    kind, note = ("clique", "; its complement is solved") if complement else ("stable set", "")
    most = f"at most {_vertices(int(record['upper_bound']))}"
    return [
        ("graph", _graph_size(record) + note),
        (f"best {kind}", _vertices(record["stable_set_size"])),
        (f"largest {kind}", "this one: it meets the bound" if record["optimal"] else most),
        *_bound_rows(record),
    ]


def _bisection_rows(record: Record) -> Rows:
    cut, lower, half = record["cut"], record["lower_bound"], record["n"] // 2
    room = exact(cut) - exact(lower)
    known = f"at least {rounded_down(lower)}, so this cut is at worst {rounded_up(room, 4)} over"
    return [
        _weighted_graph_row(record),
        ("best cut", f"{rounded_up(cut, 15)}, with sides of {half:,} and {record['n'] - half:,}"),
        ("minimum bisection", known if room > 0 else "this cut: it meets the lower bound"),
        *_bound_rows(record),
    ]


def _shifted_and_scaled(terms: str, record: Record) -> str:
    offset, scale = record.get("offset", 0), record.get("scale", 1)
    if offset:
        terms += f" {'+' if offset > 0 else '-'} {rounded(abs(offset), 17)} (offset)"
    return terms if scale == 1 else f"{rounded(scale, 17)} (scale) * ({terms})"


def _qubo_rows(record: Record) -> Rows:
    maximize, spins = field(record, "settings.maximize"), record["vartype"] == "spin"
    x, values = ("s", "{-1, 1}") if spins else ("x", "{0, 1}")
    twice = "2 " if field(record, "input.format") in ("biqmac", "orlib") else ""
    formula = _shifted_and_scaled(f"sum c_ii {x}_i + {twice}sum c_ij {x}_i {x}_j", record)
    variables = counted(record["n"], "spin" if spins else "variable")
    energy, bound = record["energy"], record["energy_bound"]
    if record["optimal"]:
        known = "this energy: it is proved optimal"
    else:
        limit = f"at most {rounded_up(bound)}" if maximize else f"at least {rounded_down(bound)}"
        room = rounded_up(abs(exact(energy) - exact(bound)), 4)
        known = f"{limit}, so this sample is at worst {room} from it{_advice(record)}"
    return [
        ("model", f"{variables}, {counted(record['terms'], 'term')} 'i j c_ij'"),
        ("maximize" if maximize else "minimize", f"{formula} over {x} in {values}"),
        ("best energy", rounded(energy, 15)),
        ("maximum" if maximize else "minimum", known),
        *_bound_rows(record),
    ]


_TRACE_ORIGINS = {"given": "as given", "doubling": "by doubling", "iterate": "twice the iterate's"}


def _sdp_rows(record: Record) -> Rows:
    blocks = counted(record["blocks"], "block")
    constraints = counted(record["constraints"], "constraint")
    rows = [("problem", f"maximize over {record['n']:,} rows in {blocks}, with {constraints}")]
    trace, bound = record["trace"], record.get("conditional_upper_bound")
    if not trace["assumed"]:
        size = rounded(trace["value"]) if trace["fixed"] else f"at most {rounded(trace['value'])}"
        return [*rows, ("trace", f"{size}, by the constraints"), *_bound_rows(record)]
    origin = _TRACE_ORIGINS[trace["source"]]
    rows.append(("trace", f"assumed to be at most {rounded_down(trace['value'])}, {origin}"))
    if bound is not None:
        known = f"at most {rounded_up(bound)}, but only if that assumption holds"
        rows += [("SDP optimum", known), *_certificate_rows(record)]
    if record.get("lower_bound") is not None:
        rows.append(("feasible value", rounded_down(record["lower_bound"])))
    return rows


def _qap_rows(record: Record) -> Rows:
    cost, reference = record["cost"], record["reference"]
    plain = f"{rounded_up(record['costs']['rounded'], 15)}, at iteration {record['rounded_at']:,}"
    bound = record["cost_bound" if "cost_bound" in record else "lower_bound"]
    least = f"at least {rounded_down(bound)} (lower bound)"
    rows = [
        ("problem", counted(record["n"], "facility", "facilities")),
        ("cost", rounded_up(cost, 15)),
        ("permutation", _short_permutation(record["permutation"])),
        ("rounding alone", plain),
        ("least cost", f"{least}, so this one is optimal" if record["optimal"] else least),
    ]
    if reference["cost"] is not None:
        known = f"{rounded(reference['cost'], 15)} ({reference['source']})"
        gap = "" if reference["gap"] is None else f", gap {rounded_up(100 * reference['gap'], 3)}%"
        rows.append(("reference", known + gap))
    return rows + _certificate_rows(record)


def _short_permutation(places: list[int]) -> str:
    if len(text := " ".join(map(str, places))) <= _LONGEST_PERMUTATION:
        return text
    return "too long to show; --permutation-out and --json give it"


def _signal_rows(record: Record) -> Rows:
    shape = " x ".join(f"{side:,}" for side in record["shape"])
    frames = counted(record["frames"], "frame")
    rows = [("signal", f"{shape}, from {record['measurements']:,} intensities in {frames}")]
    for label, name in (("relative error", "relative_errors"), ("misfit", "misfits")):
        plain, refined = record[name]["rounded"], record[name]["refined"]
        if refined is not None:
            rows.append((label, f"{rounded_up(refined, 3)} ({rounded_up(plain, 3)} unrefined)"))
        elif plain is not None:
            rows.append((label, rounded_up(plain, 3)))
    return rows + _bound_rows(record)


_PROBLEM_ROWS: dict[str, Callable[[Record], Rows]] = {
    "maxcut": _maxcut_rows,
    "qubo": _qubo_rows,
    "theta": _theta_rows,
    "bisection": _bisection_rows,
    "sdp": _sdp_rows,
    "qap": _qap_rows,
    "phase-retrieval": _signal_rows,
    "ptychography": _signal_rows,
}
