"""One model's search, with each solution scored exactly before it counts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.control import Stopped, report, stop_status
from upframe._base.errors import SolverError, UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF
from upframe._base.types import Floats
from upframe._core.measure import WORST_CASE
from upframe._core.options import NO_BUNDLE
from upframe._core.plan import Plan
from upframe._core.program import key_of
from upframe._core.robustness import is_refuted
from upframe._engine.goal import Candidate, Goal
from upframe._engine.search.assemble import Assembly, Subproblem, assemble
from upframe._engine.search.stand_ins import promising_decisions
from upframe._engine.search.wide_bands import wide_bands
from upframe._engine.speedups.thresholds import Band, least_over_bands, splittable_row
from upframe._milp import cutoff_search
from upframe._milp.expression import Expression, Solution
from upframe._milp.solver import TOO_WIDE


@dataclass(frozen=True, eq=False)
class ModelResult:
    """No score in the subproblems is below `bound`. `plans` are the improvements found, the best last."""

    status: str
    bound: float
    plans: Sequence[tuple[int, Floats, Candidate]] = ()  # the subproblem's number, the bundle, and the plan

    @property
    def best(self) -> Candidate | None:
        return self.plans[-1][2] if self.plans else None


@dataclass(frozen=True, eq=False)
class ModelSearch:
    """A search that can be sent to a worker. It looks for a score below `best`, which another plan has."""

    subproblems: Sequence[Subproblem]
    goal: Goal
    best: float = math.inf
    joint: bool = False
    bound_only: bool = False

    def __call__(self) -> ModelResult:
        first, goal = self.subproblems[0], self.goal
        is_plain = goal.is_plain and first.rule.only_limit
        # Options multiply the terms, and then the row's weak LP outweighs whatever else the model holds.
        may_split = (is_plain or first.regime.options) and not (
            self.joint or self.bound_only or goal.reversed
        )
        if not may_split or first.usable is not None or (row := splittable_row(first.regime)) is None:
            return self._in_one_model()
        try:
            wide = wide_bands(first, goal, row.band) if is_plain else None
        except (Stopped, KeyboardInterrupt) as stop:
            return ModelResult(stop_status(stop), -math.inf)
        if wide is not None:
            return self._band_by_band(wide)
        return self._by_bands(row.band) if row.band.is_worth_bisecting else self._in_one_model()

    def _band_by_band(self, bands: Sequence[tuple[float, Band]]) -> ModelResult:
        """A MILP for each of a few bands, given with their bounds, the lowest first."""
        plans: list[tuple[int, Floats, Candidate]] = []
        status, best, bounds = "optimal", self.best, []
        for bound, band in bands:
            if status == "optimal" and bound < self.goal.cutoff(best):
                subproblem = replace(self.subproblems[0], known=(), band=band)
                result = replace(self, subproblems=[subproblem], best=best)._in_one_model()
                plans.extend(result.plans)
                status, best = result.status, result.best.score if result.best else best
                bounds.append(max(bound, result.bound))
            else:
                bounds.append(bound)
        return ModelResult(status, min(bounds, default=math.inf), plans)

    def _by_bands(self, whole: Band) -> ModelResult:
        """Bound each band of thresholds by an LP. For a single one the row is linear, and its MILP is easy."""
        plans: list[tuple[int, Floats, Candidate]] = []
        status, best = "optimal", self.best

        def bound_in(band: Band, exactly: bool) -> float | None:
            nonlocal status, best
            subproblem = replace(self.subproblems[0], known=(), band=band)
            result = replace(
                self, subproblems=[subproblem], best=best, bound_only=not exactly
            )._in_one_model()
            plans.extend(result.plans)
            status, best = result.status, result.best.score if result.best else best
            return result.bound if status == "optimal" else None

        bound, _ = least_over_bands(whole, bound_in, lambda bound: bound >= self.goal.cutoff(best))
        return ModelResult(status, bound, plans)

    def _in_one_model(self) -> ModelResult:
        result = self._attempt()
        if result is None and not any(subproblem.rule.loose for subproblem in self.subproblems):
            loose = [replace(subproblem, rule=subproblem.rule.loosened()) for subproblem in self.subproblems]
            result = replace(self, subproblems=loose)._attempt()
        if result is None:
            raise SolverError(
                "HiGHS could not prove its answer: it lost a plan that is known to fit, or its solutions "
                f"failed the exact check. {TOO_WIDE}"
            )
        return result

    def _attempt(self) -> ModelResult | None:
        """The result, or None if the solver's claims do not stand up."""
        goal, first_cutoff, scoring = self.goal, self.goal.cutoff(self.best), None
        try:
            assembly = assemble(self.subproblems, goal, first_cutoff, self.joint)
            scoring = _ExactScoring(self.subproblems, goal, assembly, self.best)
            ending = cutoff_search.search(
                assembly.model._store, assembly.objective, scoring, goal.gap, bound_only=self.bound_only
            )
        except (Stopped, KeyboardInterrupt) as stop:
            status = stop_status(stop)
            return (
                ModelResult(status, scoring.bound, scoring.plans)
                if scoring
                else ModelResult(status, -math.inf)
            )
        if ending == "unbounded":
            return ModelResult("unbounded", -math.inf)
        if ending == "infeasible":
            # The model was built only for plans below the first cutoff, so it says nothing of the others.
            return (
                None
                if self._known_plan_fits(first_cutoff)
                else ModelResult("optimal", first_cutoff, scoring.plans)
            )
        proven = scoring.bound >= scoring.cutoff - scoring.last_resolution
        return ModelResult("optimal", scoring.bound, scoring.plans) if proven or self.bound_only else None

    def _known_plan_fits(self, cutoff: float) -> bool:
        """Whether a known plan satisfies the model, which therefore cannot be infeasible."""
        for subproblem in self.subproblems:
            limit = subproblem.worst_case_limit(self.goal, cutoff)
            for bundle, x in subproblem.known:
                known = self.goal.candidate(subproblem.regime.buy(bundle), x)
                if known and known.values[WORST_CASE] <= limit:
                    return True
        return False


class _ExactScoring:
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
            self._report()

    def _report(self) -> None:
        figures = {"best score": self.best, "bound": self.bound}
        report(", ".join(f"{name} {value:.6g}" for name, value in figures.items() if math.isfinite(value)))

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
                self._report()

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
