"""TSPLIB's distance functions, from section 2 of G. Reinelt's "TSPLIB 95"."""

from collections.abc import Callable

import numpy as np

# The published optima rest on these very digits.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def _offsets(points: np.ndarray) -> np.ndarray:
    return np.abs(points[:, None] - points)


def _squares(points: np.ndarray) -> np.ndarray:
    return np.square(_offsets(points)).sum(axis=2)


def _nearest(values: np.ndarray) -> np.ndarray:
    """TSPLIB's nint takes halves up, where NumPy's would take them to the even side."""
    return np.floor(values + 0.5)


def _euclidean(points: np.ndarray) -> np.ndarray:
    return _nearest(np.sqrt(_squares(points)))


def _manhattan(points: np.ndarray) -> np.ndarray:
    return _nearest(_offsets(points).sum(axis=2))


def _maximum(points: np.ndarray) -> np.ndarray:
    return _nearest(_offsets(points).max(axis=2))


def _geographical(points: np.ndarray) -> np.ndarray:
    """A coordinate is DDD.MM, degrees and minutes.

    The manual rounds it to the nearest whole degree, but its own check value for gr666, and the
    published optima, come out only if it is cut towards zero.
    """
    degrees = np.trunc(points)
    latitude, longitude = (_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0).T
    across = np.cos(np.abs(longitude[:, None] - longitude))
    apart = np.cos(np.abs(latitude[:, None] - latitude))
    together = np.cos(latitude[:, None] + latitude)
    cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
    return np.floor(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1.0)


# Each EDGE_WEIGHT_TYPE, with the number of coordinates that it takes.
DISTANCES: dict[str, tuple[int, Callable[[np.ndarray], np.ndarray]]] = {
    "EUC_2D": (2, _euclidean),
    "EUC_3D": (3, _euclidean),
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "CEIL_2D": (2, lambda points: np.ceil(np.sqrt(_squares(points)))),
    "ATT": (2, lambda points: np.ceil(np.sqrt(_squares(points) / 10.0))),
    "GEO": (2, _geographical),
}
