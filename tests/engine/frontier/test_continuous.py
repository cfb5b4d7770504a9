"""Frontiers of continuous decisions: breakpoints, joins, and agreement with solves along them."""

import numpy as np
import pytest
from engine.studies import banded, parallel
from scipy.optimize import linprog

import upframe

AXES = ("worst-case", "predictability")


def shipments(*regimes):
    """One unit over parallel arcs, so each regime's criteria fill the hull of its arcs' (worst, spread)."""
    arcs = [{"tail": "a", "head": "b"} for _ in regimes[0]]
    listed = [
        {
            "name": f"R{n}",
            "uncertainty": [
                {"set": "interval", "lower": [w - s for w, s in own], "upper": [w for w, _ in own]}
            ],
        }
        for n, own in enumerate(regimes)
    ]
    nodes = [{"id": "a", "supply": 1}, {"id": "b", "supply": -1}]
    return {"problem": {"name": "flow", "arcs": arcs, "nodes": nodes}, "regimes": listed}


def summary(front):
    return [
        (*(round(p.criteria[axis], 6) for axis in AXES), p.position["joined"], p.position["dominated"])
        for p in front
    ]


def test_breakpoints_of_one_regime():
    front = upframe.frontier(shipments([(10, 8), (12, 3), (16, 1), (14, 5)]), AXES)
    assert summary(front) == [(10, 8, True, False), (12, 3, True, False), (16, 1, False, False)]


def test_crossing_regimes_meet_where_neither_has_a_vertex():
    front = upframe.frontier(shipments([(10, 8), (18, 4)], [(12, 9), (16, 1)]), AXES)
    assert summary(front) == [(10, 8, True, False), (13.333333, 6.333333, True, False), (16, 1, False, False)]


def test_a_point_that_cuts_a_line_short():
    front = upframe.frontier(shipments([(10, 8), (18, 0)], [(12, 3), (12, 3)]), AXES)
    assert summary(front) == [
        (10, 8, True, False),
        (12, 6, False, True),
        (12, 3, False, False),
        (15, 3, True, True),
        (18, 0, False, False),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_random_frontiers_match_linear_programs(seed):
    regimes = np.random.default_rng(seed).integers([10, 0], [30, 10], (3, 4, 2))
    regimes[..., 1] = np.clip(12 - (regimes[..., 0] - 10) // 2 + regimes[..., 1] // 3, 0, 10)
    points = summary(upframe.frontier(shipments(*regimes.tolist()), AXES))
    for limit in np.linspace(points[0][0], 30, 23) + 0.013:
        solved = [linprog(own[:, 1], [own[:, 0]], [limit], [[1] * 4], [1]) for own in regimes]
        number = max(k for k, point in enumerate(points) if point[0] <= limit)
        worst, spread, joined, _ = points[number]
        if joined:
            spread = np.interp(limit, [worst, points[number + 1][0]], [spread, points[number + 1][1]])
        assert spread == pytest.approx(min(lp.fun for lp in solved if lp.success), abs=1e-4)


def test_part_of_a_frontier_is_spread_and_marked():
    study, axes = banded(22, 2, seed=3), ("worst-case", "predictability")
    marked = upframe.frontier(study, axes, max_points=3)
    whole, part = (
        [tuple(round(point.criteria[axis], 6) for axis in axes) for point in front]
        for front in (upframe.frontier(study, axes), marked)
    )
    assert len(whole) > 5 and marked.partial and len(part) == 3
    assert set(part) < set(whole) and (part[0], part[2]) == (whole[0], whole[-1])
    assert not upframe.frontier(study, axes, max_points=len(whole)).partial


@pytest.mark.parametrize("huge", [1e3, 1e9, 1e12])
@pytest.mark.parametrize("axes", [("worst-case", "best-case"), ("best-case", "worst-case")])
def test_one_huge_cost_hides_no_point(huge, axes):
    front = upframe.frontier(parallel(([4, 3, 2, 1], [5, 6, 7, huge])), axes)
    assert sorted(name for point in front for name in point.decision) == ["e1", "e2", "e3", "e4"]


def test_a_continuous_frontier_too_wide_to_resolve_is_marked():
    assert upframe.frontier(shipments([(5, 4), (6, 2), (7, 1), (1e9, 0)]), AXES).partial
