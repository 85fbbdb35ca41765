"""NumPy's own versions of these import numpy.ma, which takes as long as a small solve."""

import numpy as np


def distinct(values: np.ndarray) -> np.ndarray:
    """Return them sorted, without repeats."""
    ordered = np.sort(values, axis=None)
    return np.delete(ordered, np.flatnonzero(ordered[1:] == ordered[:-1]))


def median(values: np.ndarray) -> float:
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle].mean())
