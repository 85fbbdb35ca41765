"""The registration of MaxCut."""

from functools import partial
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.report.advice import cut_advice
from sketchycgal_cli.report.numbers import exact, rounded, rounded_up
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.summary import (
    Rows,
    advised,
    bound_rows,
    proved,
    tree_rows,
    weighted_graph_row,
)
from sketchycgal_cli.runs.graphs import graph_instance, graph_subject, read_graph_file
from sketchycgal_cli.runs.options import (
    CUT_OUT,
    DISTRIBUTED,
    GRAPH_OPTIONS,
    SAVE_SOLUTION,
    Option,
    Role,
    Values,
)
from sketchycgal_cli.runs.problem import Answer, Help, Instance, ProblemKind, Verifier

if TYPE_CHECKING:
    from sketchycgal_cli.formats.solutions import Archive
    from sketchycgal_cli.graph.adjacency import Graph
    from sketchycgal_cli.problems.maxcut.result import MaxCutResult
    from sketchycgal_cli.solver.sums import Sums

_START = Option("start", FILE, "Begin the search from this cut, and end no worse.", Role.INPUT)
_HELP = Help(
    "GRAPH",
    "Bound the MaxCut SDP of graphs, and find a large cut.",
    """Bound the MaxCut SDP of each GRAPH, and find a large cut.

    GRAPH is a file, compressed or not, or - for standard input. With several graphs, put
    {instance} in the name of each file that is written per graph.
    """,
    [
        "G67.txt --R 10 --tol 1e-1",
        "G1.txt --method hybrid --tol 1e-4 --json",
        "g05_100.4 --exact --save-solution proof.npz",
        "G*.txt --out results.csv --cut-out '{instance}.cut'",
        "road.graph --checkpoint road.npz --time-limit 3600",
    ],
)


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.graph.ordering import order_graph
    from sketchycgal_cli.problems.maxcut.solve import MaxCut

    file, start = read_graph_file(path, values), None
    if values["start"]:
        from sketchycgal_cli.formats.cut_reader import read_answer

        start = read_answer(values["start"], file.labels)
    return graph_instance(PROBLEM, file, values, partial(MaxCut, start=start), order_graph)


def _read_in_parts(path: str, values: Values, sums: "Sums") -> Instance:
    from sketchycgal_cli.formats.graphs.dealing import read_in_parts
    from sketchycgal_cli.formats.graphs.rows import MOST_UNEVEN
    from sketchycgal_cli.graph.ordering import order_graph
    from sketchycgal_cli.problems.maxcut.distributed import polish_in_parts
    from sketchycgal_cli.problems.maxcut.solve import MaxCut

    if sums.ranks == 1:
        return _read(path, values)
    file = read_in_parts(path, sums, format=values["format"], symmetrize=values["symmetrize"])
    # Each rank needs as many rows as the sketch has columns.
    least = MOST_UNEVEN * values["R"] * sums.ranks
    if file.graph.vertex_count < least:
        raise SettingsError(
            f"{sums.ranks} ranks need a graph of at least {least:,} vertices at R = {values['R']}, "
            f"and this one has {file.graph.vertex_count:,}: use fewer, or drop --distributed"
        )
    return graph_instance(
        PROBLEM, file, values, partial(MaxCut, search=polish_in_parts), order_graph
    )


def _rows(record: Record) -> Rows:
    rows = []
    # A record from before `cut_bound` has only the relaxation's bound.
    cut, upper = record.get("cut"), record.get("cut_bound", record.get("upper_bound"))
    if cut is not None:
        rows.append(("best cut", rounded(cut, 15)))
    if cut is not None and upper is not None:
        known = proved("cut", record) or _shortfall(cut, upper, cut_advice(record))
        rows.append(("maximum cut", known))
    return [*rows, *tree_rows(record), weighted_graph_row(record), *bound_rows(record)]


def _shortfall(cut: float, upper: float, advice: str) -> str:
    room = exact(upper) - exact(cut)
    if room <= 0:
        return "this cut: it is proved optimal"
    share = f" ({rounded_up(100 * room / exact(upper), 3)}%)" if upper > 0 else ""
    short = f"{rounded_up(room, 4)}{share} short"
    return advised(f"at most {rounded_up(upper)}, so this cut is at worst {short}", advice)


def _arrays(result: "MaxCutResult", values: Values) -> dict[str, Any]:
    names = ("sides", "cut", "lower_bound", "upper_bound", "cut_bound")
    return {name: getattr(result, name) for name in names}


def _claims(archive: "Archive", graph: "Graph") -> object:
    from sketchycgal_cli.checker.claims import MaxCutClaims

    # Version 2 added the bound on the cut, and the cycles that prove it. Version 3 added the tree.
    has_cut_bound = archive.version != 1 or "cut_bound" in archive
    return MaxCutClaims(
        sides=archive.vertex_bits("sides", "the cut", graph),
        **archive.factors(graph.size),
        dual=archive.floats("dual", (graph.size,)),
        cut=archive.number("cut"),
        lower_bound=archive.number("lower_bound"),
        upper_bound=archive.number("upper_bound"),
        cut_bound=archive.number("cut_bound") if has_cut_bound else None,
        cycle_proof=archive.cycle_proof(graph.size),
        tree_proof=archive.tree_proof(graph.size),
    )


PROBLEM = ProblemKind(
    name="maxcut",
    help=_HELP,
    settings=MaxCutSettings,
    own_options=(*GRAPH_OPTIONS, _START, CUT_OUT, SAVE_SOLUTION, DISTRIBUTED),
    read=_read,
    read_in_parts=_read_in_parts,
    reported=("cut", "cut_bound", "optimal", "optimality_gap", "cuts"),
    rows=_rows,
    answer=Answer("cut", "cut", "cut_bound", "sides", maximize=True),
    verifier=Verifier(3, _arrays, graph_subject, _claims, "maxcut:check_maxcut", "cut"),
    modules=("sketchycgal_cli.formats.graphs.detection", "sketchycgal_cli.problems.maxcut.solve"),
    kernels=("renumbering", "scores", "sparse", "vectors", "tridiagonal", "refinement"),
)
