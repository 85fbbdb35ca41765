"""The registration of minimum bisection."""

from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.report.advice import relaxation_advice
from sketchycgal_cli.report.numbers import exact, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.summary import Rows, advised, bound_rows, proved, weighted_graph_row
from sketchycgal_cli.runs.graphs import graph_instance, graph_subject, read_graph_file
from sketchycgal_cli.runs.options import CUT_OUT, GRAPH_OPTIONS, SAVE_SOLUTION, Values
from sketchycgal_cli.runs.problem import Answer, Help, Instance, ProblemKind, Subject, Verifier
from sketchycgal_cli.solver.settings import TightSettings

if TYPE_CHECKING:
    import numpy as np

    from sketchycgal_cli.formats.solutions import Archive
    from sketchycgal_cli.graph.adjacency import Graph
    from sketchycgal_cli.problems.bisection.result import BisectionResult

_HELP = Help(
    "GRAPH",
    "Bound the minimum bisection of graphs, and find a balanced cut.",
    """Bound the minimum bisection of each GRAPH, and find a light balanced cut.

    The two sides have equal sizes, or in an odd graph differ by one vertex. GRAPH is a file,
    compressed or not, or - for standard input.
    """,
    [
        "delaunay_n10.graph --cut-out halves.txt",
        "G*.txt --out results.csv --save-solution '{instance}.npz'",
    ],
)


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.problems.bisection.solve import Bisection

    return graph_instance(PROBLEM, read_graph_file(path, values), values, Bisection)


def _rows(record: Record) -> Rows:
    cut, half = record["cut"], record["n"] // 2
    lower = record["cut_bound" if "cut_bound" in record else "lower_bound"]
    room = exact(cut) - exact(lower)
    known = f"at least {rounded_down(lower)}, so this cut is at worst {rounded_up(room, 4)} over"
    known = advised(known, relaxation_advice(record, cut, lower))
    return [
        ("best cut", f"{rounded(cut, 15)}, with sides of {half:,} and {record['n'] - half:,}"),
        ("minimum bisection", proved("cut", record) or known),
        weighted_graph_row(record),
        *bound_rows(record),
    ]


def _arrays(result: "BisectionResult", values: Values) -> dict[str, Any]:
    return {"sides": result.sides, "cut": result.cut, "lower_bound": result.lower_bound}


def _subject(path: str, reading: Values) -> Subject:
    from sketchycgal_cli.checker.graphs import side_sizes

    fields, graph, edges, read_cut = graph_subject(path, reading)

    def read_balanced(cut: str) -> "np.ndarray":
        zeros, ones = side_sizes(sides := read_cut(cut))
        if abs(zeros - ones) > 1:
            sizes = f"{zeros:,} and {ones:,}"
            raise InputError(f"this is no bisection: its sides have {sizes} vertices", cut)
        return sides

    return Subject(fields, graph, edges, read_balanced)


def _claims(archive: "Archive", graph: "Graph") -> object:
    from sketchycgal_cli.checker.claims import BisectionClaims

    sides = archive.vertex_bits("sides", "the cut", graph)
    rows = graph.size + graph.size % 2
    archive.factors(rows)
    return BisectionClaims(
        cut=archive.number("cut"),
        lower_bound=archive.number("lower_bound"),
        sides=sides,
        dual=archive.floats("dual", (rows + 1,)),
    )


PROBLEM = ProblemKind(
    name="bisection",
    help=_HELP,
    settings=TightSettings,
    own_options=(*GRAPH_OPTIONS, CUT_OUT, SAVE_SOLUTION),
    read=_read,
    reported=("cut", "cut_bound", "optimal", "optimality_gap"),
    rows=_rows,
    answer=Answer("cut", "cut", "cut_bound", "sides", maximize=False),
    verifier=Verifier(1, _arrays, _subject, _claims, "bisection:check_bisection", "cut"),
    modules=(
        "sketchycgal_cli.formats.graphs.detection",
        "sketchycgal_cli.problems.bisection.solve",
    ),
    kernels=("lowrank", "vectors", "tridiagonal", "renumbering"),
)
