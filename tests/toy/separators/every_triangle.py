"""The triangles of the support, by trying all of them."""

import itertools

import numpy as np

from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles


class Separator:
    def __init__(self, support, state):
        pairs, self.state = support.pairs, state
        number = {ends: e for e, ends in enumerate(zip(pairs.tails, pairs.heads, strict=True))}
        corners = itertools.combinations(range(pairs.graph.size), 3)
        sides = [[number.get(ends) for ends in ((a, b), (b, c), (a, c))] for a, b, c in corners]
        whole = np.array([each for each in sides if None not in each], np.int32)
        odd = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], np.int32)
        steps = (2 * whole[:, None] + odd).ravel()
        self.family = Cycles.found(np.arange(0, len(steps) + 1, 3), steps)

    def violated(self, point, rng):
        self.state.work += len(self.family.steps)
        return self.family.where(self.family.slacks(point.values) < -1e-3)
