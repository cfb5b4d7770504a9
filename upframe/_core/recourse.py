"""What a regime and a plan need to know of the decisions that wait. `_engine/recourse` has the methods."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from upframe._base.errors import UnsupportedError
from upframe._base.types import Floats, Mask
from upframe._core.block import Realisation
from upframe._milp.expression import Expression, Solution, Sparse
from upframe._milp.model import Model

EXACT, AFFINE, STATIC = "exact", "affine", "static"

Stated = TypeVar("Stated")  # a Regime, whose module imports this one


@dataclass(frozen=True, eq=False)
class Recourse(ABC, Generic[Stated]):
    """The regime as the study states it, and those of its columns that are chosen once the realisation is seen."""

    policy: ClassVar[str]
    stated: Stated
    waiting: Mask

    @abstractmethod
    def decision_at(self, x: Floats, realisation: Realisation) -> Floats | None:
        """The whole decision, in the stated regime's columns. None if no best one serves this realisation."""


class Rules(Recourse[Stated]):
    """The policy `affine`. The stated columns of `x` hold each rule's base, and further columns its slopes."""

    policy = AFFINE

    @abstractmethod
    def slopes(self, x: Floats) -> Sparse:
        """What the rules add to the stated columns: by column, and by the blocks' entries and then a constant."""

    def decision_at(self, x: Floats, realisation: Realisation) -> Floats:
        return np.asarray(x[: len(self.waiting)] + self.slopes(x) @ np.concatenate([*realisation, [1.0]]))


class WaitingTerms(ABC):
    """The objective of one first stage in a model, with the best waiting decisions. Each is exact when minimised."""

    @abstractmethod
    def highest(self) -> Expression: ...

    @abstractmethod
    def lowest(self) -> Expression: ...

    @abstractmethod
    def at(self, realisation: Realisation) -> Expression: ...

    @abstractmethod
    def above(self, rival: Floats, realisation: Realisation) -> Expression:
        """At least its excess over a rival's in a realisation that the rival serves, and at most its regret."""

    @abstractmethod
    def is_refuted(self, solution: Solution) -> bool:
        """Whether a quick search shows that rows on demand will cut the solution off."""


class SecondStage(Recourse[Stated]):
    """The policy `exact`. The waiting entries of each `x` are 0, and its objective is that with the best ones."""

    policy = EXACT

    @abstractmethod
    def highest(self, x: Floats) -> tuple[float, Realisation]:
        """The greatest objective and where it occurs. It is `inf` where a realisation cannot be served."""

    @abstractmethod
    def lowest(self, x: Floats) -> tuple[float, Realisation]: ...

    @abstractmethod
    def at(self, x: Floats, realisation: Realisation) -> float: ...

    @abstractmethod
    def size(self, x: Floats) -> float:
        """The size of the terms that are summed in the greatest objective."""

    @abstractmethod
    def regret(self, x: Floats) -> tuple[float, Realisation, Floats | None]:
        """The most that hindsight gains, where, and its whole decision, which is None if it gains without limit."""

    @abstractmethod
    def may_fail(self, realisation: Realisation) -> bool:
        """Whether an `x` that serves all of the sets may yet fail at this point of their convex hulls."""

    @abstractmethod
    def terms(
        self, model: Model, x: Expression, read: Callable[[Solution], Floats], limit: float
    ) -> WaitingTerms:
        """Make `x` serve every realisation. `read` gives its values, and `limit` bounds its worst case."""


def objective_weight(weights: Floats, minus: Floats | None) -> float:
    """The objective's weight in a sum of rows, which under the policy `exact` can hold nothing else."""
    if weights[1:].any() or minus is not None:
        raise UnsupportedError(
            "Under the policy 'exact', only the objective of one plan has a greatest and a least value. "
            "Use the policy 'affine' or 'static' for this criterion."
        )
    return float(weights[0])
