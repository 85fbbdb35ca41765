"""What the runs of phase retrieval and ptychography share: options, record fields and files."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.report.numbers import counted, rounded_up
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.summary import Rows, bound_rows
from sketchycgal_cli.runs.options import Option, Role
from sketchycgal_cli.runs.problem import Outcome, Score

if TYPE_CHECKING:
    from sketchycgal_cli.problems.phase.measurements import Measurements
    from sketchycgal_cli.problems.phase.result import PhaseResult

MODULES = ("sketchycgal_cli.formats.intensities", "sketchycgal_cli.problems.phase.solve")
REPORTED = ("relative_error", "relative_errors", "misfit", "misfits")

SAVE_SOLUTION = Option("save_solution", FILE, "Write the signal to this .npz file.", Role.OUTPUT)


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

    saving = {"save_solution": lambda target: write_signal(target, result)}
    return Outcome(result=result, writers={**saving, **writers})


def signal_score(record: Record) -> Score:
    name = "misfit" if record.get("relative_error") is None else "relative_error"
    bound = record.get("lower_bound")
    return Score(name.replace("_", " "), name, False, record.get(name), 3, sdp_bound=bound)


def signal_rows(record: Record) -> Rows:
    shape = " x ".join(f"{side:,}" for side in record["shape"])
    frames = counted(record["frames"], "frame")
    rows = []
    for label, name in (("relative error", "relative_errors"), ("misfit", "misfits")):
        plain, refined = record[name]["rounded"], record[name]["refined"]
        if refined is not None:
            rows.append((label, f"{rounded_up(refined, 3)} ({rounded_up(plain, 3)} unrefined)"))
        elif plain is not None:
            rows.append((label, rounded_up(plain, 3)))
    signal = f"{shape}, from {record['measurements']:,} intensities in {frames}"
    return [*rows, ("signal", signal), *bound_rows(record)]
