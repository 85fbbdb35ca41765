import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.report import summary
from sketchycgal_cli.report.numbers import rounded_down, rounded_up
from sketchycgal_cli.runs.registry.maxcut import PROBLEM
from tests.report.records import make_record


def summarize(record, rows=PROBLEM.rows):
    return summary.summarize(record, rows)


@given(st.floats(-1e300, 1e300), st.integers(2, 12))
def test_bounds_round_outwards_and_stay_close(value, digits):
    low, high = rounded_down(value, digits), rounded_up(value, digits)
    assert float(low) <= value <= float(high)
    assert Decimal(high) - Decimal(low) <= abs(Decimal(repr(value))) * Decimal(10) ** (1 - digits)


def test_maxcut_says_how_good_the_cut_is():
    text = summarize(make_record(upper_bound=12500.00000001, lower_bound=11999.99999999))
    assert "between 11999.9999 (lower bound) and 12500.0001 (upper bound)" in text
    assert "at worst 900.1 (7.21%) short; --tighten" in text
    assert "wrong with probability at most 1e-7" in text


def test_a_cut_that_meets_the_bound_is_called_the_maximum():
    assert "it is proved optimal" in summarize(make_record(cut=0, upper_bound=0, lower_bound=0))


def test_the_general_rows():
    text = summarize(
        make_record(problem="later", status="time_limit", upper_bound=None), summary.bound_rows
    )
    assert text.startswith("G1: stopped at the time limit after 200 iterations")
    assert "at least 11900 (lower bound)" in text
    assert "cut" not in text


def test_a_far_from_feasible_iterate_is_not_played_down():
    assert "12100.5 (of an infeasible iterate: not a bound)" in summarize(
        make_record(infeasibility=1.4)
    )
    assert "infeasible" not in summarize(make_record(infeasibility=0))


@pytest.mark.parametrize(
    ("fields", "headline"),
    [
        ({"cut_bound": 12500}, "cut 11600, bound 12500, not proved optimal"),
        ({"cut_bound": 11600, "optimal": True}, "cut 11600, proved optimal"),
        (
            {"cut_bound": 11600.000001, "optimality_gap": 1e-10},
            "cut 11600, bound 11600.0001, optimal to within 1e-9",
        ),
        ({"status": "interrupted"}, "cut 11600, bound 12500, not proved optimal, interrupted"),
    ],
)
def test_the_first_line_gives_the_answer_the_bound_and_the_verdict(fields, headline):
    assert PROBLEM.summary(make_record(**fields)).splitlines()[0] == f"G1: {headline}"


@pytest.mark.parametrize(
    ("size", "edges", "flag", "ending", "gap", "advice"),
    [
        (100, 2475, None, None, 0.03, ["--exact"]),
        (343, 1029, None, None, 0.1, ["--exact"]),
        (10**6, 2 * 10**6, None, None, 0.1, ["--tighten"]),
        (800, 19176, None, None, 0.06, ["--tighten"]),
        (100, 2475, "tighten", "stalled", 0.008, ["--exact"]),
        (20_000, 40_000, "tighten", "work_limit", 1e-4, ["--exact"]),
        (5000, 12498, "tighten", "work_limit", 0.06, ["--time-limit"]),
        (5000, 12498, "tighten", "stalled", 0.06, []),
        (100, 2475, "exact", "node_limit", 0.002, ["--max-nodes"]),
        (100, 2475, "exact", "gap_limit", 0.002, []),
    ],
)
def test_a_gap_gets_the_one_flag_that_suits_the_graph(size, edges, flag, ending, gap, advice):
    fields = {"n": size, "edges": edges, "search": {"status": ending}, "optimality_gap": gap}
    text = PROBLEM.summary(make_record(settings={flag: True}, **fields))
    assert re.findall(r"--[a-z-]+", text) == advice
