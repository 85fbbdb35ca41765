"""SketchyCGAL finds the signal, and low-rank rounds finish a run that has not converged by then.

A picture has faint modes with low eigenvalues. Short Lanczos runs miss them, so the bound lags, and
long ones add them to X, which blurs the picture. The spare columns of a factor take them up.
"""

from sketchycgal_cli.problems.phase.memory import rounds_fit
from sketchycgal_cli.problems.phase.relaxation import IntensityRelaxation
from sketchycgal_cli.problems.phase.settings import PhaseSettings
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.lowrank.stepper import LowRank
from sketchycgal_cli.solver.lowrank.tuning import Pace
from sketchycgal_cli.solver.stepper import Stage, Stepper

# Tuned on pictures of 40 to 320 pixels. Random signals have converged by the first check.
_FIRST_CHECK = 64
_ITERATIONS = 128
_LEAST_RANK = 3
# A falling penalty slows the dual. A picture's error is some ten times the infeasibility.
_PACE = Pace(steps=(30, 30), change=1.0, strictness=20.0, fixed_rank=True)
# Noisy intensities fit no matrix, and the rounds then stall after this many.
_PATIENCE = 64


def stages(problem: IntensityRelaxation, settings: PhaseSettings, control: Control) -> list[Stage]:
    rank = min(settings.sketch_rank, problem.size)
    tuned = settings.method == "sketchycgal" and not settings.preset and rank >= _LEAST_RANK
    finishes = tuned and rounds_fit(problem.optics.size, problem.constraint.size, rank)

    pace = _PACE._replace(strictness=1.0) if settings.noise else _PACE

    def finish(previous: Stepper | None) -> Stepper:
        stepper = LowRank(problem, settings, control, rank, free_trace=False, pace=pace)
        if isinstance(previous, Cgal):
            stepper.start_from(previous.factorize(), previous.state.y)
        return stepper

    first = Stage(
        start=lambda _: Cgal(problem, settings, control),
        first_check=_FIRST_CHECK,
        exhausted=lambda iterations: finishes and iterations >= _ITERATIONS,
    )
    return [first, Stage(finish, first_check=_PATIENCE // 8, patience=_PATIENCE, margin=1.0)]
