"""Theta as a run: its options, its record fields and its files."""

from typing import TYPE_CHECKING

from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.problems.theta.settings import ThetaSettings
from sketchycgal_cli.runs.graphs import graph_instance, read_graph_file
from sketchycgal_cli.runs.hints import hybrid_hint
from sketchycgal_cli.runs.options import GRAPH_OPTIONS, SAVE_SOLUTION, Option, Role, Values
from sketchycgal_cli.runs.problem import Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control

SET_OUT = Option("set_out", FILE, "Write the set's vertices, one label per line.", Role.OUTPUT)


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.cuts import write_set
    from sketchycgal_cli.formats.graphs.unweighted import without_weights
    from sketchycgal_cli.problems.theta.solve import solve_theta

    file = without_weights(read_graph_file(path, values))
    if values["save_solution"]:
        from sketchycgal_cli.formats.solutions.theta import write_solution

    def solve(control: "Control") -> Outcome:
        result = solve_theta(file.graph, PROBLEM.settings_of(values), control)
        return Outcome(
            result=result,
            fields={"stable_set_size": result.stable_set_size, "optimal": result.optimal},
            chosen={"max_rank": result.max_rank},
            writers={
                "set_out": lambda target: write_set(target, file.labels, result.members),
                "save_solution": lambda target: write_solution(
                    target, result=result, file=file, complement=values["complement"]
                ),
            },
            round_seconds=result.round_seconds,
        )

    return graph_instance(file, solve=solve, hint=lambda progress: hybrid_hint(progress, values))


PROBLEM = ProblemKind(
    name="theta",
    settings=ThetaSettings,
    own_options=(*GRAPH_OPTIONS, SET_OUT, SAVE_SOLUTION),
    read=_read,
    modules=("sketchycgal_cli.formats.graphs", "sketchycgal_cli.problems.theta.solve"),
    kernels=("lowrank", "vectors", "tridiagonal", "renumbering"),
)
