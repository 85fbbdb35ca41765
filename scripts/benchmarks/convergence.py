"""Convergence and the truth of the bounds on the public graphs, against their reference values."""

import argparse
from pathlib import Path

from benchmarks.measure import references, show, solve

# A reference value is an interior-point optimum, or that of a feasible point just below it.
_BELOW, _ABOVE = 1e-6, 3e-5


def run(arguments: argparse.Namespace) -> None:
    gset = references(arguments.data, "gset/")
    positive = {
        path: row
        for path, row in references(arguments.data).items()
        if float(row["total_weight"]) > 0
    }
    four = {path: row for path, row in gset.items() if path.stem in ("G1", "G14", "G22", "G43")}
    cases = (
        ("Gset and all of positive weight", gset | positive, "sketchycgal", 0.1),
        ("Gset", gset, "sketchycgal", 0.01),
        ("Gset and DIMACS10", references(arguments.data, "gset/", "dimacs10/"), "hybrid", 1e-4),
        ("G1, G14, G22, G43", four, "hybrid", 1e-6),
    )
    header = (
        "graphs",
        "method",
        "tolerance",
        "converged",
        "bounds hold",
        "most iterations",
        "loosest upper bound",
        "solve, s",
    )
    show(header, (_row(*case) for case in cases))


def _row(
    name: str, graphs: dict[Path, dict[str, str]], method: str, tolerance: float
) -> tuple[object, ...]:
    options = (
        "--method",
        method,
        "--tol",
        tolerance,
        "--polish",
        0,
        "--symmetrize",
        "max",
        "--max-iters",
        10_000,
    )
    records = solve("maxcut", *graphs, *options)
    values = [float(row["sdp_value"]) for row in graphs.values()]
    pairs = list(zip(records, values, strict=True))
    converged = sum(record["status"] == "converged" for record in records)
    true = sum(
        record["lower_bound"] <= value * (1 + _ABOVE)
        and record["upper_bound"] >= value * (1 - _BELOW)
        for record, value in pairs
    )
    slowest = max(records, key=lambda record: record["iterations"])
    return (
        name,
        method,
        tolerance,
        f"{converged} of {len(records)}",
        f"{true} of {len(records)}",
        f"{slowest['iterations']} ({slowest['instance']})",
        f"{max(record['upper_bound'] / value for record, value in pairs) - 1:+.3%}",
        sum(record["time_seconds"]["solve"] for record in records),
    )
