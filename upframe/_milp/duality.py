"""LP duality, which turns an inner optimisation into rows of the outer model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from upframe._base.types import Floats, Mask
from upframe._milp.expression import Expression, Sparse
from upframe._milp.model import Model


@dataclass(frozen=True, eq=False)
class Region:
    """The `y` with `matrix @ y <= rhs`, as equalities where `equal`, and `lower <= y <= upper`."""

    matrix: Sparse
    rhs: Floats
    equal: Mask
    lower: Floats
    upper: Floats

    def point(self, model: Model, name: str = "parameter") -> Expression:
        """New variables that lie in the region."""
        point = model.variables(len(self.lower), self.lower, self.upper, name=name)
        excess = point.map(self.matrix) - self.rhs
        model.add(excess[~self.equal] <= 0, name)
        model.add(excess[self.equal].equals(0), name)
        return point


class Dual:
    """The dual of minimising `costs @ y` over a region, where the costs may depend on the model's variables.

    max  -rhs @ multipliers + sum(min(lower * reduced, upper * reduced))
    with reduced = costs + matrix.T @ multipliers,  multipliers >= 0 on inequalities
    """

    def __init__(self, model: Model, region: Region) -> None:
        self._model, self._region = model, region
        self.multipliers = model.variables(len(region.rhs), np.where(region.equal, -np.inf, 0), name="dual")
        self._waiting = np.zeros(len(region.lower), dtype=bool)

    def minimum(self, costs: Expression, later: Mask | None = None) -> Expression:
        """An expression that never exceeds the minimum, and can reach it. Call it once.

        The columns `later`, whose lower bounds are zero, count as held at zero until `admit` takes them.
        """
        region, model = self._region, self._model
        lower, upper = region.lower, region.upper
        reduced = costs + self.multipliers.map(region.matrix.T.tocsr())
        boxed = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
        rebate = model.variables(int(boxed.sum()), name="dual")
        self._slack = reduced + rebate.scatter(np.flatnonzero(boxed), len(lower))
        self._waiting = np.isfinite(lower) & (lower < upper)
        self.admit(~later if later is not None else self._waiting)
        model.add(reduced[np.isinf(lower) & np.isinf(upper)].equals(0), "dual")
        model.add(reduced[np.isinf(lower) & np.isfinite(upper)] <= 0, "dual")
        anchor = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0))
        return (
            reduced.dot(anchor) - rebate.dot(upper[boxed] - lower[boxed]) - self.multipliers.dot(region.rhs)
        )

    def admit(self, columns: Mask) -> None:
        """Let the inner minimum use these columns too."""
        new = columns & self._waiting
        if new.any():
            self._model.add(self._slack[new] >= 0, "dual")
            self._waiting = self._waiting & ~new
