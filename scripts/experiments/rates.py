"""Iteration counts for a logarithmic axis, and the slope of a curve on it."""

import numpy as np


def stops_up_to(last: int) -> list[int]:
    """Return 10, 30, 100, 300 and so on, ending with `last`."""
    ladder = (lead * 10**power for power in range(1, len(str(last))) for lead in (1, 3))
    return [*(stop for stop in ladder if stop < last), last]


def fitted_rate(times: np.ndarray, errors: np.ndarray) -> float:
    """Return the p of the best fit c t^p to the last tenfold stretch of t."""
    sizes = np.abs(errors)
    late = (times >= times[-1] / 10) & (sizes > 0)
    # A history has more rows as t grows, so equal stretches of log t get equal weight.
    weights = np.sqrt(np.gradient(np.log(times[late])))
    return float(np.polyfit(np.log(times[late]), np.log(sizes[late]), 1, w=weights)[0])
