"""The best worst case of one regime: by its direct solver if that is enough, else by a model."""

from __future__ import annotations

import math
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.control import Stopped, controlled, current
from upframe._base.tolerances import EXACT_GAP
from upframe._base.types import Floats, Ints
from upframe._core.measure import WORST_CASE
from upframe._core.options import NO_BUNDLE
from upframe._core.regime import Regime, per_regime
from upframe._core.robustness import worst_case, worst_case_size
from upframe._engine.goal import Goal
from upframe._engine.search.assemble import Subproblem
from upframe._engine.search.one_model import ModelSearch
from upframe._engine.search.rule import Rule
from upframe._engine.search.ties import WorstCaseLimit
from upframe._engine.speedups.direct_solver import DirectAnswer, certain_problems
from upframe._study.settings import Penalty


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best worst case found, `inf` if there is no plan, and a proven `bound` on the true one."""

    status: (
        str  # optimal (also where infeasibility is proven), unproven, unbounded, time_limit or interrupted
    )
    value: float
    bound: float
    size: float = 0.0  # of the terms summed in the value
    entries: tuple[int, Ints, Floats] | None = None  # sparse, since a study may keep thousands

    @staticmethod
    def of(status: str, regime: Regime, x: Floats | None, bound: float | None = None) -> Optimum:
        if x is None:
            return Optimum(status, math.inf, math.inf if bound is None else bound)
        value, used = worst_case(regime, x), np.flatnonzero(x)
        bound = value if bound is None else min(bound, value)
        return Optimum(status, value, bound, worst_case_size(regime, x), (len(x), used, x[used]))

    @property
    def x(self) -> Floats | None:
        if self.entries is None:
            return None
        x = np.zeros(self.entries[0])
        x[self.entries[1]] = self.entries[2]
        return x

    def limit(self, tolerance: float) -> WorstCaseLimit:
        return WorstCaseLimit(self.value, self.size, tolerance)


@dataclass(frozen=True, eq=False)
class OptimumTask:
    """Finds a regime's optimum, here or on a worker."""

    regime: Regime
    gap: float = EXACT_GAP

    def __call__(self) -> Optimum:
        found = self.directly()
        return self._by_model(found) if found.status == "unproven" else found

    def directly(self) -> Optimum:
        """What is known without a model."""
        regime, kept = self.regime, _kept_optimum(self.regime)
        if kept.found is None:
            direct = certain_problems(regime)
            answer = direct.best() if direct else DirectAnswer(None, proven=False)
            if answer.stop:
                return Optimum.of(answer.stop, regime, answer.x, coarse_bound(regime))
            status, bound = ("optimal", None) if answer.proven else ("unproven", -math.inf)
            kept.found = Optimum.of(status, regime, answer.x, bound)
        return kept.found

    def _by_model(self, start: Optimum) -> Optimum:
        regime, x = self.regime, start.x
        subproblem = Subproblem(regime, Rule(), known=[] if x is None else [(NO_BUNDLE, x)])
        result = ModelSearch([subproblem], Goal({WORST_CASE: Penalty(1.0)}, gap=self.gap), start.value)()
        if result.status == "unbounded":
            return Optimum("unbounded", -math.inf, -math.inf)
        x = result.best.x if result.best else x
        if result.status != "optimal":
            return Optimum.of(result.status, regime, x, max(result.bound, coarse_bound(regime)))
        found = Optimum.of("optimal", regime, x, None if self.gap <= EXACT_GAP else result.bound)
        remember_optimum(regime, found)
        return found


@dataclass
class _Kept:
    found: Optimum | None = None


@per_regime
def _kept_optimum(regime: Regime) -> _Kept:
    return _Kept()


def remember_optimum(regime: Regime, found: Optimum) -> None:
    """Keep a proven optimum with a regime, which may have been built again, or solved on a worker."""
    if found.status == "optimal":
        _kept_optimum(regime).found = found


def optimum(regime: Regime) -> Optimum:
    """The proven optimum. A stop is raised, not returned."""
    # It is a step of some other search, whose figures are the ones to show.
    with controlled(replace(current(), progress=None)) if current().progress else nullcontext():
        found = OptimumTask(regime)()
    if found.status not in ("optimal", "unbounded"):
        raise Stopped(found.status)
    return found


def coarse_bound(regime: Regime) -> float:
    """A lower bound on the worst case that needs no model."""
    regime = regime.stated
    return regime.least_total(regime.least_costs()) if (regime.bounds[0] >= 0).all() else -math.inf
