"""The answer to one solve."""

from __future__ import annotations

import copy
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from upframe._results.about import About
from upframe._results.forms import Forms

if TYPE_CHECKING:
    from upframe._robust.regime import Regime
    from upframe._study.study import Study
    from upframe._types import Floats


@dataclass(frozen=True)
class Result(Forms):
    """A plan and its exact criteria, or the reason why there is none.

    `status` is `optimal`, `infeasible`, `unbounded`, `time_limit` or `interrupted`. A plan that was only
    evaluated, and so is not claimed to be best, is `feasible` or `infeasible`.
    """

    status: str
    _: KW_ONLY
    score: float | None = None
    bound: float | None = None  # a proven lower bound on the score
    regime: str | None = None
    options: list[str] = field(default_factory=list)
    decision: dict[str, float] = field(default_factory=dict)
    criteria: dict[str, float | None] = field(default_factory=dict)  # None where not cheap, or not finite
    realisations: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    description: list[str] = field(default_factory=list, repr=False)  # the decision in the problem's words
    message: str = field(default="", repr=False)
    option_costs: dict[str, float] = field(default_factory=dict, repr=False)
    maximised: list[str] = field(default_factory=list, repr=False)  # the criteria for which more is better
    overestimates: dict[str, float] = field(
        default_factory=dict, repr=False
    )  # of each bound, over its measure
    left_out: dict[str, str] = field(default_factory=dict, repr=False)  # regimes, and why
    notes: list[str] = field(default_factory=list, repr=False)
    robust_plan: Result | None = field(default=None, repr=False)  # the robust model's answer
    before: Result | None = field(default=None, repr=False)  # the robust plan with nothing bought
    cooperative: Result | None = field(default=None, repr=False)  # the answer with a cooperative follower
    position: dict[str, Any] = field(default_factory=dict, repr=False)  # its place in a frontier or a sweep
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _origin: tuple[Study, Regime | None, Floats | None] | None = field(
        default=None, repr=False, compare=False
    )
    _about: About | None = field(default=None, repr=False, compare=False)

    def _plans(self) -> tuple[Result, ...]:
        return (self,)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, which is strict JSON."""
        names = [item.name for item in fields(self) if item.compare]
        values = {name: getattr(self, name) for name in names}
        return {
            name: value.to_dict() if isinstance(value, Result) else _copied(value)
            for name, value in values.items()
        }


def _copied(value: Any) -> Any:
    if isinstance(value, dict) and any(isinstance(item, dict) for item in list(value.values())[:2]):
        return {key: _copied(item) for key, item in value.items()}
    return copy.copy(value)
