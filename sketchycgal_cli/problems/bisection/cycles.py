"""Multilevel cycles: merge vertices level by level, and refine a cut on the way back."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.rounding import Cut, score
from sketchycgal_cli.solver.control import Control

# These are untuned guesses, checked on the meshes of Walshaw's archive and of DIMACS10.
_COARSEST = 40
_LEAST_SHRINKING = 0.92
_NOISE = 1.0
_DEPTHS = (1, 2, 4, 8)
_SLACKS = (0.0, 0.005, 0.02, 0.06)
_PATIENCE = 60
_FAILURES = 3
_PASSES = 20
_TRIALS = 6
# A pass that may roam far from balance ends when it fails to return, which on a larger random graph
# leaves most of its gain untaken. There, and in the only pass of a late run, it keeps to balance.
_MOST_ROAMING = 50_000
# Work is counted in visits to an edge's end while merging.
_LEVEL_COST = 4000
_MOVE_COST = 4
# A level with more entries is kept only if it is much smaller than the last, to bound the memory.
_LARGE_LEVEL = 2 * 10**6


@dataclass(frozen=True)
class _Level:
    """Vertex i of the next finer level is part of vertex `labels[i]` here."""

    graph: Graph
    sizes: np.ndarray
    colours: np.ndarray
    labels: np.ndarray

    @property
    def rows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        return self.graph.offsets, self.graph.neighbours, self.graph.weights


class Cycler:
    """Makes exactly balanced cuts of one graph, and counts the `work` that this takes."""

    def __init__(self, graph: Graph, rng: np.random.Generator, control: Control) -> None:
        self.work = 0
        self._graph = graph
        self._rng = rng
        self._control = control
        self._kernel = kernels.multilevel
        self._ones = np.ones(graph.size, np.int32)

    def fresh(self) -> Cut:
        """Return a cut that grows from the best of a few random ones of the coarsest graph."""
        levels = self._coarsen([self._finest(np.zeros(self._graph.size, np.uint8))])
        coarsest, slack = levels[-1], self._rng.choice(_SLACKS)
        count = 1 if self._control.overdue() else _TRIALS
        trials = self._rng.integers(0, 2, (count, coarsest.graph.size), np.uint8)
        for sides in trials:
            self._refine(coarsest, sides, slack)
        best = min(trials, key=lambda sides: score(coarsest.graph, sides).weight)
        return self._uncoarsen(levels, best, slack)

    def improve(self, cut: Cut, other: Cut | None = None) -> Cut:
        """Return what a cycle makes of `cut`, which may be worse.

        No edge of either cut is merged, so the regions where they differ can move whole. What
        lies far from both is merged at once, which makes a cycle on a mesh cheap.
        """
        colours = cut.sides if other is None else cut.sides + 2 * other.sides
        levels = [self._finest(colours)]
        near = self._kernel.band(*levels[0].rows[:2], colours, self._rng.choice(_DEPTHS))
        count = int(np.count_nonzero(near))
        if 0 < count < len(near) // 2:
            labels = colours.astype(np.int32)
            labels[near] = np.arange(4, count + 4)
            levels.append(self._merge(levels[0], labels, count + 4))
        self.work += len(self._graph.neighbours) // 2
        levels = self._coarsen(levels)
        return self._uncoarsen(levels, levels[-1].colours & 1, self._rng.choice(_SLACKS))

    def _finest(self, colours: np.ndarray) -> _Level:
        return _Level(self._graph, self._ones, colours, np.empty(0, np.int32))

    def _coarsen(self, levels: list[_Level]) -> list[_Level]:
        limit = max(2, 3 * self._graph.size // _COARSEST)
        while (fine := levels[-1]).graph.size > _COARSEST and not self._control.overdue():
            labels, count = self._kernel.match(
                *fine.rows, fine.sizes, fine.colours, limit, _NOISE, self._seed()
            )
            self.work += len(fine.graph.neighbours) + 4 * fine.graph.size + _LEVEL_COST
            if count > _LEAST_SHRINKING * fine.graph.size:
                break
            entries = len(fine.graph.neighbours)
            if len(levels) > 1 and entries > max(_LARGE_LEVEL, 1.2 * levels[-2].graph.edge_count):
                levels.pop()
                labels = labels[fine.labels]
            del fine
            levels.append(self._merge(levels[-1], labels, count))
        return levels

    def _merge(self, fine: _Level, labels: np.ndarray, count: int) -> _Level:
        graph = Graph(*self._kernel.contract(*fine.rows, labels, count))
        colours = np.zeros(count, np.uint8)
        colours[labels] = fine.colours
        sizes = np.bincount(labels, fine.sizes, count).astype(np.int32)
        return _Level(graph, sizes, colours, labels)

    def _uncoarsen(self, levels: list[_Level], sides: np.ndarray, slack: float) -> Cut:
        """The sides may differ by the share `slack` at first, and by less on each finer level."""
        count = len(levels)
        while len(levels) > 1:
            level = levels.pop()
            if not self._control.overdue():
                self._refine(level, sides, slack * ((len(levels) - 1) / count) ** 2)
            sides = sides[level.labels]
        self._refine(levels[0], sides, 0.0)
        return score(self._graph, sides)

    def _refine(self, level: _Level, sides: np.ndarray, slack: float) -> None:
        # The first four vertices may stand for everything outside the band.
        grain = int(level.sizes[4:].max(initial=1))
        allowed = 0 if level.graph is self._graph else int(slack * self._graph.size) + 2 * grain - 2
        reach = allowed + 2 * grain * int(self._rng.choice((1, 4, 16)))
        patience = min(_PATIENCE * int(self._rng.integers(1, 5)), level.graph.size // 4 + 4)
        passes = 1 if self._control.overdue() else _PASSES
        if passes == 1 or level.graph.size > _MOST_ROAMING:
            reach = allowed
        self.work += _MOVE_COST * self._kernel.refine(
            *level.rows,
            level.sizes,
            sides,
            allowed,
            reach,
            patience,
            _FAILURES,
            passes,
            self._seed(),
        )

    def _seed(self) -> int:
        return int(self._rng.integers(2**63))
