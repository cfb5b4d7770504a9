"""The threshold method, for a row that adds the largest few extras of some 0/1 terms.

    sum of the `count` largest extras  =  min over t >= 0 of  count * t + sum(max(extra - t, 0))

Zero or one of the extras is a best threshold `t`, and at a fixed one the row is linear (Bertsimas and Sim, 2003).
So the robust problem is the best of a few certain ones, most of which a bisection discards. A set takes part
through `UncertaintySet.largest_few`.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from upframe._base.speedups import speedup
from upframe._base.types import Floats, Ints
from upframe._core.block import Block
from upframe._core.plan_rows import Ends
from upframe._core.regime import Regime
from upframe._milp.expression import Expression, totals
from upframe._milp.model import Model

MANY_TERMS = 12  # with fewer, a set's plain counterpart solves at once
MANY_THRESHOLDS = 30  # with fewer, one model is quicker than a model for each band
STEPS = 8  # into which one model divides the thresholds


@dataclass(frozen=True, order=True)
class Band:
    """Neighbouring thresholds. A problem in which any of them may be chosen relaxes that of each."""

    low: float
    high: float
    thresholds: Floats = field(compare=False)
    counted: bool = False  # whether a model has only the decisions whose least best threshold is in the band

    @staticmethod
    def of(thresholds: Floats) -> Band:
        return Band(float(thresholds[0]), float(thresholds[-1]), thresholds)

    @property
    def is_single(self) -> bool:
        return self.low == self.high

    @property
    def is_worth_bisecting(self) -> bool:
        return len(self.thresholds) >= MANY_THRESHOLDS

    def halves(self) -> tuple[Band, Band]:
        """A band's bound is loose in proportion to its width, so halve that and not the count."""
        middle = int(np.searchsorted(self.thresholds, (self.low + self.high) / 2, "right"))
        middle = min(middle, len(self.thresholds) - 1)
        return Band.of(self.thresholds[:middle]), Band.of(self.thresholds[middle:])

    def parts(self, most: int) -> list[Band]:
        return [Band.of(part) for part in np.array_split(self.thresholds, most) if len(part)]


def least_over_bands(
    whole: Band, bound_in: Callable[[Band, bool], float | None], is_closed: Callable[[float], bool]
) -> tuple[float, bool]:
    """A bound on the optimum over all thresholds, by best-first bisection, and whether that was finished.

    `bound_in(band, exactly)` bounds one band, or answers None to give up. Only a single threshold is asked
    `exactly`. A band whose bound `is_closed` cannot beat the incumbent.
    """
    waiting, proven = [(-math.inf, whole, False)], math.inf
    while waiting and not is_closed(waiting[0][0]):
        bound, band, bounded = heapq.heappop(waiting)
        if bounded and not band.is_single:
            for half in band.halves():
                heapq.heappush(waiting, (bound, half, False))
        elif (found := bound_in(band, bounded)) is None:
            return min(proven, bound), False
        elif bounded:
            proven = min(proven, max(bound, found))
        else:
            heapq.heappush(waiting, (max(bound, found), band, True))
    return min(proven, waiting[0][0] if waiting else math.inf), True


@speedup(otherwise=lambda band, count, at_high, above, least_at_low, is_closed: -math.inf)
def tangent_bound(
    band: Band,
    count: float,
    at_high: float,
    above: int,
    least_at_low: Callable[[], float | None],
    is_closed: Callable[[float], bool],
) -> float:
    """A second bound on a band in the objective, which closes one where the optimum is the same throughout.

    Holds because, counting only the extras above the band, each decision's objective is linear in the threshold, and
    so least at an end. `at_high` is the optimum at the high end, whose decision has so many extras `above` the band.
    `least_at_low` solves the low end, and is not asked if that decision shows that it cannot close the band.
    """
    if band.is_single or not is_closed(at_high - max(count - above, 0) * (band.high - band.low)):
        return -math.inf
    at_low = least_at_low()
    return -math.inf if at_low is None else min(at_high, at_low)


