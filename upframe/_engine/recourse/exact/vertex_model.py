"""A vertex of the sets at which a first stage fails, or costs more than a level, from the second stage's dual.

By Farkas' lemma there is one just where multipliers of the rows, and a `weight` on the objective, give

    excess = min over the waiting decisions of  weight * (objective - level) + multipliers @ rows  >  0

The multipliers times the uncertain values make this bilinear, and a linear model needs a bound on those slopes.
None is guessed. All the multipliers can be scaled together, so for any `limit` it is enough to ask twice:
with weight 1 and no slope beyond the limit, and with a weight from 0 to 1 and some slope at the limit.
The second question covers the realisations that cannot be served, which have weight 0.
"""

from __future__ import annotations

import math

import numpy as np

from upframe._base.tolerances import MARGIN
from upframe._base.types import Floats
from upframe._core.geometry import Geometry
from upframe._engine.recourse.exact.blocks import Blocks, polytope_of
from upframe._engine.recourse.exact.scoring import Scored, cost_terms, side_slopes
from upframe._milp.duality import Dual
from upframe._milp.expression import Expression, first_row, widened
from upframe._milp.model import Model

HEADROOM = 1.25  # of the limit over the steepest slope that was seen


def worse_vertex(
    blocks: Blocks, x: Floats, known: Scored, level: float, steepest: float
) -> list[Floats] | None:
    """Values of the blocks of `sides` that are worse than `level`, where the rest is as in a case that is served."""
    rows = blocks.stages.regime.at(known.realisation)
    terms = np.abs(first_row(rows)) @ np.abs(np.append(x if known.whole is None else known.whole, 1.0))
    size = max(float(terms), steepest) or 1.0
    for at_limit in (False, True):
        model = _VertexModel(blocks, x, known, HEADROOM * steepest or size)
        if (found := model.solve(level, size, at_limit)) is not None:
            return found
    return None


class _VertexModel:
    def __init__(self, blocks: Blocks, x: Floats, known: Scored, limit: float) -> None:
        self.blocks, self.x, self.known, self.limit, self.model = blocks, x, known, limit, Model()
        self.shares: list[Expression] = []  # the bounded slopes, each as a share of the limit

    def solve(self, level: float, size: float, at_limit: bool) -> list[Floats] | None:
        model, blocks, stages = self.model, self.blocks, self.blocks.stages
        realisation = self.known.realisation
        # Where the objective falls without limit in one case, it does in all that can be served.
        most_weight = float(math.isfinite(level))
        if not (most_weight or at_limit):
            return None
        weight = model.variables(1, 0.0 if at_limit else 1.0, most_weight, unit=1, name="weight")
        rows = stages.regime.at(realisation)
        region, picking = stages.region(self.x, rows, stages.room(self.x, rows))
        costs, dual = self._costs(weight, first_row(rows)), Dual(model, region)
        excess = dual.minimum(costs[:-1][stages.waiting]) + costs.dot(np.append(self.x, 1.0))
        excess = excess - weight * (level if most_weight else 0.0)
        by_row = dual.multipliers.map(picking.T.tocsr()) + weight.scatter(np.zeros(1, int), rows.shape[0])
        slopes = [by_row.map(side_slopes(blocks, number, self.x).T.tocsr()) for number in blocks.sides]
        geometries = blocks.side_geometries
        for number, geometry, own in zip(blocks.sides, geometries, slopes, strict=True):
            excess = excess + self._support(geometry, own) - own.dot(realisation[number])
        if at_limit:
            self._put_one_at_limit()
        model.add(excess >= MARGIN * size, "excess")
        if (solution := model._minimise_tightly(-excess)[1]) is None:
            return None
        return [geometry.support(solution(own))[1] for geometry, own in zip(geometries, slopes, strict=True)]

    def _costs(self, weight: Expression, known: Floats) -> Expression:
        """The objective's coefficients times the weight, with the open ones anywhere in their sets."""
        costs, cone = weight * known, self.model.scaled(weight)
        for number in self.blocks.costs:
            role = self.blocks.roles[number]
            if role.in_costs:
                change = cone.outside(role.block.geometry.point(cone) - self.known.realisation[number])
                costs = costs + cost_terms(self.blocks, number, change)
        return costs

    def _bounded(self, low: Floats, high: Floats, limits: Floats) -> Expression:
        """New variables within these ends and within plus or minus their limits."""
        ends = np.clip(low / limits, -1, 0), np.clip(high / limits, 0, 1)
        self.shares.append(self.model.variables(len(limits), *ends, unit=1, name="slope"))
        return self.shares[-1] * limits

    def _support(self, geometry: Geometry, slopes: Expression) -> Expression:
        """An expression that can reach the support in the direction of the slopes, and never passes it."""
        model = self.model
        if not _picks_vertices(geometry):
            return self._by_optimality(geometry, slopes)
        used, widths = np.flatnonzero(slopes.nonzero), np.ptp(geometry.bounds, axis=0)
        bounded = self._bounded(*model.range(slopes[used]), self.limit / widths[used])
        model.add(bounded.equals(slopes[used]), "slope")
        return geometry.attained(model, bounded.scatter(used, geometry.size))

    def _by_optimality(self, geometry: Geometry, slopes: Expression) -> Expression:
        """The set's own dual, whose multipliers are positive only on inequalities that one point meets exactly."""
        model, polytope = self.model, polytope_of(geometry)
        assert polytope
        region = polytope.region
        point = region.point(model)
        rows = point.map(region.matrix) - region.rhs
        slacks = Expression.stack([-rows[~region.equal], point - region.lower, -point + region.upper])
        room = np.maximum(model.range(slacks)[1], 0)
        loose = room > 0
        prices = self._bounded(np.zeros(loose.sum()), np.full(loose.sum(), np.inf), self.limit / room[loose])
        binds = model.binaries(prices.size, name="binds")
        model.add(self.shares[-1] <= binds, "binds")
        model.add(slacks[loose] <= (1 - binds) * room[loose], "binds")
        tight = Expression.stack([slacks[~loose], rows[region.equal]])
        free = model.variables(tight.size, -np.inf, name="dual")
        every, weights = Expression.stack([slacks[loose], tight]), Expression.stack([prices, free])
        normals = widened(every.matrix, model._store.width)[:, point.matrix.indices]
        model.add((slopes.map(polytope.factors.T.tocsr()) + weights.map(normals.T.tocsr())).equals(0), "dual")
        return slopes.dot(polytope.center) + weights.dot(every.constant)

    def _put_one_at_limit(self) -> None:
        model, shares = self.model, Expression.stack(self.shares)
        low, high = model.range(shares)
        reaching = Expression.stack([shares[high >= 1], -shares[low <= -1]])
        chosen = model.binaries(reaching.size, name="at limit")
        model.add(chosen.sum().equals(1), "at limit")
        model.add(reaching >= chosen + (1 - chosen) * model.range(reaching)[0], "at limit")


def _picks_vertices(geometry: Geometry) -> bool:
    """Whether the set has a model of its own for that, or no inequalities from which to make one."""
    own, trial = geometry.set, Model()
    if own.polytope() is None or own.vertex(trial) is not None:
        return True
    return own.attained(trial, trial.variables(geometry.size, -1, 1)) is not None
