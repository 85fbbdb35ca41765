"""Solve the SDPLIB files, and set each result beside the published optimum."""

import csv

from benchmarks.measure import show, solve


def add_arguments(parser):
    parser.add_argument("--tol", default="1e-2")
    parser.add_argument("--max-iters", default="10000")


def run(arguments):
    folder = arguments.data / "sdplib"
    with (folder / "reference.csv").open(newline="") as file:
        optima = {folder / row["file"]: row["optimum"] for row in csv.DictReader(file)}
    records = solve("sdp", *optima, "--tol", arguments.tol, "--max-iters", arguments.max_iters)
    header = ["File", "n", "Trace", "Status", "Iterations", "Seconds"]
    header += ["Objective", "Bound", "Infeasibility"]
    show(header, map(_row, records, optima.values()))


def _row(record, optimum):
    trace = record["trace"]
    bound = record["conditional_upper_bound" if trace["assumed"] else "upper_bound"]
    return [
        record["instance"],
        record["n"],
        "assumed" if trace["assumed"] else "fixed" if trace["fixed"] else "bounded",
        record["status"],
        record["iterations"],
        f"{record['time_seconds']['solve']:.1f}",
        _excess(record["objective"], optimum),
        _excess(bound, optimum),
        f"{record['infeasibility']:.2g}",
    ]


def _excess(value, optimum):
    if value is None or "infeasible" in optimum:
        return "none"
    return f"{(value - float(optimum)) / abs(float(optimum)):+.2%}"
