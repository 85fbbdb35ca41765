"""Check a cut or a solution file against its input, and make the verdict's record."""

import pkgutil

from sketchycgal_cli.checker.arithmetic import nearest
from sketchycgal_cli.checker.graphs import side_sizes
from sketchycgal_cli.checker.verdict import Verdict
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.formats.solutions import open_archive
from sketchycgal_cli.formats.versions import require_readable
from sketchycgal_cli.report.record import SCHEMA_VERSION, Record, plain
from sketchycgal_cli.runs.graphs import graph_subject
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.registry import find_problem, problem_names


def weigh_cut(path: str, cut: str, reading: Values) -> Record:
    """`reading` holds the options that say how to read the graph."""
    from sketchycgal_cli.formats.cut_reader import read_cut

    head, _, edges, labels = graph_subject(path, reading)
    sides = read_cut(cut, labels)
    found = {"cut": nearest(edges.cut_weight(sides)), "side_sizes": side_sizes(sides)}
    return _record(head, Verdict(found=found))


def check_solution(path: str, solution: str, reading: Values) -> Record:
    with open_archive(solution) as archive:
        problem = archive.problem
        if not (verifier := problem in problem_names() and find_problem(problem).verifier):
            raise InputError("not a solution from --save-solution")
        require_readable("the solution", archive.version, verifier.version)
    head, for_reader, for_checker, _ = verifier.subject(path, reading)
    with open_archive(solution) as archive:
        claims = verifier.claims(archive, for_reader)
    del for_reader
    check = pkgutil.resolve_name(f"sketchycgal_cli.checker.{verifier.checker}")
    return _record({"problem": problem} | head, check(for_checker, claims))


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