@dataclass(frozen=True, eq=False)
class LargestFew:
    """Term `t` is 0 or `side[t]`. It adds `base[t]` times that, and is in line for `extra[t]` when not 0."""

    row: int
    column: Ints
    side: Floats
    base: Floats
    extra: Floats
    count: float

    @staticmethod
    @speedup()
    def of(block: Block, lower: Floats, upper: Floats) -> LargestFew | None:
        """The form of a one-row block on integer columns within these bounds, if its set has one.

        Holds if each term is 0 or 1 with a constant sign, so that it has all its extra or none. An entry must
        not be `shared`: it then has several terms in one row only where options switch on one at a time.
        """
        low, high, signs = lower[block.column], upper[block.column], block.signs(lower, upper)
        binary = ((low >= 0) & (high <= 1)) | ((low >= -1) & (high <= 0))
        if block.shared or not binary.all() or np.isnan(signs).any():
            return None
        if (few := block.geometry.set.largest_few(signs)) is None:
            return None
        base, extra = block.weight * few[0][block.entry], few[1][block.entry] * np.abs(block.weight)
        return LargestFew(
            int(block.rows[0]), block.column, np.where(high > 0, 1.0, -1.0), base, extra, few[2]
        )

    @staticmethod
    def on_decisions(regime: Regime, block: Block) -> LargestFew | None:
        """The same for a block of the regime, all of whose terms must be on integer decisions."""
        if not _on_integers(regime, block, constant=False):
            return None
        return LargestFew.of(block, *regime._lifted_bounds(*regime.bounds))

    @property
    def band(self) -> Band:
        """All the thresholds."""
        return Band.of(np.unique(np.append(self.extra, 0.0)))

    def is_like(self, other: LargestFew | None) -> bool:
        """Whether each decision has the same best threshold in both."""
        if other is None or self.count != other.count:
            return False
        own, theirs = (
            [part[few.extra > 0] for part in (few.column, few.side, few.extra)] for few in (self, other)
        )
        return all(map(np.array_equal, own, theirs))

    def relaxed(self, band: Band, size: int) -> tuple[Floats, float]:
        """Extra coefficients and a constant, that add no more than any threshold of the band does."""
        return totals(self.column, np.maximum(self.extra - band.high, 0), size), self.count * band.low

    def support(self, model: Model, point: Expression, band: Band | None) -> Expression:
        """The row's uncertain part at `point`, exact when minimised; with `band`, for thresholds in it alone.

            min  count * threshold + sum(excess)
            s.t. excess + max(threshold - level, 0) >= (extra - level) * amount    for each level

        Level 0 is the plain dual, whose LP is weak. The other rows bite once the threshold is held between
        two levels, here or by the solver's branching (Buesing, Gersing and Koster, 2023).
        """
        values, least = point[self.column], band.low if band else 0.0
        in_line = values.nonzero & (self.extra > least)
        amounts, extra = (values * self.side)[in_line], self.extra[in_line]
        total = values.dot(self.base) + self.count * least
        if band and band.counted:
            self._require_counts(model, values * self.side, band)
        if not len(extra) or (band and band.is_single):
            return total + amounts.dot(extra - least)
        if band and band.counted:
            return (
                total
                + amounts.dot(np.maximum(extra - band.high, 0))
                + self._within(model, amounts, extra, band)
            )
        ends = [band.high] if band else np.quantile(extra, np.linspace(0, 1, STEPS + 1)[1:])
        levels = np.unique(np.r_[least, ends])
        above = _threshold_above(model, levels)
        excess = model.variables(len(extra), name="excess")
        term, level = np.nonzero(extra[:, None] > levels)
        model.add(excess[term] + above[level] >= amounts[term] * (extra[term] - levels[level]), "largest few")
        return total + above[0] * self.count + excess.sum()

    def _within(self, model: Model, amounts: Expression, extra: Floats, band: Band) -> Expression:
        """The plain dual of those parts of the extras that lie within the band, which has one row for each."""
        above = model.variables(1, 0, band.high - band.low, name="threshold")
        excess = model.variables(len(extra), name="excess")
        model.add(excess + above >= amounts * (np.minimum(extra, band.high) - band.low), "largest few")
        return above * self.count + excess.sum()

    @speedup()
    def _require_counts(self, model: Model, amounts: Expression, band: Band) -> None:
        """At most `count` of the extras that are taken lie above the band, and unless it starts at 0, more reach it.

        Holds for each decision's least best threshold, so each is left in one band. Without these rows an LP
        escapes the extras by taking small shares of many terms.
        """
        whole = math.floor(self.count)
        model.add(amounts.dot(1.0 * (self.extra > band.high)) <= whole, "few above the threshold")
        if band.low > 0:
            model.add(amounts.dot(1.0 * (self.extra >= band.low)) >= whole + 1, "enough at the threshold")


def _on_integers(regime: Regime, block: Block, constant: bool) -> bool:
    """Whether all terms are on integer decisions, or with `constant` on those or on the constant."""
    columns = regime.options.column_of[block.column] if regime.options else block.column
    on_constant = columns == regime.size
    return bool(
        regime.problem.program.integer[columns[~on_constant]].all() and (constant or not on_constant.any())
    )


def _threshold_above(model: Model, levels: Floats) -> Expression:
    """How far a new threshold lies above each level. It takes each step between two levels only after the last."""
    widths = np.diff(levels)
    steps = model.variables(len(widths), 0, widths, name="threshold")
    passed = model.binaries(len(widths) - 1, name="band")
    model.add(steps[:-1] >= passed * widths[:-1], "band")
    model.add(steps[1:] <= passed * widths[1:], "band")
    return steps.map(np.triu(np.ones((len(levels), len(widths)))))


@dataclass(frozen=True)
class ThresholdRows:
    """The `Counterpart` that gives a plan these rows. `band` is for the regime's `splittable_row`, which is `row`."""

    band: Band | None = None
    row: LargestFew | None = None

    def suits(self, regime: Regime, block: Block) -> bool:
        enough = self.band is not None or len(block.entry) >= MANY_TERMS
        return enough and _on_integers(regime, block, constant=True)

    def __call__(self, model: Model, block: Block, point: Expression, ends: Ends) -> Expression | None:
        direction = point.map(block.directions(point.size))
        worthwhile = self.band is not None or direction.nonzero.sum() >= MANY_TERMS
        few = LargestFew.of(block, *ends) if worthwhile and model.is_integer(direction) else None
        return few.support(model, point, self.band if few.is_like(self.row) else None) if few else None


@speedup()
def splittable_row(regime: Regime) -> LargestFew | None:
    """The row over whose thresholds a search is best split into several models.

    Holds because each decision has a best threshold, and any other only overstates the row. It pays where that is
    the only row whose worst case is not linear.
    """
    curved = [] if regime.second_stage else regime.pessimistic[1]
    few = LargestFew.on_decisions(regime, curved[0]) if len(curved) == 1 else None
    return few if few and len(few.extra) >= MANY_TERMS else None
