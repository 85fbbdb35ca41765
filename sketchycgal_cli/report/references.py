"""Known values of public instances."""

import csv
import functools
import math
from pathlib import Path

from sketchycgal_cli.report.record import Record, field, is_number

_DATA = Path(__file__).with_name("data")


def reference_values(record: Record) -> dict[str, float]:
    """Return those of `sdp_value`, `best_cut` and `optimum` that are known for the instance.

    A name alone proves nothing. A graph must also match in size, edges and total weight. An
    assignment problem is known by the hash of its matrices, and any other by that of its file.
    """
    if record.get("problem") == "maxcut":
        rows = (row for row in _table("graphs.csv") if _is_same_graph(record, row))
    else:
        digest = record.get("matrices_sha256") or field(record, "input.sha256")
        rows = (row for row in _table("optima.csv") if row["sha256"] == digest)
    row = next(rows, {})
    return {
        name: float(row[name]) for name in ("sdp_value", "best_cut", "optimum") if row.get(name)
    }


def _is_same_graph(record: Record, row: dict[str, str]) -> bool:
    return str(record.get("instance")).casefold() == row["name"].casefold() and all(
        is_number(record.get(name)) and math.isclose(record[name], float(row[name]), rel_tol=1e-12)
        for name in ("n", "edges", "total_weight")
    )


@functools.cache
def _table(name: str) -> list[dict[str, str]]:
    with open(_DATA / name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
