"""The side of a model's search that scores each solution exactly, and keeps the incumbent and the bound."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from upframe._base.control import report
from upframe._base.errors import UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF
from upframe._base.types import Floats
from upframe._core.options import NO_BUNDLE
from upframe._core.plan import Plan
from upframe._core.program import key_of
from upframe._core.robustness import is_refuted
from upframe._engine.goal import Candidate, Goal
from upframe._engine.search.assemble import Assembly, Subproblem
from upframe._engine.search.stand_ins import promising_decisions
from upframe._milp.expression import Expression, Solution


class ExactScoring:
    """The callbacks of the cut loop, which keep the incumbent and the bound."""

    def __init__(
        self, subproblems: Sequence[Subproblem], goal: Goal, assembly: Assembly, best: float
    ) -> None:
        self.subproblems, self.goal, self.assembly = subproblems, goal, assembly
        self.best, self.bound, self.last_resolution = best, -math.inf, 0.0
        self.plans: list[tuple[int, Floats, Candidate]] = []
        self.promising = [promising_decisions(subproblem, goal) for subproblem in subproblems]
        self.excluded: set[tuple[int, bytes]] = set()
        for subproblem, plan in zip(subproblems, assembly.plans, strict=True):
            subproblem.rule.follow(plan, goal, lambda: self.cutoff)
            _exclude_known(plan, subproblem, goal)

    @property
    def cutoff(self) -> float:
        return self.goal.cutoff(self.best)

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.show(self.bound)

    def show(self, bound: float) -> None:
        report_figures(self.best, min(max(bound, self.bound), self.best))

    def improve(self) -> None:
        for number, (subproblem, rounds) in enumerate(zip(self.subproblems, self.promising, strict=True)):
            for x in next(rounds, ()):
                self._offer(number, NO_BUNDLE, subproblem.rule.allowed_near(subproblem.regime, x, self.goal))

    def _active(self, solution: Solution) -> Iterator[tuple[int, Plan, Solution]]:
        """The subproblems that the solution chooses, each with the solution as its view sees it."""
        for number, plan in enumerate(self.assembly.plans):
            if inside := plan.model._inside(solution):
                yield number, plan, inside

    def resolution(self, solution: Solution) -> float:
        best = self.best if math.isfinite(self.best) else solution.number(self.assembly.objective)
        own = [
            self.goal.resolution(plan.regime, inside(plan.lifted), best)
            for _, plan, inside in self._active(solution)
        ]
        in_model = PROOF * float(solution._magnitude(self.assembly.objective)[0])
        self.last_resolution = min(own, default=0.0) + in_model
        return self.last_resolution

    def inspect(self, solution: Solution, accurate: bool) -> None:
        for number, plan, inside in self._active(solution):
            (regime, x), bundle = plan.read(inside), np.round(inside(plan.bundle))
            if (plan.regime.options and not plan.regime.options.allows(bundle)) or is_refuted(plan, inside):
                continue
            rule = self.subproblems[number].rule
            if accurate or plan.model.is_integer(plan.x):
                self._offer(number, bundle, rule.allowed_near(regime, x, self.goal))
            else:
                self._offer(number, bundle, rule.responses(regime, self.goal))

    @speedup()
    def guess(self, solution: Solution) -> None:
        """Try the bundle nearest to the relaxation's. Holds because each plan is checked and scored exactly."""
        for number, plan, inside in self._active(solution):
            options = plan.regime.options
            if (bundle := options.rounded(inside(plan.bundle)) if options else None) is not None:
                rule = self.subproblems[number].rule
                self._offer(number, bundle, rule.responses(plan.regime.buy(bundle), self.goal))

    def _offer(self, number: int, bundle: Floats, decisions: list[Floats]) -> None:
        regime = self.subproblems[number].regime
        hopeful = (x for x in decisions if self.goal.may_beat(regime.buy(bundle), x, self.best))
        for found in filter(None, (self.goal.candidate(regime.buy(bundle), x) for x in hopeful)):
            if found.score == math.inf and regime.options:
                raise infinite_under_options(self.goal, found)
            if found.score < self.best:
                self.best = found.score
                self.plans.append((number, bundle, found))
                self.show(self.bound)

    def exclude(self, solution: Solution) -> bool:
        for number, plan, inside in self._active(solution):
            bundle, x = np.round(inside(plan.bundle)), np.round(inside(plan.x))
            # If an excluded plan comes back, another row against it would do no more.
            if (key := (number, key_of(np.r_[x, bundle]))) not in self.excluded:
                self.excluded.add(key)
                return _exclude(plan, bundle, x)
        return False

    def exclude_integers(self, solution: Solution) -> bool:
        return self.assembly.model._exclude_integers(solution)


def report_figures(best: float, bound: float, more: str = "") -> None:
    figures = {"best score": best, "bound": bound}
    known = ", ".join(f"{name} {value:.6g}" for name, value in figures.items() if math.isfinite(value))
    report((known or "solving a model") + more)


def infinite_under_options(goal: Goal, plan: Candidate) -> UnsupportedError:
    return UnsupportedError(
        f"Under some bundles of options, {goal.cause_of_infinity(plan)}. The method 'by-regime' leaves those out."
    )


@speedup()
def _exclude_known(plan: Plan, subproblem: Subproblem, goal: Goal) -> None:
    """Cut off the known plans that pass a cap, since one just past it would come back within the tolerances.

    Holds because each was scored exactly, and `Model.differs` removes that one plan alone.
    """
    for bundle, x in subproblem.known if goal.caps else ():
        if goal.candidate(subproblem.regime.buy(bundle), x) is None:
            _exclude(plan, bundle, x)


def _exclude(plan: Plan, bundle: Floats, x: Floats) -> bool:
    """Cut off one whole-numbered plan, and say whether that could be done."""
    choice, values = Expression.stack([plan.x, plan.bundle]), np.r_[x, bundle]
    if not (plan.model.is_integer(choice) and plan.model._can_bound(choice)):
        return False
    plan.model.add(plan.model.differs(choice, values) >= 1, "another plan")
    return True
