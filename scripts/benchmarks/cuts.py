"""Cuts against the best known, and how much of them is owed to the relaxation.

"Random start" is the same polishing, with the same sweeps, from random cuts.
"""

import argparse
import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.measure import references, show, solve
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.maxcut.annealing import REPLICAS
from sketchycgal_cli.problems.maxcut.polish import polish
from sketchycgal_cli.problems.maxcut.rounding import sign_cuts
from sketchycgal_cli.solver.control import Control


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sweeps",
        type=int,
        nargs="*",
        default=[16, 10**5],
        help="budgets besides the default",
    )


def run(arguments: argparse.Namespace) -> None:
    gset = references(arguments.data, "gset/")
    best = [float(row["best_cut"]) for row in gset.values()]
    records = solve("maxcut", *gset)
    rows = [
        _row(f"Gset, {name}", [each["cuts"][name] for each in records], best)
        for name in records[0]["cuts"]
    ]
    sweeps = [record["settings"]["polish"] for record in records]
    rows.append(_row("Gset, random start", list(map(_from_random, gset, sweeps)), best))
    for count in arguments.sweeps:
        cuts = [record["cut"] for record in solve("maxcut", *gset, "--polish", count)]
        rows.append(_row(f"Gset, --polish {count}", cuts, best))
        if count < min(sweeps):
            rows.append(
                _row(
                    f"Gset, random start, {count}",
                    [_from_random(path, count) for path in gset],
                    best,
                )
            )
    biqmac = references(arguments.data, "biqmac/")
    optima = [float(row["best_cut"]) for row in biqmac.values()]
    rows.append(
        _row("Biq Mac, polished", [each["cut"] for each in solve("maxcut", *biqmac)], optima)
    )
    show(("cuts", "mean", "worst", "best known reached"), rows)
    seconds = [record["time_seconds"]["round"] for record in records]
    show(
        ("Gset, rounding and default polish", "median, s", "most, s"),
        [("", statistics.median(seconds), max(seconds))],
    )


def _from_random(path: Path, sweeps: int) -> float:
    ordered, rng = order_graph(read_graph(path).graph), np.random.default_rng(0)
    starts = sign_cuts(ordered.graph, rng.standard_normal((ordered.graph.size, REPLICAS)), REPLICAS)
    return polish(ordered.graph, starts, sweeps, rng, Control()).weight * ordered.unit


def _row(name: str, cuts: Sequence[float], best: Sequence[float]) -> tuple[str, ...]:
    shares = np.divide(cuts, best)
    return name, f"{shares.mean():.2%}", f"{shares.min():.2%}", f"{sum(shares >= 1)} of {len(best)}"
