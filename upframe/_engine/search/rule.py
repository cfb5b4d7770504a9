"""Which robustly feasible decisions a model allows. The base rule is a limit on the worst case."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from upframe._base.tolerances import MARGIN
from upframe._base.types import Floats
from upframe._core.plan import Plan
from upframe._core.regime import Regime, per_regime
from upframe._core.robustness import is_robust, needs_no_tolerance, worst_case
from upframe._engine.goal import Goal
from upframe._engine.search.ties import WorstCaseLimit
from upframe._engine.speedups.direct_solver import certain_problems

MOST_MEMBERS = 300


@dataclass(frozen=True, eq=False)
class Rule:
    """Allows each decision whose worst case is within `limit`."""

    limit: WorstCaseLimit = field(default_factory=WorstCaseLimit)
    loose: bool = False  # gives continuous decisions their slack, after a model without it failed

    only_limit: ClassVar[bool] = True  # whether the limit is all that the rule asks

    @property
    def spares_unused_options(self) -> bool:
        """Whether a decision stays allowed, and is still the one scored, without the options that it does not use."""
        return True

    def limit_in(self, regime: Regime) -> WorstCaseLimit:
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
        exact = worst_case(regime, x) <= limit and needs_no_tolerance(regime, x)
        return None if exact else np.where(traces, 0.0, x)

    def responses(self, regime: Regime, goal: Goal) -> list[Floats]:
        """Allowed decisions that are worth trying under a bundle that was only guessed."""
        return []

    def shortlist(self, regime: Regime, goal: Goal, below: float = math.inf) -> list[Floats] | None:
        """A few allowed decisions among which the best must be, if they can be had without a model.

        But for the first, those that cannot score `below` may be left out.
        """
        if (direct := certain_problems(regime)) is None:
            return None
        limit, known = self.limit_in(regime), _shortlists(regime)
        if limit not in known:
            known[limit] = direct.members(limit.value + limit.slack(regime), MOST_MEMBERS), {}
        (listed, is_allowed), kept = known[limit], list[Floats]()
        for number, x in enumerate(listed or ()):
            if is_allowed.get(number, True) and (not kept or goal.may_beat(regime, x, below)):
                if number not in is_allowed:
                    is_allowed[number] = limit.admits(regime, x) and is_robust(regime, x)
                kept += [x] * is_allowed[number]
        return None if listed is None or len(kept) > MOST_MEMBERS else kept

    def ceiling(self, regime: Regime) -> float:
        """A worst case that no allowed decision passes."""
        return self.limit.value + self.limit.slack(regime, self.loose)

    def constrain(self, plan: Plan) -> None:
        """Add the rows that the limit on the worst case does not cover."""

    def follow(self, plan: Plan, goal: Goal, cutoff: Callable[[], float]) -> None:
        """Add rows on demand that depend on the search's cutoff at the time."""

    def loosened(self) -> Rule:
        return replace(self, loose=True)


@per_regime
def _shortlists(regime: Regime) -> dict[WorstCaseLimit, tuple[list[Floats] | None, dict[int, bool]]]:
    """For each limit, the listed decisions, and whether those that have been checked are allowed."""
    return {}
