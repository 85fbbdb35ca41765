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
    """Each search looks at `reach` edges around a vertex, which grows when that finds little."""

    def __init__(self, support: Support, state: State) -> None:
        graph, edges = state.graph, support.edges
        self._edges, self._places, self._state = edges, support.places, state
        degree = len(graph.neighbours) // graph.size + 1
        self.reach = min(tuning.FIRST_REACH * degree, tuning.MOST_REACH)
        self._separator = kernels.cycles.Separator(
            graph.offsets, graph.neighbours, edges.numbers, thread_count()
        )

    def violated(self, point: Point, rng: np.random.Generator) -> Cycles:
        """A cut violates nothing, so the search starts where the values leave the one nearby."""
        edges, places, state = self._edges, self._places, self._state
        values = point.values if places is None else point.values[places]
        moved = np.abs(values - edges.cut_by(point.sides)) > tuning.LEAST_MOVE
        ends = np.where(rng.integers(0, 2, len(edges), bool), edges.tails, edges.heads)[moved]
        sources = np.flatnonzero(np.bincount(ends)).astype(np.int32)
        share = tuning.VISITS_PER_EDGE * max(len(edges), tuning.LEAST_EDGES) / self.reach
        if share < len(sources):
            sources = sources[rng.random(len(sources)) < share / len(sources)]
        at_once, single, found = _VISITS_BETWEEN_POLLS // self.reach, values.astype("f"), [Cycles()]
        for first in range(0, len(sources), at_once):
            if state.spent:
                break
            starts, steps, visits = self._separator.search(
                single,
                sources[first : first + at_once],
                self.reach,
                tuning.CYCLES_PER_SOURCE,
                1 - tuning.VIOLATION,
                tuning.STEP_PENALTY,
            )
            state.work += tuning.VISIT_WORK * visits
            found.append(Cycles.found(starts, steps))
        cycles = Cycles.joined(*found)
        if len(cycles) < tuning.YIELD * len(sources):
            self.reach = min(2 * self.reach, tuning.MOST_REACH)
        if places is None:
            return cycles
        return replace(cycles, steps=2 * places[cycles.steps >> 1] + (cycles.steps & 1))
