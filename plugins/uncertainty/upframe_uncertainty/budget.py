"""A centre plus deviations, of which only so many occur (Bertsimas and Sim, 2004)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Expression, Floats, Model, Polytope, Region, SetFields, UncertaintySet
from upframe_uncertainty.fitting import is_fitted, smallest_budget


class Budget(UncertaintySet):
    tight_bounds = True

    def __init__(self, center: Floats, deviation: Floats, gamma: float, kind: str) -> None:
        self.center, self.deviation, self.kind = center, deviation, kind
        self.gamma = min(gamma, len(center))
        self.signs = (1.0, -1.0) if kind == "two-sided" else (1.0,)

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        kind = fields.text("kind", "at-most")
        if is_fitted(fields, "center", "deviation"):
            center, deviation, gamma = smallest_budget(fields, kind)
            center, deviation = fields.changed("center", center), fields.changed("deviation", deviation)
            return cls(center, deviation, fields.number("gamma", gamma, least=0), kind)
        if "deviation" not in fields:
            raise fields.error("a budget needs `deviation`, as a key or a column, or `samples`.")
        gamma = fields.number("gamma", least=0)
        if kind == "exactly" and gamma > fields.size:
            raise fields.error(
                f"the set is empty: exactly {gamma:g} of {fields.size} entries cannot deviate.", "gamma"
            )
        return cls(fields.level("center"), fields.shift("deviation"), gamma, kind)

    def support(self, direction: Floats) -> tuple[float, Floats]:
        gains = direction * self.deviation
        worth = np.abs(gains) if self.kind == "two-sided" else gains
        chosen = np.flatnonzero(worth > 0)
        if self.kind == "exactly" and len(chosen) < self.gamma:
            chosen = np.arange(len(worth))
        chosen = chosen[np.argsort(-worth[chosen], kind="stable")][: math.ceil(self.gamma)]
        shares = np.minimum(self.gamma - np.arange(len(chosen)), 1)
        value = self.center.copy()
        value[chosen] += (
            shares * self.deviation[chosen] * (np.sign(gains[chosen]) if self.kind == "two-sided" else 1)
        )
        return float((direction * value).sum()), value

    def fitted(self) -> dict[str, Any]:
        return {
            "set": "budget",
            "center": self.center,
            "deviation": self.deviation,
            "gamma": self.gamma,
            "kind": self.kind,
        }

    def bounds(self) -> tuple[Floats, Floats]:
        most = min(self.gamma, 1)
        least = {"at-most": 0, "two-sided": -most, "exactly": max(self.gamma - len(self.center) + 1, 0)}[
            self.kind
        ]
        ends = self.center + least * self.deviation, self.center + most * self.deviation
        return np.minimum(*ends), np.maximum(*ends)

    def polytope(self) -> Polytope:
        factors = sp.csr_array(sp.hstack([sp.diags_array(sign * self.deviation) for sign in self.signs]))
        count, exact = factors.shape[1], np.array([self.kind == "exactly"])
        region = Region(
            sp.csr_array(np.ones((1, count))), np.array([self.gamma]), exact, np.zeros(count), np.ones(count)
        )
        return Polytope(self.center, factors, region)

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        """By LP duality:

        min  gamma * threshold + sum(excess)
        s.t. threshold + excess >= deviation * direction,  threshold, excess >= 0

        The threshold is free where gamma is spent exactly, and idle entries then share one excess.
        """
        gains = direction * self.deviation
        gains = gains[gains.nonzero]
        threshold = model.variables(1, -np.inf if self.kind == "exactly" else 0, name="threshold")
        excess, idle = model.variables(gains.size, name="excess"), model.variables(1, name="excess")
        for sign in self.signs:
            model.add(threshold + excess >= gains * sign, "budget")
        model.add(threshold + idle >= 0, "budget")
        return (
            direction.dot(self.center)
            + threshold * self.gamma
            + excess.sum()
            + idle * (len(self.center) - gains.size)
        )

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
