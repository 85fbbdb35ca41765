"""Guess whether a search will end. Tuned on G1, G67, QPLIB's tournaments and g05_150.5."""

import math

import numpy as np

from sketchycgal_cli.problems.maxcut.branching import tuning
from sketchycgal_cli.problems.maxcut.branching.parts import Part

WARNING = (
    "the end of the exact search is out of sight, and it has no limit: set --time-limit, "
    "--max-nodes or --gap, or interrupt it for the best answer and bound so far"
)
# One level of the tree closes about a tenth of the length of a row of weights.
_MOST_ROWS = 12
# A trend is judged after so many seconds and nodes, and is hopeless if it needs that many seconds.
_FIRST_SECONDS, _FIRST_NODES = 8.0, 12
_MOST_SECONDS = 3 * 86_400


def is_vast(parts: list[Part], room: float) -> bool:
    """Say whether a tightened bound is still far too much `room` above the best cut."""
    largest = max(parts, key=lambda part: part.size, default=None)
    if largest is None or largest.size <= tuning.TIGHTENED:
        return False
    lengths = np.sqrt(largest.vertex_sums(largest.weights.astype(float) ** 2))
    return room > _MOST_ROWS * float(lengths.mean())


class Trend:
    """The best bound falls by about the same amount each time that the nodes double."""

    def __init__(self) -> None:
        self._marks: list[tuple[int, int]] = []

    def is_hopeless(self, seconds: float, nodes: int, bound: int, target: int) -> bool:
        if nodes and (not self._marks or nodes >= 1.2 * self._marks[-1][0]):
            self._marks.append((nodes, bound))
        earlier = [mark for mark in self._marks if 4 * mark[0] <= nodes]
        if seconds < _FIRST_SECONDS or nodes < _FIRST_NODES or not earlier:
            return False
        fall = (earlier[-1][1] - bound) / math.log2(nodes / earlier[-1][0])
        return bound - target >= fall * math.log2(max(_MOST_SECONDS / seconds, 2))
