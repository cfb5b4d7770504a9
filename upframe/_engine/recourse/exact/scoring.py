"""The objective of one first stage in one case: exactly, or quickly from an LP that is kept between cases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from upframe._base.control import STOPS, Stopped
from upframe._base.errors import SolverError
from upframe._base.speedups import speedup
from upframe._base.types import Floats
from upframe._core.block import Realisation
from upframe._core.plan import Plan
from upframe._core.response import strictly_or_with_room
from upframe._engine.recourse.exact.blocks import Blocks, Case
from upframe._milp.duality import Dual
from upframe._milp.expression import Expression, Sparse, first_row, sparse, widened
from upframe._milp.model import Model
from upframe._milp.solver import Solver


@dataclass(frozen=True, eq=False)
class Scored:
    """A case with its objective, which is `inf` if it cannot be served."""

    value: float
    case: Case
    realisation: Realisation
    whole: Floats | None  # the decision, with the best waiting entries


def scored(blocks: Blocks, x: Floats, case: Case) -> Scored:
    realisation = with_worst_costs(blocks, x, case)
    value, whole = blocks.stages.best(x, realisation)
    return Scored(value, case, realisation, whole)


def with_worst_costs(blocks: Blocks, x: Floats, case: Case, rival: Floats | None = None) -> Realisation:
    """The case, with its open costs where they make the objective greatest, or its excess over a rival's."""
    point, values = np.append(x, 1.0) if rival is None else np.append(x - rival, 0.0), []
    objective, answered = blocks.stages.regime.padded(None), []
    for number, (role, value) in enumerate(zip(blocks.roles, case, strict=True)):
        if value is None and role.in_costs:
            answered.append(number)
        geometry = role.block.geometry
        values.append(geometry.support(role.block.direction(objective, point))[1] if value is None else value)
    if answered:
        for number, value in _saddle_point(blocks, x, point, tuple(values), answered).items():
            values[number] = value
    return tuple(values)


def _saddle_point(
    blocks: Blocks, x: Floats, point: Floats, start: Realisation, numbers: list[int]
) -> dict[int, Floats]:
    """The costs of these blocks that are worst although the waiting decisions answer them, from the LP's dual.

    There are none if the case cannot be served, or if no costs make the objective finite.
    """
    stages, geometries = blocks.stages, [blocks.roles[number].block.geometry for number in numbers]
    rows = stages.regime.at(start)

    def solve(room: Floats | float) -> tuple[float, Floats | None]:
        model = Model()
        values = [geometry.point(model) for geometry in geometries]
        costs = Expression.of(first_row(rows))
        for number, value in zip(numbers, values, strict=True):
            costs = costs + cost_terms(blocks, number, value - start[number])
        total = Dual(model, stages.region(x, rows, room)[0]).minimum(costs[:-1][stages.waiting]) + costs.dot(
            point
        )
        least, solution = model.minimise(-total)
        return -least, None if solution is None else solution(Expression.stack(values))

    if (found := strictly_or_with_room(solve, stages.room(x, rows))[1]) is None:
        return {}
    parts = np.split(found, np.cumsum([geometry.size for geometry in geometries])[:-1])
    return {n: np.clip(part, *own.bounds) for n, part, own in zip(numbers, parts, geometries, strict=True)}


def cost_terms(blocks: Blocks, number: int, value: Expression) -> Expression:
    """What a block adds to each coefficient of the objective, the constant last."""
    block = blocks.roles[number].block
    return value.map(block.only(block.row == 0).directions(blocks.stages.regime.size + 1).T.tocsr())


def side_slopes(blocks: Blocks, number: int, x: Floats) -> Sparse:
    """By row and entry, how a block of `sides` moves the rows at this first stage."""
    block, height = blocks.roles[number].block, len(blocks.stages.regime.equal)
    amounts = block.weight * np.append(x, 1.0)[block.column] * block.geometry.moving[block.entry]
    return sparse(amounts, block.row, block.entry, (height, block.geometry.size))


class KeptLp:
    """The second stage of one `x`, with the entries of the `sides` as columns that are fixed anew for each case."""

    def __init__(self, blocks: Blocks, x: Floats, start: Case) -> None:
        model, stages, regime = Model(), blocks.stages, blocks.regime_of(start)
        self._blocks, self._start = blocks, np.concatenate(blocks.sides_of(start))
        widths = np.concatenate([np.ptp(blocks.roles[n].block.geometry.bounds, axis=0) for n in blocks.sides])
        steps = model.variables(len(widths), -widths, widths, unit=np.where(widths > 0, widths, 1.0))
        slopes = [side_slopes(blocks, number, x) for number in blocks.sides]
        self._edges = np.cumsum([own.shape[1] for own in slopes])[:-1]
        moves = steps.map(sp.csr_array(sp.hstack(slopes)))
        plan = stages.with_waiting(model, Expression.of(x))
        plan._require(plan.lifted.map(regime.certain) + moves, stages.later_rows)
        self._objective = Plan(model, regime, plan.x).highest() + moves[0]
        self._direct = first_row(widened(moves.matrix, len(widths)))
        self._solver = Solver(model._store)
        self._solver.highs.tighten()

    def at_each(self, sides: Floats) -> Floats:
        """The objective where the `sides`, end to end, are each row of values; NaN from the first with none on."""
        return self._solver.run_each(self._objective, np.arange(len(self._start)), sides - self._start)

    def at(self, case: Case) -> tuple[float, list[Floats]] | None:
        """The objective and its slopes in each block of `sides`, or None if the LP gives no optimum."""
        steps = np.concatenate(self._blocks.sides_of(case)) - self._start
        self._solver.restrict(np.arange(len(steps)), steps, steps)
        try:
            run = self._solver.run(self._objective)
        except SolverError:
            return None
        if run.status in STOPS:
            raise Stopped(run.status)
        if run.status != "optimal" or run.reduced_costs is None:
            return None
        return run.bound, np.split(run.reduced_costs[: len(steps)] + self._direct, self._edges)

    @property
    def is_accurate(self) -> bool:
        return not (self._solver.store.integer.any() or self._solver.is_wide(self._objective))


@speedup()
def kept_lp(blocks: Blocks, x: Floats, start: Case) -> KeptLp | None:
    """Rank cases, and get their slopes, from one warm LP.

    Holds where the second stage is an LP of ordinary scale, whose values are then accurate to the solver's
    strictest tolerances. A case that it cannot serve, and the worst one, are scored again.
    """
    costs = (blocks.roles[number] for number in blocks.costs)
    if not blocks.sides or any(role.in_costs and not role.block.geometry.set.polytope() for role in costs):
        return None
    return lp if (lp := KeptLp(blocks, x, start)).is_accurate else None
