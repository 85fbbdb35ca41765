"""MaxCut as a run: its options, its record fields and its files."""

from typing import TYPE_CHECKING

from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.runs.graphs import graph_instance, read_graph_file
from sketchycgal_cli.runs.hints import hybrid_hint
from sketchycgal_cli.runs.options import CUT_OUT, GRAPH_OPTIONS, SAVE_SOLUTION, Values
from sketchycgal_cli.runs.problem import Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.graph.ordering import order_graph
    from sketchycgal_cli.problems.maxcut.solve import solve_maxcut

    file = read_graph_file(path, values)
    labels = file.labels
    if values["cut_out"]:
        from sketchycgal_cli.formats.cuts import write_cut
    if values["save_solution"]:
        from sketchycgal_cli.formats.solutions.maxcut import write_solution

        digest = file.graph.digest
    # Popped by the solve, so that the graph as read is freed once it has been renumbered.
    unsolved = [file.graph]

    def solve(control: "Control") -> Outcome:
        result = solve_maxcut(order_graph(unsolved.pop()), PROBLEM.settings_of(values), control)
        return Outcome(
            result=result,
            fields={
                name: getattr(result, name) for name in ("cut", "cut_bound", "optimal", "cuts")
            },
            chosen={"polish": result.polish_sweeps, "max_rank": result.max_rank},
            writers={
                "cut_out": lambda target: write_cut(target, labels, result.sides),
                "save_solution": lambda target: write_solution(
                    target, result=result, labels=labels, graph_sha256=digest
                ),
            },
            round_seconds=result.round_seconds,
        )

    return graph_instance(file, solve=solve, hint=lambda progress: hybrid_hint(progress, values))


PROBLEM = ProblemKind(
    name="maxcut",
    settings=MaxCutSettings,
    own_options=(*GRAPH_OPTIONS, CUT_OUT, SAVE_SOLUTION),
    read=_read,
    modules=("sketchycgal_cli.formats.graphs", "sketchycgal_cli.problems.maxcut.solve"),
    kernels=("renumbering", "scores", "sparse", "vectors", "tridiagonal", "refinement"),
)
