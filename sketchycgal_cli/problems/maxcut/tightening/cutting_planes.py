"""The one loop of cutting planes: separate, optimize over the pool, certify and round."""

import contextlib
from typing import Protocol

import numpy as np

from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles
from sketchycgal_cli.problems.maxcut.tightening.separators import Point, Support, separators_for
from sketchycgal_cli.problems.maxcut.tightening.state import State
from sketchycgal_cli.solver.control import Stopped


class Program(Protocol):
    """A relaxation with the inequalities of its `pool`, which a caller may fill beforehand."""

    support: Support
    pool: Cycles

    @property
    def point(self) -> Point: ...

    def optimize(self) -> float:
        """Move the point and the multipliers, purge the pool, and estimate the bound."""

    def certify(self, estimate: float, rng: np.random.Generator) -> None:
        """Offer a bound near the last `estimate`, which beats the best one so far."""

    def round(self, count: int, rng: np.random.Generator) -> None:
        """Offer cuts from the point of round number `count`."""


def cutting_planes(program: Program, state: State, rng: np.random.Generator) -> None:
    """Go on until the gap is closed, the budget is spent or the bound has stalled."""
    separators = separators_for(program.support, state)
    most = tuning.most_steps(state.graph.edge_count)
    estimates: list[float] = []
    bounds: list[float] = []
    checked = 0
    with contextlib.suppress(Stopped):
        while not (state.done or stalled(estimates, bounds, state)):
            found = Cycles.joined(*(each.violated(program.point, rng) for each in separators))
            program.pool = program.pool.with_new(found, most)
            del found
            estimates.append(estimate := program.optimize())
            count = len(estimates)
            hopeful = state.closes(estimate) and count > 1.2 * checked + 1
            if hopeful or count >= 2 * checked + tuning.PATIENCE:
                checked = count
                if estimate < state.bound:
                    program.certify(estimate, rng)
            bounds.append(state.bound)
            state.control.poll()
            program.round(count, rng)
    if len(estimates) > checked and estimates[-1] < state.bound and not state.closes(state.bound):
        program.certify(estimates[-1], rng)


def stalled(estimates: list[float], bounds: list[float], state: State) -> bool:
    """Say whether the rounds' `estimates` and best `bounds` have stopped closing the gap."""
    if len(estimates) < tuning.PATIENCE:
        return False
    earlier, now = min(estimates[: len(estimates) * 2 // 3]), min(estimates)
    # An estimate below the cut defeats the test that follows, as when the gap is all roundoff.
    idle = earlier == now and bounds[len(bounds) // 2] == state.bound
    if idle and len(estimates) >= tuning.MOST_PATIENCE:
        return True
    return earlier - now <= max(tuning.STALL * (now - state.cut.weight), now - state.bound)
