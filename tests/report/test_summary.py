from decimal import Decimal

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
