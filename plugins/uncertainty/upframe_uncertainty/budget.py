"""A centre plus deviations, of which only so many occur (Bertsimas and Sim, 2004)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Expression, Floats, Ints, Model, Polytope, Region, SetFields, UncertaintySet
from upframe_uncertainty.factor_budget import FactorBudget
from upframe_uncertainty.fitting import is_fitted, smallest_budget
from upframe_uncertainty.interval import Interval

SHAPES = ("deviation", "relative", "factors")
FEW_TO_SORT = 200


class Budget(UncertaintySet):
    tight_bounds = True

    def __init__(self, center: Floats, deviation: Floats, gamma: float, kind: str) -> None:
        self.center, self.deviation, self.kind = center, deviation, kind
        self.gamma = min(gamma, len(center))
        self.signs = (1.0, -1.0) if kind == "two-sided" else (1.0,)

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        kind, stated = fields.text("kind", "at-most"), [key for key in SHAPES if fields.get(key) is not None]
        if len(stated) > 1:
            raise fields.error(f"give either `{stated[0]}` or `{stated[1]}`.")
        if is_fitted(fields, "center", *SHAPES):
            center, deviation, gamma = smallest_budget(fields, kind)
            center, gamma = fields.changed("center", center), fields.number("gamma", gamma, least=0)
            return cls(center, _deviation(fields, center, deviation), gamma, kind)
        if stated == ["factors"]:
            return _of_factors(fields, kind)
        if not any(key in fields for key in SHAPES):
            raise fields.error(
                "a budget needs `deviation`, as a key or a column, `relative`, `factors` or `samples`."
            )
        center, gamma = fields.level("center"), _gamma(fields, kind, None)
        return cls(center, _deviation(fields, center, np.zeros(fields.size)), gamma, kind)

    def support(self, direction: Floats) -> tuple[float, Floats]:
        gains = direction * self.deviation
        worth = np.abs(gains) if self.kind == "two-sided" else gains
        (chosen,) = (worth > 0).nonzero()
        if self.kind == "exactly" and len(chosen) < self.gamma:
            chosen = np.arange(len(worth))
        if len(chosen) > self.gamma:
            chosen = chosen[_largest(worth[chosen], math.ceil(self.gamma))]
        steps = self.deviation[chosen] * (np.sign(gains[chosen]) if self.kind == "two-sided" else 1)
        if len(chosen) > self.gamma:
            steps[-1] *= self.gamma % 1
        value = self.center.copy()
        value[chosen] += steps
        return float((direction * value).sum()), value

    def fitted(self) -> dict[str, Any]:
        return {
            "set": "budget",
            "center": self.center,
            "deviation": self.deviation,
            "gamma": self.gamma,
            "kind": self.kind,
        }

    def central_value(self) -> Floats:
        spent = self.gamma / len(self.center) if self.kind == "exactly" else 0.0
        return self.center + spent * self.deviation

    def bounds(self) -> tuple[Floats, Floats]:
        most = min(self.gamma, 1)
        least = {"at-most": 0, "two-sided": -most, "exactly": max(self.gamma - len(self.center) + 1, 0)}
        ends = self.center + least[self.kind] * self.deviation, self.center + most * self.deviation
        return np.minimum(*ends), np.maximum(*ends)

    def projected_on(self, entries: Ints) -> UncertaintySet | None:
        if self.kind == "exactly":
            return None
        smaller = Budget(self.center[entries], self.deviation[entries], self.gamma, self.kind)
        return Interval(*smaller.bounds()) if self.gamma >= len(entries) else smaller

    def vertices(self, most: int) -> Floats | None:
        """So many entries deviate in full, and one more by what is left of gamma."""
        entries = np.arange(len(self.center)) if self.kind == "exactly" else np.flatnonzero(self.deviation)
        spent, count = min(self.gamma, len(entries)), 0
        totals = [*range(math.ceil(spent)), spent] if self.kind == "at-most" else [spent]
        for total in totals:
            chosen = math.ceil(total)
            count += (
                math.comb(len(entries), chosen) * len(self.signs) ** chosen * (chosen if total % 1 else 1)
            )
            if count > most:
                return None
        shares = np.zeros((count, len(self.center)))
        shares[:, entries] = np.concatenate([self._corners(len(entries), total) for total in totals])
        return self.center + shares * self.deviation

    def _corners(self, size: int, total: float) -> Floats:
        """The vertices in `u` that spend this total. Each of the chosen entries takes the fraction in turn."""
        count = math.ceil(total)
        shares = np.minimum(total - np.arange(count), 1)
        turns = [np.roll(shares, turn) for turn in range(count if total % 1 else 1)]
        patterns = np.array(
            [turn * signs for signs in itertools.product(self.signs, repeat=count) for turn in turns]
        )
        chosen = np.array(list(itertools.combinations(range(size), count)), dtype=int)
        corners = np.zeros((len(chosen), len(patterns), size))
        np.put_along_axis(corners, chosen[:, None, :], patterns[None, :, :], axis=2)
        return corners.reshape(len(chosen) * len(patterns), size)

    def polytope(self) -> Polytope:
        factors = sp.csr_array(sp.hstack([sp.diags_array(sign * self.deviation) for sign in self.signs]))
        count, exact = factors.shape[1], np.array([self.kind == "exactly"])
        region = Region(
            sp.csr_array(np.ones((1, count))), np.array([self.gamma]), exact, np.zeros(count), np.ones(count)
        )
        return Polytope(self.center, factors, region)

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        return _duals(model, [self], direction)

    @staticmethod
    def stacked_counterparts(model: Model, sets: Sequence[Budget], directions: Expression) -> Expression:
        return _duals(model, sets, directions)

    def vertex(self, model: Model) -> Expression:
        """So many entries deviate in full, and one more by the fraction of gamma that is left."""
        size, (whole, fraction) = len(self.center), divmod(self.gamma, 1)
        shares = used = Expression.of(np.zeros(size))
        for share, count in [(1.0, whole), *([(fraction, 1.0)] if fraction else [])]:
            chosen = [model.binaries(size, name="deviates") for _ in self.signs]
            total = Expression.stack(chosen).sum()
            model.add(total.equals(count) if self.kind == "exactly" else total <= count, "budget")
            for sign, switches in zip(self.signs, chosen, strict=True):
                shares, used = shares + switches * (sign * share), used + switches
        model.add(used <= 1, "budget")
        return shares * self.deviation + self.center

    def largest_few(self, signs: Floats) -> tuple[Floats, Floats, float] | None:
        extra = np.abs(signs * self.deviation) if self.kind == "two-sided" else signs * self.deviation
        if self.kind == "exactly" and (extra >= 0).sum() < self.gamma:
            return None
        return self.center, np.maximum(extra, 0), self.gamma

    def rescaled(self) -> tuple[Floats, Floats, UncertaintySet]:
        size = len(self.center)
        return self.center, self.deviation, Budget(np.zeros(size), np.ones(size), self.gamma, self.kind)


def _largest(values: Floats, count: int) -> Ints:
    """The places of the largest values, falling. Of equal ones, the first comes first."""
    if count == 0 or len(values) <= FEW_TO_SORT:
        return (-values).argsort(kind="stable")[:count]
    places: Ints = np.flatnonzero(values >= np.partition(values, -count)[-count])
    return places[(-values[places]).argsort(kind="stable")[:count]]


def _of_factors(fields: SetFields, kind: str) -> FactorBudget:
    for key in (key for key in ("deviation", "relative") if key in fields):
        raise fields.error("this budget has `factors`, so change those.", key)
    factors = fields.shifts("factors")
    if not (count := len(factors)):
        raise fields.error("list at least one.", "factors")
    shares = Budget(np.zeros(count), np.ones(count), _gamma(fields, kind, count), kind)
    return FactorBudget(fields.level("center"), factors, shares, shares.gamma, kind)


def _gamma(fields: SetFields, kind: str, factors: int | None) -> float:
    gamma, count = fields.number("gamma", least=0), factors or fields.size
    if kind == "exactly" and gamma > count:
        what = "factors cannot occur" if factors else "entries cannot deviate"
        raise fields.error(f"the set is empty: exactly {gamma:g} of {count} {what}.", "gamma")
    return gamma


def _deviation(fields: SetFields, center: Floats, deviation: Floats) -> Floats:
    """These deviations, with those that the study states, outright or as shares. A change may use the other key."""
    if "factors" in fields:
        raise fields.error("this budget has no factors to change.", "factors")
    absent = np.full(fields.size, np.nan)
    order = ("deviation", "relative") if fields.get("relative") is None else ("relative", "deviation")
    for key in (key for key in order if key in fields):
        given = fields.changed(key, absent) * (np.abs(center) if key == "relative" else 1)
        deviation = np.where(np.isnan(given), deviation, given)
    return deviation


def _duals(model: Model, sets: Sequence[Budget], directions: Expression) -> Expression:
    """Each set's support, by LP duality:

    min  center @ direction + gamma * threshold + sum(excess)
    s.t. threshold + excess >= deviation * direction,  threshold, excess >= 0

    A two-sided set has the row for both signs, where both can occur. The threshold is free where gamma is spent
    exactly, and the entries that gain nothing then share one excess.
    """
    count, sizes = len(sets), np.array([len(own.center) for own in sets])
    owner, kinds = np.repeat(np.arange(count), sizes), np.array([own.kind for own in sets])
    exact, two_sided = kinds == "exactly", kinds == "two-sided"
    gains = directions * np.concatenate([own.deviation for own in sets])
    least, most = model.range(gains)
    rising = np.where(exact[owner], gains.nonzero, most > 0)
    falling = two_sided[owner] & (least < 0)
    counted = np.flatnonzero(rising | falling)
    threshold = model.variables(count, np.where(exact, -np.inf, 0), name="threshold")
    excess = model.variables(len(counted), name="excess")
    cover = threshold[owner[counted]] + excess
    for sign, possible in ((1.0, rising), (-1.0, falling)):
        if possible.any():
            model.add(cover[possible[counted]] >= gains[possible] * sign, "budget")
    central = (directions * np.concatenate([own.center for own in sets])).scatter(owner, count)
    total = (
        central + threshold * np.array([own.gamma for own in sets]) + excess.scatter(owner[counted], count)
    )
    if not exact.any():
        return total
    idle = model.variables(count, name="excess")
    model.add(threshold + idle >= 0, "budget")
    idlers: Floats = 1.0 * sizes - np.bincount(owner[counted], minlength=count)
    return total + idle * idlers
