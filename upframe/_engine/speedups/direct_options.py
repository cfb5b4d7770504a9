"""The best worst case plus fees from a problem's direct solver, where each option changes the cost of one 0/1 column.

Whoever takes such a column buys the option that makes it cheapest, fee included, or none. That leaves a certain
problem, for each threshold of a row of the largest few. A limit on spending is moved into the fees at a price
(Lagrangian relaxation), which gives a bound and good plans but not always a proof.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from upframe._base.control import checkpoint
from upframe._base.speedups import speedup
from upframe._base.types import Floats, Ints
from upframe._core.options import Options
from upframe._core.problem import Problem
from upframe._core.program import key_of
from upframe._core.regime import Regime
from upframe._engine.speedups.thresholds import Band, LargestFew, least_over_bands
from upframe._milp.expression import first_row, row_numbers, sparse, totals

PRICE_STEPS = 8
MOST_PRICED = 40  # single thresholds at which a price is sought, after which the model is quicker


@speedup(otherwise=lambda regime, fee_weight, offer, cutoff: -math.inf)
def least_with_options(
    regime: Regime, fee_weight: float, offer: Callable[[Floats, Floats], None], cutoff: Callable[[], float]
) -> float:
    """A bound on the worst case plus the weighted fees. Good bundles and decisions go to `offer`.

    Holds if no option changes a constraint, pays for being bought or is required, and the options on one column
    exclude each other. Dropping the limits on bundles, or pricing one, only lowers the optimum.
    """
    if (versions := _Versions.of(regime)) is None:
        return -math.inf
    search = _Search(versions, fee_weight, offer, cutoff)
    bound, _ = least_over_bands(versions.thresholds, search.bound_in, lambda bound: bound >= cutoff())
    return bound + fee_weight * regime.activation_cost


class _Versions:
    """Each column as it is with no option, and with each of its options."""

    def __init__(self, regime: Regime, options: Options, few: LargestFew | None, columns: Ints) -> None:
        self.regime, self.options, self.few, self.columns = regime, options, few, columns
        self.thresholds = few.band if few else Band.of(np.zeros(1))
        self.instance = regime.instance(regime.certain)
        lifted, width = len(options.column_of), regime.size + 1
        self.linear = first_row(regime.pessimistic[0]) + (totals(few.column, few.base, lifted) if few else 0)
        # Which lifted variables make up each version. They are added up afresh, so that no huge cost has to cancel.
        unbought = options.active(np.zeros(len(columns)))
        self.plain = sparse(unbought, options.column_of, np.arange(lifted), (width, lifted))
        self.changed = sp.csr_array(self.plain[columns] + options.switches[options.switch_of][:, :-1].T)
        for matrix in (self.plain, self.changed):
            matrix.eliminate_zeros()

    @staticmethod
    def of(regime: Regime) -> _Versions | None:
        options, (lower, upper) = regime.options, regime.bounds
        is_simple = options and not (options.required.any() or (options.costs < 0).any())
        if not (options and is_simple and type(regime.problem).solve is not Problem.solve):
            return None
        # Within one block with no shared entry, the options on a column change one entry, and so exclude each other.
        if len(regime.blocks) != 1 or regime.blocks[0].shared or regime.blocks[0]._is_weighted:
            return None
        if (regime.optional_rows | regime.uncertain_rows)[1:].any():
            return None
        few = LargestFew.on_decisions(regime, curved[0]) if (curved := regime.pessimistic[1]) else None
        binary = np.append(regime.problem.program.integer & (lower >= 0) & (upper <= 1), False)
        if (curved and not few) or (columns := _column_of_each(options)) is None or not binary[columns].all():
            return None
        return _Versions(regime, options, few, columns) if few is None or (few.side > 0).all() else None

    def at(self, threshold: float) -> tuple[Floats, Floats]:
        """The cost of each column and of the constant with no option, and that of each option's column with it."""
        costs = self.linear
        if few := self.few:
            costs = costs + totals(few.column, np.maximum(few.extra - threshold, 0), len(costs))
        return self.plain @ costs, self.changed @ costs


