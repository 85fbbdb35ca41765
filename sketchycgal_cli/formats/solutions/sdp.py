"""The solution file of `sdp`."""

import math
from pathlib import Path

from sketchycgal_cli.checker.claims import SdpClaims
from sketchycgal_cli.checker.standard_form import StandardForm
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.solutions.archive import open_archive, write_archive
from sketchycgal_cli.problems.sdp.trace import Trace
from sketchycgal_cli.solver.result import Result


def write_solution(path: str | Path, *, result: Result, trace: Trace, program_sha256: str) -> None:
    conditional = result.certificate.conditional_bound
    write_archive(
        path,
        "sdp",
        result,
        program_sha256=program_sha256,
        upper_bound=float(result.upper_bound),
        conditional_upper_bound=math.inf if conditional is None else float(conditional),
        trace=float(trace.domain.trace),
        trace_assumed=trace.assumed,
        objective=float(result.objective),
        infeasibility=float(result.infeasibility),
    )


def read_solution(path: str | Path, form: StandardForm) -> SdpClaims:
    with open_archive(path, "sdp") as archive:
        if archive.text("program_sha256") != form.digest:
            raise InputError("wrong problem: the solution was saved for other matrices or targets")
        assumed, trace = bool(archive.bits("trace_assumed", ())), archive.number("trace")
        if trace <= 0:
            raise InputError(f"the trace must be positive, not {trace:g}")
        names = "upper_bound", "conditional_upper_bound"
        bound, other = (archive.number(name, unknown=math.inf) for name in names)
        if assumed:
            bound, other = other, bound
        if other < math.inf:
            raise InputError(
                f"{names[not assumed]} must be infinite, as trace_assumed is {assumed}"
            )
        return SdpClaims(
            upper_bound=bound,
            trace=trace,
            trace_assumed=assumed,
            objective=archive.number("objective"),
            infeasibility=archive.number("infeasibility"),
            **archive.factors(form.size),
            dual=archive.floats("dual", (len(form.target),)),
        )
