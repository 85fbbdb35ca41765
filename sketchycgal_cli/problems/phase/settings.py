"""The settings that only phase retrieval and ptychography have."""

import numbers
from dataclasses import dataclass

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.solver.settings import Settings, require_positive, require_whole


@dataclass(frozen=True, kw_only=True)
class PhaseSettings(Settings):
    """`noise` is the radius of the ball around the intensities, as a share of their norm.

    `alpha` bounds the trace, and comes from the instance where it is None. `target_error` replaces
    the tolerance as the rule for stopping, and needs the true signal.
    """

    sketch_rank: int = 5
    tolerance: float = 1e-3
    max_iterations: int = 1000
    alpha: float | None = None
    noise: float = 0.0
    target_error: float | None = None
    refine_steps: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("refine_steps", self.refine_steps, least=0)
        if self.alpha is not None:
            require_positive("alpha", self.alpha)
        if self.target_error is not None:
            require_positive("target_error", self.target_error)
        _require_noise(self.noise)


def default_tolerance(noise: float) -> float:
    """A tolerance far below the noise takes long, and makes the signal no better."""
    _require_noise(noise)
    return max(PhaseSettings.tolerance, noise / 4)


def _require_noise(noise: object) -> None:
    if not isinstance(noise, numbers.Real) or not 0 <= float(noise) < 1:
        raise SettingsError(f"noise must be at least 0 and below 1, not {noise!r}")
