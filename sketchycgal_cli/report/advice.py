"""Name the one flag that may narrow the gap which a run has left, after a few words on why."""

from sketchycgal_cli.report.record import Record, field

# The exact search ends within a minute on Biq Mac's and MADAM's instances up to these sizes: of
# any graph, of a model, and of a graph with no more than the mean degree of a mesh.
_EXACT_VERTICES, _EXACT_VARIABLES, _EXACT_SPARSE = 150, 250, 400
_SPARSE_DEGREE = 6.5
# It also closes so small a gap as tightening leaves on Gset's tori and QPLIB's tournaments.
_NEARLY_CLOSED, _MOST_NEARLY_CLOSED = 0.007, 20_000
_WORTH_NARROWING, _NEARLY_FEASIBLE = 0.05, 1e-3

_MORE_TIME = "a longer --time-limit may narrow that"
_SEARCH_ENDINGS = {
    "gap_limit": "reached the gap that was asked for",
    "node_limit": "met the limit of nodes, which --max-nodes sets",
    "work_limit": "met its budget of work, which a --time-limit lifts",
    "time_limit": f"ran out of time, and {_MORE_TIME}",
    "interrupted": "was interrupted",
    "stalled": "stalled",
}


def relaxation_advice(record: Record, value: float, bound: float) -> str:
    """For a problem whose only bound is the relaxation's."""
    if record["status"] == "time_limit":
        return _MORE_TIME
    if record["status"] == "iteration_limit":
        return "a larger --max-iters may narrow that"
    if record["status"] != "converged":
        return ""
    # The relaxation's optimum is near the objective.
    share = (bound - (record.get("objective") or 0)) / (bound - value or 1)
    if share > _WORTH_NARROWING or (record.get("infeasibility") or 0) > _NEARLY_FEASIBLE:
        return "a smaller --tol may narrow that"
    return "the relaxation can prove little more"


def cut_advice(record: Record) -> str:
    """For MaxCut and QUBO. A model's terms are its edges."""
    size, is_model = record["n"], "terms" in record
    sparse = 2 * record["terms" if is_model else "edges"] <= _SPARSE_DEGREE * size
    small = size <= max(_EXACT_VERTICES, is_model * _EXACT_VARIABLES, sparse * _EXACT_SPARSE)
    ending = field(record, "search.status")
    if field(record, "settings.exact"):
        return f"the search {_SEARCH_ENDINGS[ending]}" if ending in _SEARCH_ENDINGS else ""
    if (field(record, "environment.ranks") or 1) > 1:
        return relaxation_advice(record, record["cut"], record["upper_bound"])
    if ending in ("work_limit", "stalled"):
        near = (record.get("optimality_gap") or 1) <= _NEARLY_CLOSED
        small = small or (near and sparse and size <= _MOST_NEARLY_CLOSED)
    if small and ending in (None, "work_limit", "stalled"):
        return "--exact should close that"
    if ending:
        return f"tightening {_SEARCH_ENDINGS[ending]}" if ending in _SEARCH_ENDINGS else ""
    if record["status"] == "time_limit":
        return _MORE_TIME
    return "--tighten may narrow that" + ("" if sparse else " a little")
