"""An SDPA file as a run: its options, its record fields and its files."""

from typing import TYPE_CHECKING

from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.runs.hints import hybrid_hint
from sketchycgal_cli.runs.options import SAVE_SOLUTION, Values
from sketchycgal_cli.runs.problem import Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.sdpa import read_sdpa
    from sketchycgal_cli.problems.sdp.domains import FixedTrace
    from sketchycgal_cli.problems.sdp.solve import solve_program

    file = read_sdpa(path)
    program = file.program
    if values["save_solution"]:
        from sketchycgal_cli.formats.solutions.sdp import write_solution

        digest = file.form.digest

    def solve(control: "Control") -> Outcome:
        result, trace, max_rank, _ = solve_program(program, PROBLEM.settings_of(values), control)
        described = {
            "value": trace.domain.trace,
            "fixed": isinstance(trace.domain, FixedTrace),
            "source": trace.source.value,
            "assumed": trace.assumed,
        }
        fields = {"conditional_upper_bound": result.certificate.conditional_bound}
        return Outcome(
            result=result,
            fields=fields | {"trace": described},
            chosen={"max_rank": max_rank},
            writers={
                "save_solution": lambda target: write_solution(
                    target, result=result, trace=trace, program_sha256=digest
                )
            },
        )

    return Instance(
        format="sdpa",
        sha256=file.sha256,
        fields={"n": program.size, "constraints": program.count, "blocks": len(file.blocks)},
        solve=solve,
        warnings=file.warnings,
        hint=lambda progress: hybrid_hint(progress, values),
    )


PROBLEM = ProblemKind(
    name="sdp",
    settings=SdpSettings,
    own_options=(SAVE_SOLUTION,),
    read=_read,
    modules=("sketchycgal_cli.formats.sdpa", "sketchycgal_cli.problems.sdp.solve"),
    kernels=("lowrank", "vectors", "tridiagonal", "renumbering", "scores", "sparse", "refinement"),
)
