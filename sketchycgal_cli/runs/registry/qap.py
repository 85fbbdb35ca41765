"""The registration of quadratic assignment."""

import os
from typing import TYPE_CHECKING

from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.names import STANDARD_INPUT, instance_name
from sketchycgal_cli.kinds import FILE, real
from sketchycgal_cli.problems.qap.settings import QapSettings
from sketchycgal_cli.report.advice import relaxation_advice
from sketchycgal_cli.report.numbers import counted, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.summary import Rows, advised, certificate_rows
from sketchycgal_cli.runs.options import Option, Role, Values
from sketchycgal_cli.runs.problem import Answer, Help, Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    from sketchycgal_cli.problems.qap.assignment import Assignment
    from sketchycgal_cli.problems.qap.result import QapResult
    from sketchycgal_cli.solver.control import Control

_LONGEST_PERMUTATION = 80

OPTIONS = (
    Option(
        "solution",
        FILE,
        "Report the gap to this .sln or .tour file.  [default: one beside the input]",
        Role.INPUT,
    ),
    Option(
        "optimum",
        real("a finite number", lambda number: True, "COST"),
        "Report the gap to this cost.",
        Role.SETTING,
    ),
    Option("permutation_out", FILE, "Write the permutation as a QAPLIB .sln file.", Role.OUTPUT),
)
_HELP = Help(
    "FILE",
    "Bound a quadratic assignment problem, and find a cheap permutation.",
    """Bound each quadratic assignment problem, and find a cheap permutation.

    FILE is a QAPLIB instance with matrices A and B, or a TSPLIB instance, compressed or not, or -
    for standard input. The permutation p counts from 1 and costs the sum of A[i, j] B[p(i), p(j)].
    For TSPLIB it lists the cities in the order visited.
    """,
    [
        "chr12a.dat",
        "berlin52.tsp --time-limit 60 --json",
        "*.dat --out results.csv --permutation-out 'found/{instance}.sln'",
    ],
)


def _check(values: Values) -> None:
    if values["solution"] and values["optimum"] is not None:
        raise SettingsError("give either a solution or an optimum, not both")


def _solution_beside(path: str | None, values: Values) -> Values:
    if path in (None, STANDARD_INPUT) or values["solution"] or values["optimum"] is not None:
        return {}
    name = instance_name(str(path))
    # What an earlier run of the same command wrote is no reference.
    written = os.path.realpath((values["permutation_out"] or "").replace("{instance}", name))
    for extension in (".sln", ".opt.tour"):
        beside = os.path.join(os.path.dirname(str(path)), name + extension)
        if os.path.isfile(beside) and os.path.realpath(beside) != written:
            return {"solution": beside, "solution_was_found": True}
    return {}


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.assignments import read_assignment, write_permutation
    from sketchycgal_cli.problems.qap.solve import Qap

    file = read_assignment(path)
    fields = {"n": file.assignment.size, "matrices_sha256": file.assignment.digest()}
    warnings = list(file.warnings)
    try:
        given = _given_reference(file.assignment, values)
    except InputError as error:
        if not values.get("solution_was_found"):
            raise
        warnings.append(f"ignored {error}")
        given = None
    reference = given or _published_reference(fields)

    def solve(control: "Control") -> Outcome:
        result = Qap(file.assignment, PROBLEM.settings_of(values), control).solve()
        return Outcome(
            result=result,
            fields=_result_fields(result, reference),
            writers={
                "permutation_out": lambda target: write_permutation(
                    target, result.cost, result.permutation
                )
            },
        )

    return Instance(
        format=file.format, sha256=file.sha256, fields=fields, solve=solve, warnings=warnings
    )


def _given_reference(assignment: "Assignment", values: Values) -> Record | None:
    from sketchycgal_cli.formats.assignments import read_permutation

    if values["solution"]:
        cost = assignment.cost(read_permutation(values["solution"], assignment))
        return {"source": "solution", "cost": cost}
    return None if values["optimum"] is None else {"source": "given", "cost": values["optimum"]}


def _published_reference(fields: Record) -> Record:
    from sketchycgal_cli.report.references import reference_values

    optimum = reference_values(fields).get("optimum")
    if optimum is None:
        return {"source": None, "cost": None}
    return {"source": "published", "cost": int(optimum)}


def _result_fields(result: "QapResult", reference: Record) -> Record:
    def gap(cost: float | None) -> float | None:
        known = reference["cost"]
        if cost is None or known is None:
            return None
        return (cost - known) / abs(known) if known else (None if cost else 0.0)

    gaps = {"gap": gap(result.cost), "rounded_gap": gap(result.costs["rounded"])}
    return {"reference": reference | gaps, "permutation": result.permutation + 1}


def _rows(record: Record) -> Rows:
    cost, reference = record["cost"], record["reference"]
    plain = f"{rounded_up(record['costs']['rounded'], 15)}, at iteration {record['rounded_at']:,}"
    bound = record["cost_bound" if "cost_bound" in record else "lower_bound"]
    least = f"at least {rounded_down(bound)} (lower bound)"
    unproved = advised(least, relaxation_advice(record, cost, bound))
    rows = [
        ("cost", rounded_up(cost, 15)),
        ("least cost", f"{least}, so this one is optimal" if record["optimal"] else unproved),
        ("permutation", _short_permutation(record["permutation"])),
        ("rounding alone", plain),
    ]
    if reference["cost"] is not None:
        known = f"{rounded(reference['cost'], 15)} ({reference['source']})"
        gap = "" if reference["gap"] is None else f", gap {rounded_up(100 * reference['gap'], 3)}%"
        rows.append(("reference", known + gap))
    size = counted(record["n"], "facility", "facilities")
    return [*rows, ("problem", size), *certificate_rows(record)]


def _short_permutation(places: list[int]) -> str:
    if len(text := " ".join(map(str, places))) <= _LONGEST_PERMUTATION:
        return text
    return "too long to show; --permutation-out and --json give it"


PROBLEM = ProblemKind(
    name="qap",
    help=_HELP,
    settings=QapSettings,
    own_options=OPTIONS,
    check=_check,
    read=_read,
    reported=("cost", "cost_bound", "optimal", "optimality_gap", "costs", "rounded_at", "pairs"),
    rows=_rows,
    answer=Answer("cost", "cost", "cost_bound", "permutation", maximize=False),
    modules=("sketchycgal_cli.formats.assignments", "sketchycgal_cli.problems.qap.solve"),
    complete=_solution_beside,
)
