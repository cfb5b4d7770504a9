"""Which robustly feasible decisions a model allows. The base rule is a limit on the worst case."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from upframe._algebra.expression import Expression
from upframe._engine.goal import Goal
from upframe._engine.shortcuts import Shortcuts
from upframe._engine.ties import Limit
from upframe._robust.check import is_robust
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._tolerances import MARGIN
from upframe._types import Floats

MOST_MEMBERS = 300


@dataclass(frozen=True, eq=False)
class Rule:
    """Allows each decision whose worst case is within `limit`."""

    limit: Limit = field(default_factory=Limit)
    loose: bool = False  # gives continuous decisions their slack, after a model without it failed

    only_limit: ClassVar[bool] = True  # whether the limit is all that the rule asks

    @property
    def spares_unused_options(self) -> bool:
        """Whether a decision stays allowed, and is still the one scored, without the options that it does not use."""
        return True

    def limit_in(self, regime: Regime) -> Limit:
        """The limit once the options are settled."""
        return self.limit

    def allows(self, regime: Regime, x: Floats) -> bool:
        return is_robust(regime, x) and self.limit_in(regime).admits(regime, x)

    def allowed_near(self, regime: Regime, x: Floats, goal: Goal) -> list[Floats]:
        """The allowed decisions to which a model's solution points."""
        if (plain := self._without_traces(regime, x)) is not None and self.allows(regime, plain):
            return [plain]
        if self.allows(regime, x):
            return [x]
        repaired = regime.problem.repair(x)
        return [repaired] if repaired is not None and self.allows(regime, repaired) else []

    def _without_traces(self, regime: Regime, x: Floats) -> Floats | None:
        """The decision less its rounding-sized amounts, if it has some and ties only thanks to rounding.

        Beside a huge cost such an amount changes the score, although no exact tie has any of it.
        """
        continuous = ~regime.problem.program.integer
        traces = continuous & (x != 0) & (np.abs(x) < MARGIN * np.abs(x[continuous]).max(initial=0))
        if not traces.any() or math.isinf(limit := self.limit_in(regime).value):
            return None
        excess = regime.extremes(x)
        exact = excess[0] <= limit and (np.where(regime.equal, np.abs(excess), excess)[1:] <= 0).all()
        return None if exact else np.where(traces, 0.0, x)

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
