"""A row that adds the largest few extras of some 0/1 terms, and a tight model of it.

The sum of the largest `count` is the least, over thresholds, of `count * threshold` plus each term's extra
above the threshold (Bertsimas and Sim, 2003). Some extra, or zero, is such a threshold.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from upframe._algebra.expression import Expression
from upframe._algebra.model import Model
from upframe._robust.block import Block
from upframe._speedups import speedup
from upframe._types import Floats, Ints

BANDS = 8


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

        Holds if each term is 0 or 1 with a constant sign, so that it has all its extra or none. An entry has
        several terms in one row only where options switch on one at a time.
        """
        low, high, signs = lower[block.column], upper[block.column], block.signs(lower, upper)
        if not (((low >= 0) & (high <= 1)) | ((low >= -1) & (high <= 0))).all() or np.isnan(signs).any():
            return None
        if (few := block.geometry.set.largest_few(signs)) is None:
            return None
        base, extra = block.weight * few[0][block.entry], few[1][block.entry] * np.abs(block.weight)
        return LargestFew(
            int(block.rows[0]), block.column, np.where(high > 0, 1.0, -1.0), base, extra, few[2]
        )

    @property
    def thresholds(self) -> Floats:
        return np.unique(np.append(self.extra, 0.0))

    def support(self, model: Model, point: Expression, band: tuple[float, float] | None) -> Expression:
        """The row's uncertain part at `point`, exact when minimised; with `band`, for thresholds in it alone.

            min  count * threshold + sum(excess)
            s.t. excess + max(threshold - level, 0) >= (extra - level) * amount    for each level

        Level 0 is the plain dual, whose LP is weak. The other rows bite once the threshold is held between
        two levels, here or by the solver's branching (Buesing, Gersing and Koster, 2023).
        """
        values = point[self.column]
        counted = values.nonzero & (self.extra > (band[0] if band else 0))
        amounts, extra = (values * self.side)[counted], self.extra[counted]
        total = values.dot(self.base) + self.count * (band[0] if band else 0)
        if band and band[0] == band[1]:
            return total + amounts.dot(extra - band[0])
        if not len(extra):
            return total
        levels = (
            np.array(band)
            if band
            else np.unique(np.r_[0, np.quantile(extra, np.linspace(0, 1, BANDS + 1)[1:])])
        )
        widths = np.diff(levels)
        steps, passed = (
            model.variables(len(widths), 0, widths, name="threshold"),
            model.binaries(len(widths) - 1, name="band"),
        )
        model.add(steps[:-1] >= passed * widths[:-1], "band")
        model.add(steps[1:] <= passed * widths[1:], "band")
        above = steps.map(np.triu(np.ones((len(levels), len(widths)))))
        excess, (term, level) = (
            model.variables(len(extra), name="excess"),
            np.nonzero(extra[:, None] > levels),
        )
        model.add(excess[term] + above[level] >= amounts[term] * (extra[term] - levels[level]), "largest few")
        return total + above[0] * self.count + excess.sum()
