"""How plans fared on observations."""

from __future__ import annotations

from dataclasses import KW_ONLY, asdict, dataclass, field
from typing import Any

from upframe._results.about import About
from upframe._results.forms import Forms
from upframe._results.result import Result


@dataclass(frozen=True, kw_only=True)
class Replay:
    """One plan over the observations. Objectives are in their own sign, and shares are of those `counted`."""

    regime: str
    options: list[str]
    decision: dict[str, float]
    description: list[str] = field(repr=False)
    promised: float  # its worst case; for the nominal plan, its nominal objective
    counted: int
    objective: dict[str, float]  # mean, 5%, 25%, 50%, 75%, 95% and worst
    regret: dict[str, float]  # likewise, over whole observations in which the plan was feasible; may be empty
    passed: float  # the share in which the objective was worse than promised
    infeasible: float  # the share in which any constraint broke
    broken: dict[str, float]  # the share for each uncertain constraint
    objectives: list[float | None] = field(repr=False)  # one for each observation
    regrets: list[float | None] = field(repr=False)


@dataclass(frozen=True)
class Backtest(Forms):
    """`replays` has `plan`, and where they exist `robust plan` and `nominal plan`."""

    status: str
    _: KW_ONLY
    plan: Result
    replays: dict[str, Replay] = field(default_factory=dict)
    observations: int = 0
    holdout: float = 0.0
    message: str = ""
    notes: list[str] = field(default_factory=list)
    _about: About | None = field(default=None, repr=False, compare=False)

    def _plans(self) -> tuple[Result, ...]:
        return (self.plan,)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, which is strict JSON."""
        about = {"status": self.status, "observations": self.observations, "holdout": self.holdout}
        replays = {name: asdict(replay) for name, replay in self.replays.items()}
        return {
            **about,
            "replays": replays,
            "message": self.message,
            "notes": list(self.notes),
            "plan": self.plan.to_dict(),
        }
