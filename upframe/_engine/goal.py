"""What a search minimises, and the plans that it finds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from upframe._algebra.expression import Expression
from upframe._contracts.measure import ACTIVATION_COST, WORST_CASE, Measure, Outcome, WorstCase
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._study.settings import Penalty
from upframe._types import Floats

KEPT_OUTCOMES = 2_000_000  # coefficients of realisations in one regime; beyond it only values are kept


def key_of(x: Floats) -> bytes:
    used = np.flatnonzero(x != 0)
    return used.tobytes() + x[used].tobytes()


@dataclass(frozen=True, eq=False)
class Candidate:
    """An allowed decision, with the exact values of the criteria that were asked for."""

    regime: Regime
    x: Floats
    values: Mapping[str, float]
    score: float

    def beats(self, other: Candidate | None) -> bool:
        """A lower score wins, and of two equal ones the lower worst case."""
        if other is None:
            return True
        if math.isclose(self.score, other.score, rel_tol=1e-13):
            return self.values[WORST_CASE] < other.values[WORST_CASE]
        return self.score < other.score


@dataclass(frozen=True)
class Cap:
    """A limit on a weighted sum of criteria."""

    penalties: Mapping[str, Penalty]
    most: float

    @staticmethod
    def on(criterion: str, most: float) -> Cap:
        return Cap({criterion: Penalty(1.0)}, most)


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimise the sum of `penalties` under `caps`, to a relative `gap`.

    With `reversed`, the score is negated, so that an adversary can maximise it; the penalties are then
    weights.
    """

    penalties: Mapping[str, Penalty]
    measures: Mapping[str, Measure] = field(default_factory=lambda: {WORST_CASE: WorstCase()})
    gap: float = 1e-10
    caps: tuple[Cap, ...] = ()
    reversed: bool = False

    @property
    def criteria(self) -> list[str]:
        sums = (self.penalties, *(cap.penalties for cap in self.caps))
        return list({name: None for penalties in sums for name, penalty in penalties.items() if penalty})

    @property
    def monotone(self) -> bool:
        return all(name == ACTIVATION_COST or self.measures[name].monotone for name in self.criteria)

    def outcome(self, name: str, regime: Regime, x: Floats) -> Outcome:
        if name == ACTIVATION_COST:
            return Outcome(regime.activation_cost)
        outcomes = regime.memo.setdefault("outcomes", {})
        if (outcome := outcomes.get(key := (name, key_of(x)))) is None:
            outcome = self.measures[name].value(regime, x)
            if len(outcomes) * regime.size > KEPT_OUTCOMES:
                outcomes.clear()
            outcomes[key] = outcome
        return outcome  # type: ignore[no-any-return]

    def candidate(self, regime: Regime, x: Floats) -> Candidate | None:
        """The scored decision, or None if it passes a cap."""
        values = {name: self.outcome(name, regime, x).value for name in (WORST_CASE, *self.criteria)}
        noise = 1e-12 if regime.problem.program.integer.all() else 1e-8
        for cap in self.caps:
            size = max(
                abs(cap.most), abs(values[WORST_CASE]) if WORST_CASE in cap.penalties or not cap.most else 0
            )
            if _total(cap.penalties, values) > cap.most + noise * size:
                return None
        score = _total(self.penalties, values)
        return Candidate(regime, x, values, -score if self.reversed else score)

    def cutoff(self, best: float) -> float:
        """The score below which another plan would still count as better."""
        return best - self.gap * abs(best) if math.isfinite(best) else best

    def floors(self, regime: Regime, worst_case: float) -> dict[str, float]:
        """Cheap lower bounds on the criteria, given one on the worst case."""
        cost = regime.activation_cost
        if options := regime.options:
            cost += float(np.where(options.required > 0, options.costs, np.minimum(options.costs, 0)).sum())
        return {
            name: cost if name == ACTIVATION_COST else self.measures[name].floor(regime, worst_case)
            for name in self.criteria
        }

    def floor(self, floors: Mapping[str, float]) -> float:
        if self.reversed:
            return -math.inf
        passed = any(_total(cap.penalties, floors) > cap.most + 1e-8 * abs(cap.most) for cap in self.caps)
        return math.inf if passed else _total(self.penalties, floors)

    def worst_case_limit(self, floors: Mapping[str, float], cutoff: float) -> float:
        """The highest worst case that the caps and a score below `cutoff` leave possible."""
        limits = [math.inf]
        for cap in () if self.reversed else (*self.caps, Cap(self.penalties, cutoff)):
            slope, intercept = cap.penalties.get(WORST_CASE, Penalty()).lines[-1]
            if slope > 0 and math.isfinite(cap.most):
                others = _total({name: p for name, p in cap.penalties.items() if name != WORST_CASE}, floors)
                limits.append((cap.most - others - intercept + 1e-9 * (abs(cap.most) + abs(others))) / slope)
        return min(limits)

    def terms(self, plan: Plan) -> dict[str, Expression]:
        return {
            name: plan.activation_cost if name == ACTIVATION_COST else self.measures[name].term(plan)
            for name in self.criteria
        }

    def objective(self, plan: Plan) -> Expression:
        """The score in the model, to which this also adds the caps."""
        terms = self.terms(plan)
        for cap in self.caps:
            plan.model.add(_expression(cap.penalties, terms, plan) <= cap.most, "cap")
        score = _expression(self.penalties, terms, plan)
        return -score if self.reversed else score


def _total(penalties: Mapping[str, Penalty], values: Mapping[str, float]) -> float:
    return float(sum(penalty(values[name]) for name, penalty in penalties.items() if penalty))


def _expression(penalties: Mapping[str, Penalty], terms: Mapping[str, Expression], plan: Plan) -> Expression:
    total = Expression.of(0.0)
    for name, penalty in penalties.items():
        if penalty and penalty.kinks:
            slopes, intercepts = np.array(penalty.lines[1:]).T
            amount = plan.model.variables(name=f"penalty on {name}")
            plan.model.add(amount >= terms[name] * slopes + intercepts, f"penalty on {name}")
            total = total + amount
        elif penalty:
            total = total + terms[name] * penalty.weight
    return total
