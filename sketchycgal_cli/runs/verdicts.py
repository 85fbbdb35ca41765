"""Check a cut, a sample or a solution file against its input, and make the verdict's record."""

import pkgutil

from sketchycgal_cli.checker.arithmetic import nearest
from sketchycgal_cli.checker.graphs import side_sizes
from sketchycgal_cli.checker.verdict import Verdict
from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.names import MODEL_EXTENSIONS, extension, instance_name
from sketchycgal_cli.formats.solutions import open_archive
from sketchycgal_cli.formats.versions import require_readable
from sketchycgal_cli.report.record import SCHEMA_VERSION, Record, plain
from sketchycgal_cli.runs.graphs import graph_subject
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.problem import PART
from sketchycgal_cli.runs.registry import find_problem, problem_names


def weigh_cut(path: str, cut: str, reading: Values) -> Record:
    """`reading` holds the options that say how to read the input."""
    if extension(path) in MODEL_EXTENSIONS and not reading["format"]:
        raise SettingsError(
            f"{path} is named as a QUBO or Ising model: give its --sample, or a graph's --format"
        )
    head, _, edges, read_cut = graph_subject(path, reading)
    sides = read_cut(cut)
    found = {"cut": nearest(edges.cut_weight(sides)), "side_sizes": side_sizes(sides)}
    return _record(head, Verdict(found=found))


def weigh_sample(path: str, sample: str, reading: Values) -> Record:
    from sketchycgal_cli.runs.registry.qubo import model_subject

    head, _, terms, read_sample = model_subject(path, reading)
    return _record(head, Verdict(found={"energy": nearest(terms.energy(read_sample(sample)))}))


def check_solution(path: str, solution: str, reading: Values, answers: dict[str, str]) -> Record:
    """`answers` maps `cut` or `sample` to the file of the user's own, or is empty."""
    with open_archive(solution) as archive:
        problem = archive.problem
        if not (verifier := problem in problem_names() and find_problem(problem).verifier):
            raise InputError("not a solution from --save-solution")
        require_readable("the solution", archive.version, verifier.version)
        reading = reading | verifier.reading(archive)
    for option in answers.keys() - {verifier.own_answer}:
        instead = f": give --{verifier.own_answer}" if verifier.own_answer else ""
        raise SettingsError(f"--{option} does not go with a solution of {problem}{instead}")
    head, for_reader, for_checker, read_answer = verifier.subject(path, reading)
    with open_archive(solution) as archive:
        claims = verifier.claims(archive, for_reader)
    own = [read_answer(each) for each in answers.values()]
    del for_reader, read_answer
    check = pkgutil.resolve_name(f"sketchycgal_cli.checker.{verifier.checker}")
    record = _record({"problem": problem} | head, check(for_checker, claims, *own))
    if part := reading.get(PART):
        record["instance"] += f"-{part}"
    return record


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
