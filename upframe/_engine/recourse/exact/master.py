"""The master problem: a copy of the waiting decisions for each case that has been seen to matter."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from upframe._base.tolerances import VIOLATION
from upframe._base.types import Floats, Mask
from upframe._core.block import Realisation
from upframe._core.plan import Plan
from upframe._core.recourse import WaitingTerms
from upframe._engine.recourse.exact.best_case import best_case_term
from upframe._engine.recourse.exact.blocks import Blocks, Case, key_of_case
from upframe._engine.recourse.exact.regret import case_of
from upframe._engine.recourse.exact.scoring import Scored
from upframe._engine.recourse.exact.worst_case import WorstCases
from upframe._milp.expression import Expression, Solution
from upframe._milp.model import Model

MOST_KNOWN = 60  # cases from earlier searches with which a model starts


def copy_for(blocks: Blocks, model: Model, x: Expression, case: Case, rows: Mask | None = None) -> Plan:
    """New waiting decisions that serve the case, or only these `rows` of it, as a plan in the case's own regime."""
    stages, regime = blocks.stages, blocks.regime_of(case)
    plan = stages.with_waiting(model, x, "later: ", tightened=rows is None)
    plan._require(plan.lifted.map(regime.certain), stages.later_rows if rows is None else rows)
    return Plan(model, regime, plan.x)


class Master(WaitingTerms):
    def __init__(
        self, cases: WorstCases, model: Model, x: Expression, read: Callable[[Solution], Floats], limit: float
    ) -> None:
        self.cases, self.blocks, self.model = cases, cases.blocks, model
        self.x, self.read, self.limit = x, read, limit
        self._copies: dict[bytes, Plan] = {}
        # The copies that bound the worst case, each with the model's width once it was added.
        self._counted: dict[bytes, int] = {}
        self._worst: Expression | None = None
        self._best: Expression | None = None
        for case in self._first_cases():
            self._add(case)
        model.on_demand(self._separate)

    def _first_cases(self) -> list[Case]:
        adversary = self.cases.adversary
        # A frontier of continuous plans fixes the integer variables, so those must all be there from the start.
        if not self.blocks.stages.is_linear and not self.model.is_integer(self.x):
            return list(adversary.starts())
        return self.cases.known[-MOST_KNOWN:] or [next(adversary.starts())]

    def _copy(self, case: Case) -> Plan:
        if (key := key_of_case(case)) not in self._copies:
            self._copies[key] = copy_for(self.blocks, self.model, self.x, case)
        return self._copies[key]

    def _add(self, case: Case) -> None:
        copy = self._copy(case)
        self.cases.remember(case)
        self._counted[key_of_case(case)] = self.model._store.width
        if self._worst is not None:
            self.model.add(self._worst >= copy.highest(), "worst case")

    def highest(self) -> Expression:
        if self._worst is None:
            self._worst = self.model.variables(1, -np.inf, name="worst case")
            costs = [copy.highest() for key, copy in self._copies.items() if key in self._counted]
            self.model.add(self._worst >= Expression.stack(costs), "worst case")
        return self._worst

    def lowest(self) -> Expression:
        if self._best is None:
            self._best = best_case_term(self.blocks, self.model, self.x, self.limit)
        return self._best

    def at(self, realisation: Realisation) -> Expression:
        return self._copy(realisation).highest()

    def above(self, rival: Floats, realisation: Realisation) -> Expression:
        return self._copy(case_of(self.blocks, realisation)).highest(minus=rival)

    def _refuting(self, found: list[Scored], solution: Solution) -> list[Case]:
        """The cases that the solution has no copy for, and cannot serve within its worst case in the model."""
        level = math.inf if self._worst is None else solution.number(self._worst)
        return [
            own.case
            for own in found
            if own.value == math.inf or own.value > level + VIOLATION * abs(level)
            if self._counted.get(key_of_case(own.case), math.inf) > len(solution.values)
        ]

    def is_refuted(self, solution: Solution) -> bool:
        return bool(self._refuting(self.cases.bad(self.read(solution)), solution))

    def _separate(self, solution: Solution) -> None:
        x = self.read(solution)
        quickly_found = self._refuting(self.cases.bad(x), solution)
        for case in quickly_found or self._refuting(self.cases.worst(x), solution):
            if key_of_case(case) not in self._counted:
                self._add(case)
