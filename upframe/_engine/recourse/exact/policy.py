"""The regime of a first stage whose waiting decisions are the best for each realisation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from upframe._base.types import Floats, Mask
from upframe._core.block import Realisation
from upframe._core.recourse import SecondStage, WaitingTerms
from upframe._core.regime import Regime
from upframe._core.response import Stages
from upframe._engine.recourse.exact.best_case import best_case
from upframe._engine.recourse.exact.blocks import Blocks
from upframe._engine.recourse.exact.master import Master
from upframe._engine.recourse.exact.regret import regret
from upframe._engine.recourse.exact.worst_case import WorstCases
from upframe._engine.recourse.reshaped import Reshaped
from upframe._milp.expression import Expression, Solution, first_row
from upframe._milp.model import Model


def exact_regime(stated: Regime, waiting: Mask) -> Regime:
    """The waiting columns are held at 0, and count as continuous, since their objective comes from a solver."""
    stages, program = Stages(stated, waiting), stated.problem.program
    later = BestResponses(stated, waiting, WorstCases(Blocks(stages)))
    lower, upper = (np.where(waiting, 0.0, end) for end in stated._stated_bounds)
    certain = sp.csr_array(sp.diags_array(1.0 * ~stages.later_rows) @ stated.certain)
    certain.eliminate_zeros()
    return replace(
        stated,
        problem=Reshaped(stated.problem, replace(program, integer=program.integer & ~waiting)),
        certain=certain,
        blocks=tuple(block.only(~stages.later_rows[block.row]) for block in stated.blocks),
        _stated_bounds=(lower, upper),
        _recourse=later,
    )


@dataclass(frozen=True, eq=False)
class BestResponses(SecondStage[Regime]):
    cases: WorstCases

    def decision_at(self, x: Floats, realisation: Realisation) -> Floats | None:
        return self.cases.blocks.stages.best(x, realisation)[1]

    def highest(self, x: Floats) -> tuple[float, Realisation]:
        worst = self.cases.worst(x)[0]
        return worst.value, worst.realisation

    def lowest(self, x: Floats) -> tuple[float, Realisation]:
        value, realisation = best_case(self.cases.blocks, x, self.highest(x)[0])
        scored = self.at(x, realisation)
        return scored if np.isfinite([value, scored]).all() else value, realisation

    def at(self, x: Floats, realisation: Realisation) -> float:
        return self.cases.blocks.stages.best(x, realisation)[0]

    def size(self, x: Floats) -> float:
        worst = self.cases.worst(x)[0]
        point = np.append(x if worst.whole is None else worst.whole, 1.0)
        return float(np.abs(first_row(self.stated.at(worst.realisation))) @ np.abs(point))

    def regret(self, x: Floats) -> tuple[float, Realisation, Floats | None]:
        found = regret(self.cases.blocks, x, self.cases.worst(x)[0])
        return found.regret, found.realisation, found.rival

    def may_fail(self, realisation: Realisation) -> bool:
        blocks = self.cases.blocks
        return any(
            role.in_rows
            and (role.in_matrix or not blocks.stages.is_linear)
            and not role.block.geometry.contains(value)
            for role, value in zip(blocks.roles, realisation, strict=True)
        )

    def terms(
        self, model: Model, x: Expression, read: Callable[[Solution], Floats], limit: float
    ) -> WaitingTerms:
        return Master(self.cases, model, x, read, limit)
