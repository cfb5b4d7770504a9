import math

import numpy as np
import pytest

from benchmarks.paper import bilevel, statistics, sweep
from benchmarks.speed.solves import DIFFER, agreement, gap
from upframe import Result


@pytest.mark.parametrize(
    ("values", "expected"), [([8, 10, 9], 20), ([-10, -5], 50), ([0, 0], 0), ([3, 3 + 1e-9], 0)]
)
def test_delta_is_the_range_over_the_largest_size(values, expected):
    assert statistics.delta(np.array(values, dtype=float)) == pytest.approx(expected)


def test_a_trade_off_needs_both_criteria_to_change():
    assert statistics.trades_off(np.array([[1.0, 4], [2, 3]]))
    assert not statistics.trades_off(np.array([[1.0, 4], [2, 4 + 1e-9]]))


def test_curves_are_normalised_before_the_mean_and_flat_ones_left_out():
    curves = [np.array([4.0, 3, 2]), np.array([100.0, 0, 0]), np.array([7.0, 7, 7])]
    assert statistics.mean_curve(curves).tolist() == [1, 0.25, 0]
    assert statistics.mean_curve(curves[2:]).tolist() == [0, 0, 0]


def test_a_bilevel_table_averages_over_all_instances_and_counts_solves():
    probes = bilevel.Probes([np.array([[8.0, 4], [10, 2]]), np.array([[5.0, 5], [5, 5]])], [1, 2, 3, 6])
    answers = [bilevel.Answer(4, 4, solves=3), bilevel.Answer(5, 4, solves=1)]
    text = bilevel.report("box", bilevel.Experiment({("worst-case", "regret"): probes}, answers))
    assert "| 3.00 [1.00, 6.00] | 1 of 2 | 10.00 | 25.00 |" in text
    assert "3 of 4 solves (1 of 2 distinct plans)" in text
    assert "at most 20.00%" in text


def test_the_sweep_gives_the_share_of_the_gain_at_the_first_step():
    curves = sweep.Curves([np.array([10.0, 9, 6])], [np.array([98.0, 99, 100])], [1, 1])
    assert "| 1 of 1 | 25% | 40.00 | 2.00 |" in sweep.report({"regret": curves}, range(3))


@pytest.mark.parametrize(
    ("score", "bound", "expected"), [(10, 9, 0.1), (-10, -12, 0.2), (0, 0, 0), (None, 3, math.inf)]
)
def test_gap(score, bound, expected):
    assert gap(Result("time_limit", score=score, bound=bound)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (Result("optimal", score=5, bound=5), "equal"),
        (Result("optimal", score=5.01, bound=5.01), DIFFER),
        (Result("time_limit", score=6, bound=4), "within bounds"),
        (Result("time_limit"), "within bounds"),
        (Result("time_limit", score=4.5, bound=4), DIFFER),
        (Result("time_limit", bound=5.5), DIFFER),
        (Result("infeasible"), DIFFER),
    ],
)
def test_an_optimum_must_lie_within_the_other_answers_bounds(other, expected):
    assert agreement([Result("optimal", score=5, bound=5)], [other]) == expected
