"""Minimum bisection as a run: its options, its record fields and its files."""

from typing import TYPE_CHECKING

from sketchycgal_cli.runs.graphs import graph_instance, read_graph_file
from sketchycgal_cli.runs.hints import hybrid_hint
from sketchycgal_cli.runs.options import CUT_OUT, GRAPH_OPTIONS, SAVE_SOLUTION, Values
from sketchycgal_cli.runs.problem import Instance, Outcome, ProblemKind
from sketchycgal_cli.solver.settings import TightSettings

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.cuts import write_cut
    from sketchycgal_cli.problems.bisection.solve import solve_bisection

    file = read_graph_file(path, values)
    if values["save_solution"]:
        from sketchycgal_cli.formats.solutions.bisection import write_solution

    def solve(control: "Control") -> Outcome:
        result = solve_bisection(file.graph, PROBLEM.settings_of(values), control)
        return Outcome(
            result=result,
            fields={"cut": result.cut},
            chosen={"max_rank": result.max_rank},
            writers={
                "cut_out": lambda target: write_cut(target, file.labels, result.sides),
                "save_solution": lambda target: write_solution(target, result=result, file=file),
            },
            round_seconds=result.round_seconds,
        )

    return graph_instance(file, solve=solve, hint=lambda progress: hybrid_hint(progress, values))


PROBLEM = ProblemKind(
    name="bisection",
    settings=TightSettings,
    own_options=(*GRAPH_OPTIONS, CUT_OUT, SAVE_SOLUTION),
    read=_read,
    modules=("sketchycgal_cli.formats.graphs", "sketchycgal_cli.problems.bisection.solve"),
    kernels=("lowrank", "vectors", "tridiagonal", "renumbering"),
)
