"""Upper bounds on regret from an LP relaxation of hindsight, in which products `u[k] * y[j]` are variables.

For a box on the objective, each constraint is also multiplied by `u[k]` and by `1 - u[k]` (RLT). That equals
the lifting with `2q` parameters, whose two halves mirror each other. For a budget on one row, McCormick's
rows alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from upframe.plugin import (
    Block,
    Dual,
    Expression,
    Floats,
    Ints,
    Mask,
    Measure,
    Model,
    Outcome,
    Plan,
    Regime,
    Region,
    Solution,
    Sparse,
)
from upframe_preferences.regret import shifted_worst_case

MOST_PRODUCTS = 400_000


class RegretBound(Measure):
    bounds = "regret"
    quantity = "objective"
    monotone = True

    def refusal(self, regime: Regime) -> str | None:
        (lower, upper), moving = regime.bounds, [block for block in regime.blocks if len(block.moving_rows)]
        remedy = "Use 'regret', which is exact."
        if not (regime.problem.program.integer & (lower >= 0) & (upper <= 1)).all():
            return f"needs 0/1 decisions. {remedy}"
        if len(moving) > 1 or (moving and not _is_suitable(moving[0], regime)):
            return (
                f"needs one block: a box on the objective, or a budget on one row, in every regime. {remedy}"
            )
        if moving and moving[0].rows[0] == 0:
            polytope = moving[0].geometry.set.polytope()
            if polytope and polytope.factors.shape[1] * regime.size > MOST_PRODUCTS:
                return f"would need over {MOST_PRODUCTS:,} products of a factor and a decision. {remedy}"
        return None

    def value(self, regime: Regime, x: Floats) -> Outcome:
        return Outcome(_solved(regime, x)[0])

    def term(self, plan: Plan) -> Expression:
        regime, model = plan.regime, plan.model
        if (shifted := shifted_worst_case(plan, self)) is not None:
            return shifted
        if not regime.optional_rows[1:].any():
            relaxation = _Relaxation.of(regime)
            costs, own = relaxation.objective(plan)
            return own - Dual(model, relaxation.region).minimum(costs)
        return _by_cuts(plan)

    def floor(self, regime: Regime, worst_case: float) -> float:
        return 0.0


def _is_suitable(block: Block, regime: Regime) -> bool:
    polytope = block.geometry.set.polytope()
    columns = regime.options.column_of[block.column] if regime.options else block.column
    if (
        polytope is None
        or block.geometry.set.points() is not None
        or len(block.rows) > 1
        or (columns == regime.size).any()
    ):
        return False
    if block.rows[0] == 0:
        return not len(polytope.region.rhs)
    return len(polytope.region.rhs) == 1 and bool((np.diff(polytope.factors.tocsc().indptr) <= 1).all())


def _solved(regime: Regime, x: Floats) -> tuple[float, Floats]:
    """The bound, and the LP's solution."""
    model, relaxation = Model(), _Relaxation.of(regime)
    costs, own = relaxation.objective(Plan(model, regime, Expression.of(x)))
    point = relaxation.region.point(model)
    least, solution = model.minimise(point.dot(costs.constant))
    return max(float(own.constant[0]) - least, 0.0), np.zeros(point.size) if solution is None else solution(
        point
    )


def _by_cuts(plan: Plan) -> Expression:
    """Where options change the LP's rows, a row for each of its solutions, which holds until an option harms it."""
    model, regime = plan.model, plan.regime
    bound, big = model.variables(name="regret bound"), plan.most_above()
    relaxation = _Relaxation.of(regime, with_rows=False)
    costs, own = relaxation.objective(plan)

    def separate(solution: Solution) -> None:
        (bought, x), bundle = plan.read(solution), np.round(solution(plan.bundle))
        point = _solved(bought, x)[1]
        harmful = regime.harms(point[: regime.size], bundle)[1:].maximum(0).sum(axis=0) > 0
        flips = model.differs(plan.bundle[harmful], bundle[harmful])
        model.cut(bound >= own - costs.dot(point[: costs.size]) - flips * big, solution, "regret bound")

    model.on_demand(separate)
    return bound


