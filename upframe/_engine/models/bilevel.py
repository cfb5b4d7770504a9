"""The bilevel model: the leader picks the regime, and the follower then plans robustly in it.

    min  score(s, x)
    over all regimes s, and x robustly feasible in s with  worst_case(s, x) = phi(s)

A characterisation of the robustly optimal decisions, which is a plugin, turns that equation into rows.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from upframe._base.control import hurrying
from upframe._base.types import Floats
from upframe._core.optimal_set import OptimalSet
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._engine.catalogue import Catalogue
from upframe._engine.goal import Goal
from upframe._engine.models import robust
from upframe._engine.models.formulation import PLAIN_SHARE, Formulation, ModelRule
from upframe._engine.models.regimes import Regimes, find_optima
from upframe._engine.search.optimum import optimum
from upframe._engine.search.rule import Rule
from upframe._engine.search.ties import WorstCaseLimit, largest_terms
from upframe._engine.speedups.bundle_ceiling import bundle_ceiling
from upframe._milp.expression import Solution
from upframe._study.settings import Settings


def formulate(regimes: Regimes, follower: type[Cooperative]) -> Formulation:
    solved = find_optima(regimes)
    with hurrying(PLAIN_SHARE):
        plain = robust.solve(solved)
    return Formulation(
        regimes=solved,
        goal=regimes.catalogue.goal(),
        rule=lambda regime: follower.of(regimes.catalogue, regime, follower_limit(regimes.settings, regime)),
        robust=plain,
        robust_is_allowed=follower is Cooperative and plain.status == "optimal",
        needs_optima=True,
        decided=plain if plain.status in ("infeasible", "unbounded") else None,
    )


def follower_limit(settings: Settings, regime: Regime) -> WorstCaseLimit:
    """The regime's best worst case or, while options are open, one that no bundle's passes."""
    if not regime.options:
        return optimum(regime).limit(settings.tolerance)
    start = optimum(regime.buy(regime.options.required))
    ceiling = math.inf if (x := start.x) is None else bundle_ceiling(regime, x)
    size = start.size + abs(ceiling - start.value) if math.isfinite(ceiling) else 0.0
    return WorstCaseLimit(ceiling, size, settings.tolerance)


@dataclass(frozen=True)
class RobustFollower:
    """The `Follower` that characterisations are given."""

    slack: float

    def best(self, regime: Regime) -> tuple[float, Floats | None]:
        found = optimum(regime)
        return found.value, found.x


@dataclass(frozen=True, eq=False, kw_only=True)
class Cooperative(ModelRule):
    """The leader may pick any robustly optimal decision."""

    only_limit: ClassVar[bool] = False

    optimal_set: OptimalSet
    open: bool = False  # whether the regime has open options
    named: bool = False  # whether the user chose the characterisation, which then has to do the work

    @classmethod
    def of(cls, catalogue: Catalogue, regime: Regime, limit: WorstCaseLimit) -> Cooperative:
        optimal_set, named = catalogue.optimal_set(regime)[1], catalogue.named_set is not None
        return cls(limit, optimal_set=optimal_set, open=bool(regime.options), named=named)

    @property
    def spares_unused_options(self) -> bool:
        # An option can make a rival's terms larger, and with them a tie that is a real share of those.
        return not self.limit.is_wide

    def limit_in(self, regime: Regime) -> WorstCaseLimit:
        return optimum(regime).limit(self.limit.tolerance) if self.open else self.limit

    def allowed_near(self, regime: Regime, x: Floats, goal: Goal) -> list[Floats]:
        found = super().allowed_near(regime, x, goal)
        own = optimum(regime).x if self.open and not found else None
        return found if own is None else [own]

    def shortlist(self, regime: Regime, goal: Goal, below: float = math.inf) -> list[Floats] | None:
        return None if self.named else super().shortlist(regime, goal, below)

    def ceiling(self, regime: Regime) -> float:
        # The limit is the answer that a named characterisation is to give, so it gets only a loose one.
        return math.inf if self.named and not self.open else super().ceiling(regime)

    def constrain(self, plan: Plan) -> None:
        self.optimal_set.confine(plan, RobustFollower(self._slack(plan)))
        if self.open and self.limit.is_wide:
            self._narrow_for_each_bundle(plan)

    def _slack(self, plan: Plan) -> float:
        """The room for ties. With open options it must do for the bundle whose best plan has the largest terms."""
        regime, limit = plan.regime, self.limit
        costs_only = (regime.bounds[0] >= 0).all() and (regime.least_costs() >= 0).all()
        if self.open and not (costs_only and math.isfinite(limit.value)):
            size = largest_terms(regime, *plan.model.range(plan.x, finite=True))
            limit = WorstCaseLimit(math.inf, size, limit.tolerance)
        return limit.slack(regime, self.loose)

    def _narrow_for_each_bundle(self, plan: Plan) -> None:
        """Hold each bundle that is met to its own ties, since the room for all bundles is far too much for it."""
        model, worst, big = plan.model, plan.worst_case, plan.most_above()

        def separate(solution: Solution) -> None:
            regime, bundle = plan.read(solution)[0], np.round(solution(plan.bundle))
            if math.isfinite(ceiling := Rule(self.limit_in(regime), self.loose).ceiling(regime)):
                model.cut(worst <= model.differs(plan.bundle, bundle) * big + ceiling, solution, "tie")

        model.on_demand(separate)
