"""Certain instances of a problem, and their answers from the program alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from upframe._core.hindsight import fits
from upframe.plugin import Expression, Floats, Instance, Model, Plan, Problem, Regime, Sparse


@dataclass(frozen=True, eq=False)
class Case:
    """Certain rows in a regime's layout. Its limits are blank, as direct solvers never see them."""

    regime: Regime
    rows: Sparse
    variation: str

    def __str__(self) -> str:
        return f"in regime {self.regime.name!r} with {self.variation}"

    @property
    def problem(self) -> Problem:
        return self.regime.problem

    @property
    def instance(self) -> Instance:
        return self.regime.instance(self.rows)

    def plan(self) -> Plan:
        model = Model()
        plan = Plan(model, self.regime, Plan.decision(model, self.regime))
        plan._require(plan.lifted.map(self.rows))
        return plan

    def least(self, plan: Plan) -> tuple[float, Floats | None]:
        value, solution = plan.model.minimise(plan.x.dot(self.instance.cost))
        return value, plan.read(solution)[1] if solution else None

    @cached_property
    def best(self) -> tuple[float, Floats | None]:
        return self.least(self.plan())

    def is_feasible(self, x: Floats) -> bool:
        return (
            x.shape == (self.regime.size,)
            and fits(self.regime, self.rows, x)
            and not self.problem.cuts(x, Expression.of(x))
        )

    def uncut(self, count: int = 4) -> Iterator[Floats]:
        """Solutions of the program without its rows on demand, by random costs of both signs."""
        model, region = Model(), self.regime.region(self.rows)
        x = model.variables(self.regime.size, *self.regime.bounds, integer=self.problem.program.integer)
        excess = x.map(region.matrix) - region.rhs
        model.add(excess <= 0)
        model.add(excess[region.equal] >= 0)
        for costs in np.random.default_rng(0).normal(size=(count // 2, x.size)):
            for sign in (1, -1):
                if solution := model.minimise(x.dot(sign * costs))[1]:
                    yield np.where(self.problem.program.integer, np.round(solution(x)), solution(x))


def cases_of(regime: Regime) -> Iterator[Case]:
    """Extreme realisations, then other costs, then other bounds, as the engine asks for all three."""
    regime = regime.buy(regime.options.required) if regime.options else regime
    random, height = np.random.default_rng(0), len(regime.equal)
    own = sp.diags_array(1.0 * (np.arange(height) < regime._own_rows))
    for sign, label in ((1, "high"), (-1, "low")):
        realisation = tuple(
            b.geometry.support(np.full(b.geometry.size, sign * 1.0))[1] for b in regime.blocks
        )
        case = Case(regime, sp.csr_array(own @ regime.at(realisation)), f"{label} coefficients")
        yield case
    for _ in range(2):
        costs = case.rows[[0]].toarray() * random.uniform(0.1, 3, case.rows.shape[1])
        yield Case(regime, sp.csr_array(sp.vstack([sp.csr_array(costs), case.rows[1:]])), "other costs")
    if (x := case.best[1]) is None:
        return
    ids, (lower, upper) = regime.problem.program.ids, regime.bounds
    for column in np.flatnonzero(((x > 0) & (lower == 0))[: len(ids)])[:2]:
        closed = np.where(np.arange(len(x)) == column, 0, upper)
        yield Case(replace(regime, _stated_bounds=(lower, closed)), case.rows, f"{ids[column]} held at 0")
    for column in np.flatnonzero(((x == 0) & (upper >= 1))[: len(ids)])[:1]:
        forced = np.where(np.arange(len(x)) == column, 1, lower)
        yield Case(replace(regime, _stated_bounds=(forced, upper)), case.rows, f"{ids[column]} at least 1")
