"""The registration of clique."""

from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.report.summary import bound_rows
from sketchycgal_cli.runs.graphs import graph_instance, read_graph_file
from sketchycgal_cli.runs.options import GRAPH_OPTIONS, Option, Role
from sketchycgal_cli.runs.problem import Answer, Help, ProblemKind
from sketchycgal_cli.solver.settings import TightSettings
from tests.toy.clique import Clique

PROBLEM = ProblemKind(
    name="clique",
    help=Help("GRAPH", "Find a large clique.", "Find a large clique of GRAPH.", ["G1.txt"]),
    settings=TightSettings,
    own_options=(*GRAPH_OPTIONS, Option("set_out", FILE, "Write the clique.", Role.OUTPUT)),
    read=lambda path, values: graph_instance(
        PROBLEM, read_graph_file(path, values), values, Clique
    ),
    reported=("clique_size", "clique_bound", "optimal", "optimality_gap"),
    rows=lambda record: [("best clique", f"{record['clique_size']:g}"), *bound_rows(record)],
    answer=Answer("Clique", "clique_size", "clique_bound", "members", maximize=True),
    modules=(),
)
