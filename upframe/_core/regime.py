"""A problem under one regime, in numbers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.speedups import speedup
from upframe._base.types import Floats, Ints, Mask
from upframe._core import estimates
from upframe._core.block import ENTRIES_PER_WORK, Realisation, summed
from upframe._core.options import Options
from upframe._core.recourse import STATIC, Recourse, SecondStage, objective_weight
from upframe._core.regime_rows import RegimeRows
from upframe._core.scenarios import combined
from upframe._milp.duality import Region
from upframe._milp.expression import Sparse

KEPT_BUNDLES = 16

Kept = TypeVar("Kept")


@dataclass(frozen=True, eq=False, kw_only=True)
class Regime(RegimeRows):
    """A problem with its uncertainty and restrictions.

    Row 0 is the objective, negated if it is maximised. Each other row is an excess that must not be positive,
    or must be zero where `equal`: first the program's rows in order, then their second sides and the regime's
    own limits. A row's value is `certain @ [x, 1]` plus the terms of the blocks. `weights` name a weighted
    sum of the first rows, and default to the objective alone.

    While `options` are open, this stands for all their bundles, and `buy` gives the regime of one.

    Where decisions wait, no option is open. Under the policy `affine`, further columns hold the rules. Under
    `exact`, the waiting columns are held at 0 and their rows are empty, since the `second_stage` has them.
    """

    _recourse: Recourse[Regime] | None = None

    @property
    def policy(self) -> str:
        """How the waiting decisions are chosen: `exact`, `affine`, or `static` if none waits."""
        return self._recourse.policy if self._recourse else STATIC

    @property
    def stated(self) -> Regime:
        """The regime as the study states it, with no decision waiting."""
        return self._recourse.stated if self._recourse else self

    @property
    def second_stage(self) -> SecondStage[Regime] | None:
        """The best waiting decisions, under the policy `exact`."""
        return self._recourse if isinstance(self._recourse, SecondStage) else None

    @cached_property
    def _unit(self) -> float:
        return self.stated._unit if self._recourse else self._typical_size()

    def highest(
        self, x: Floats, weights: Floats | None = None, *, minus: Floats | None = None
    ) -> tuple[float, Realisation]:
        """The greatest value of a weighted sum of rows at `x`, less its value at `minus`, and where it occurs."""
        if not (later := self.second_stage):
            return super().highest(x, weights, minus=minus)
        weight = objective_weight(self.padded(weights), minus)
        value, realisation = later.highest(x) if weight >= 0 else later.lowest(x)
        return weight * value if weight else 0.0, realisation

    def objective_at(self, x: Floats, realisation: Realisation) -> float:
        """The objective under one realisation, under any policy."""
        if later := self.second_stage:
            return later.at(x, realisation)
        return float((self.at(realisation) @ np.append(x, 1.0))[0])

    def scenarios(self, weights: Floats | None = None) -> list[Realisation]:
        """The equally likely realisations: the observations that the sets were fitted to, or else their scenarios.

        Observations pair by row, and listed scenarios combine independently. Only the blocks that can change
        the rows with a weight vary, by default the objective. It is an `UnsupportedError` if one of those has
        neither observations nor scenarios.
        """
        wanted = [True] * len(self.blocks) if self.second_stage else self._blocks_in(self.padded(weights))
        return combined(self.blocks, wanted)

    @property
    def for_hindsight(self) -> Regime:
        """The regime of a rival who knows the realisation, and so needs no rule: those columns are held at 0."""
        return self.stated if self.second_stage else _without_rules(self) if self._recourse else self

    @property
    def nominal(self) -> Realisation:
        """The nominal coefficients, which need not lie in the sets; a central value where one is absent."""
        values = []
        for block in self.blocks:
            stated = block._stated
            values.append(
                np.where(
                    np.isfinite(stated) & (np.asarray(block.scale) == 1),
                    stated - block.center,
                    block.geometry.inner,
                )
            )
        return tuple(values)

    @property
    def _nominal_or_central(self) -> Realisation:
        """The nominal values of a regime that no option rescales, with the set's centre for those that are absent."""
        return tuple(np.where(np.isfinite(b._stated), b._stated, b.geometry.center) for b in self.blocks)

    def _given(self, values: Sequence[Floats | None]) -> Regime:
        """With each block that has a value held at it. Of the others, only the terms that move stay uncertain."""
        fixed, left_open = [], []
        for block, value in zip(self.blocks, values, strict=True):
            if value is None:
                left_open.append(block.only(block._moving_terms))
            fixed.append(
                (block.only(~block._moving_terms), block.geometry.inner) if value is None else (block, value)
            )
        terms = [block.weight * value[block.entry] for block, value in fixed]
        return replace(
            self, certain=summed(self.certain, [block for block, _ in fixed], terms), blocks=tuple(left_open)
        )

    def is_integral(self, rows: Sparse) -> bool:
        """Whether these certain rows have the same optimum with and without integrality, for any costs."""
        if not self.problem.program.integer.any():
            return True
        reshaped = any(((block.row > 0) & (block.column != self.size)).any() for block in self.blocks)
        forced = (self.bounds[0] != self.problem.program.lower).any()
        if not self.problem.integral or reshaped or forced or self.optional_rows[1:].any():
            return False
        sides = np.concatenate([self.constants(rows)[1 : self._own_rows], *self.bounds])
        only_bounds = (np.diff(rows[self._own_rows :, : self.size].indptr) <= 1).all()
        return bool(only_bounds and (sides == np.round(sides)).all())

    def region(self, rows: Sparse, used: Mask | None = None) -> Region:
        """The LP relaxation of certain rows that no option changes, with only the columns `used`."""
        lower, upper = self.bounds[0], self._needed_upper_bounds(rows)
        if used is not None:
            upper = np.where(used | (lower != 0), upper, 0.0)
        return Region(rows[1:, : self.size], -self.constants(rows)[1:], self.equal[1:], lower, upper)

    @speedup(otherwise=lambda regime, rows: regime.bounds[1])
    def _needed_upper_bounds(self, rows: Sparse) -> Floats:
        """The upper bounds without those that the LP does not need, each of which would be a dual variable.

        Holds for the problem's own positive bounds where it declares them implied, while the rows keep their
        shape and no decision is forced.
        """
        lower, upper = self.bounds
        if not (self.problem.upper_bounds_implied and self.is_integral(rows) and (lower == 0).all()):
            return upper
        return np.where((upper == self.problem.program.upper) & (upper > 0), np.inf, upper)

    def least_costs(self, rows: Sparse | None = None, sign: float = 1.0) -> Floats:
        """A lower bound on `sign` times each coefficient of the objective, the constant last, over all bundles.

        It is that of the given certain rows, or by default holds over all realisations too.
        """
        return estimates.least_costs(self, rows, sign)

    def least_total(self, costs: Floats) -> float:
        """A quick lower bound on `costs @ [x, 1]` over all decisions."""
        return estimates.least_total(self, costs)

    def columns_within(self, limit: float, rows: Sparse | None = None) -> Mask:
        """The columns that a decision can use, as far as the problem knows, if its objective is at most `limit`.

        The objective is that of the given certain rows, or by default that of any one realisation.
        """
        return estimates.columns_within(self, limit, rows)

    def harms(self, x: Floats, bundle: Floats) -> Sparse:
        """By row and option, the most that reversing that one choice of `bundle` can add to the row at `x`.

        Reversing several adds at most the sum of their entries.
        """
        return estimates.option_effects(self, x, bundle)

    def buy(self, bundle: Floats) -> Regime:
        """The regime of one bundle. Its realisations are also those of every other bundle."""
        if not self.options:
            return self
        recent, key = _recent_bundles(self), np.packbits(bundle > 0.5).tobytes()
        if (regime := recent.get(key)) is None:
            if len(recent) >= KEPT_BUNDLES:
                recent.clear()
            regime = recent[key] = self._bought(self.options, bundle)
        return regime

    def _bought(self, options: Options, bundle: Floats) -> Regime:
        """Keep the terms whose switches are on, and put each on the column that it was lifted from."""
        active, blocks = options.active(bundle) > 0.5, []
        for block, (option, entry, centers, scales) in zip(self.blocks, options.variants, strict=True):
            center, scale = (np.full(block.geometry.size, v) for v in (block.center, block.scale))
            chosen: Ints = np.flatnonzero(bundle[option] > 0.5)
            center[entry[chosen]], scale[entry[chosen]] = centers[chosen], scales[chosen]
            kept = block.only(active[block.column])
            blocks.append(replace(kept, column=options.column_of[kept.column], center=center, scale=scale))
        return replace(
            self,
            activation_cost=self.activation_cost + float(options.costs @ bundle),
            certain=self.certain @ options.folding(bundle, self.size + 1),
            blocks=tuple(blocks),
            bought=(*self.bought, *(options.names[k] for k in np.flatnonzero(bundle > 0.5).tolist())),
            options=None,
        )

    def coefficients(self, realisation: Realisation, row: int | None = None) -> dict[str, dict[str, float]]:
        """A realisation by vector and id, as results give it. With `row`, only the entries in that row."""
        named: dict[str, dict[str, float]] = {}
        for block, value in zip(self.blocks, realisation, strict=True):
            values, start = block.center + block.scale * value, 0
            used = (
                block._supplied
                if row is None
                else np.bincount(block.entry[block.row == row], minlength=len(values)) > 0
            )
            for name, vector in block.vectors.items():
                part = slice(start, start := start + len(vector.ids))
                known = np.where(used[part], values[part], vector.values)
                entries = named.setdefault(name, {})
                if row is None and (not entries or used[part].all()) and np.isfinite(known).all():
                    entries.update(vector._by_id(known))
                    continue
                for i in np.flatnonzero(used[part] | (np.isfinite(known) & (row is None))).tolist():
                    if used[part][i] or vector.ids[i] not in entries:
                        entries[vector.ids[i]] = float(known[i])
        return named

    def extreme_coefficients(
        self, x: Floats, rows: Mask, sign: float
    ) -> dict[int, dict[str, dict[str, float]]]:
        """For each of these rows, its own coefficients where `sign` times that row is greatest at `x`."""
        named: dict[int, dict[str, dict[str, float]]] = {row: {} for row in np.flatnonzero(rows).tolist()}
        for block in self.blocks:
            checkpoint(1 + len(block.row) / ENTRIES_PER_WORK)
            numbers, entries, values = block._extreme_entries(np.append(x, 1.0), rows, sign)
            center, scale = (np.broadcast_to(v, block.geometry.size) for v in (block.center, block.scale))
            shown, labels = center[entries] + scale[entries] * values, block.labels
            for row, entry, value in zip(numbers.tolist(), entries.tolist(), shown.tolist(), strict=True):
                vector, id_ = labels[entry]
                named[row].setdefault(vector, {})[id_] = value
        return named


def per_regime(make: Callable[[Regime], Kept]) -> Callable[[Regime], Kept]:
    """Cache a function of a regime on that regime, under a key that nothing else can use."""

    @functools.wraps(make)
    def kept(regime: Regime) -> Kept:
        if make not in regime._kept:
            regime._kept[make] = make(regime)
        value: Kept = regime._kept[make]
        return value

    return kept


@per_regime
def _without_rules(regime: Regime) -> Regime:
    first = regime.stated.size
    lower, upper = (np.r_[end, np.zeros(regime.size - first)] for end in regime.stated._stated_bounds)
    blocks = [block.only((block.column < first) | (block.column == regime.size)) for block in regime.blocks]
    return replace(regime, _stated_bounds=(lower, upper), blocks=tuple(blocks), _recourse=None)


@per_regime
def _recent_bundles(regime: Regime) -> dict[bytes, Regime]:
    return {}
