"""A centre plus factors times `u`, where `u` is no longer than the radius. HiGHS has no cones, so by cuts."""

from __future__ import annotations

from typing import Any

import numpy as np

from upframe.plugin import Expression, Floats, Model, SetFields, Solution, Tolerance, UncertaintySet
from upframe_uncertainty.clipped_ball import Ball
from upframe_uncertainty.clipping import clipped
from upframe_uncertainty.fitting import is_fitted, principal_ellipsoid


class Ellipsoid(Ball):
    """Its support is `center @ d + radius * norm(factors @ d)`."""

    tight_bounds = True

    def __init__(self, center: Floats, factors: Floats, radius: float) -> None:
        self.center, self.factors, self.radius = center, factors, radius
        self.axes = radius * factors

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        if not is_fitted(fields, "center", "factors"):
            return cls(fields.level("center"), fields.shifts("factors"), fields.number("radius", 1, least=0))
        center, factors, radius = principal_ellipsoid(fields)
        return clipped(cls(center, factors, fields.number("radius", radius, least=0)), fields)

    def support(self, direction: Floats) -> tuple[float, Floats]:
        swings = self.axes @ direction
        value = self.center + swings / (np.linalg.norm(swings) or 1.0) @ self.axes
        return float(direction @ value), value

    def fitted(self) -> dict[str, Any]:
        return {"set": "ellipsoid", "center": self.center, "factors": self.factors, "radius": self.radius}

    def central_value(self) -> Floats:
        return self.center

    def bounds(self) -> tuple[Floats, Floats]:
        reach = np.linalg.norm(self.axes, axis=0)
        return self.center - reach, self.center + reach

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        swings, length = (
            model.variables(len(self.axes), -np.inf, name="swing"),
            model.variables(name="length"),
        )
        model.add(swings.equals(direction.map(self.axes)), "swing")
        _no_longer(model, swings, length)
        return direction.dot(self.center) + length

    def point(self, model: Model) -> Expression:
        shares = model.variables(len(self.axes), -1, 1, unit=1, name="parameter")
        _no_longer(model, shares, Expression.of(1.0))
        return shares.map(self.axes.T) + self.center

    def attained(self, model: Model, direction: Expression) -> Expression | None:
        """For integers the squared length is linear in their products, and its root lies below its tangents."""
        used = direction.nonzero
        if not model.is_integer(direction):
            return None
        axes, amounts = self.axes[:, used], direction[used]
        square = model.multiply(amounts, amounts.map(axes.T @ axes)).sum()
        most = float(np.linalg.norm(axes, axis=0) @ np.abs(model.range(amounts, finite=True)).max(axis=0))
        length = model.variables(1, 0, most, name="length")

        def separate(solution: Solution) -> None:
            exact = float(np.linalg.norm(axes @ solution(amounts)))
            if solution.number(length) > exact + Tolerance.VIOLATION * most:
                if exact**2 > Tolerance.ROUNDING * most**2:
                    model.add(length <= square * (0.5 / exact) + exact / 2, "tangent")
                else:
                    # The tangent at zero is vertical, so hold the length down at this one point.
                    numbers = amounts.variables()
                    model.add(length <= model.differs(numbers, solution(numbers)) * most + exact, "tangent")

        for share in (0.1, 0.3, 0.6) if most else ():
            model.add(length <= square * (0.5 / (share * most)) + share * most / 2, "tangent")
        model.on_demand(separate)
        return direction.dot(self.center) + length


def _no_longer(model: Model, vector: Expression, length: Expression) -> None:
    """Hold `norm(vector) <= length` as `vector[k] ** 2 <= shares[k] * length` and `sum(shares) <= length`.

    Cuts on each entry alone converge far faster than cuts on the norm (Vielma and others, 2017).
    """
    shares = model.variables(vector.size, name="share")
    model.add(shares.sum() <= length, "cone")

    def tangents(slopes: Floats) -> Expression:
        return vector * (2 * slopes) - length * slopes**2

    def separate(solution: Solution) -> None:
        values = solution(vector)
        if (norm := np.linalg.norm(values)) > solution.number(length) * (1 + Tolerance.LINEAR_SYSTEM):
            model.cut(shares >= tangents(values / norm), solution, "cone")

    for slope in {1.0, -1.0, max(vector.size, 1) ** -0.5, -(max(vector.size, 1) ** -0.5)}:
        model.add(shares >= tangents(np.full(vector.size, slope)), "cone")
    model.on_demand(separate, fractional=True)
