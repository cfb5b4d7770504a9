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
            return _BandSearch(self).in_turn(wide)
        return (
            _BandSearch(self).by_bisection(row.band) if row.band.is_worth_bisecting else self._in_one_model()
        )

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


class _BandSearch:
    """A search of one subproblem, in a model for each band of thresholds. Each starts from the best score so far."""

    def __init__(self, search: ModelSearch) -> None:
        self.search, self.status, self.best = search, "optimal", search.best
        self.plans: list[tuple[int, Floats, Candidate]] = []

    def in_turn(self, bands: Sequence[tuple[float, Band]]) -> ModelResult:
        """A MILP for each of a few bands, given with their bounds, the lowest first."""
        bounds = []
        for bound, band in bands:
            is_open = self.status == "optimal" and not self._closes(bound)
            bounds.append(max(bound, self._solve(band, bound_only=False)) if is_open else bound)
        return ModelResult(self.status, min(bounds, default=math.inf), self.plans)

    def by_bisection(self, whole: Band) -> ModelResult:
        """Bound each band by an LP. For a single threshold the row is linear, and its MILP is easy."""

        def bound_in(band: Band, exactly: bool) -> float | None:
            bound = self._solve(band, bound_only=not exactly)
            return bound if self.status == "optimal" else None

        bound, _ = least_over_bands(whole, bound_in, self._closes)
        return ModelResult(self.status, bound, self.plans)

    def _closes(self, bound: float) -> bool:
        return bound >= self.search.goal.cutoff(self.best)

    def _solve(self, band: Band, bound_only: bool) -> float:
        """Keep the band's plans, and give its bound."""
        subproblem = replace(self.search.subproblems[0], known=(), band=band)
        own = replace(self.search, subproblems=[subproblem], best=self.best, bound_only=bound_only)
        result = own._in_one_model()
        self.plans.extend(result.plans)
        self.status, self.best = result.status, result.best.score if result.best else self.best
        return result.bound
