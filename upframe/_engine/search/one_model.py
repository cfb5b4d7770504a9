"""One model's search, with each solution scored exactly before it counts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from upframe._base.control import Stopped, stop_status
from upframe._base.errors import SolverError
from upframe._base.types import Floats
from upframe._core.measure import WORST_CASE
from upframe._engine.goal import Candidate, Goal
from upframe._engine.search.assemble import Subproblem, assemble
from upframe._engine.search.exact_scoring import ExactScoring
from upframe._engine.search.wide_bands import wide_bands
from upframe._engine.speedups.thresholds import Band, least_over_bands, splittable_row
from upframe._milp import cutoff_search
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
        pays = is_plain or (first.regime.options and not goal.reversed)
        may_split = pays and not (self.joint or self.bound_only)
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
            scoring = ExactScoring(self.subproblems, goal, assembly, self.best)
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
