"""The best worst case plus fees from a problem's direct solver, where each option changes the cost of one 0/1 column.

Whoever takes such a column buys the option that makes it cheapest, fee included, or none. That leaves a certain
problem, for each threshold of a row of the largest few. A limit on spending is moved into the fees at a price
(Lagrangian relaxation), which gives a bound and good plans but not always a proof.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF
from upframe._base.types import Floats, Ints, Mask
from upframe._core.program import key_of
from upframe._core.regime import Regime
from upframe._engine.speedups.column_versions import Versions
from upframe._engine.speedups.thresholds import Band, least_over_bands, tangent_bound
from upframe._milp.expression import totals

PRICE_STEPS = 8
DETERRING = 1.01
NARROW = 0.001  # of the objective: a band that moves it less is not halved
MOST_PRICED = 40  # single thresholds at which a price is sought, after which the model is quicker


@speedup(otherwise=lambda regime, fee_weight, offer, cutoff: (-math.inf, None))
def least_with_options(
    regime: Regime, fee_weight: float, offer: Callable[[Floats, Floats], None], cutoff: Callable[[], float]
) -> tuple[float, Mask | None]:
    """A bound on the worst case plus the weighted fees, and the columns that a plan below the cutoff can use.

    Good bundles and decisions go to `offer`. Holds if no option changes a constraint, pays for being bought or is
    required, and the options on one column exclude each other. Dropping the limits on bundles, or pricing one, only
    lowers the optimum.
    """
    if (versions := Versions.of(regime)) is None:
        return -math.inf, None
    search = _Search(versions, fee_weight, offer, cutoff)
    bound, _ = least_over_bands(versions.thresholds, search.bound_in, search.closes)
    is_worth_pruning = math.isfinite(cutoff()) and math.isfinite(bound) and not search.closes(bound)
    return bound, search.usable(versions.thresholds, cutoff() - bound) if is_worth_pruning else None


@dataclass(frozen=True, eq=False)
class _Solved:
    least: float  # without the threshold's own cost
    bought: Ints
    extras: Floats


class _Search:
    def __init__(
        self,
        versions: Versions,
        fee_weight: float,
        offer: Callable[[Floats, Floats], None],
        cutoff: Callable[[], float],
    ) -> None:
        self.versions, self.fees = versions, fee_weight * versions.options.costs
        self.offer, self.cutoff = offer, cutoff
        self.count = versions.few.count if versions.few else 0.0
        widest = versions.options.widest_budget
        self.spending: Floats = widest[0] if widest else np.zeros(len(self.fees))
        self.budget = widest[1] if widest else 0.0
        self.price, self.priced = 0.0, 0
        self.solved: dict[tuple[Band, float], _Solved | None] = {}
        self.offered: set[bytes] = set()

    def closes(self, bound: float) -> bool:
        return bound >= self.cutoff()

    def bound_in(self, band: Band, exactly: bool) -> float | None:
        """At a single threshold the best price is sought, which later bands then use."""
        if (solved := self._solve(replace(band, low=band.high), self.price)) is None:
            return None
        if exactly:
            self.priced += 1
            return self._at_best_price(band) if self.priced <= MOST_PRICED else None
        if self.closes(bound := solved.least + self.count * band.low):
            return bound

        def least_at_low() -> float | None:
            found = self._solve(band, self.price)
            return found.least + self.count * band.low if found else None

        at_high, above = solved.least + self.count * band.high, np.count_nonzero(solved.extras > band.high)
        return max(bound, tangent_bound(band, self.count, at_high, int(above), least_at_low, self.closes))

    def usable(self, band: Band, gap: float) -> Mask | None:
        """The columns through which some threshold's problem stays below the cutoff, or None if that is unknown.

        A band is halved until its width no longer matters beside the gap that is open.
        """
        if (solved := self._solve(replace(band, low=band.high), self.price)) is None:
            return None
        if self.closes(solved.least + self.count * band.low):
            return np.zeros(self.versions.regime.size, dtype=bool)
        if not band.is_single and self.count * (band.high - band.low) > max(
            gap / 2, NARROW * abs(solved.least)
        ):
            lower, upper = (self.usable(half, gap) for half in band.halves())
            return None if lower is None or upper is None else lower | upper
        costs = self._costs(replace(band, low=band.high), self.price)[0]
        if (
            through := self.versions.regime.problem.through(replace(self.versions.instance, cost=costs[:-1]))
        ) is None:
            return None
        fixed, cutoff = costs[-1] + self.count * band.low - self.price * self.budget, self.cutoff()
        return np.asarray(through + fixed <= cutoff + PROOF * (abs(cutoff) + abs(fixed)))

    def _costs(self, band: Band, price: float) -> tuple[Floats, Floats, Floats]:
        """Those of each column's cheapest version, of each column with no option, and of each option's column."""
        plain, changed = self.versions.at(band)
        changed += self.fees + price * self.spending if price else self.fees
        np.minimum.at(cheapest := plain.copy(), self.versions.columns, changed)
        return cheapest, plain, changed

    def _at_best_price(self, single: Band) -> float:
        """The bound is concave in the price, and rises while too much is spent."""
        best, low, high, price = -math.inf, 0.0, math.inf, 0.0
        for _ in range(PRICE_STEPS):
            if (solved := self._solve(single, price)) is None:
                break
            if (bound := solved.least + self.count * single.low) > best:
                best, self.price = bound, price
            overspends = self.spending[solved.bought].sum() > self.budget
            if self.closes(best) or not (overspends or price):
                break
            low, high = (price, high) if overspends else (low, price)
            price = self._deterring_price(single, solved.bought) if high == math.inf else (low + high) / 2
        return best

    def _deterring_price(self, single: Band, bought: Ints) -> float:
        """One at which none of these options pays."""
        (plain, changed), paid = self.versions.at(single), bought[self.spending[bought] > 0]
        gains = plain[self.versions.columns[paid]] - changed[paid] - self.fees[paid]
        return DETERRING * float((gains / self.spending[paid]).max(initial=0))

    def _solve(self, band: Band, price: float) -> _Solved | None:
        if (band, price) not in self.solved:
            self.solved[band, price] = self._solve_afresh(band, price)
        return self.solved[band, price]

    def _solve_afresh(self, band: Band, price: float) -> _Solved | None:
        checkpoint(1)
        versions, columns = self.versions, self.versions.columns
        costs, plain, changed = self._costs(band, price)
        if (found := versions.regime.problem.solve(replace(versions.instance, cost=costs[:-1]))) is None:
            return None
        if (x := found[1]) is None:
            return _Solved(math.inf, np.zeros(0, dtype=int), np.zeros(0))
        used = np.flatnonzero((x != 0)[columns])
        best = used[(changed[used] == costs[columns[used]]) & (changed[used] < plain[columns[used]])]
        bought = best[np.unique(columns[best], return_index=True)[1]]
        linear, extras = versions.terms(bought, x)
        largest = np.sort(extras)[::-1] @ np.clip(self.count - np.arange(len(extras)), 0, 1)
        if not self.closes(linear + largest + self.fees[bought].sum()):
            self._offer(bought, x)
        return _Solved(found[0] + float(costs[-1]) - price * self.budget, bought, extras)

    def _offer(self, bought: Ints, x: Floats) -> None:
        """A plan that would be the best so far, if its bundle is allowed."""
        options = self.versions.options
        bundle = totals(bought, np.ones(len(bought)), len(options.names))
        if (allowed := bundle if options.allows(bundle) else options.rounded(bundle)) is None:
            return
        if (key := key_of(np.r_[allowed, x])) not in self.offered:
            self.offered.add(key)
            self.offer(allowed, x)