@dataclass(frozen=True, eq=False)
class _Relaxation:
    """Its variables are the rival `y`, the parameters `u` in [0, 1], and their products."""

    region: Region
    rows: Sparse  # the regime's rows at u = 0
    slopes: Sparse | None  # by parameter and lifted variable, where the objective is uncertain

    @staticmethod
    def of(regime: Regime, with_rows: bool = True) -> _Relaxation:
        values = [block.geometry.inner for block in regime.blocks]
        row, slopes = 0, sp.csr_array((0, regime.certain.shape[1]))
        limits = Region(sp.csr_array((0, 0)), np.zeros(0), np.zeros(0, dtype=bool), np.zeros(0), np.zeros(0))
        for number, block in enumerate(regime.blocks):
            if len(block.moving_rows) and (polytope := block.geometry.set.polytope()):
                limits, row = polytope.region, int(block.rows[0])
                values[number] = polytope.center + polytope.factors @ limits.lower
                widths = sp.diags_array(limits.upper - limits.lower)
                slopes = sp.csr_array(widths @ polytope.factors.T @ block.directions(slopes.shape[1]))
        rows = regime.at(tuple(values))
        region = _region(regime, rows, row, slopes, limits) if with_rows else limits
        return _Relaxation(region, rows, slopes if row == 0 else None)

    def objective(self, plan: Plan) -> tuple[Expression, Expression]:
        """The LP's costs, and the plan's own objective at `u = 0`. The bound is the second less the LP's minimum."""
        size, nominal = plan.regime.size, self.rows[[0]]
        costs = [plan.by_column(nominal.indices, Expression.of(nominal.data))]
        own, costs[0] = plan.lifted.map(nominal) - costs[0][size], costs[0][:size]
        if self.slopes is None:
            return Expression.stack(
                [costs[0], np.zeros(max(len(self.region.lower) - size, 0) * (not plan.regime.options))]
            ), own
        costs.append(-plan.lifted.map(self.slopes))
        for slope in (self.slopes[[k]] for k in range(self.slopes.shape[0])):
            costs.append(plan.by_column(slope.indices, Expression.of(slope.data))[:size])
        return Expression.stack(costs), own


def _region(regime: Regime, rows: Sparse, row: int, slopes: Sparse, limits: Region) -> Region:
    size, count, entries = regime.size, slopes.shape[0], slopes.tocoo()
    pairs: tuple[Ints, Ints] = (entries.row, entries.col) if row else np.divmod(np.arange(count * size), size)
    width = size + count + len(pairs[0])
    every = Expression(sp.csr_array(sp.eye_array(width)), np.zeros(width))
    y, u, products = every[:size], every[size : size + count], every[size + count :]
    matrix, constants, equal = rows[1:, :size], regime.constants(rows)[1:], regime.equal[1:]
    excess = y.map(matrix) + constants
    parts: list[tuple[Expression, Mask | bool]] = [
        (products - u[pairs[0]], False),
        (products - y[pairs[1]], False),
        (u[pairs[0]] + y[pairs[1]] - 1 - products, False),
    ]
    parts.append(
        ((u * (limits.upper - limits.lower) + limits.lower).map(limits.matrix) - limits.rhs, limits.equal)
    )
    if row:
        excess = excess + products.dot(entries.data).scatter(np.array([row - 1]), excess.size)
    elif count:
        times_u = products.map(sp.csr_array(sp.kron(sp.eye_array(count), matrix))) + u.map(
            sp.csr_array(sp.kron(sp.eye_array(count), constants[:, None]))
        )
        repeated = np.tile(np.arange(len(equal)), count)
        parts += [(times_u, equal[repeated]), ((excess[repeated] - times_u)[~equal[repeated]], False)]
    parts.append((excess, equal))
    body = Expression.stack([part for part, _ in parts])
    equalities = np.concatenate([np.broadcast_to(flags, part.size) for part, flags in parts])
    lower, upper = (
        np.r_[end, np.full(width - size, fill)] for end, fill in zip(regime.bounds, (0, 1), strict=True)
    )
    return Region(body.matrix, -body.constant, equalities, lower, upper)