def _column_of_each(options: Options) -> Ints | None:
    """The one column that each option changes, if none changes more or fewer."""
    switched = options.switches[options.switch_of][:, :-1]
    columns, touched = np.full(len(options.names), -1), options.column_of[row_numbers(switched)]
    columns[switched.indices] = touched
    return columns if (columns >= 0).all() and (columns[switched.indices] == touched).all() else None


class _Search:
    def __init__(
        self,
        versions: _Versions,
        fee_weight: float,
        offer: Callable[[Floats, Floats], None],
        cutoff: Callable[[], float],
    ) -> None:
        self.versions, self.fees, self.offer, self.cutoff = (
            versions,
            fee_weight * versions.options.costs,
            offer,
            cutoff,
        )
        self.count = versions.few.count if versions.few else 0.0
        widest = versions.options.widest_budget
        self.spending: Floats = widest[0] if widest else np.zeros(len(self.fees))
        self.budget = widest[1] if widest else 0.0
        self.price, self.priced = 0.0, 0
        self.solved: dict[tuple[float, float], tuple[float, Ints, Floats | None] | None] = {}
        self.offered: set[bytes] = set()

    def bound_in(self, band: Band, exactly: bool) -> float | None:
        """At a single threshold its plans are offered, and the best price is sought, which later bands then use."""
        if (solved := self._solve(band.high, self.price)) is None:
            return None
        if not exactly:
            return solved[0] + self.count * band.low
        self.priced += 1
        return self._at_best_price(band.high) + self.count * band.low if self.priced <= MOST_PRICED else None

    def _at_best_price(self, threshold: float) -> float:
        """The bound is concave in the price, and rises while too much is spent."""
        best, low, high, price = -math.inf, 0.0, math.inf, 0.0
        plain, changed = self.versions.at(threshold)
        for _ in range(PRICE_STEPS):
            if (solved := self._solve(threshold, price)) is None:
                break
            bound, bought, x = solved
            self._offer(bought, x)
            if bound > best:
                best, self.price = bound, price
            overspends = self.spending[bought].sum() > self.budget
            if best + self.count * threshold >= self.cutoff() or not (overspends or price):
                break
            low, high = (price, high) if overspends else (low, price)
            if high == math.inf:
                paid = bought[self.spending[bought] > 0]
                price = 2 * float(
                    ((plain[self.versions.columns] - changed)[paid] / self.spending[paid]).max()
                )
            else:
                price = (low + high) / 2
        return best

    def _solve(self, threshold: float, price: float) -> tuple[float, Ints, Floats | None] | None:
        """The least cost at a price of the budget, the options bought for it, and its decision."""
        if (key := (threshold, price)) not in self.solved:
            checkpoint(1)
            versions, columns = self.versions, self.versions.columns
            plain, changed = versions.at(threshold)
            changed, costs = changed + self.fees + price * self.spending, plain.copy()
            np.minimum.at(costs, columns, changed)
            self.solved[key] = None
            if found := versions.regime.problem.solve(replace(versions.instance, cost=costs[:-1])):
                least, x = found
                used = np.zeros(0, dtype=int) if x is None else np.flatnonzero(x[columns])
                best = used[(changed[used] == costs[columns[used]]) & (changed[used] < plain[columns[used]])]
                bought = best[np.unique(columns[best], return_index=True)[1]]
                self.solved[key] = least + float(costs[-1]) - price * self.budget, bought, x
        return self.solved[key]

    def _offer(self, bought: Ints, x: Floats | None) -> None:
        options = self.versions.options
        bundle = totals(bought, np.ones(len(bought)), len(options.names))
        if x is None or (key := key_of(np.r_[bundle, x])) in self.offered:
            return
        self.offered.add(key)
        if (allowed := bundle if options.allows(bundle) else options.rounded(bundle)) is not None:
            self.offer(allowed, x)
