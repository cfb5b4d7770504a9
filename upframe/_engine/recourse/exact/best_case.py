"""The least objective, for which the realisation and the waiting decisions are chosen together."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import SolverError
from upframe._base.tolerances import MARGIN
from upframe._base.types import Floats
from upframe._core.block import Realisation
from upframe._core.favourable import Favourable, require_sure_rows
from upframe._engine.recourse.exact.blocks import Blocks, Case, Role, refusal
from upframe._milp.expression import Expression, Solution
from upframe._milp.model import Model

MOST_VERTICES = 64  # of a set of costs, past which a model picks one
MOST_CASES = 2000


def best_case(blocks: Blocks, x: Floats, worst: float) -> tuple[float, Realisation]:
    """For a first stage that serves every realisation, at a cost of at most `worst`."""
    found = []
    for case in _cases(blocks):
        model = Model()
        objective, read = _objective(blocks, model, Expression.of(x), case, worst)
        value, solution = model.minimise(objective)
        if value == -math.inf:
            return value, tuple(role.block.geometry.inner for role in blocks.roles)
        found += [] if solution is None else [(value, read(solution))]
    if not found:
        raise SolverError("HiGHS found no best case for a plan that is known to fit.")
    return min(found, key=lambda pair: pair[0])


def best_case_term(blocks: Blocks, model: Model, x: Expression, limit: float) -> Expression:
    """Of several cases one is chosen, and each has its rows multiplied by its 0/1 variable (Balas, 1979)."""
    if len(cases := _cases(blocks)) == 1:
        return _objective(blocks, model, x, cases[0], limit)[0]
    chosen, parts = model.binaries(len(cases), name="best case"), []
    model.add(chosen.sum().equals(1), "best case")
    for number, case in enumerate(cases):
        view = model.scaled(chosen[number])
        parts.append(
            view.outside(_objective(blocks, view, model.multiply(chosen[number], x), case, limit)[0])
        )
    return Expression.stack(parts).sum()


def _cases(blocks: Blocks) -> list[Case]:
    """The combinations of values that would multiply the waiting decisions. Other blocks are left to the model."""
    lists = [_values(blocks, role) for role in blocks.roles]
    if (count := math.prod(map(len, lists))) > MOST_CASES:
        reason = f"the values of its sets combine in {count:,} ways"
        raise refusal(
            blocks.stages.regime, reason, "List fewer, or prefer another criterion.", "The best case"
        )
    checkpoint(10 * count)
    return list(itertools.product(*lists))


def _values(blocks: Blocks, role: Role) -> list[Floats | None]:
    regime = blocks.stages.regime
    kindest = replace(role.block, weight=-role.block.weight).corner(*regime._lifted_bounds(*regime.bounds))
    if kindest is not None:
        return [kindest]
    if not role.multiplies_waiting:
        return [None]
    # The objective is concave in costs, and so least at a vertex.
    listed = (
        role.points
        if role.points is not None or role.in_rows
        else role.block.geometry.vertices(MOST_VERTICES)
    )
    return [None] if listed is None else list(listed)


def _objective(
    blocks: Blocks, model: Model, x: Expression, case: Case, worst: float
) -> tuple[Expression, Callable[[Solution], Realisation]]:
    """The objective of new waiting decisions, which must serve the case and the model's choice for the rest."""
    stages, regime = blocks.stages, blocks.stages.regime._given(case)
    plan = stages.with_waiting(model, x, "best case: ")
    if any(role.multiplies_waiting and value is None for role, value in zip(blocks.roles, case, strict=True)):
        require_sure_rows(replace(plan, regime=regime), worst + MARGIN * abs(worst), stages.later_rows)
    favourable, values = Favourable(model, plan.lifted, len(regime.equal)), plan.lifted.map(regime.certain)
    for block in regime.blocks:
        counts = ((block.row == 0) | stages.later_rows[block.row]) & plan.lifted.nonzero[block.column]
        values = values + favourable.terms(block.only(counts))
    # A given first stage is a solver's, and may miss a row that leaves the waiting decisions no choice.
    is_given = not x.matrix.nnz
    room = stages.room(x.constant, regime._largest_coefficients) if is_given else np.zeros(values.size)
    stages._require(plan, values, Expression.of(room))

    def read(solution: Solution) -> Realisation:
        chosen = iter(favourable.realisation(solution))
        return tuple(next(chosen) if value is None else value for value in case)

    return values[0], read
