"""Check a cut or a solution file against its input, and make the verdict's record."""

import importlib
from typing import TYPE_CHECKING

from sketchycgal_cli.checker.arithmetic import nearest
from sketchycgal_cli.checker.graphs import EdgeList, side_sizes
from sketchycgal_cli.checker.verdict import Verdict
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.report.record import SCHEMA_VERSION, Record, plain
from sketchycgal_cli.runs.graphs import graph_fields, read_graph_file
from sketchycgal_cli.runs.options import Values

if TYPE_CHECKING:
    from sketchycgal_cli.formats.graphs import GraphFile


def weigh_cut(path: str, cut: str, reading: Values) -> Record:
    """`reading` holds the options that say how to read the graph."""
    from sketchycgal_cli.formats.cut_reader import read_cut

    file = read_graph_file(path, reading)
    sides = read_cut(cut, file.labels)
    found = {"cut": nearest(_edge_list(file).cut_weight(sides)), "side_sizes": side_sizes(sides)}
    return _record(_graph_head(path, file), Verdict(found=found))


def check_solution(problem: str, path: str, solution: str, reading: Values) -> Record:
    """`problem` is the command that saved the `solution`. It names the reader and the checker."""
    read = importlib.import_module(f"sketchycgal_cli.formats.solutions.{problem}").read_solution
    check = getattr(
        importlib.import_module(f"sketchycgal_cli.checker.{problem}"), f"check_{problem}"
    )
    if problem == "sdp":
        from sketchycgal_cli.formats.sdpa import read_sdpa

        program = read_sdpa(path)
        form = program.form
        sizes = {"n": form.size, "constraints": len(form.target), "blocks": len(program.blocks)}
        head = sizes | _head(path, "sdpa", program.sha256, program.warnings)
        return _record({"problem": problem} | head, check(form, read(solution, form)))

    file = read_graph_file(path, reading)
    if problem == "theta":
        from sketchycgal_cli.formats.graphs.unweighted import without_weights

        file = without_weights(file)
    head, claims, edges = _graph_head(path, file), read(solution, file.graph), _edge_list(file)
    del file
    return _record({"problem": problem} | head, check(edges, claims))


def _edge_list(file: "GraphFile") -> EdgeList:
    return EdgeList.of_rows(file.graph.offsets, file.graph.neighbours, file.graph.weights)


def _head(path: str, format: str, sha256: str, warnings: tuple[str, ...]) -> Record:
    return {"input": {"path": path, "format": format, "sha256": sha256}, "warnings": warnings}


def _graph_head(path: str, file: "GraphFile") -> Record:
    return graph_fields(file.graph) | _head(path, file.format, file.sha256, file.warnings)


def _record(head: Record, verdict: Verdict) -> Record:
    """`head` describes the input."""
    valid = not verdict.failures
    name = instance_name(head["input"]["path"])
    record: Record = {"schema_version": SCHEMA_VERSION, "instance": name, "valid": valid}
    record |= head | verdict.found
    if verdict.claimed:
        record["claimed"] = verdict.claimed
    record["failures"] = verdict.failures
    record["warnings"] = [*record.pop("warnings"), *(verdict.doubts if valid else [])]
    return plain(record)
