"""Time limits, on a clock that the tests wind themselves."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from sketchycgal_cli.problems.maxcut.annealing import Annealer
from sketchycgal_cli.problems.maxcut.rounding import score
from sketchycgal_cli.solver.control import Control
from tests.graphs import graph_of, random_weights, solve


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    clock.perf_counter = lambda: clock.now
    monkeypatch.setattr("sketchycgal_cli.solver.control.time", clock)
    return clock


@pytest.mark.parametrize("limit", [0.5, 3, 100, 1e4])
@pytest.mark.parametrize(("needed", "search"), [(0, 0), (0.2, 0.1), (0.2, np.inf)])
def test_what_is_reserved_fits_in_the_limit(clock, limit, needed, search):
    control = Control()
    control.start(limit)
    with control.reserving(needed, search):
        clock.now = 0.19 * limit
        assert control.stop_reason() is None
        clock.now = limit - needed
        assert control.stop_reason() == "time_limit"
    assert (control.stop_reason() is None) == (needed > 0)
    clock.now = limit + max(0.5, 0.06 * limit)
    assert control.overdue()


def test_nothing_is_reserved_with_no_limit(clock):
    control = Control()
    control.start(None)
    with control.reserving(1e9, np.inf):
        clock.now = 1e12
        assert (control.stop_reason(), control.overdue()) == (None, False)


def test_nested_reserves_add_up(clock):
    control, clock.now = Control(), 93
    control.start(100)
    with control.reserving(5):
        with control.reserving(1, search=2):
            assert control.stop_reason() == "time_limit"
        assert control.stop_reason() is None


def test_a_cooling_that_is_short_of_time_still_cools(clock, monkeypatch):
    monkeypatch.setattr("sketchycgal_cli.problems.maxcut.annealing._WORK_BETWEEN_POLLS", 1)
    graph, ticks = graph_of(random_weights(400, 0.02, "signed")), itertools.count()
    start = [score(graph, np.zeros(400, np.uint8))]

    def cooled(sweeps, limit):
        control = Control()
        control.start(limit)
        return Annealer(graph, control).cool(start, sweeps, np.random.default_rng(0))[0].weight

    clock.perf_counter = lambda: next(ticks)
    assert cooled(10**9, 500) >= 0.99 * cooled(300, None) > 1.03 * cooled(1, None)


def test_a_stopped_run_says_what_it_is_waiting_for():
    control, said = Control(), []
    control.announce = said.append
    control.interrupt()
    result = solve(random_weights(200, 0.05), control)
    assert (result.status, result.iterations) == ("interrupted", 1)
    waits = ["proving the last bound", "factorizing the solution", "rounding"]
    assert said[:3] == [f"interrupted, {each}" for each in waits]
