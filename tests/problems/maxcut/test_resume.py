"""A run that is stopped at any poll, and resumed, ends with an unbroken run's numbers."""

import numpy as np
import pytest

from sketchycgal_cli.solver.control import Control
from tests.graphs import random_weights, solve


class InMemory:
    snapshot = None

    def load(self):
        return self.snapshot

    def due(self):
        return False

    def save(self, snapshot):
        self.snapshot = {name: array.copy() for name, array in snapshot.items()}


class StopAtPoll(Control):
    def __init__(self, last, checkpoint=None):
        super().__init__(checkpoint=checkpoint)
        self.polls, self._last = 0, last

    def poll(self):
        self.polls += 1
        if self.polls == self._last:
            self.interrupt()
        super().poll()


def numbers(result):
    arrays = (result.U, result.dual, result.sides)
    values = (result.iterations, result.matvecs, result.objective, result.upper_bound, result.cut)
    return (result.status, *values, *(array.tobytes() for array in arrays))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"preset": "paper", "max_iterations": 25},
        {"method": "hybrid", "tolerance": 1e-7, "sketch_rank": 2},
        {"method": "hybrid", "tolerance": 1e-3, "max_rank": 2, "max_iterations": 150},
    ],
    ids=["default", "paper", "hybrid", "capped"],
)
def test_resuming(settings):
    weights, counter = random_weights(200, 0.05, "signed"), StopAtPoll(None)
    unbroken = solve(weights, counter, polish_sweeps=10, **settings)
    stops = np.r_[1:12, np.linspace(12, counter.polls - 1, 14).astype(int), counter.polls - 2]
    for last in stops:
        checkpoint = InMemory()
        solve(weights, StopAtPoll(last, checkpoint), polish_sweeps=0, **settings)
        resumed = solve(weights, Control(checkpoint=checkpoint), polish_sweeps=10, **settings)
        assert numbers(resumed) == numbers(unbroken), f"stopped at poll {last}"
