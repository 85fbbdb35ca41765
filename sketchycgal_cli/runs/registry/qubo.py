"""The registration of QUBO and Ising models."""

from dataclasses import replace
from typing import TYPE_CHECKING

from sketchycgal_cli.formats.names import QUBO_FORMATS
from sketchycgal_cli.kinds import FILE, choice
from sketchycgal_cli.problems.qubo.settings import QuboSettings
from sketchycgal_cli.report.numbers import counted, exact, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.summary import Rows, advice, bound_rows
from sketchycgal_cli.runs.options import (
    Option,
    Role,
    Values,
)
from sketchycgal_cli.runs.problem import PART, Answer, Help, Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control


OPTIONS = (
    Option(
        "format",
        choice(QUBO_FORMATS),
        "What the file's terms mean.  [default: what the file says]",
        Role.ITERATES,
    ),
    Option(
        "sample_out", FILE, "Write the sample, one 'LABEL VALUE' line per variable.", Role.OUTPUT
    ),
)
_HELP = Help(
    "FILE",
    "Find a low energy of QUBO or Ising models, and bound the lowest.",
    """Find a sample of low energy for each QUBO or Ising model, and bound the lowest.

    FILE is compressed or not, or - for standard input. It is a matrix Q for the energy x'Qx, a
    QPLIB, OPB or OR-Library file, dimod's JSON, or a list of terms 'i j c', where 'i i c' is a
    linear term or a field. A list that does not say what its terms mean needs --format:

    \b
      biqmac  0/1 variables, and a pair counts twice (Biq Mac, MQLib, QOBLIB)
      qbsolv  0/1 variables, under a line 'p qubo'
      coo     dimod's: 0/1 variables, unless it says '# vartype=SPIN'
      ising   spins of -1 and 1, also for a matrix
      dense   a matrix, where a small table could be terms too
    """,
    [
        "bqp250-1.sparse",
        "QPLIB_3506.qplib Q.npy --tighten",
        "bqp1000_1.qubo --maximize --sample-out best.txt",
        "chimera512.txt --format ising --polish 1e5 --json",
    ],
)


def _read(path: str, values: Values) -> Instance:
    import numpy as np

    from sketchycgal_cli.formats.cuts import write_cut
    from sketchycgal_cli.formats.qubo import read_model
    from sketchycgal_cli.problems.qubo.solve import solve_qubo

    file = read_model(
        path, format=values["format"], maximize=values["maximize"], instance=values.get(PART)
    )
    model, settings = file.model, replace(PROBLEM.settings_of(values), maximize=file.maximize)

    def solve(control: "Control") -> Outcome:
        result = solve_qubo(model, settings, control)
        return Outcome(
            result=result,
            fields={"settings": {"maximize": file.maximize}},
            writers={"sample_out": lambda target: write_cut(target, file.labels, result.sample)},
        )

    fields = {
        "n": model.size,
        "terms": len(model.coefficients),
        "total_weight": model.energy(np.ones(model.size, np.int8)),
        "vartype": "spin" if model.spins else "binary",
        "offset": float(model.offset),
        "scale": float(model.scale),
    }
    return Instance(
        format=file.format, sha256=file.sha256, fields=fields, solve=solve, warnings=file.warnings
    )


def _count_parts(path: str) -> int:
    from sketchycgal_cli.formats.qubo import count_instances

    return count_instances(path)


def _shifted_and_scaled(terms: str, record: Record) -> str:
    offset, scale = record.get("offset", 0), record.get("scale", 1)
    if offset:
        terms += f" {'+' if offset > 0 else '-'} {rounded(abs(offset), 17)} (offset)"
    return terms if scale == 1 else f"{rounded(scale, 17)} (scale) * ({terms})"


def _rows(record: Record) -> Rows:
    maximize, spins = field(record, "settings.maximize"), record["vartype"] == "spin"
    x, values = ("s", "{-1, 1}") if spins else ("x", "{0, 1}")
    twice = "2 " if field(record, "input.format") in ("biqmac", "orlib") else ""
    formula = _shifted_and_scaled(f"sum c_ii {x}_i + {twice}sum c_ij {x}_i {x}_j", record)
    variables = counted(record["n"], "spin" if spins else "variable")
    energy, bound = record["energy"], record["energy_bound"]
    if record["optimal"]:
        known = "this energy: it is proved optimal"
    else:
        limit = f"at most {rounded_up(bound)}" if maximize else f"at least {rounded_down(bound)}"
        room = rounded_up(abs(exact(energy) - exact(bound)), 4)
        known = f"{limit}, so this sample is at worst {room} from it{advice(record)}"
    return [
        ("model", f"{variables}, {counted(record['terms'], 'term')} 'i j c_ij'"),
        ("maximize" if maximize else "minimize", f"{formula} over {x} in {values}"),
        ("best energy", rounded(energy, 15)),
        ("maximum" if maximize else "minimum", known),
        *bound_rows(record),
    ]


PROBLEM = ProblemKind(
    name="qubo",
    help=_HELP,
    settings=QuboSettings,
    own_options=OPTIONS,
    read=_read,
    count_parts=_count_parts,
    reported=("energy", "energy_bound", "optimal"),
    rows=_rows,
    answer=Answer("Energy", "energy", "energy_bound", "sample", maximize=False),
    modules=("sketchycgal_cli.formats.qubo", "sketchycgal_cli.problems.qubo.solve"),
)
