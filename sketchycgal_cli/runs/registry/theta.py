"""The registration of theta."""

from functools import partial
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.problems.theta.settings import ThetaSettings
from sketchycgal_cli.report.advice import relaxation_advice
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.summary import Rows, advised, bound_rows, graph_size, vertices
from sketchycgal_cli.runs.graphs import graph_instance, graph_subject, read_graph_file
from sketchycgal_cli.runs.options import GRAPH_OPTIONS, SAVE_SOLUTION, Option, Role, Values
from sketchycgal_cli.runs.problem import Answer, Help, Instance, ProblemKind, Verifier

if TYPE_CHECKING:
    from sketchycgal_cli.formats.graphs import GraphFile
    from sketchycgal_cli.formats.solutions import Archive
    from sketchycgal_cli.graph.adjacency import Graph
    from sketchycgal_cli.problems.theta.result import ThetaResult

SET_OUT = Option("set_out", FILE, "Write the set's vertices, one label per line.", Role.OUTPUT)

_HELP = Help(
    "GRAPH",
    "Bound the Lovasz theta number of graphs, and find a stable set.",
    """Bound the Lovasz theta number of each GRAPH, and find a large stable set.

    No stable set has more than theta vertices. With --complement the same goes for cliques.
    GRAPH is a file, compressed or not, or - for standard input. Its weights are ignored.
    """,
    [
        "G11.txt --set-out G11.set",
        "brock200_1.clq --complement --tol 1e-5 --json",
        "G*.txt --out results.csv --save-solution '{instance}.npz'",
    ],
)


def _read_file(path: str, values: Values) -> "GraphFile":
    from sketchycgal_cli.formats.graphs.unweighted import without_weights

    return without_weights(read_graph_file(path, values))


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.problems.theta.solve import StableSet

    return graph_instance(PROBLEM, _read_file(path, values), values, StableSet)


def _rows(record: Record) -> Rows:
    complement = field(record, "settings.complement")
    kind, note = ("clique", "; its complement is solved") if complement else ("stable set", "")
    size, bound = record["stable_set_size"], int(record["upper_bound"])
    most = advised(f"at most {vertices(bound)}", relaxation_advice(record, size, bound))
    return [
        (f"best {kind}", vertices(size)),
        (f"largest {kind}", "this one: it meets the bound" if record["optimal"] else most),
        ("graph", graph_size(record) + note),
        *bound_rows(record),
    ]


def _arrays(result: "ThetaResult", values: Values) -> dict[str, Any]:
    return {
        "complement": values["complement"],
        "members": result.members.view("u1"),
        "stable_set_size": result.stable_set_size,
        "upper_bound": result.upper_bound,
    }


def _claims(archive: "Archive", graph: "Graph") -> object:
    from sketchycgal_cli.checker.claims import ThetaClaims
    from sketchycgal_cli.graph.complement import missing_edges

    members = archive.vertex_bits("members", "the solution", graph)
    complement, size = bool(archive.bits("complement", ())), archive.number("stable_set_size")
    if size % 1:
        raise InputError(f"stable_set_size must be whole, not {size!r}")
    archive.factors(graph.size)
    edges = missing_edges(graph) if complement else graph.edge_count
    return ThetaClaims(
        complement=complement,
        stable_set_size=int(size),
        upper_bound=archive.number("upper_bound"),
        members=members.astype(bool),
        dual=archive.floats("dual", (edges,)),
    )


PROBLEM = ProblemKind(
    name="theta",
    help=_HELP,
    settings=ThetaSettings,
    own_options=(*GRAPH_OPTIONS, SET_OUT, SAVE_SOLUTION),
    read=_read,
    reported=("stable_set_size", "optimal", "optimality_gap"),
    rows=_rows,
    answer=Answer("set size", "stable_set_size", None, "members", maximize=True),
    verifier=Verifier(
        1, _arrays, partial(graph_subject, read=_read_file), _claims, "theta:check_theta"
    ),
    modules=("sketchycgal_cli.formats.graphs.detection", "sketchycgal_cli.problems.theta.solve"),
    kernels=("lowrank", "vectors", "tridiagonal", "renumbering", "stable"),
)
