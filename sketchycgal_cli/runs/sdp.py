"""An SDPA file as a run: its options and its record fields."""

from typing import TYPE_CHECKING

from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.runs.kinds import positive
from sketchycgal_cli.runs.options import (
    DIMACS_ERRORS,
    Role,
    Values,
    solver_arguments,
    solver_option,
    solver_options,
)
from sketchycgal_cli.runs.problem import Instance, Outcome, Problem

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control

OPTIONS = (
    *solver_options(SdpSettings()),
    solver_option(
        "trace_bound",
        "trace_bound",
        positive("ALPHA"),
        Role.ITERATES,
        "Assume a solution's trace is at most this, if the constraints do not fix it.  "
        "[default: double a bound until it has room]",
    ),
    solver_option(
        "dual_bound",
        "dual_bound",
        positive("K"),
        Role.ITERATES,
        "The paper's bound on the norm of the scaled dual variable.  [default: none]",
    ),
    DIMACS_ERRORS,
)


def _settings(values: Values) -> SdpSettings:
    return SdpSettings(**solver_arguments(OPTIONS, values))


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.sdpa import read_sdpa
    from sketchycgal_cli.problems.sdp.domains import FixedTrace
    from sketchycgal_cli.problems.sdp.solve import solve_program

    file = read_sdpa(path)

    def solve(control: "Control") -> Outcome:
        result, trace = solve_program(file.program, _settings(values), control)
        described = {
            "value": trace.domain.trace,
            "fixed": isinstance(trace.domain, FixedTrace),
            "source": trace.source.value,
            "assumed": trace.assumed,
        }
        fields = {"conditional_upper_bound": result.certificate.conditional_bound}
        return Outcome(result=result, fields=fields | {"trace": described})

    primitives = file.program.primitives
    return Instance(
        format="sdpa",
        sha256=file.sha256,
        fields={"n": primitives.size, "constraints": primitives.count, "blocks": len(file.blocks)},
        solve=solve,
        warnings=file.warnings,
    )


PROBLEM = Problem(
    name="sdp",
    own_options=OPTIONS,
    check=_settings,
    read=_read,
    modules=("sketchycgal_cli.formats.sdpa", "sketchycgal_cli.problems.sdp.solve"),
)
