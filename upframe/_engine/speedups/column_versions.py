"""The costs of 0/1 columns, each as it is with no option and with each of the options that change it alone."""

from __future__ import annotations

import numpy as np

from upframe._base.types import Floats, Ints
from upframe._core.options import Options
from upframe._core.problem import Problem
from upframe._core.regime import Regime, per_regime
from upframe._engine.speedups.thresholds import Band, LargestFew
from upframe._milp.expression import first_row, row_numbers, totals


class Versions:
    def __init__(self, regime: Regime, options: Options, few: LargestFew | None, columns: Ints) -> None:
        self.regime, self.options, self.few, self.columns = regime, options, few, columns
        self.thresholds = few.band if few else Band.of(np.zeros(1))
        self.instance = regime.instance(regime.certain)
        lifted, width = len(options.column_of), regime.size + 1
        linear = first_row(regime.pessimistic[0])
        extra: Floats = np.zeros(lifted)
        if few:
            linear, extra = (
                linear + totals(few.column, few.base, lifted),
                totals(few.column, few.extra, lifted),
            )
        # Which lifted variables make up each version. They are added up afresh, so that no huge cost has to cancel.
        plain = options.folding(np.zeros(len(columns)), width).T.tocsr()
        changed = plain[columns] + options._switch_of_each[:, :-1].T
        # Each has at most one extra.
        self._versions = [(own @ linear, own @ extra) for own in (plain, changed)]

    @staticmethod
    @per_regime
    def of(regime: Regime) -> Versions | None:
        options, (lower, upper) = regime.options, regime.bounds
        is_simple = options and not (
            options.required.any() or (options.costs < 0).any() or regime.activation_cost
        )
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
        has_gains = few is not None and (lower[options.column_of[few.column]] < 0).any()
        return None if has_gains else Versions(regime, options, few, columns)

    def at(self, band: Band) -> tuple[Floats, Floats]:
        """The cost of each column and of the constant with no option, and that of each option's column with it.

        The extras above the band count from its low end. For a single threshold that is exact.
        """
        plain, changed = (
            linear + (extra > band.high) * (extra - band.low) for linear, extra in self._versions
        )
        return plain, changed

    def terms(self, bought: Ints, x: Floats) -> tuple[float, Floats]:
        """The part of a plan's objective that is linear, and its extras."""
        (linear, extra), (changed_linear, changed_extra) = self._versions
        plain = np.append(x, 1.0)
        plain[self.columns[bought]] = 0
        used = np.flatnonzero(plain != 0)
        total = float(linear[used] @ plain[used] + changed_linear[bought].sum())
        return total, np.r_[extra[used], changed_extra[bought]]


def _column_of_each(options: Options) -> Ints | None:
    """The one column that each option changes, if none changes more or fewer."""
    switched = options._switch_of_each[:, :-1]
    columns, touched = np.full(len(options.names), -1), options.column_of[row_numbers(switched)]
    columns[switched.indices] = touched
    return columns if (columns >= 0).all() and (columns[switched.indices] == touched).all() else None
