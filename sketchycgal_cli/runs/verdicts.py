"""Check a cut or a solution file against its input, and make the verdict's record."""

import math
from collections.abc import Callable

from sketchycgal_cli.formats.cut_reader import read_cut
from sketchycgal_cli.formats.graphs import GraphFile
from sketchycgal_cli.formats.graphs.unweighted import without_weights
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.formats.sdpa import read_sdpa
from sketchycgal_cli.formats.solutions import bisection as bisection_file
from sketchycgal_cli.formats.solutions import maxcut as maxcut_file
from sketchycgal_cli.formats.solutions import sdp as sdp_file
from sketchycgal_cli.formats.solutions import theta as theta_file
from sketchycgal_cli.problems.bisection import verification as bisection
from sketchycgal_cli.problems.maxcut import verification as maxcut
from sketchycgal_cli.problems.proofs.duality import Proof
from sketchycgal_cli.problems.sdp import verification as sdp
from sketchycgal_cli.problems.theta import verification as theta
from sketchycgal_cli.report.numbers import rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import SCHEMA_VERSION, Record, plain
from sketchycgal_cli.runs.graphs import graph_fields, read_graph_file
from sketchycgal_cli.runs.options import Values

# An iterate that fills its trace bound may pass it by a little rounding.
_TRACE_ROOM = 1.001


def weigh_cut(path: str, cut: str, reading: Values) -> Record:
    """`reading` holds the options that say how to read the graph."""
    file = read_graph_file(path, reading)
    sides = read_cut(cut, file.labels)
    found = {"cut": maxcut.cut_weight(file.graph, sides), "side_sizes": bisection.side_sizes(sides)}
    return _graph_verdict(path, file, found | {"failures": []})


def check_solution(problem: str, path: str, solution: str, reading: Values) -> Record:
    """`problem` is the command that saved the `solution`."""
    if problem == "sdp":
        return _check_sdp(path, solution)
    file = read_graph_file(path, reading)
    if problem == "theta":
        file = without_weights(file)
    return _graph_verdict(path, file, {"problem": problem} | _CHECKS[problem](file, solution))


def _verdict(
    path: str, format: str, sha256: str, warnings: tuple[str, ...], found: Record
) -> Record:
    head = {
        "schema_version": SCHEMA_VERSION,
        "instance": instance_name(path),
        "valid": not found["failures"],
    }
    doubts = found.pop("doubts", [])
    tail = {
        "input": {"path": path, "format": format, "sha256": sha256},
        "warnings": [*warnings, *(doubts if head["valid"] else [])],
    }
    return plain(head | found | tail)


def _graph_verdict(path: str, file: GraphFile, found: Record) -> Record:
    return _verdict(path, file.format, file.sha256, file.warnings, graph_fields(file.graph) | found)


def _claimed(claims: object, *names: str) -> Record:
    return {"claimed": {name: getattr(claims, name) for name in names}}


def _fields_of(side: str, proof: Proof) -> Record:
    """`side` is that of the bound which the dual vector proves: upper or lower."""
    outwards = rounded_up if side == "upper" else rounded_down
    return {
        f"{side}_bound": proof.proved,
        f"{side}_bound_proved": proof.holds,
        "certificate": {"method": proof.method, "failure_probability": proof.failure_probability},
        "doubts": [] if proof.holds else [_too_close(side, outwards(proof.proved, 12))],
    }


def _too_close(name: str, proved: str) -> str:
    return (
        f"the claimed {name} bound was too close to call: nothing speaks against it, but this "
        f"check proves only {proved}"
    )


def _check_maxcut(file: GraphFile, path: str) -> Record:
    claims = maxcut_file.read_solution(path, file.graph)
    verdict = maxcut.verify_claims(file.graph, claims)
    found: Record = {
        "cut": verdict.cut,
        "lower_bound": verdict.lower_bound,
        **_fields_of("upper", verdict.proof),
        "cut_bound": verdict.cut_bound,
        "cut_bound_proved": verdict.cut_bound_proved,
        "optimal": verdict.cut >= verdict.cut_bound,
        **_claimed(claims, "cut", "lower_bound", "upper_bound", "cut_bound"),
        "failures": verdict.failures,
    }
    if verdict.cycle_proof:
        found["certificate"]["failure_probability"] += verdict.cycle_proof.failure_probability
    if verdict.proof.holds and not verdict.cut_bound_proved:
        found["doubts"].append(_too_close("cut", rounded_up(verdict.cut_bound, 12)))
    return found


def _check_theta(file: GraphFile, path: str) -> Record:
    claims = theta_file.read_solution(path, file.graph)
    verdict = theta.verify_claims(file.graph, claims)
    return {
        "complement": claims.complement,
        "stable_set_size": verdict.stable_set_size,
        **_fields_of("upper", verdict.proof),
        **_claimed(claims, "stable_set_size", "upper_bound"),
        "failures": verdict.failures,
    }


def _check_bisection(file: GraphFile, path: str) -> Record:
    claims = bisection_file.read_solution(path, file.graph)
    verdict = bisection.verify_claims(file.graph, claims)
    return {
        "cut": verdict.cut,
        "side_sizes": verdict.side_sizes,
        **_fields_of("lower", verdict.proof),
        **_claimed(claims, "cut", "lower_bound"),
        "failures": verdict.failures,
    }


def _check_sdp(path: str, solution: str) -> Record:
    file = read_sdpa(path)
    claims = sdp_file.read_solution(solution, file.form)
    verdict = sdp.verify_claims(file.form, claims)
    found = {
        "problem": "sdp",
        "n": file.form.size,
        "constraints": len(file.form.target),
        "blocks": len(file.blocks),
        **_fields_of("upper", verdict.proof),
        **_bound_by_trace(verdict.proof.proved, verdict.trace, verdict.conditional),
        "objective": verdict.objective,
        "infeasibility": verdict.infeasibility,
        **_claimed(claims, "objective", "infeasibility"),
        "failures": verdict.failures,
    }
    found["claimed"] |= _bound_by_trace(claims.upper_bound, claims.trace, claims.trace_assumed)
    if claims.upper_bound == math.inf:
        found["doubts"].append("the solution claims no bound, so there was none to check")
    elif verdict.conditional and not claims.trace_assumed:
        found["upper_bound_proved"] = False
        found["doubts"].append(
            f"the solution says that the constraints keep the trace within {rounded(claims.trace)}"
            ", which this check could not establish, so the bound is conditional on that"
        )
    if verdict.conditional and verdict.factor_trace > _TRACE_ROOM * verdict.trace:
        found["doubts"].append(
            f"the factor's own trace, {verdict.factor_trace:.6g}, is above the assumed one, so the "
            "conditional bound may say nothing about the optimum"
        )
    return _verdict(path, "sdpa", file.sha256, file.warnings, found)


def _bound_by_trace(bound: float, trace: float, assumed: bool) -> Record:
    """As in a run's record, a bound that rests on an assumed trace is never the `upper_bound`."""
    return {
        "upper_bound": None if assumed else bound,
        "conditional_upper_bound": bound if assumed else None,
        "trace": {"value": trace, "assumed": assumed},
    }


_CHECKS: dict[str, Callable[[GraphFile, str], Record]] = {
    "maxcut": _check_maxcut,
    "theta": _check_theta,
    "bisection": _check_bisection,
}
