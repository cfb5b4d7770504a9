"""A centre plus factors, each times a number from -1 to 1."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Expression, Floats, Model, Polytope, SetFields, UncertaintySet
from upframe_uncertainty.clipping import clipped
from upframe_uncertainty.cubes import absolute_values, cube, sign_patterns
from upframe_uncertainty.fitting import is_fitted, principal_box


class Box(UncertaintySet):
    """Its support is `center @ d + sum(abs(factors @ d))`."""

    tight_bounds = True

    def __init__(self, center: Floats, factors: Floats) -> None:
        self.center, self.factors = center, factors

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        if not is_fitted(fields, "center", "factors"):
            return cls(fields.level("center"), fields.shifts("factors"))
        return clipped(cls(*principal_box(fields)), fields)

    def support(self, direction: Floats) -> tuple[float, Floats]:
        value = self.center + np.sign(self.factors @ direction) @ self.factors
        return float(direction @ value), value

    def fitted(self) -> dict[str, Any]:
        return {"set": "box", "center": self.center, "factors": self.factors}

    def central_value(self) -> Floats:
        return self.center

    def bounds(self) -> tuple[Floats, Floats]:
        reach = np.abs(self.factors).sum(axis=0)
        return self.center - reach, self.center + reach

    def vertices(self, most: int) -> Floats | None:
        return (
            self.center + sign_patterns(len(self.factors)) @ self.factors
            if 2 ** len(self.factors) <= most
            else None
        )

    def polytope(self) -> Polytope:
        return cube(self.center, sp.csr_array(self.factors.T))

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        return direction.dot(self.center) + absolute_values(model, direction.map(self.factors), False).sum()

    def attained(self, model: Model, direction: Expression) -> Expression:
        return direction.dot(self.center) + absolute_values(model, direction.map(self.factors), True).sum()
