"""Feasible points near a solution, which bound the optimum from the other side."""

import numpy as np

from sketchycgal_cli.solver.enclosure import ROUNDOFF


def with_zero_entries(
    objective: float,
    trace: float,
    entries: np.ndarray,
    on_diagonal: float | np.ndarray,
    off_diagonal: float | np.ndarray,
) -> float:
    """Return at most the objective of a psd matrix of trace 1 that has zeros for these `entries`.

    Each x = X_ij is cancelled by adding |x| at (i, i) and (j, j) and -x at (i, j), which is psd.
    The cost has C_ii + C_jj = `on_diagonal` and C_ij = `off_diagonal` there.
    """
    sizes = np.abs(entries)
    added = float(np.sum(sizes * on_diagonal - 2 * entries * off_diagonal))
    value = (objective + added) / (trace + 2 * float(sizes.sum()))
    return value - 1e3 * ROUNDOFF * abs(value)
