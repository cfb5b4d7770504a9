"""The two criteria of a frontier, and the searches for one point of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.control import STOPS, Stopped
from upframe._base.tolerances import DISTINCT, NEAR_ZERO, VIOLATION
from upframe._base.types import Floats
from upframe._core.robustness import worst_case_size
from upframe._engine.goal import Candidate, Cap, Goal
from upframe._engine.models.formulation import Formulation
from upframe._engine.search.across_regimes import SearchResult
from upframe._study.settings import Penalty


@dataclass(frozen=True, eq=False)
class FrontierPoint:
    plan: Candidate
    joined: bool = False  # by a straight line of plans to the next point
    dominated: bool = False  # it is only the limit of a line of non-dominated plans


class Axes:
    """Each search raises a stop, and else gives a plan that is scored on both criteria."""

    def __init__(self, formulation: Formulation, names: tuple[str, str]) -> None:
        self.names, self._search = names, formulation.search()
        gap = min(formulation.catalogue.settings.gap, DISTINCT / 10)
        self.goal = formulation.catalogue.goal(dict.fromkeys(names, Penalty(1.0)), gap)

    def at(self, plan: Candidate) -> Floats:
        return np.array([plan.values[name] for name in self.names])

    def as_good_as(self, plan: Candidate) -> Goal:
        """The goal of plans that are as good as this one on both axes."""
        return replace(self.goal, caps=tuple(Cap.met_by(plan, {name: Penalty(1.0)}) for name in self.names))

    def least(self, weights: Floats, caps: Floats, *more_caps: Cap) -> SearchResult:
        """The least weighted sum of the two, among the plans that are within a cap on each."""
        penalties = {
            n: Penalty(weight) for n, weight in zip(self.names, weights.tolist(), strict=True) if weight
        }
        limits = [Cap.on(n, cap) for n, cap in zip(self.names, caps.tolist(), strict=True) if cap < math.inf]
        result = self._search.minimise(replace(self.goal, penalties=penalties, caps=(*limits, *more_caps)))
        if result.status in STOPS:
            raise Stopped(result.status)
        return replace(result, best=result.best and self.goal.candidate(result.best.regime, result.best.x))

    def corner(self, axis: int, caps: Floats) -> SearchResult:
        """The least plan on one axis within the caps, and of those the least on the other."""
        first = self.least(np.eye(2)[axis], caps)
        if first.best is None:
            return first
        other_cap = np.where(np.arange(2) == axis, math.inf, caps)
        tie = Cap.met_by(first.best, {self.names[axis]: Penalty(1.0)})
        second = self.least(np.eye(2)[1 - axis], other_cap, tie)
        return first if second.status == "infeasible" else second


@dataclass(frozen=True, eq=False)
class Resolution:
    """For each criterion, the difference within which two values count as one."""

    noise: Floats
    zero: Floats  # a smaller value is resolved as if it were this large
    hides_an_end: bool  # whether one end of the frontier is too small beside the other for `noise`

    @staticmethod
    def between(axes: Axes, left: Candidate, right: Candidate, share: float) -> Resolution:
        """Each criterion is judged by its own size, or if it is zero but for rounding, by that of the terms."""
        ends = np.abs([axes.at(left), axes.at(right)])
        larger, smaller = ends.max(axis=0), ends.min(axis=0)
        terms = min(worst_case_size(plan.regime, plan.x) for plan in (left, right)) or 1.0
        zero = NEAR_ZERO * np.where(larger > VIOLATION * terms, np.minimum(larger, terms), terms)
        noise = share * np.maximum(larger, zero)
        return Resolution(noise, zero, bool(((smaller > zero) & (smaller < 100 * noise)).any()))
