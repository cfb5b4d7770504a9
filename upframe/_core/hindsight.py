"""Decisions that know the realisation, and need be feasible only for it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats
from upframe._core.block import Realisation
from upframe._core.favourable import Favourable, require_sure_rows
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._core.row_check import broken_rows, out_of_bounds
from upframe._milp.expression import Expression, Solution, Sparse, sparse
from upframe._milp.model import Model


def fits(regime: Regime, rows: Sparse, x: Floats) -> bool:
    """Whether `x` satisfies certain rows in the regime's layout."""
    return not (out_of_bounds(regime, x).any() or broken_rows(regime, x, rows).any())


def best_response(
    regime: Regime, realisation: Realisation, *, quickly: bool = False, start: Floats | None = None
) -> tuple[float, Floats | None]:
    """The best objective under one realisation and a decision that has it; `inf` if none, `-inf` if unbounded.

    With `quickly`, only a direct solver is asked, and the objective is NaN if none answers. A good decision
    to `start` from saves time.
    """
    checkpoint(1)
    regime = regime.for_hindsight
    rows = regime.at(realisation)
    if direct := _direct_response(regime, rows):
        return direct
    if quickly:
        return np.nan, None
    model = Model()
    plan = Plan(model, regime, Plan.decision(model, regime))
    values = plan.lifted.map(rows)
    plan._require(values)
    best, solution = model._minimise_from(values[0], _as_solution(plan, rows, start))
    if solution is None:
        return best, None
    x = plan.read(solution)[1]
    return float((rows @ np.append(x, 1.0))[0]), x


def _as_solution(plan: Plan, rows: Sparse, x: Floats | None) -> Solution | None:
    """A decision in the variables of a plan that has no others, if it is feasible."""
    if x is None or not fits(plan.regime, rows, x) or plan.regime.problem.cuts(x, Expression.of(x)):
        return None
    return Solution(plan.x.matrix.T @ x)


@speedup()
def _direct_response(regime: Regime, rows: Sparse) -> tuple[float, Floats | None] | None:
    """The best decision under certain rows, from the problem's direct solver, which is trusted to be optimal.

    Holds if its decision also meets the regime's own limits, which that solver is not told of.
    """
    if not (direct := regime.problem.solve(regime.instance(rows))):
        return None
    if (x := direct[1]) is None:
        return np.inf, None
    return (float((rows @ np.append(x, 1.0))[0]), x) if fits(regime, rows, x) else None


class Hindsight:
    """A realisation and a rival decision that is feasible for it, both as variables.

    `advantage` is the plan's objective less the rival's, and is exact when maximised.
    """

    def __init__(self, plan: Plan) -> None:
        model, regime, theirs = plan.model, plan.regime, plan.regime.for_hindsight
        if regime.second_stage:
            raise UnsupportedError("Under the policy 'exact', hindsight is asked of `regime.second_stage`.")
        # A rival that is worse than the plan's worst case is never the best one.
        worst = plan.limit if plan.x.matrix.nnz else regime.highest(plan.x.constant)[0]
        worst += ACCURACY * abs(worst)
        x = Plan.decision(model, theirs, regime.columns_within(worst), name="rival ")
        self.rival = rival = replace(plan.given(x), regime=theirs)
        width, height = rival.lifted.size, len(regime.equal)
        # Row 0 becomes the rival's objective less the plan's, so that the rival wants every row low.
        point = Expression.stack([rival.lifted, rival.lifted - plan.lifted])
        certain = regime.certain.tocoo()
        columns = certain.col + width * (certain.row == 0)
        values = point.map(sparse(certain.data, certain.row, columns, (height, 2 * width)))
        require_sure_rows(rival, worst)
        self._favourable = Favourable(model, point, height)
        for block in regime.blocks:
            shifted = replace(block, column=block.column + width * (block.row == 0))
            if theirs is not regime:
                shifted = shifted.only(point.nonzero[shifted.column])
            values = values + self._favourable.terms(shifted)
        rival._require(values)
        self.advantage = -values[0]

    def realisation(self, solution: Solution) -> Realisation:
        """The realisation that a solution of the model has chosen."""
        return self._favourable.realisation(solution)
