"""Tracing a frontier: its two ends, and then what lies between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.control import Stopped, report, stop_status
from upframe._base.tolerances import CONTINUOUS_DISTINCT, DISTINCT
from upframe._engine.frontier import continuous
from upframe._engine.frontier.axes import Axes, FrontierPoint, Resolution
from upframe._engine.frontier.integer import points_between
from upframe._engine.goal import Candidate
from upframe._engine.models.formulation import Formulation
from upframe._engine.search.across_regimes import SearchResult


@dataclass(frozen=True, eq=False)
class Frontier:
    points: Sequence[FrontierPoint]
    whole: bool
    ending: SearchResult  # its status, and why there are no points if there are none


def trace(formulation: Formulation, axes: Axes, most: float) -> Frontier:
    """At most `most` points. After a stop, they are those that were proven non-dominated by then."""
    if formulation.decided:
        return Frontier((), False, formulation.decided)
    proven: list[Candidate] = []
    try:
        return _trace(formulation, axes, most, proven)
    except (Stopped, KeyboardInterrupt) as stop:
        return Frontier(_in_order(axes, proven), False, SearchResult(stop_status(stop), None, -math.inf))


def _trace(formulation: Formulation, axes: Axes, most: float, proven: list[Candidate]) -> Frontier:
    unlimited, catalogue = np.full(2, math.inf), formulation.catalogue
    if not (left := (ending := axes.corner(0, unlimited)).best):
        return Frontier((), False, ending)
    proven.append(left)
    if not (right := (ending := axes.corner(1, unlimited)).best):
        return Frontier(_in_order(axes, proven), False, ending)
    integer = catalogue.has_integer_plans
    resolution = Resolution.between(axes, left, right, DISTINCT if integer else CONTINUOUS_DISTINCT)
    one_point = bool((np.abs(axes.at(left) - axes.at(right)) <= resolution.noise).any())
    if one_point or most == 1:
        return Frontier(_in_order(axes, proven), one_point, ending)
    proven.append(right)
    if not integer:
        points, finished = continuous.breakpoints(formulation, axes, [left, right], resolution.noise)
        if len(points) > most:
            return Frontier(continuous.thinned(points, int(most)), False, ending)
        points = points if finished else [replace(point, joined=False) for point in points]
        return Frontier(points, finished and not resolution.hides_an_end, ending)
    may_be_cut_short = math.isfinite(most) or math.isfinite(catalogue.settings.time_limit)
    for found in points_between(axes, left, right, resolution, spread=may_be_cut_short):
        if len(proven) >= most:
            return Frontier(_in_order(axes, proven), False, ending)
        proven.append(found)
        report(f"{len(proven)} points so far")
    return Frontier(_in_order(axes, proven), True, ending)


def _in_order(axes: Axes, plans: Sequence[Candidate]) -> list[FrontierPoint]:
    return [FrontierPoint(plan) for plan in sorted(plans, key=lambda plan: axes.at(plan)[0])]
