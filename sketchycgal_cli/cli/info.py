"""`sketchycgal info`: show how a graph file is read."""

from typing import TYPE_CHECKING

import click

from sketchycgal_cli.cli.parameters import graph_parameters
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.report.numbers import rounded
from sketchycgal_cli.report.record import SCHEMA_VERSION, Record, to_json
from sketchycgal_cli.report.table import format_section
from sketchycgal_cli.runs.graphs import graph_fields

if TYPE_CHECKING:
    from sketchycgal_cli.graph.adjacency import Graph

_EXAMPLES = """\b
Examples:
  sketchycgal info G67.txt
  sketchycgal info votes.csv --symmetrize sum --json
  curl -s URL | sketchycgal info -
"""


@click.command("info", params=graph_parameters(), epilog=_EXAMPLES)
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON.")
def command(path: str, format: str | None, symmetrize: str | None, as_json: bool) -> None:
    """Show a graph's format, size, weights, degrees and components, what was dropped or merged,
    and the memory that a solve will need.
    """
    from sketchycgal_cli.formats.graphs import read_graph
    from sketchycgal_cli.problems.maxcut.memory import solve_bytes

    file = read_graph(path, format=format, symmetrize=symmetrize)
    graph = file.graph
    facts = {
        "schema_version": SCHEMA_VERSION,
        "instance": instance_name(path),
        **graph_fields(graph),
        "weights": _weights(graph),
        **_structure(graph),
        "estimated_memory_mb": round(solve_bytes(graph.size, graph.edge_count) / 2**20, 1),
        "input": {"path": path, "format": file.format, "sha256": file.sha256},
        "warnings": list(file.warnings),
    }
    click.echo(to_json(facts) if as_json else _describe(facts))


def _weights(graph: "Graph") -> Record:
    if graph.weights is None:
        only = 1.0 if graph.edge_count else None
        return {"min": only, "max": only, "negative": 0}
    return {
        "min": float(graph.weights.min()),
        "max": float(graph.weights.max()),
        "negative": int((graph.weights < 0).sum()) // 2,
    }


def _structure(graph: "Graph") -> Record:
    import numpy as np
    from scipy.sparse import csgraph, csr_matrix

    degrees = np.diff(graph.offsets)
    ones = np.broadcast_to(1.0, len(graph.neighbours))
    pattern = csr_matrix((ones, graph.neighbours, graph.offsets), shape=(graph.size, graph.size))
    # A symmetric matrix's strong components are its components, and need no transposed copy.
    count, membership = csgraph.connected_components(pattern, connection="strong")
    return {
        "degrees": {
            "min": int(degrees.min()),
            "median": float(np.median(degrees)),
            "mean": float(degrees.mean()),
            "max": int(degrees.max()),
        },
        "isolated_vertices": int(np.count_nonzero(degrees == 0)),
        "components": int(count),
        "largest_component": int(np.bincount(membership).max()),
    }


def _describe(facts: Record) -> str:
    degrees = facts["degrees"]
    rows = [
        ("format", facts["input"]["format"]),
        ("vertices", f"{facts['n']:,} ({facts['isolated_vertices']:,} isolated)"),
        ("edges", f"{facts['edges']:,}"),
        ("total weight", rounded(facts["total_weight"], 12)),
        ("weights", _describe_weights(facts["weights"])),
        (
            "degrees",
            f"{degrees['min']:,} to {degrees['max']:,}, "
            f"median {rounded(degrees['median'])}, mean {rounded(degrees['mean'], 4)}",
        ),
        ("components", f"{facts['components']:,} (largest: {facts['largest_component']:,})"),
        ("memory", f"about {facts['estimated_memory_mb']:,.0f} MiB to solve with the defaults"),
        *(("warning", warning) for warning in facts["warnings"]),
    ]
    return format_section(facts["instance"], rows)


def _describe_weights(weights: Record) -> str:
    if weights["min"] is None:
        return "none"
    if weights["min"] == weights["max"]:
        return f"all {rounded(weights['min'])}"
    span = f"{rounded(weights['min'])} to {rounded(weights['max'])}"
    return f"{span} ({weights['negative']:,} negative)"
