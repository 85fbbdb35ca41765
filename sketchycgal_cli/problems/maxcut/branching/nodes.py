"""A node of the tree, and the self-contained task of solving one."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.checker.leaves import Leaf, Path
from sketchycgal_cli.problems.maxcut.branching.parts import Part
from sketchycgal_cli.solver.control import Control


@dataclass(frozen=True, kw_only=True, eq=False)
class Node(Leaf):
    """A leaf whose evidence proves the `bound`, so a search that stops has a proof all the same.

    Its children merge the `pair`, and start from its evidence and its `point`. A node with no pair
    is closed, or is a root that has not been solved.
    """

    bound: int
    pair: tuple[int, ...] = ()
    point: np.ndarray = field(default_factory=partial(np.zeros, 0, np.float16))

    @cached_property
    def nbytes(self) -> int:
        arrays = self.lengths, self.codes, self.multipliers, self.dual, self.point
        return 1500 + 8 * len(self.path) + sum(each.nbytes for each in arrays)

    def child_paths(self) -> list[Path]:
        if not self.pair:
            return [self.path]
        return [(*self.path, (self.pair[0], self.pair[1], apart)) for apart in (0, 1)]


class Task(NamedTuple):
    """Solve the node of this `part` at the end of `path`, whose `parent` is the node before it.

    `sides` are those of the part's best cut so far. A node closes once its bound shows that no cut
    of it beats that one by more than the `slack`. Of the `control`, only the clock is used.
    """

    part: Part
    path: Path
    parent: Node
    sides: np.ndarray
    slack: int
    rng: np.random.Generator
    control: Control

    @property
    def target(self) -> int:
        return self.part.target(self.part.cut_weight(self.sides), self.slack)


class Subtree(NamedTuple):
    """The `leaves` that take a task's node's place, after so many `nodes` were solved.

    `sides` are those of a cut that is no worse than the task's.
    """

    leaves: list[Node]
    sides: np.ndarray
    nodes: int = 1


def classes(size: int, path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices that are left, and each vertex's place.

    That is 2 p if it goes with the p-th of those, and 2 p + 1 if it is opposite.
    """
    left = np.ones(size, bool)
    left[[gone for _, gone, _ in path]] = False
    places = 2 * np.cumsum(left) - 2
    for kept, gone, apart in reversed(path):
        places[gone] = places[kept] ^ apart
    return np.flatnonzero(left), places


def expanded(sides: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the sides of all vertices, from those of the ones that are left."""
    return (sides[places >> 1] ^ places & 1).astype(np.uint8)
