"""Each entry between its own bounds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Expression, Floats, Ints, Model, Polytope, SetFields, UncertaintySet
from upframe_uncertainty.cubes import absolute_values, cube, sign_patterns
from upframe_uncertainty.fitting import central_quantiles, is_fitted


class Interval(UncertaintySet):
    independent = True

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = lower, upper

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        if is_fitted(fields, "lower", "upper", "relative", "center"):
            ends = central_quantiles(fields)
        elif "relative" in fields:
            if fields.get("relative") is not None and any(
                fields.get(key) is not None for key in ("lower", "upper")
            ):
                raise fields.error("give either `lower` and `upper`, or `relative`.")
            center, relative = fields.level("center"), fields.shift("relative")
            fields.refuse(relative < 0, lambda i: f"relative {relative[i]:g} is negative")
            ends = center - relative * np.abs(center), center + relative * np.abs(center)
        elif "center" in fields:
            raise fields.error("this goes with `relative`.", "center")
        elif "lower" in fields or "upper" in fields:
            ends = fields.level("lower"), fields.level("upper")
        else:
            raise fields.error(
                "an interval needs `lower` and `upper`, as keys or columns, or `relative` or `samples`."
            )
        lower, upper = (fields.changed(key, end) for key, end in zip(("lower", "upper"), ends, strict=True))
        if fields.resized and "samples" in fields:
            # The study cannot know where a resized end will lie, so that end makes way for a stated one.
            lower = np.where(lower == ends[0], np.minimum(lower, upper), lower)
            upper = np.where(upper == ends[1], np.maximum(lower, upper), upper)
        fields.refuse(lower > upper, lambda i: f"lower {lower[i]:.12g} is above upper {upper[i]:.12g}")
        return cls(lower, upper)

    def support(self, direction: Floats) -> tuple[float, Floats]:
        value = np.where(direction > 0, self.upper, self.lower)
        # On long vectors `@` wakes BLAS threads, which costs far more than the sum.
        return float((direction * value).sum()), value

    def fitted(self) -> dict[str, Any]:
        return {"set": "interval", "lower": self.lower, "upper": self.upper}

    def central_value(self) -> Floats:
        return (self.lower + self.upper) / 2

    def bounds(self) -> tuple[Floats, Floats]:
        return self.lower, self.upper

    def vertices(self, most: int) -> Floats | None:
        moving = np.flatnonzero(self.lower < self.upper)
        if 2 ** min(len(moving), 60) > most:
            return None
        high = np.zeros((2 ** len(moving), len(self.lower)), dtype=bool)
        high[:, moving] = sign_patterns(len(moving)) > 0
        return np.where(high, self.upper, self.lower)

    def polytope(self) -> Polytope:
        halves = sp.csr_array(sp.diags_array((self.upper - self.lower) / 2))
        return cube((self.lower + self.upper) / 2, halves[:, np.flatnonzero(self.lower < self.upper)])

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        return self._term(model, direction, False)

    @staticmethod
    def stacked_counterparts(model: Model, sets: Sequence[Interval], directions: Expression) -> Expression:
        lower, upper = (
            np.concatenate([own.lower for own in sets]),
            np.concatenate([own.upper for own in sets]),
        )
        terms = directions * ((lower + upper) / 2) + absolute_values(
            model, directions * ((upper - lower) / 2), False
        )
        return terms.scatter(np.repeat(np.arange(len(sets)), [len(own.lower) for own in sets]), len(sets))

    def projected_on(self, entries: Ints) -> UncertaintySet:
        return Interval(self.lower[entries], self.upper[entries])

    def attained(self, model: Model, direction: Expression) -> Expression:
        return self._term(model, direction, True)

    def _term(self, model: Model, direction: Expression, maximised: bool) -> Expression:
        swings = direction * ((self.upper - self.lower) / 2)
        return direction.dot((self.lower + self.upper) / 2) + absolute_values(model, swings, maximised).sum()

    def rescaled(self) -> tuple[Floats, Floats, UncertaintySet]:
        size = len(self.lower)
        return self.lower, self.upper - self.lower, Interval(np.zeros(size), np.ones(size))
