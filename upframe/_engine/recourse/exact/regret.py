"""The regret of one first stage. It need not peak at a vertex, so the realisation and the rival are searched for."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import SolverError
from upframe._base.tolerances import MARGIN, VIOLATION
from upframe._base.types import Floats, Ints
from upframe._core.block import Block, Realisation
from upframe._core.favourable import Favourable, require_sure_rows
from upframe._core.hindsight import best_response
from upframe._core.plan import Plan
from upframe._core.regime import Regime, per_regime
from upframe._engine.recourse.exact.blocks import Blocks, Case, Role, key_of_case, polytope_of, refusal
from upframe._engine.recourse.exact.scoring import Scored, with_worst_costs
from upframe._engine.recourse.exact.worst_case import MOST_CASES
from upframe._milp.duality import Dual
from upframe._milp.expression import Expression, Solution, first_row
from upframe._milp.inner_optimum import InnerOptimum
from upframe._milp.model import Model
from upframe._milp.solver import TOO_WIDE

REMEDY = "List its values as scenarios, or prefer another criterion."


@dataclass(frozen=True, eq=False)
class Found:
    regret: float
    realisation: Realisation
    rival: Floats | None


def regret(blocks: Blocks, x: Floats, worst: Scored) -> Found:
    regime = blocks.stages.regime
    lists = [_listed(block) for block in regime.blocks]
    if (count := math.prod(map(len, lists))) > MOST_CASES:
        raise refusal(regime, f"its scenarios combine in {count:,} ways", "List fewer.", "Regret")
    checkpoint(4 * count)
    best = _at(blocks, x, worst.realisation)
    for case in itertools.product(*lists):
        if best.regret == math.inf:
            break
        if (values := _complete(case)) is not None:
            best = max(best, _at(blocks, x, values), key=lambda found: found.regret)
        else:
            best = _Search(blocks, x, case, worst).above(best)
    return best


def case_of(blocks: Blocks, realisation: Realisation) -> Case:
    """The realisation without those costs under all of whose values a rival stays feasible."""
    pairs = zip(blocks.stages.regime.blocks, realisation, strict=True)
    return tuple(None if _is_open_cost(block) else value for block, value in pairs)


def _is_open_cost(block: Block) -> bool:
    return block.moving_rows.tolist() == [0] and block.geometry.set.points() is None


def _listed(block: Block) -> list[Floats | None]:
    if not len(block.moving_rows):
        return [block.geometry.inner]
    points = block.geometry.set.points()
    return [None] if points is None else list(points)


def _complete(case: Case) -> Realisation | None:
    values = tuple(value for value in case if value is not None)
    return values if len(values) == len(case) else None


def _at(blocks: Blocks, x: Floats, realisation: Realisation) -> Found:
    known, key = _hindsight(blocks.stages.regime), key_of_case(realisation)
    if key not in known:
        known[key] = best_response(blocks.stages.regime, realisation)
    best, rival = known[key]
    return Found(
        math.inf if best == -math.inf else blocks.stages.best(x, realisation)[0] - best, realisation, rival
    )


@per_regime
def _hindsight(regime: Regime) -> dict[bytes, tuple[float, Floats | None]]:
    return {}


class _Search:
    """Over the convex sets, for one combination of the listed values.

    The outer variables are a rival and the values that move rows. The inner LP has the waiting decisions, which
    answer all values of the open costs at once:

        max over rival and values  of  min over waiting  of  max over costs  of  (own objective - rival's)
    """

    def __init__(self, blocks: Blocks, x: Floats, case: Case, worst: Scored) -> None:
        self.blocks, self.x, self.case, self.model = blocks, x, case, Model()
        regime, self.regime = blocks.stages.regime, blocks.stages.regime._given(case)
        numbers = [number for number, value in enumerate(case) if value is None]
        self.convex = dict(zip(numbers, self.regime.blocks, strict=True))
        for number, block in self.convex.items():
            self._require_linear(blocks.roles[number], block)
        assert worst.whole is not None
        terms = np.abs(first_row(regime.at(worst.realisation))) @ np.abs(np.append(worst.whole, 1.0))
        amount = float(np.abs(worst.whole[blocks.stages.waiting]).max(initial=0)) or regime._unit
        size = float(terms) or amount * float(first_row(regime._largest_coefficients).max()) or 1.0
        self._add_rival(worst.value + MARGIN * size)
        self._add_own(worst.value, amount, size)

    def _require_linear(self, role: Role, block: Block) -> None:
        if not self.blocks.stages.is_linear:
            reason = f"the waiting decisions are integer, or need rows on demand, and {role.name} is not a finite list"
        elif role.multiplies_waiting and not _is_open_cost(block):
            reason = f"{role.name} moves rows and multiplies waiting decisions, which is a nonconvex problem"
        elif not _is_open_cost(block) and len(role.block.moving_rows) and self._is_continuous(block.column):
            reason = f"{role.name} multiplies a continuous first stage, which is a nonconvex problem"
        elif _is_open_cost(block) and polytope_of(block.geometry) is None:
            reason = f"{role.name} is curved, or has too many unlisted vertices"
        else:
            return
        raise refusal(self.blocks.stages.regime, reason, REMEDY, "Regret")

    def _is_continuous(self, columns: Ints) -> bool:
        lower, upper = self.regime.bounds
        return bool(np.append(~self.regime.problem.program.integer & (lower < upper), False)[columns].any())

    def _add_rival(self, worst: float) -> None:
        """A rival that is feasible for the model's values. One that costs more than `worst` is never the best."""
        model, regime, height = self.model, self.regime, len(self.regime.equal)
        self.rival = rival = Plan(model, regime, Plan.decision(model, regime, name="rival "))
        require_sure_rows(rival, worst)
        rows, self.values = rival.lifted.map(regime.certain), dict[int, Expression]()
        self.favourable, self.for_rival_alone = Favourable(model, rival.lifted, height), list[int]()
        for number, block in self.convex.items():
            if _is_open_cost(block):
                continue
            if not self.blocks.roles[number].block._moving_terms.any():
                rows = rows + self.favourable.terms(block)
                self.for_rival_alone.append(number)
            else:
                self.values[number] = block.geometry.point(model)
                rows = rows + self._terms(block, self.values[number], rival.lifted)
        rival._require(rows)
        self.their_cost = rows[0]

    def _terms(self, block: Block, value: Expression, point: Expression) -> Expression:
        products = self.model.multiply(value[block.entry], point[block.column]) * block.weight
        return products.scatter(block.row, len(self.regime.equal))

    def _add_own(self, worst: float, amount: float, size: float) -> None:
        model, regime, stages = self.model, self.regime, self.blocks.stages
        costs = [block for block in self.convex.values() if _is_open_cost(block)]
        ceiling = worst + sum(self._most_saved(block) for block in costs)
        self.inner = InnerOptimum(model)
        own = stages.with_waiting(model, Expression.of(self.x))
        rows = own.lifted.map(regime.certain)
        for number, value in self.values.items():
            rows = rows + self._terms(self.convex[number], value, own.lifted)
        stages._require(own, rows, Expression.of(np.zeros(rows.size)))
        objective = rows[0]
        for block in costs:
            polytope = polytope_of(block.geometry)
            assert polytope
            direction = (own.lifted - self.rival.lifted).map(block.directions(regime.size + 1))
            gains = direction.map(polytope.factors.T.tocsr())
            objective = (
                objective + direction.dot(polytope.center) - Dual(model, polytope.region).minimum(-gains)
            )
        self.inner.close(objective, ceiling, amount=amount, size=size)

    def _most_saved(self, block: Block) -> float:
        """A bound on the negative of what these costs add to the rival's objective."""
        ends = self.model.range(self.rival.lifted.map(block.directions(self.regime.size + 1)), finite=True)
        return float(np.max([-cost * end for cost in block.geometry.bounds for end in ends], axis=0).sum())

    def above(self, best: Found) -> Found:
        """The greatest regret here, or `best` if that is no less. Each solution is scored, and raises the level."""
        while (
            best.regret < math.inf
            and (solution := self.inner.above(self.their_cost + best.regret)) is not None
        ):
            found = _at(self.blocks, self.x, self._realisation(solution))
            if not found.regret > best.regret + VIOLATION * abs(best.regret):
                raise SolverError(f"HiGHS could not prove a plan's regret. {TOO_WIDE}")
            best = found
        return best

    def _realisation(self, solution: Solution) -> Realisation:
        chosen = dict(zip(self.for_rival_alone, self.favourable.realisation(solution), strict=True))
        chosen |= {
            n: np.clip(solution(value), *self.convex[n].geometry.bounds) for n, value in self.values.items()
        }
        case = tuple(chosen.get(number, value) for number, value in enumerate(self.case))
        return with_worst_costs(self.blocks, self.x, case, self.rival.read(solution)[1])
