"""The best worst case of one regime."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from upframe._contracts.measure import WORST_CASE
from upframe._control import Stopped, stop_status
from upframe._engine.assemble import Arena
from upframe._engine.goal import Goal
from upframe._engine.rules import Rule
from upframe._engine.search import Task
from upframe._engine.shortcuts import Shortcuts
from upframe._engine.ties import Limit
from upframe._robust.regime import Regime
from upframe._study.settings import Penalty
from upframe._types import Floats, Ints

NO_BUNDLE = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best worst case found, `inf` if there is no plan, and a proven `bound` on the true one."""

    status: str  # optimal (also where infeasibility is proven), unbounded, time_limit or interrupted
    value: float
    bound: float
    size: float = 0.0  # of the terms summed in the value
    entries: tuple[int, Ints, Floats] | None = None  # sparse, since a study may keep thousands

    @staticmethod
    def of(status: str, regime: Regime, x: Floats | None, bound: float | None = None) -> Optimum:
        if x is None:
            return Optimum(status, math.inf, math.inf if bound is None else bound)
        value, used = regime.highest(x)[0], np.flatnonzero(x)
        bound = value if bound is None else min(bound, value)
        return Optimum(status, value, bound, float(regime.magnitudes(x)[0]), (len(x), used, x[used]))

    @property
    def x(self) -> Floats | None:
        if self.entries is None:
            return None
        x = np.zeros(self.entries[0])
        x[self.entries[1]] = self.entries[2]
        return x

    def limit(self, tolerance: float) -> Limit:
        return Limit(self.value, self.size, tolerance)


@dataclass(frozen=True, eq=False)
class OptimumTask:
    """Finds a regime's optimum, here or on a worker."""

    regime: Regime
    gap: float = Goal.gap

    def directly(self) -> Optimum | None:
        """The optimum if no model is needed for it."""
        if "optimum" not in self.regime.memo:
            shortcuts = Shortcuts.of(self.regime)
            _, x, proven = shortcuts.best() if shortcuts else (math.inf, None, False)
            self.regime.memo["optimum"] = Optimum.of("optimal", self.regime, x) if proven else None
        return self.regime.memo["optimum"]  # type: ignore[no-any-return]

    def __call__(self) -> Optimum:
        regime, shortcuts = self.regime, Shortcuts.of(self.regime)
        try:
            if direct := self.directly():
                return direct
        except (Stopped, KeyboardInterrupt) as stop:
            return Optimum.of(
                stop_status(stop), regime, shortcuts.x if shortcuts else None, coarse_bound(regime)
            )
        value, x = (shortcuts.value, shortcuts.x) if shortcuts else (math.inf, None)
        arena = Arena(regime, Rule(), known=[] if x is None else [(NO_BUNDLE, x)])
        finding = Task([arena], Goal({WORST_CASE: Penalty(1.0)}, gap=self.gap), value)()
        if finding.status == "unbounded":
            return Optimum("unbounded", -math.inf, -math.inf)
        x = finding.plans[-1][2].x if finding.plans else x
        if finding.status != "optimal":
            return Optimum.of(finding.status, regime, x, max(finding.bound, coarse_bound(regime)))
        found = Optimum.of("optimal", regime, x, None if self.gap <= Goal.gap else finding.bound)
        regime.memo["optimum"] = found
        return found


def optimum(regime: Regime) -> Optimum:
    """The proven optimum. A stop is raised, not returned."""
    found = OptimumTask(regime)()
    if found.status not in ("optimal", "unbounded"):
        raise Stopped(found.status)
    return found


def coarse_bound(regime: Regime) -> float:
    """A lower bound on the worst case that needs no model."""
    return regime.least_total(regime.least_costs()) if (regime.bounds[0] >= 0).all() else -math.inf
