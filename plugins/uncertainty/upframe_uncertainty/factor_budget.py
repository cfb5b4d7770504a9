"""A centre plus factors, of which only so many occur."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Expression, Floats, Geometry, Model, Polytope, SetFields, UncertaintySet


class FactorBudget(UncertaintySet):
    """The values `center + u @ factors`, for `u` in `shares`, a budget with centre 0 and deviations of 1."""

    tight_bounds = True

    def __init__(
        self, center: Floats, factors: Floats, shares: UncertaintySet, gamma: float, kind: str
    ) -> None:
        self.center, self.factors, self.gamma, self.kind = center, factors, gamma, kind
        self.shares = Geometry(shares, len(factors))

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        raise fields.error("this is read as a budget that has `factors`.")

    def support(self, direction: Floats) -> tuple[float, Floats]:
        value = self.center + self.shares.support(self.factors @ direction)[1] @ self.factors
        return float(direction @ value), value

    def central_value(self) -> Floats:
        return self.center + self.shares.center @ self.factors

    def bounds(self) -> tuple[Floats, Floats]:
        return self.center - self._reach(-self.factors), self.center + self._reach(self.factors)

    def _reach(self, gains: Floats) -> Floats:
        """For each entry, the sum of its gamma largest gains."""
        worths = {"at-most": np.maximum(gains, 0), "two-sided": np.abs(gains), "exactly": gains}[self.kind]
        return np.asarray(np.clip(self.gamma - np.arange(len(gains)), 0, 1) @ -np.sort(-worths, axis=0))

    def vertices(self, most: int) -> Floats | None:
        shares = self.shares.vertices(most)
        return None if shares is None else self.center + shares @ self.factors

    def polytope(self) -> Polytope | None:
        if (shares := self.shares.set.polytope()) is None:
            return None
        return Polytope(self.center, sp.csr_array(self.factors.T) @ shares.factors, shares.region)

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        return direction.dot(self.center) + self.shares.counterpart(model, direction.map(self.factors))

    def vertex(self, model: Model) -> Expression | None:
        shares = self.shares.set.vertex(model)
        return None if shares is None else shares.map(self.factors.T) + self.center
