"""Which robustly feasible decisions a model allows. The base rule is a limit on the worst case."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from upframe._algebra.expression import Expression
from upframe._engine.goal import Goal
from upframe._engine.shortcuts import Shortcuts
from upframe._robust.check import CONTINUOUS_NOISE, is_robust
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._study.settings import TOLERANCE
from upframe._types import Floats

MOST_MEMBERS = 300


@dataclass(frozen=True)
class Limit:
    """A worst case that must not be passed by more than `tolerance` times the size of the terms in either."""

    value: float = math.inf
    size: float = 0.0
    tolerance: float = TOLERANCE

    def admits(self, regime: Regime, x: Floats) -> bool:
        if (excess := regime.highest(x)[0] - self.value) <= 0:
            return True
        noise = 0 if regime.problem.program.integer.all() else CONTINUOUS_NOISE
        return bool(excess <= (self.tolerance + noise) * max(self.size, regime.magnitudes(x)[0]))

    def slack(self, regime: Regime, loose: bool = False) -> float:
        """Enough room above the value for every decision that ties with it.

        A continuous decision would spend any room on digits that are only noise, so by default it gets none.
        """
        integer = regime.problem.program.integer.all()
        if not (integer or loose or self.tolerance > TOLERANCE):
            return 0.0
        size = max(self.size, abs(self.value) if math.isfinite(self.value) else 0)
        if not integer:
            return max(self.tolerance, TOLERANCE) * size
        low, high = regime.least_costs(), -regime.least_costs(sign=-1)
        lower, upper = regime.bounds
        if (lower < 0).any() or not ((low >= 0).all() or (high <= 0).all()):
            # Terms of both signs can cancel, so a tie may be far larger than its sum.
            reach = np.append(np.maximum(np.abs(lower), np.abs(upper)), 1.0)
            size = max(
                size, float(np.maximum(np.abs(low), np.abs(high)) @ np.where(np.isfinite(reach), reach, 0))
            )
        return self.tolerance * size / (1 - self.tolerance)


@dataclass(frozen=True, eq=False)
class Rule:
    """Allows each decision whose worst case is within `limit`."""

    limit: Limit = Limit()
    loose: bool = False  # gives continuous decisions their slack, after a model without it failed

    only_limit: ClassVar[bool] = True  # whether the limit is all that the rule asks

    def limit_in(self, regime: Regime) -> Limit:
        """The limit once the options are settled."""
        return self.limit

    def allows(self, regime: Regime, x: Floats) -> bool:
        return is_robust(regime, x) and self.limit_in(regime).admits(regime, x)

    def allowed_near(self, regime: Regime, x: Floats, goal: Goal) -> list[Floats]:
        """The allowed decisions to which a model's solution points."""
        if self.allows(regime, x):
            return [x]
        repaired = regime.problem.repair(x)
        return [repaired] if repaired is not None and self.allows(regime, repaired) else []

    def responses(self, regime: Regime, goal: Goal) -> list[Floats]:
        """Allowed decisions that are worth trying under a bundle that was only guessed."""
        return []

    def shortlist(self, regime: Regime, goal: Goal) -> list[Floats] | None:
        """A few allowed decisions among which the best must be, if they can be had without a model."""
        limit = self.limit_in(regime)
        if (key := ("members", limit)) not in regime.memo:
            shortcuts, ceiling = Shortcuts.of(regime), limit.value + limit.slack(regime)
            regime.memo[key] = shortcuts and shortcuts.members(
                ceiling, lambda x: limit.admits(regime, x), MOST_MEMBERS
            )
        return regime.memo[key]  # type: ignore[no-any-return]

    def ceiling(self, regime: Regime) -> float:
        """A worst case that no allowed decision passes."""
        return self.limit.value + self.limit.slack(regime, self.loose)

    def constrain(self, plan: Plan) -> None:
        """Add the rows that the limit on the worst case does not cover."""

    def follow(self, plan: Plan, goal: Goal, cutoff: list[float], score: Expression) -> None:
        """Add rows on demand that depend on the search's current `cutoff[0]`."""

    def loosened(self) -> Rule:
        return replace(self, loose=True)
