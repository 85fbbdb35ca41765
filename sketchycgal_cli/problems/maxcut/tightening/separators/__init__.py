"""Find inequalities that a point violates. Each module here is one family, as a `Separator`."""

import importlib
import pkgutil
from typing import NamedTuple, Protocol

import numpy as np

from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.problems.maxcut.tightening.state import State


class Support(NamedTuple):
    """The `pairs` of vertices that have values: the graph's `edges`, or else all pairs.

    In the second case, edge e is pair `places[e]`.
    """

    edges: Edges
    pairs: Edges
    places: np.ndarray | None = None


class Point(NamedTuple):
    """How far each pair is cut, the `sides` of a cut nearby, and the `factor` V, if any."""

    values: np.ndarray
    sides: np.ndarray
    factor: np.ndarray | None = None


class Separator(Protocol):
    def __init__(self, support: Support, state: State) -> None: ...

    def violated(self, point: Point, rng: np.random.Generator) -> Cycles:
        """Return closed walks over the support's pairs, and add their cost to the state's work."""


def separators_for(support: Support, state: State) -> list[Separator]:
    names = (f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__))
    return [importlib.import_module(name).Separator(support, state) for name in names]
