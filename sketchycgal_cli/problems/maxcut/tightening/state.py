"""What the programs of a tightening share. Cuts and bounds here have the graph's own weights."""

import math
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.problems.discrete.incumbent import Incumbent
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.solver.certificate import Risk
from sketchycgal_cli.solver.control import Control


class Evidence(NamedTuple):
    """The `dual` bounds the reweighted graph's relaxation. With none, its positive weights do."""

    edges: Edges
    cycles: Cycles
    dual: np.ndarray | None


class State:
    """The incumbent, the `evidence` for its bound, and the `work` done of a `budget`.

    The incumbent's value is the cutoff: a bound that reaches it ends the work.
    """

    polishes = True

    def __init__(
        self, ordered: OrderedGraph, incumbent: Incumbent, control: Control, risk: Risk
    ) -> None:
        self.graph, self.control, self.risk = ordered.graph, control, risk
        self.evidence: Evidence | None = None
        self.work, self.budget = 0.0, math.inf
        self._incumbent, self._unit = incumbent, ordered.unit

    @property
    def cut(self) -> Cut:
        return Cut(float(self._incumbent.value) / self._unit, self._incumbent.answer)

    @property
    def bound(self) -> float:
        return float(self._incumbent.proved) / self._unit

    def offer_cut(self, cut: Cut) -> None:
        self._incumbent.offer(cut.sides, cut.weight * self._unit)

    def offer_bound(self, bound: float, evidence: Evidence) -> None:
        if self._incumbent.offer_bound(bound * self._unit):
            self.evidence = evidence
            self.announce()

    def announce(self) -> None:
        short = 1 - self.cut.weight / self.bound if self.bound > 0 else 0.0
        self.control.announce(f"tightening, the cut is at worst {short:.3%} short")

    def closes(self, bound: float) -> bool:
        """Say whether this bound would leave nothing to prove, or nothing but roundoff."""
        best, bound = self._incumbent, bound * self._unit
        if best.allowed and best.is_enough(bound):
            return True
        room, roundoff = best.attainable(bound) - best.value, tuning.CLOSED * abs(bound)
        # Where there is a step, the gap must close entirely, unless roundoff would hide that.
        return room < best.step.size / 2 if 100 * best.step.size > roundoff else room <= roundoff

    def is_within(self, gap: float) -> bool:
        return self.bound - self.cut.weight <= gap * abs(self.bound)

    @property
    def spent(self) -> bool:
        return self.work >= self.budget or self.control.stop_reason() is not None

    @property
    def done(self) -> bool:
        return self.spent or self._incumbent.optimal or self.closes(self.bound)

    @property
    def status(self) -> str:
        """Why the work has ended, unless the cut is optimal."""
        if self.closes(self.bound):
            return "gap_limit"
        if reason := self.control.stop_reason():
            return reason.value
        return "work_limit" if self.spent else "stalled"
