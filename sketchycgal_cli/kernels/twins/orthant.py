"""The loop's work on constraints z >= 0, whose residual is r = min(z, -y / beta)."""

import numpy as np


def multipliers(z: np.ndarray, y: np.ndarray, beta: float, out: np.ndarray) -> None:
    np.minimum(y + beta * z, 0, out=out)


def squared_residual(z: np.ndarray, y: np.ndarray, beta: float) -> float:
    residual = np.minimum(z, y / -beta)
    return float(residual @ residual)


def ascend(z: np.ndarray, y: np.ndarray, beta: float, step: float) -> None:
    """Add `step` r to `y`. A slack entry decays, and is cut off before it turns subnormal."""
    y += step * np.minimum(z, y / -beta)
    y[np.abs(y) < 1e-100] = 0


def squared_distance(z: np.ndarray) -> float:
    shortfall = np.minimum(z, 0)
    return float(shortfall @ shortfall)
