"""What the runs of phase retrieval and ptychography share: options, record fields and files."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.problems.phase.settings import PhaseSettings, default_tolerance
from sketchycgal_cli.runs.kinds import FILE, positive, real, whole
from sketchycgal_cli.runs.options import (
    Option,
    Role,
    Values,
    solver_arguments,
    solver_option,
    solver_options,
)
from sketchycgal_cli.runs.problem import Outcome

if TYPE_CHECKING:
    from sketchycgal_cli.problems.phase.measurements import Measurements
    from sketchycgal_cli.problems.phase.result import PhaseResult

MODULES = ("sketchycgal_cli.formats.intensities", "sketchycgal_cli.problems.phase.solve")


def _following_noise(tolerance: Option) -> Option:
    default = f"[default: {tolerance.default:g}, or a quarter of the noise if that is more]"
    return replace(tolerance, default=None, help=f"{tolerance.help}  {default}")


_NOISE = solver_option(
    "noise",
    "noise",
    real("a number from 0 to below 1", lambda number: 0 <= number < 1),
    Role.ITERATES,
    "Relative error of the intensities: fit them only this closely. A simulation adds as much.",
)
_REFINE = solver_option(
    "refine",
    "refine_steps",
    whole(0, "STEPS"),
    Role.SETTING,
    "Most steps of a local method on the rounded signal.",
)

OPTIONS = (
    *(
        _following_noise(each) if each.key == "tol" else each
        for each in solver_options(PhaseSettings())
    ),
    replace(_NOISE, default=PhaseSettings.noise),
    solver_option(
        "alpha",
        "alpha",
        positive(),
        Role.ITERATES,
        "Bound on the signal's squared norm.  [default: from the instance]",
    ),
    solver_option(
        "target_error",
        "target_error",
        positive(),
        Role.ITERATES,
        "Stop at this distance from the true signal, and not at the tolerance.",
    ),
    replace(_REFINE, default=PhaseSettings.refine_steps),
    Option("save_solution", FILE, "Write the signal to this .npz file.", Role.OUTPUT),
)


def settings_of(values: Values) -> PhaseSettings:
    return PhaseSettings(**solver_arguments(OPTIONS, values))


def complete_tolerance(path: str | None, values: Values) -> Values:
    return {"tol": values["tol"] or default_tolerance(values["noise"])}


def instance_fields(measurements: "Measurements") -> dict[str, Any]:
    optics = measurements.optics
    return {
        "n": optics.size,
        "shape": list(optics.shape),
        "frames": optics.frames,
        "measurements": measurements.intensities.size,
        "covered": int(measurements.seen.sum()),
    }


def outcome_of(result: "PhaseResult", writers: Mapping[str, Callable[[str], object]]) -> Outcome:
    from sketchycgal_cli.formats.intensities import write_signal

    names = ("relative_error", "relative_errors", "misfit", "misfits")
    return Outcome(
        result=result,
        fields={name: getattr(result, name) for name in names},
        chosen={"alpha": result.alpha},
        writers={"save_solution": lambda target: write_signal(target, result), **writers},
        round_seconds=result.round_seconds,
    )
