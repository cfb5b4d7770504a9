"""Good plans from models in which a measure's term is replaced by an easier one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.control import Stopped, checkpoint, hurrying
from upframe._base.errors import SolverError, UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.types import Floats
from upframe._core.measure import ACTIVATION_COST, Measure, Outcome
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._engine.goal import Goal
from upframe._engine.search.assemble import Subproblem, assemble
from upframe._milp.expression import Expression
from upframe._milp.solver import Solver

SMALL = 25  # columns, up to which the search itself is as quick
SHARE = 0.1  # of the time that is left, for one model
MOST_NODES = 5000
MOST_ROUNDS = 10


@dataclass
class _StandIn(Measure):
    true: Measure
    easier: Callable[[Plan], Expression]

    def value(self, regime: Regime, x: Floats) -> Outcome:
        return self.true.value(regime, x)

    def term(self, plan: Plan) -> Expression:
        return self.easier(plan)


@speedup(otherwise=lambda subproblem, goal: iter(()))
def promising_decisions(subproblem: Subproblem, goal: Goal) -> Iterator[Iterator[Floats]]:
    """Rounds of decisions to try: first from each stand-in, and then the next best ones of the most promising.

    Holds because each decision is checked and scored exactly, like any other.
    """
    regime, measures = subproblem.regime, goal.measures
    if goal.reversed or regime.options or regime.size <= SMALL:
        return
    models = [
        _next_best(
            subproblem, replace(goal, caps=(), measures={**measures, name: _StandIn(measures[name], term)})
        )
        for name, penalty in goal.penalties.items()
        if penalty and name != ACTIVATION_COST
        for term in measures[name].stand_ins(regime)
    ]
    for count in [len(models), *[1] * MOST_ROUNDS]:
        yield (x for model in models[:count] for x in next(model, ()))


def _next_best(subproblem: Subproblem, goal: Goal) -> Iterator[list[Floats]]:
    """The decisions of one solve after another, each without those before. Nothing is proven, so a fault ends it."""
    try:
        assembly = assemble([subproblem], goal)
        (plan,), model, solver = assembly.plans, assembly.model, Solver(assembly.model._store)
        solver.highs.settle_for(MOST_NODES)
        while True:
            with hurrying(SHARE):
                solutions = solver.run(assembly.objective).solutions
            decisions = [plan.read(solution)[1] for solution in reversed(solutions)]
            yield decisions
            if not (decisions and model.is_integer(plan.x)):
                return
            for x in decisions:
                model.add(model.differs(plan.x, np.round(x)) >= 1, "another plan")
    except (SolverError, UnsupportedError, Stopped):
        checkpoint()  # a stop is passed on unless only this share of the time ran out
