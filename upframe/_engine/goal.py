"""What a search minimises, and the plans that it finds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from upframe._base.inheritance import is_written_for
from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY, CONTINUOUS, EXACT_GAP, PROOF, RESIDUE, ROUNDING, TIE
from upframe._base.types import Floats
from upframe._core.measure import ACTIVATION_COST, WORST_CASE, Measure, Outcome, WorstCase
from upframe._core.plan import Plan
from upframe._core.program import key_of
from upframe._core.regime import Regime, per_regime
from upframe._core.robustness import worst_case_size
from upframe._milp.expression import Expression
from upframe._study.settings import Penalty

KEPT_OUTCOMES = 2_000_000  # coefficients of realisations in one regime; beyond it they are all forgotten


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
        if math.isclose(self.score, other.score, rel_tol=RESIDUE):
            return self.values[WORST_CASE] < other.values[WORST_CASE]
        return self.score < other.score


@dataclass(frozen=True)
class Cap:
    """A limit on a weighted sum of criteria."""

    penalties: Mapping[str, Penalty]
    most: float
    cancelled: bool = False  # whether it is zero but for rounding, and so tells nothing of the terms' size

    @staticmethod
    def on(criterion: str, most: float) -> Cap:
        return Cap({criterion: Penalty(1.0)}, most)

    @staticmethod
    def met_by(plan: Candidate, penalties: Mapping[str, Penalty]) -> Cap:
        """The cap that a plan just meets."""
        most, terms = _total(penalties, plan.values), worst_case_size(plan.regime, plan.x)
        cancelled = abs(most) <= ROUNDING * terms and list(penalties) != [ACTIVATION_COST]
        return Cap(penalties, most, cancelled)

    def is_ruled_out_by(self, bound: float) -> bool:
        """Whether a lower bound on the sum, which may be a little inexact, shows that no plan meets the cap."""
        return not self.cancelled and bound > self.most + PROOF * abs(self.most)


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimise the sum of `penalties` under `caps`, to a relative `gap`.

    With `reversed`, the score is negated, so that an adversary can maximise it; the penalties are then
    weights.
    """

    penalties: Mapping[str, Penalty]
    measures: Mapping[str, Measure] = field(default_factory=lambda: {WORST_CASE: WorstCase()})
    gap: float = EXACT_GAP
    caps: tuple[Cap, ...] = ()
    reversed: bool = False

    @property
    def criteria(self) -> list[str]:
        sums = (self.penalties, *(cap.penalties for cap in self.caps))
        return list({name: None for penalties in sums for name, penalty in penalties.items() if penalty})

    @property
    def is_plain(self) -> bool:
        """Whether it wants only the worst case and the activation cost low."""
        return set(self.criteria) <= {WORST_CASE, ACTIVATION_COST} and not self.reversed

    @property
    def monotone(self) -> bool:
        return all(name == ACTIVATION_COST or self.measures[name].monotone for name in self.criteria)

    def is_capped_within(self, other: Goal) -> bool:
        """Whether each of the other's caps follows from one of these."""
        return all(
            any(own.penalties == cap.penalties and own.most <= cap.most for own in self.caps)
            for cap in other.caps
        )

    def outcome(self, name: str, regime: Regime, x: Floats) -> Outcome:
        if name == ACTIVATION_COST:
            return Outcome(regime.activation_cost)
        outcomes = _outcomes(regime)
        if (outcome := outcomes.get(key := (name, key_of(x)))) is None:
            outcome = self.measures[name].value(regime, x)
            if len(outcomes) * regime.size > KEPT_OUTCOMES:
                outcomes.clear()
            outcomes[key] = outcome
        return outcome

    def candidate(self, regime: Regime, x: Floats) -> Candidate | None:
        """The scored decision, or None if it passes a cap."""
        values = {name: self.outcome(name, regime, x).value for name in (WORST_CASE, *self.criteria)}
        noise = ROUNDING if regime.problem.program.integer.all() else CONTINUOUS
        for cap in self.caps:
            own = abs(values[WORST_CASE]) if WORST_CASE in cap.penalties or cap.cancelled else 0
            if _total(cap.penalties, values) > cap.most + noise * max(abs(cap.most), own):
                return None
        score = _total(self.penalties, values)
        return Candidate(regime, x, values, -score if self.reversed else score)

    @speedup(otherwise=lambda goal, regime, x, score: True)
    def may_beat(self, regime: Regime, x: Floats, score: float) -> bool:
        """False if quick bounds on its criteria show that a decision scores no less, so that it need not be scored.

        Holds because no penalty falls as its criterion rises, unless the score is reversed.
        """
        names = [name for name, penalty in self.penalties.items() if penalty]
        bounds = {} if self.reversed or score == math.inf else self._quick_bounds(regime, x, names)
        if not bounds:
            return True
        values = {
            name: bounds[name] if name in bounds else self.outcome(name, regime, x).value for name in names
        }
        return _total(self.penalties, values) < score

    def _quick_bounds(self, regime: Regime, x: Floats, names: list[str]) -> dict[str, float]:
        measures = {name: self.measures[name] for name in names if name != ACTIVATION_COST}
        # A subclass that changes `value` may have inherited a bound that no longer holds.
        bounded = (
            name for name, own in measures.items() if is_written_for(type(own), "value_at_least", "value")
        )
        bounds = {name: measures[name].value_at_least(regime, x) for name in bounded}
        return {name: bound for name, bound in bounds.items() if bound > -math.inf}

    def cutoff(self, best: float) -> float:
        """The score below which another plan would still count as better."""
        return best - self.gap * abs(best) if math.isfinite(best) else best

    def floors(self, regime: Regime, least_worst_case: float) -> dict[str, float]:
        """Cheap lower bounds on the criteria, given one on the worst case."""
        cost = regime.activation_cost
        if options := regime.options:
            cost += float(np.where(options.required > 0, options.costs, np.minimum(options.costs, 0)).sum())
        return {
            name: cost if name == ACTIVATION_COST else self.measures[name].floor(regime, least_worst_case)
            for name in self.criteria
        }

    @speedup(otherwise=lambda goal, floors: -math.inf)
    def floor(self, floors: Mapping[str, float]) -> float:
        """A bound on the score from bounds on the criteria, by which a regime can be dropped unsolved.

        Holds because no penalty falls as its criterion rises, unless the score is reversed.
        """
        if self.reversed:
            return -math.inf
        passed = any(cap.is_ruled_out_by(_total(cap.penalties, floors)) for cap in self.caps)
        return math.inf if passed else _total(self.penalties, floors)

    @speedup(otherwise=lambda goal, floors, cutoff: math.inf)
    def worst_case_limit(self, floors: Mapping[str, float], cutoff: float) -> float:
        """The highest worst case that the caps and a score below `cutoff` leave possible.

        Holds because the other criteria are at least their floors, and a convex penalty at least its last line.
        """
        limits = [math.inf]
        for cap in () if self.reversed else (*self.caps, Cap(self.penalties, cutoff)):
            slope, intercept = cap.penalties.get(WORST_CASE, Penalty()).lines[-1]
            if slope > 0 and math.isfinite(cap.most):
                others = _total({name: p for name, p in cap.penalties.items() if name != WORST_CASE}, floors)
                margin = ACCURACY * (abs(cap.most) + abs(others))
                limits.append((cap.most - others - intercept + margin) / slope)
        return min(limits)

    def resolution(self, regime: Regime, point: Floats, score: float) -> float:
        """The least difference in the score that counts, for a plan whose lifted variables are `point`.

        Beside a share of the score, that is the error in the plan's own terms. A score that is zero but for
        that error has no size of its own, and is told from others as worst cases are.
        """
        weight = sum(p.lines[-1][0] for name, p in self.penalties.items() if name != ACTIVATION_COST)
        rows = regime.padded(regime.watched) + regime.padded(None)
        sizes = weight * (rows @ regime._largest_coefficients)
        fee_weight = self.penalties.get(ACTIVATION_COST, Penalty()).lines[-1][0]
        fees = fee_weight * np.abs(regime.options.costs) if regime.options else np.zeros(0)
        steps = np.r_[sizes * regime._unit, fees]
        least_step = float(steps[steps > 0].min()) if steps.any() else 1.0
        terms = max(float(sizes @ np.abs(point)), least_step)
        if not regime.problem.program.integer.all():
            return PROOF * abs(score) + CONTINUOUS * terms
        return PROOF * abs(score) + (TIE if abs(score) <= ROUNDING * terms else ROUNDING) * terms

    def cause_of_infinity(self, plan: Candidate) -> str:
        """The end of a sentence that says which criterion of a plan is infinite, and why."""
        name = next(name for name, value in plan.values.items() if value == math.inf)
        cause = self.outcome(name, plan.regime, plan.x).cause
        return f"the {name} of every plan is infinite" + (f": {cause}" if cause else "")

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


@per_regime
def _outcomes(regime: Regime) -> dict[tuple[str, bytes], Outcome]:
    """By measure and decision."""
    return {}
