"""The registration of QUBO and Ising models."""

from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.names import QUBO_FORMATS
from sketchycgal_cli.kinds import FILE, choice
from sketchycgal_cli.problems.qubo.settings import QuboSettings
from sketchycgal_cli.report.advice import cut_advice
from sketchycgal_cli.report.numbers import counted, exact, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.summary import Rows, advised, bound_rows, proved, tree_rows
from sketchycgal_cli.runs.options import SAVE_SOLUTION, Option, Role, Values
from sketchycgal_cli.runs.problem import (
    PART,
    Answer,
    Help,
    Instance,
    Outcome,
    ProblemKind,
    Subject,
    Verifier,
)
from sketchycgal_cli.runs.records import input_fields

if TYPE_CHECKING:
    import numpy as np

    from sketchycgal_cli.formats.models.reading import ModelFile
    from sketchycgal_cli.formats.solutions import Archive
    from sketchycgal_cli.problems.qubo.model import Model
    from sketchycgal_cli.problems.qubo.result import QuboResult
    from sketchycgal_cli.solver.control import Control


OPTIONS = (
    Option(
        "format",
        choice(QUBO_FORMATS),
        "What the file's terms mean.  [default: what the file says]",
        Role.ITERATES,
    ),
    Option("start", FILE, "Begin the search from this sample, and end no worse.", Role.INPUT),
    Option(
        "sample_out", FILE, "Write the sample, one 'LABEL VALUE' line per variable.", Role.OUTPUT
    ),
    SAVE_SOLUTION,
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
        "QPLIB_3506.qplib Q.npy --exact",
        "bqp1000_1.qubo --maximize --sample-out best.txt",
        "chimera512.txt --format ising --polish 1e5 --json",
    ],
)


def _read_file(path: str, values: Values) -> "ModelFile":
    from sketchycgal_cli.formats.qubo import read_model

    return read_model(
        path, format=values["format"], maximize=values["maximize"], instance=values.get(PART)
    )


def _read_sample(file: "ModelFile", path: str) -> "np.ndarray":
    from sketchycgal_cli.formats.cut_reader import read_answer, sample_kind

    return read_answer(path, file.labels, sample_kind(file.model.spins))


def _fields(model: "Model") -> Record:
    import numpy as np

    return {
        "n": model.size,
        "terms": len(model.coefficients),
        "total_weight": model.energy(np.ones(model.size, np.int8)),
        "vartype": "spin" if model.spins else "binary",
        "offset": float(model.offset),
        "scale": float(model.scale),
    }


def _read(path: str, values: Values) -> Instance:
    from sketchycgal_cli.formats.cuts import write_cut
    from sketchycgal_cli.problems.qubo.solve import solve_qubo

    file = _read_file(path, values)
    model, settings = file.model, replace(PROBLEM.settings_of(values), maximize=file.maximize)
    start = _read_sample(file, values["start"]) if values["start"] else None

    def solve(control: "Control") -> Outcome:
        result = solve_qubo(model, settings, control, start)
        writers = {
            "sample_out": lambda to: write_cut(to, file.labels, result.sample),
            "save_solution": lambda to: PROBLEM.save(
                to, result, values, model_sha256=model.digest(), labels=file.labels
            ),
        }
        chosen = {"settings": {"maximize": file.maximize}}
        return Outcome(result=result, fields=chosen, writers=writers)

    return Instance(
        format=file.format,
        sha256=file.sha256,
        fields=_fields(model),
        solve=solve,
        warnings=file.warnings,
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
    limit = f"at most {rounded_up(bound)}" if maximize else f"at least {rounded_down(bound)}"
    room = rounded_up(abs(exact(energy) - exact(bound)), 4)
    known = advised(f"{limit}, so this sample is at worst {room} from it", cut_advice(record))
    return [
        ("best energy", rounded(energy, 15)),
        ("maximum" if maximize else "minimum", proved("energy", record) or known),
        *tree_rows(record),
        ("model", f"{variables}, {counted(record['terms'], 'term')} 'i j c_ij'"),
        ("maximize" if maximize else "minimize", f"{formula} over {x} in {values}"),
        *bound_rows(record),
    ]


def _arrays(result: "QuboResult", values: Values) -> dict[str, Any]:
    relaxed = "upper_bound" if result.maximize else "lower_bound"
    names = ("maximize", "sample", "energy", "energy_bound", relaxed)
    return {name: getattr(result, name) for name in names} | {"instance": values.get(PART) or 0}


def _reading(archive: "Archive") -> Values:
    instance = archive.number("instance")
    if instance < 0 or instance % 1:
        raise InputError(f"instance must be a whole number from 0 up, not {instance:g}")
    return {"maximize": bool(archive.bits("maximize", ())), PART: int(instance) or None}


def model_subject(path: str, reading: Values) -> Subject:
    from sketchycgal_cli.checker.qubo import Terms

    if reading["symmetrize"] or reading["format"] not in (None, *QUBO_FORMATS):
        raise SettingsError(
            f"a model takes no --symmetrize, and no --format but {', '.join(QUBO_FORMATS)}"
        )
    try:
        file = _read_file(path, {"maximize": False} | reading)
    except SettingsError:
        raise InputError("wrong model: it lacks the solution's instance", path) from None
    model = file.model
    terms = Terms(**{each.name: getattr(model, each.name) for each in fields(Terms)})
    head = _fields(model) | input_fields(path, file.format, file)
    return Subject(head, file, terms, partial(_read_sample, file))


def _claims(archive: "Archive", file: "ModelFile") -> object:
    from sketchycgal_cli.checker.claims import QuboClaims

    model, maximize = file.model, bool(archive.bits("maximize", ()))
    if archive.text("model_sha256") != model.digest():
        raise InputError("wrong model: the solution was saved for other terms, or another --format")
    if maximize != file.maximize:
        raise InputError("wrong sense: the solution is a minimum, and the model says to maximize")
    archive.factors(model.size + 1)
    return QuboClaims(
        maximize=maximize,
        energy=archive.number("energy"),
        energy_bound=archive.number("energy_bound"),
        relaxed_bound=archive.number("upper_bound" if maximize else "lower_bound"),
        sample=archive.bits("sample", (model.size,), low=-model.spins).astype("i1"),
        dual=archive.floats("dual", (model.size + 1,)),
        cycle_proof=archive.cycle_proof(model.size + 1),
        tree_proof=archive.tree_proof(model.size + 1),
    )


PROBLEM = ProblemKind(
    name="qubo",
    help=_HELP,
    settings=QuboSettings,
    own_options=OPTIONS,
    read=_read,
    count_parts=_count_parts,
    reported=("energy", "energy_bound", "optimal", "optimality_gap"),
    rows=_rows,
    answer=Answer("energy", "energy", "energy_bound", "sample", maximize=False),
    verifier=Verifier(2, _arrays, model_subject, _claims, "qubo:check_qubo", "sample", _reading),
    modules=("sketchycgal_cli.formats.qubo", "sketchycgal_cli.problems.qubo.solve"),
)
