"""What the problems on a graph share: reading it, solving it, and writing its answer's files."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.names import GRAPH_FORMATS
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.hints import hybrid_hint
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.problem import Instance, Outcome, ProblemKind, Subject
from sketchycgal_cli.runs.records import input_fields

if TYPE_CHECKING:
    from sketchycgal_cli.formats.graphs import GraphFile
    from sketchycgal_cli.graph.adjacency import Graph
    from sketchycgal_cli.problems.discrete.driver import RelaxedProblem
    from sketchycgal_cli.solver.control import Control

# Known values are looked up by the graph's hash. A larger graph has none, and is spared the time.
_MOST_HASHED = 10**6


def read_graph_file(path: str, values: Values) -> "GraphFile":
    from sketchycgal_cli.formats.graphs import read_graph

    return read_graph(path, format=values["format"], symmetrize=values["symmetrize"])


def graph_fields(graph: "Graph") -> Record:
    return {"n": graph.vertex_count, "edges": graph.edge_count, "total_weight": graph.total_weight}


def graph_subject(
    path: str, reading: Values, read: Callable[[str, Values], "GraphFile"] = read_graph_file
) -> Subject:
    from sketchycgal_cli.checker.graphs import EdgeList
    from sketchycgal_cli.formats.cut_reader import read_answer

    if (format := reading["format"]) not in (None, *GRAPH_FORMATS):
        raise SettingsError(f"--format {format} is for a QUBO or Ising model, and this is a graph")
    graph = (file := read(path, reading)).graph
    edges = EdgeList.of_rows(graph.offsets, graph.neighbours, graph.weights)
    fields = graph_fields(graph) | input_fields(path, file.format, file)
    return Subject(fields, graph, edges, partial(read_answer, labels=file.labels))


def graph_instance(
    kind: ProblemKind,
    file: "GraphFile",
    values: Values,
    pose: Callable[[Any, Any, "Control"], "RelaxedProblem[Any, Any]"],
    prepare: Callable[["Graph"], Any] = lambda graph: graph,
) -> Instance:
    """`pose` makes the problem of what `prepare` makes of the graph, which is then freed."""
    from sketchycgal_cli.formats.cuts import write_cut, write_set

    unsolved, labels, sums = [file.graph], file.labels, file.graph.sums
    small = file.graph.vertex_count + file.graph.edge_count <= _MOST_HASHED
    digest = file.graph.digest if small or values.get("save_solution") else None

    def solve(control: "Control") -> Outcome:
        prepared, fields = prepare(unsolved.pop()), {}
        result = pose(prepared, kind.settings_of(values), control).solve()
        if sums.ranks > 1:
            share = prepared.graph.halo.crossing_share
            fields["environment"] = {"ranks": sums.ranks, "crossing_share": share}
        assert kind.answer
        answer = getattr(result, name := kind.answer.vector)

        def save(target: str, U: Any, dual: Any, answer: Any) -> None:
            whole = replace(result, U=U, dual=dual, **{name: answer})
            kind.save(target, whole, values, graph_sha256=digest, labels=labels)

        writers = {
            "cut_out": lambda to: sums.on_first(partial(write_cut, to, labels), answer),
            "set_out": lambda to: sums.on_first(partial(write_set, to, labels), answer),
            "save_solution": lambda to: sums.on_first(
                partial(save, to), result.U, result.dual, answer
            ),
        }
        return Outcome(result=result, fields=fields, writers=writers)

    return Instance(
        format=file.format,
        sha256=file.sha256,
        fields=graph_fields(file.graph) | {"graph_sha256": digest if small else None},
        warnings=file.warnings,
        solve=solve,
        hint=lambda progress: hybrid_hint(progress, values) if sums.ranks == 1 else None,
    )
