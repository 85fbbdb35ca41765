"""The result of a phase retrieval or a ptychography."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.problems.discrete.driver import TimedResult


@dataclass(frozen=True, kw_only=True)
class PhaseResult(TimedResult):
    """A `Result` with the recovered signal, which is known only up to a global phase.

    `rounded` is the paper's rounding, the top eigenpair of X. `signal` is the same, or what the
    local refinement made of it. `misfit` and `relative_error` belong to `signal`; `misfits` and
    `relative_errors` have them under `rounded` and `refined`, with None for what is not known.
    Each column of `U` is a flattened signal.

    `dual` has the shape of the intensities b. With D = I + B* diag(dual) B, `lower_bound` is at
    most alpha min(0, lambda_min(D)) - <dual, b> - noise |b| |dual|.
    """

    signal: np.ndarray
    rounded: np.ndarray
    misfit: float
    misfits: dict[str, float | None]
    relative_error: float | None
    relative_errors: dict[str, float | None]
    alpha: float
