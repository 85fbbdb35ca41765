"""All that the low-rank method keeps from one round to the next, and so in a checkpoint."""

import math
from dataclasses import dataclass, field

import numpy as np

from sketchycgal_cli.solver.control import Stateful
from sketchycgal_cli.solver.lowrank import tuning


def _nothing() -> np.ndarray:
    return np.zeros(0)


@dataclass(eq=False, repr=False)
class Round(Stateful):
    """The state after `count` rounds, in scaled units.

    With the `multipliers`, C + A* w + `level` I nearly annihilates V, and `stationarity` is the
    relative gap that the rest could cause. The probe at round `probed_at` found the eigenvalue
    `lowest`, and with it the relative `dual_error`, for the multipliers that `shift_dual` has
    `mended`, if any. On a face, the last round had the `face_penalty`, which is `face_weight` times
    the dual slack matrix's typical size, and ended with the term `off_face`.
    """

    point: np.ndarray = field(default_factory=_nothing)
    dual: np.ndarray = field(default_factory=_nothing)
    penalty: float = 0.0
    stiffness: np.ndarray = field(default_factory=_nothing)
    count: int = 0
    matvecs: int = 0
    objective: float = 0.0
    measured: np.ndarray = field(default_factory=_nothing)
    multipliers: np.ndarray = field(default_factory=_nothing)
    mended: np.ndarray = field(default_factory=_nothing)
    level: float = 0.0
    off_face: float = 0.0
    face_penalty: float = 0.0
    face_weight: float = 1.0
    infeasibility: float = math.inf
    primal_error: float = math.inf
    stationarity: float = math.inf
    probed_at: int = 0
    probe_steps: int = tuning.PROBE_STEPS[0]
    lowest: float = -math.inf
    dual_error: float = 1.0
