"""A QUBO or an Ising model as a run: its options, its record fields and its files."""

from dataclasses import replace
from typing import TYPE_CHECKING

from sketchycgal_cli.formats.names import QUBO_FORMATS
from sketchycgal_cli.kinds import FILE, choice
from sketchycgal_cli.problems.qubo.settings import QuboSettings
from sketchycgal_cli.runs.options import Option, Role, Values
from sketchycgal_cli.runs.problem import PART, Instance, Outcome, ProblemKind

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
            fields={name: getattr(result, name) for name in ("energy", "energy_bound", "optimal")},
            chosen={
                "polish": result.polish_sweeps,
                "max_rank": result.max_rank,
                "maximize": file.maximize,
            },
            writers={"sample_out": lambda target: write_cut(target, file.labels, result.sample)},
            round_seconds=result.round_seconds,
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


PROBLEM = ProblemKind(
    name="qubo",
    settings=QuboSettings,
    own_options=OPTIONS,
    read=_read,
    count_parts=_count_parts,
    modules=("sketchycgal_cli.formats.qubo", "sketchycgal_cli.problems.qubo.solve"),
)
