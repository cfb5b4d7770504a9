"""Good points of a region for one cost after another, from an LP that is kept between them."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from upframe._base.tolerances import WHOLE
from upframe._base.types import Floats, Mask
from upframe._milp.duality import Region
from upframe._milp.model import Model
from upframe._milp.quick_lp import QuickLp, on_own_thread
from upframe._milp.solver import Solver


class Dive:
    """A depth-first search that rounds the most nearly whole integer up first. It may find nothing."""

    def __init__(self, region: Region, integer: Mask) -> None:
        model = Model()
        region.point(model)
        self._region, self._integer, self._lp = region, integer, QuickLp(Solver(model._store))

    def point(self, costs: Floats, below: float = math.inf, steps: int = 60) -> Floats | None:
        """The first point that costs less than `below`, within so many LPs. Its rows hold as well as a solver's do."""
        return on_own_thread(partial(self._search, costs, below, steps))

    def _search(self, costs: Floats, below: float, steps: int) -> Floats | None:
        lp, stack, every = self._lp, [(self._region.lower, self._region.upper)], np.arange(len(costs))
        lp.set_objective(costs)
        while stack and (steps := steps - 1) >= 0:
            lower, upper = stack.pop()
            lp.set_bounds(every, lower, upper)
            if not (cost := lp.solve()) < below:
                continue
            values = np.clip(lp.values(), lower, upper)
            fractional = self._integer & (np.abs(values - np.round(values)) > WHOLE)
            if not fractional.any():
                return np.where(self._integer, np.round(values), values) + 0.0
            if below < math.inf:
                held = self._integer & ~fractional & (np.abs(lp.reduced_costs()) > below - cost)
                lower, upper = (np.where(held, np.round(values), end) for end in (lower, upper))
            column, raised, lowered = (fractional * (values % 1)).argmax(), lower.copy(), upper.copy()
            raised[column], lowered[column] = np.ceil(values[column]), np.floor(values[column])
            stack += [(lower, lowered), (raised, upper)]
        return None
