"""A limit on the worst case, and the decisions that tie with it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from upframe._base.errors import UnsupportedError
from upframe._base.tolerances import CONTINUOUS, RESIDUE, TIE
from upframe._base.types import Floats
from upframe._core.estimates import relaxed_rows
from upframe._core.regime import Regime, per_regime
from upframe._core.robustness import worst_case, worst_case_size
from upframe._milp.duality import Region
from upframe._milp.expression import Expression
from upframe._milp.model import Model

MOST_CANCELLED = 1000  # times the limit's terms, up to which a decision's own widen the default tolerance
LOOSE = 4  # times the limit's terms, past which a quick bound on a tie's terms is improved by an LP


@dataclass(frozen=True)
class WorstCaseLimit:
    """A worst case that must not be passed by more than `tolerance` times the size of the terms in either."""

    value: float = math.inf
    size: float = 0.0
    tolerance: float = TIE

    @property
    def is_wide(self) -> bool:
        """Whether worst cases that differ by more than rounding tie."""
        return self.tolerance > TIE

    def admits(self, regime: Regime, x: Floats) -> bool:
        worst = worst_case(regime, x)
        if worst <= self.value:
            return True
        terms = worst_case_size(regime, x)
        if regime.problem.program.integer.all():
            counted, noise = (
                terms if self.is_wide else min(terms, MOST_CANCELLED * self.size),
                RESIDUE * terms,
            )
        else:
            # Counting terms that cancel would make the ties of continuous decisions a nonconvex set.
            counted, noise = abs(worst), CONTINUOUS * max(self.size, terms)
        return worst - self.value <= self.tolerance * max(self.size, counted) + noise

    def slack(self, regime: Regime, loose: bool = False) -> float:
        """Enough room above the value for every decision that ties with it.

        A continuous decision would spend any room on digits that are only noise, so by default it gets none.
        """
        integer, value = regime.problem.program.integer.all(), self.value if math.isfinite(self.value) else 0
        if not (integer or loose or self.is_wide):
            return 0.0
        tolerance = self.tolerance if integer else max(self.tolerance, TIE)
        size = max(self.size, abs(value), value / (1 - tolerance))
        if integer and math.isfinite(self.value) and _terms_can_cancel(regime):
            size = max(size, self._largest_tie(regime))
        return tolerance * size

    def _largest_tie(self, regime: Regime) -> float:
        """A bound on the size of the terms that count in a tie, where they can be far larger than their sum."""
        quick = largest_terms(regime, *regime.bounds)
        if not self.is_wide:
            return min(quick, MOST_CANCELLED * self.size)
        if quick <= LOOSE * self.size:
            return quick
        if self not in (known := _largest_ties(regime)):
            known[self] = self._largest_tie_by_lp(regime)
        return known[self]

    def _largest_tie_by_lp(self, regime: Regime) -> float:
        """max  terms(x)  s.t.  least_costs @ x <= value + tolerance * (size + terms(x)),  relaxed rows"""
        rows, model = relaxed_rows(regime), Model()
        kept = np.flatnonzero(~regime.optional_rows)
        kept = kept[kept > 0]
        region = Region(
            rows[kept][:, : regime.size], -regime.constants(rows)[kept], regime.equal[kept], *regime.bounds
        )
        x = region.point(model, "decision")
        lower, upper = regime.bounds
        signs = np.where(lower >= 0, 1.0, np.where(upper <= 0, -1.0, 0.0))
        reach = np.zeros(regime.size)
        reach[signs == 0] = np.abs(model.range(x[signs == 0], finite=True)).max(axis=0)
        amounts = Expression.stack([x * signs + reach, 1.0])
        terms = amounts.dot(_cost_sizes(regime))
        low, high = regime.least_costs(rows), -regime.least_costs(rows, -1.0)
        least = Expression.stack([x, 1.0]).dot((low + high) / 2) - amounts.dot((high - low) / 2)
        model.add(least <= (terms + self.size) * self.tolerance + self.value)
        if (most := -model.minimise(-terms)[0]) == math.inf:
            raise UnsupportedError(
                f"In regime {regime.name!r}, gains and costs can grow together without limit, so that with "
                f"tolerance {self.tolerance:g} any worst case ties. Bound the decisions, or use `epsilon`."
            )
        return most


@per_regime
def _largest_ties(regime: Regime) -> dict[WorstCaseLimit, float]:
    return {}


def _terms_can_cancel(regime: Regime) -> bool:
    """Whether the objective can have terms of both signs."""
    low, high = regime.least_costs(), -regime.least_costs(sign=-1)
    return bool((regime.bounds[0] < 0).any() or not ((low >= 0).all() or (high <= 0).all()))


def largest_terms(regime: Regime, lower: Floats, upper: Floats) -> float:
    """A bound on the size of the objective's terms, for any realisation, bundle and decision within bounds."""
    sizes, reach = _cost_sizes(regime), np.append(np.maximum(np.abs(lower), np.abs(upper)), 1.0)
    return float(sizes[sizes > 0] @ reach[sizes > 0])


def _cost_sizes(regime: Regime) -> Floats:
    return np.maximum(np.abs(regime.least_costs()), np.abs(regime.least_costs(sign=-1)))
