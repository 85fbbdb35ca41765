"""Odd cycles of the graph's own edges, found by shortest paths."""

from dataclasses import replace

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import thread_count
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles
from sketchycgal_cli.problems.maxcut.tightening.separators import Point, Support
from sketchycgal_cli.problems.maxcut.tightening.state import State

_VISITS_BETWEEN_POLLS = 2**23


class Separator:
    """Each search looks at `reach` edges around a vertex, which grows when that finds little.

    Far searches can start from only a few vertices, so nearer ones keep the short cycles coming.
    """

    def __init__(self, support: Support, state: State) -> None:
        graph, edges = state.graph, support.edges
        self._edges, self._places, self._state = edges, support.places, state
        degree = len(graph.neighbours) // graph.size + 1
        self._most_reach = min(len(graph.neighbours) + 1, tuning.MOST_REACH)
        self.reach = self._first_reach = min(tuning.FIRST_REACH * degree, self._most_reach)
        self._separator = kernels.cycles.Separator(
            graph.offsets, graph.neighbours, edges.numbers, thread_count()
        )

    def violated(self, point: Point, rng: np.random.Generator) -> Cycles:
        """A cut violates nothing, so the search starts where the values leave the one nearby."""
        edges, places = self._edges, self._places
        values = point.values if places is None else point.values[places]
        moved = np.abs(values - edges.cut_by(point.sides)) > tuning.LEAST_MOVE
        ends = np.where(rng.integers(0, 2, len(edges), bool), edges.tails, edges.heads)[moved]
        sources = np.flatnonzero(np.bincount(ends)).astype(np.int32)
        single, reach, found = values.astype("f"), self._first_reach, []
        while reach * tuning.REACH_FACTOR <= self.reach:
            some = self._sample(sources, reach / tuning.NEARER_SHARE, rng)
            found.append(self._search(single, some, reach))
            reach *= tuning.REACH_FACTOR
        some = self._sample(sources, self.reach, rng)
        found.append(self._search(single, some, self.reach))
        doublings = sum(len(found[-1]) < share * len(some) for share in tuning.YIELDS)
        self.reach = min(self.reach << doublings, self._most_reach)
        cycles = Cycles.joined(*found)
        if places is None:
            return cycles
        return replace(cycles, steps=2 * places[cycles.steps >> 1] + (cycles.steps & 1))

    def _sample(self, sources: np.ndarray, cost: float, rng: np.random.Generator) -> np.ndarray:
        count = tuning.VISITS_PER_EDGE * max(len(self._edges), tuning.LEAST_EDGES) / cost
        if count >= len(sources):
            return sources
        return sources[rng.random(len(sources)) < count / len(sources)]

    def _search(self, values: np.ndarray, sources: np.ndarray, reach: int) -> Cycles:
        at_once, found = _VISITS_BETWEEN_POLLS // reach, [Cycles()]
        for first in range(0, len(sources), at_once):
            if self._state.spent:
                break
            starts, steps, visits = self._separator.search(
                values,
                sources[first : first + at_once],
                reach,
                tuning.CYCLES_PER_SOURCE,
                1 - tuning.VIOLATION,
                tuning.STEP_PENALTY,
            )
            self._state.work += tuning.VISIT_WORK * visits
            found.append(Cycles.found(starts, steps))
        return Cycles.joined(*found)
