"""`--tighten` on Gset, on Biq Mac and on meshes, and its time beside the default run's at scale.

The small graphs run side by side on one thread each, so their times are on the slow side.
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.measure import add_graph_arguments, generated_graphs, references, show, solve
from sketchycgal_cli.machine import usable_cores
from sketchycgal_cli.report.record import Record

_SMALL = ("gset/", "biqmac/g05", "biqmac/t2g", "dimacs10/delaunay")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser, ("delaunay:1e6", "road:1e6"))


def run(arguments: argparse.Namespace) -> None:
    known = references(arguments.data, *_SMALL)
    with ThreadPoolExecutor(usable_cores()) as pool:
        records = pool.map(
            lambda path: solve("maxcut", path, "--tighten", "--threads", 1)[0], known
        )
        rows = list(map(_row, records, known.values()))
    show(("graph", "cut", "best known", "SDP", "tightened", "over the best cut", "s"), rows)
    with tempfile.TemporaryDirectory() as folder:
        paths = generated_graphs(arguments.graphs, arguments.keep or Path(folder))
        show(
            ("graph", "cut", "tightened", "over the cut", "s", "MiB", "times the default"),
            map(_large, paths),
        )


def _row(record: Record, known: dict[str, str]) -> tuple[object, ...]:
    cut, bound, best = record["cut"], record["cut_bound"], float(known["best_cut"] or 0)
    if bound < best:
        raise SystemExit(f"the bound {bound} of {record['instance']} is under the cut {best}")
    over = "proved" if record["optimal"] else f"{bound / max(best, cut) - 1:.2%}"
    numbers = round(cut), known["best_cut"], f"{float(known['sdp_value']):.1f}", round(bound)
    return record["instance"], *numbers, over, record["time_seconds"]["total"]


def _large(path: Path) -> tuple[object, ...]:
    [plain], [record] = solve("maxcut", path), solve("maxcut", path, "--tighten")
    cut, bound, seconds = record["cut"], record["cut_bound"], record["time_seconds"]["total"]
    cost = seconds, round(record["peak_memory_mb"]), seconds / plain["time_seconds"]["total"]
    return record["instance"], round(cut), round(bound), f"{bound / cut - 1:.3%}", *cost
