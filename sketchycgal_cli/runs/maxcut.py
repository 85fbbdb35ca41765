"""MaxCut as a run: its options, its record fields and its files."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.runs.graphs import graph_instance, read_graph_file
from sketchycgal_cli.runs.hints import hybrid_hint
from sketchycgal_cli.runs.options import CUT_OUT, DISTRIBUTED, GRAPH_OPTIONS, SAVE_SOLUTION, Values
from sketchycgal_cli.runs.problem import Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    from sketchycgal_cli.formats.graphs import GraphFile
    from sketchycgal_cli.problems.maxcut.polish import Search
    from sketchycgal_cli.solver.control import Control
    from sketchycgal_cli.solver.result import Progress
    from sketchycgal_cli.solver.sums import Sums


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.problems.maxcut.polish import polish

    return _instance(read_graph_file(path, values), values, polish)


def _read_in_parts(path: str, values: Values, sums: "Sums") -> Instance:
    from sketchycgal_cli.formats.graphs.dealing import read_in_parts
    from sketchycgal_cli.formats.graphs.rows import MOST_UNEVEN
    from sketchycgal_cli.problems.maxcut.distributed import polish_in_parts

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
    return _instance(file, values, polish_in_parts)


def _instance(file: "GraphFile", values: Values, search: "Search") -> Instance:
    from sketchycgal_cli.graph.ordering import order_graph
    from sketchycgal_cli.problems.maxcut.solve import solve_maxcut

    labels, sums = file.labels, file.graph.sums
    if values["cut_out"]:
        from sketchycgal_cli.formats.cuts import write_cut
    if values["save_solution"]:
        from sketchycgal_cli.formats.solutions.maxcut import write_solution

        digest = file.graph.digest
    # Popped by the solve, so that the graph as read is freed once it has been renumbered.
    unsolved = [file.graph]

    def solve(control: "Control") -> Outcome:
        ordered = order_graph(unsolved.pop())
        result = solve_maxcut(ordered, PROBLEM.settings_of(values), control, search)
        fields = {name: getattr(result, name) for name in ("cut", "cut_bound", "optimal", "cuts")}
        if sums.ranks > 1:
            crossing = ordered.graph.halo.crossing_share
            fields["environment"] = {"ranks": sums.ranks, "crossing_share": crossing}

        def save(target: str, U: Any, dual: Any, sides: Any) -> None:
            whole = replace(result, U=U, dual=dual, sides=sides)
            write_solution(target, result=whole, labels=labels, graph_sha256=digest)

        return Outcome(
            result=result,
            fields=fields,
            chosen={"polish": result.polish_sweeps, "max_rank": result.max_rank},
            writers={
                "cut_out": lambda to: sums.on_first(partial(write_cut, to, labels), result.sides),
                "save_solution": lambda to: sums.on_first(
                    partial(save, to), result.U, result.dual, result.sides
                ),
            },
            round_seconds=result.round_seconds,
        )

    def hint(progress: "Progress") -> str | None:
        return hybrid_hint(progress, values) if sums.ranks == 1 else None

    return graph_instance(file, solve=solve, hint=hint)


PROBLEM = ProblemKind(
    name="maxcut",
    settings=MaxCutSettings,
    own_options=(*GRAPH_OPTIONS, CUT_OUT, SAVE_SOLUTION, DISTRIBUTED),
    read=_read,
    read_in_parts=_read_in_parts,
    modules=("sketchycgal_cli.formats.graphs", "sketchycgal_cli.problems.maxcut.solve"),
    kernels=("renumbering", "scores", "sparse", "vectors", "tridiagonal", "refinement"),
)
