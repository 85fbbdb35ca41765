"""Solve the SDPLIB files, and set each result beside the published optimum."""

import csv

from benchmarks.measure import show, solve


def add_arguments(parser):
    parser.add_argument("--method", default="hybrid")
    parser.add_argument("--tol", default="1e-4")
    parser.add_argument("--max-iters", default="10000")


def optima(data):
    folder = data / "sdplib"
    with (folder / "reference.csv").open(newline="") as file:
        return {folder / row["file"]: row["optimum"] for row in csv.DictReader(file)}


def bound_of(record):
    return record["conditional_upper_bound" if record["trace"]["assumed"] else "upper_bound"]


def run(arguments):
    table = dict(sorted(optima(arguments.data).items()))
    flags = ("--method", arguments.method, "--tol", arguments.tol)
    records = solve("sdp", *table, *flags, "--max-iters", arguments.max_iters, "--threads", 1)
    header = ["File", "n", "Trace", "Status", "Iterations", "Seconds"]
    header += ["Objective", "Bound", "Infeasibility"]
    show(header, map(_row, records, table.values()))


def _row(record, optimum):
    trace = record["trace"]
    return [
        record["instance"],
        record["n"],
        "assumed" if trace["assumed"] else "fixed" if trace["fixed"] else "bounded",
        record["status"],
        record["iterations"],
        f"{record['time_seconds']['solve']:.2f}",
        _excess(record["objective"], optimum),
        _excess(bound_of(record), optimum),
        f"{record['infeasibility']:.0e}",
    ]


def _excess(value, optimum):
    if value is None or "infeasible" in optimum:
        return "none"
    return f"{(value - float(optimum)) / abs(float(optimum)):+.0e}"
