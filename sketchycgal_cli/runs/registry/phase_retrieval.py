"""The registration of phase retrieval from coded diffraction patterns."""

from typing import TYPE_CHECKING

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.kinds import FILE, whole
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.runs import intensities
from sketchycgal_cli.runs.options import Option, Role, Values
from sketchycgal_cli.runs.problem import Help, Instance, Outcome, ProblemKind

if TYPE_CHECKING:
    from sketchycgal_cli.solver.control import Control

OPTIONS = (
    Option("n", whole(1), "Make a random signal of this length, with 12 masks.", Role.ITERATES),
    intensities.SAVE_SOLUTION,
)
_HELP = Help(
    Option(
        "data",
        FILE,
        "Take the arrays masks and intensities from this .npz file. May be repeated.",
        Role.INPUT,
    ),
    "Recover a signal from coded diffraction patterns.",
    """Recover a complex signal x from the intensities |fft(mask * x)|^2.

    Give --n for a random instance, or --data for your own.
    """,
    [
        "--n 10000",
        "--n 1e6 --target-error 1e-2 --json",
        "--data patterns.npz --noise 0.02 --refine 100 --save-solution signal.npz",
    ],
)


def _complete(path: str | None, values: Values) -> Values:
    if path is None and values["n"] is None:
        raise SettingsError("give n for a random instance, or a data file")
    if path is not None and values["n"] is not None:
        raise SettingsError("n makes a random instance, so it does not go with a data file")
    return {}


def _name(path: str | None, values: Values) -> str:
    return f"diffraction{values['n']}" if path is None else instance_name(path)


def _read(path: str | None, values: Values) -> Instance:
    from sketchycgal_cli.formats.intensities import read_patterns
    from sketchycgal_cli.problems.phase.simulation import random_patterns
    from sketchycgal_cli.problems.phase.solve import PhaseRetrieval

    file = None if path is None else read_patterns(path)
    measurements = (
        file.measurements if file else random_patterns(values["n"], values["seed"], values["noise"])
    )

    def solve(control: "Control") -> Outcome:
        result = PhaseRetrieval(measurements, PROBLEM.settings_of(values), control).solve()
        return intensities.outcome_of(result, {})

    return Instance(
        format=file.format if file else "synthetic",
        sha256=file.sha256 if file else None,
        fields=intensities.instance_fields(measurements),
        solve=solve,
        warnings=file.warnings if file else (),
    )


PROBLEM = ProblemKind(
    name="phase-retrieval",
    help=_HELP,
    settings=PhaseSettings,
    own_options=OPTIONS,
    read=_read,
    reported=intensities.REPORTED,
    rows=intensities.signal_rows,
    score=intensities.signal_score,
    modules=intensities.MODULES,
    name_instance=_name,
    complete=_complete,
)
