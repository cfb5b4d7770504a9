"""The contract of a preference measure."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

from upframe._base.types import Floats
from upframe._core.block import Realisation
from upframe._core.fields import Fields
from upframe._core.plan import Plan
from upframe._core.recourse import AFFINE, EXACT
from upframe._core.regime import Regime
from upframe._core.robustness import worst_outcome
from upframe._milp.expression import Expression

WORST_CASE = "worst-case"
ACTIVATION_COST = "activation-cost"


@dataclass(frozen=True, eq=False)
class Outcome:
    """The exact value of a measure, lower being better, and what shows it.

    Where one realisation does not show it, give a function that returns the result's entry, made with
    `Regime.coefficients`.
    """

    value: float
    realisation: Realisation | Callable[[], Mapping[str, Any]] | None = None
    _: KW_ONLY
    rival: Floats | None = None
    is_objective: bool = False  # results then give the value in the objective's own sign
    cause: str = ""  # why the value is infinite, and the remedy, as the end of a sentence


class Measure(ABC):
    """A criterion of a regime and a decision."""

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Build the measure from its keys."""
        return cls()

    @abstractmethod
    def value(self, regime: Regime, x: Floats) -> Outcome:
        """The exact value for a robustly feasible `x`, in a regime with no options left open.

        It is infinite for all of a regime's decisions, or for none.
        """

    @abstractmethod
    def term(self, plan: Plan) -> Expression:
        """An expression that equals the value when minimised, once its rows on demand are added."""

    def refusal(self, regime: Regime) -> str | None:
        """Why the measure does not apply, and what would."""
        return None

    reported: bool = False
    """Whether results give this measure even when it has no weight."""

    quantity: str | None = None
    """What the value is an amount of, so that results can word it and give it the study's unit: `objective`,
    `watched` for a sum of the watched rows, or `spread` for how far that sum can swing."""

    bounds: str | None = None
    """The measure of which this is an upper bound. Results then give that too, and the difference."""

    recourse_policies: tuple[str, ...] = ()
    """The policies for decisions that wait, of `exact` and `affine`, under which it is right. Others are refused."""

    # The rest only helps with speed.

    reversible: bool = False
    """Whether `term` equals the value when maximised too, where `plan.maximising`. It does if it only adds
    up `plan.highest` and `plan.lowest` with positive weights. Otherwise an adversary lists all decisions."""

    monotone: bool = False
    """Whether lowering coefficients that a decision does not use can never lower its value. Investments are
    then solved faster."""

    def floor(self, regime: Regime, worst_case: float) -> float:
        """A cheap lower bound for all decisions, none of which has a lower worst case than the one given."""
        return -math.inf

    def value_at_least(self, regime: Regime, x: Floats) -> float:
        """A lower bound on `value` that is far quicker, by which a search can pass a decision over."""
        return -math.inf

    def stand_ins(self, regime: Regime) -> Sequence[Callable[[Plan], Expression]]:
        """Easier terms whose best decisions tend to be good ones, the most promising first. They need not be exact."""
        return ()


class WorstCase(Measure):
    """The largest objective. The three models are defined by it, so it is part of the contract."""

    reported = reversible = monotone = True
    quantity = "objective"
    recourse_policies = (EXACT, AFFINE)

    def value(self, regime: Regime, x: Floats) -> Outcome:
        return Outcome(*worst_outcome(regime, x), is_objective=True)

    def term(self, plan: Plan) -> Expression:
        return plan.worst_case

    def floor(self, regime: Regime, worst_case: float) -> float:
        return worst_case
