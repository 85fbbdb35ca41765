"""The registration of SDPA files."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.report.numbers import counted, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.summary import Rows, bound_rows, certificate_rows
from sketchycgal_cli.runs.hints import hybrid_hint
from sketchycgal_cli.runs.options import SAVE_SOLUTION, Values
from sketchycgal_cli.runs.problem import (
    Help,
    Instance,
    Outcome,
    ProblemKind,
    Score,
    Subject,
    Verifier,
)
from sketchycgal_cli.runs.records import input_fields

if TYPE_CHECKING:
    from sketchycgal_cli.checker.standard_form import StandardForm
    from sketchycgal_cli.formats.sdpa import SdpaFile
    from sketchycgal_cli.formats.sedumi import SedumiFile
    from sketchycgal_cli.formats.solutions import Archive
    from sketchycgal_cli.solver.control import Control
    from sketchycgal_cli.solver.result import Result

_HELP = Help(
    "FILE",
    "Solve SDPs in SDPA's sparse format or SeDuMi's.",
    """Solve the SDP in each FILE, and bound its optimum.

    An SDPA sparse file asks to maximize <F0, Y> over psd Y with <Fi, Y> = ci, so values have the
    sign of SDPLIB's table. A SeDuMi .mat file asks to minimize c'x with Ax = b and x in the cones
    K. A file may be compressed, or - for standard input.
    """,
    [
        "theta1.dat-s --method hybrid --tol 1e-4",
        "truss1.dat-s --trace-bound 40 --json",
        "hamming_9_8.mat.gz --method hybrid --tol 1e-4",
        "sdplib/*.dat-s --time-limit 60 --dimacs-errors --out results.csv",
    ],
)


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.programs import read_program
    from sketchycgal_cli.problems.sdp.domains import FixedTrace

    file = read_program(path)
    digest = _form(file).digest if values["save_solution"] else None
    solve_file, side = file.solve, "upper" if file.format == "sdpa" else "lower"

    def solve(control: "Control") -> Outcome:
        result, trace, max_rank, *_ = solve_file(PROBLEM.settings_of(values), control)
        described = {
            "value": trace.domain.trace,
            "fixed": isinstance(trace.domain, FixedTrace),
            "source": trace.source.value,
            "assumed": trace.assumed,
        }
        bound = result.certificate.conditional_bound
        saved: Record = {"trace": float(trace.domain.trace), "trace_assumed": trace.assumed}
        save = partial(PROBLEM.save, result=result, values=values, program_sha256=digest, **saved)
        return Outcome(
            result=result,
            fields={
                "conditional_upper_bound": None,
                f"conditional_{side}_bound": bound,
                "trace": described,
                "settings": {"max_rank": max_rank},
            },
            writers={"save_solution": save},
        )

    return Instance(
        format=file.format,
        sha256=file.sha256,
        fields=file.sizes,
        solve=solve,
        warnings=file.warnings,
        hint=lambda progress: hybrid_hint(progress, values),
    )


def _form(file: "SdpaFile | SedumiFile") -> "StandardForm":
    from sketchycgal_cli.formats.sdpa import SdpaFile

    if not isinstance(file, SdpaFile):
        raise InputError(
            "a solution can be saved and verified only for an SDPA file, and this is SeDuMi's"
        )
    return file.form


_TRACE_ORIGINS = {"given": "as given", "doubling": "by doubling", "iterate": "twice the iterate's"}


def _rows(record: Record) -> Rows:
    blocks = counted(record["blocks"], "block")
    constraints = counted(record["constraints"], "constraint")
    sense = "maximize" if _score(record).maximize else "minimize"
    problem = f"{sense} over {record['n']:,} rows in {blocks}, with {constraints}"
    return [*_optimum_rows(record), ("problem", problem)]


def _optimum_rows(record: Record) -> Rows:
    trace, score = record["trace"], _score(record)
    if not trace["assumed"]:
        size = rounded(trace["value"]) if trace["fixed"] else f"at most {rounded(trace['value'])}"
        return [*bound_rows(record), ("trace", f"{size}, by the constraints")]
    if score.bound is not None:
        return [*bound_rows(record), ("trace", "limited by its cost")]
    rows = []
    if (bound := score.conditional_bound) is not None:
        known = (
            f"at most {rounded_up(bound)}" if score.maximize else f"at least {rounded_down(bound)}"
        )
        known += ", but only if the trace is as assumed"
        rows += [("SDP optimum", known), *certificate_rows(record)]
    if (value := record.get("lower_bound" if score.maximize else "upper_bound")) is not None:
        rows.append(("feasible value", (rounded_down if score.maximize else rounded_up)(value)))
    origin = _TRACE_ORIGINS[trace["source"]]
    return [*rows, ("trace", f"assumed to be at most {rounded_down(trace['value'])}, {origin}")]


def _score(record: Record) -> Score:
    side = "lower" if "conditional_lower_bound" in record else "upper"
    bound, assumed = record.get(f"{side}_bound"), record.get(f"conditional_{side}_bound")
    value = record.get("objective")
    return Score("objective", "objective", side == "upper", value, 7, bound, assumed, bound)


def _arrays(result: "Result", values: Values) -> dict[str, Any]:
    conditional = result.certificate.conditional_bound
    return {
        "upper_bound": result.upper_bound if conditional is None else math.inf,
        "conditional_upper_bound": math.inf if conditional is None else conditional,
        "objective": result.objective,
        "infeasibility": result.infeasibility,
    }


def _subject(path: str, reading: Values) -> Subject:
    from sketchycgal_cli.formats.programs import read_program

    if any(reading.values()):
        raise SettingsError("--format and --symmetrize are for graphs, and this is an SDP")
    form = _form(file := read_program(path))
    return Subject(file.sizes | input_fields(path, "sdpa", file), form, form)


def _claims(archive: "Archive", form: "StandardForm") -> object:
    from sketchycgal_cli.checker.claims import SdpClaims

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
        raise InputError(f"{names[not assumed]} must be infinite, as trace_assumed is {assumed}")
    return SdpClaims(
        upper_bound=bound,
        trace=trace,
        trace_assumed=assumed,
        objective=archive.number("objective"),
        infeasibility=archive.number("infeasibility"),
        **archive.factors(form.size),
        dual=archive.floats("dual", (len(form.target),)),
    )


PROBLEM = ProblemKind(
    name="sdp",
    help=_HELP,
    settings=SdpSettings,
    own_options=(SAVE_SOLUTION,),
    read=_read,
    rows=_rows,
    score=_score,
    verifier=Verifier(1, _arrays, _subject, _claims, "sdp:check_sdp"),
    modules=("sketchycgal_cli.formats.programs",),
    kernels=("lowrank", "vectors", "tridiagonal", "renumbering", "scores", "sparse", "refinement"),
)
