"""The contract of a characterisation of the robustly optimal decisions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Protocol, Self

from upframe._base.types import Floats
from upframe._core.fields import Fields
from upframe._core.plan import Plan
from upframe._core.regime import Regime


class Follower(Protocol):
    """The robust planner whom the bilevel model must satisfy."""

    @property
    def slack(self) -> float:
        """How far a worst case may lie above the best one in the model, so that no tie is cut off."""

    def best(self, regime: Regime) -> tuple[float, Floats | None]:
        """The best worst case in a regime with no options left open, and a decision that has it, if any."""


class OptimalSet(ABC):
    """Rows that confine a robustly feasible decision to the robustly optimal ones."""

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Build the characterisation from its keys."""
        return cls()

    @abstractmethod
    def confine(self, plan: Plan, follower: Follower) -> None:
        """Add rows, at once or on demand, that hold exactly when `plan.worst_case` is the follower's best."""

    def refusal(self, regime: Regime) -> str | None:
        """Why this does not apply, as the end of a sentence that begins with its name."""
        return None

    def priority(self, regime: Regime) -> float:
        """`auto` takes the highest of those that apply. The bundled ones are between 1 and 3."""
        return 0.0

    recourse_policies: tuple[str, ...] = ()
    """The policies for decisions that wait, of `exact` and `affine`, under which it is right. Others are refused."""
