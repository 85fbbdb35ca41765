"""The best cut and bound so far, and the work that is left. Weights are the graph's own."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, Edges
from sketchycgal_cli.solver.control import Control


class Evidence(NamedTuple):
    """The `dual` bounds the reweighted graph's relaxation. With none, its positive weights do."""

    edges: Edges
    cycles: Cycles
    dual: np.ndarray | None


class Ledger:
    """No cut weighs more than `bound`, nor than what `attainable` makes of that."""

    def __init__(
        self, cut: Cut, bound: float, attainable: Callable[[float], float], control: Control
    ) -> None:
        self.cut, self.bound, self.control = cut, bound, control
        self.evidence: Evidence | None = None
        self.work, self.budget = 0.0, math.inf
        self._attainable = attainable

    def offer_cut(self, cut: Cut) -> None:
        if cut.weight > self.cut.weight:
            self.cut = cut

    def offer_bound(self, bound: float, evidence: Evidence) -> None:
        if bound < self.bound:
            self.bound, self.evidence = bound, evidence
            self.announce()

    def announce(self) -> None:
        short = 1 - self.cut.weight / self.bound if self.bound > 0 else 0.0
        self.control.announce(f"tightening, the cut is at worst {short:.3%} short")

    def closes(self, bound: float) -> bool:
        """Say whether this bound would leave nothing to prove, or nothing but roundoff."""
        return self._attainable(bound) - self.cut.weight <= tuning.CLOSED * abs(bound)

    @property
    def spent(self) -> bool:
        return self.work >= self.budget or self.control.stop_reason() is not None

    @property
    def done(self) -> bool:
        return self.spent or self.closes(self.bound)

    def stalled(self, bounds: list[float]) -> bool:
        """Say whether a method's `bounds`, one for each round, have stopped closing the gap."""
        if len(bounds) < tuning.PATIENCE:
            return False
        earlier, now = min(bounds[: len(bounds) * 2 // 3]), min(bounds)
        # An estimate below the cut defeats the test that follows, as when the gap is all roundoff.
        if earlier == now and len(bounds) >= tuning.MOST_PATIENCE:
            return True
        return earlier - now <= max(tuning.STALL * (now - self.cut.weight), now - self.bound)
