"""What a call answers, as plain data. The public classes add the ways to show and save it."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, overload

from upframe._results.data.about import About, facts_of, versions

if TYPE_CHECKING:
    from upframe._base.types import Floats
    from upframe._core.regime import Regime
    from upframe._study.study import Study


class Answer(ABC):
    _about: About | None  # set where the study is no longer at hand

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Plain data, which is strict JSON."""

    @abstractmethod
    def _plans(self) -> Sequence[ResultData]:
        """The results that this one consists of."""

    def __getstate__(self) -> dict[str, Any]:
        # A study can be large, and can hold plugins that do not pickle.
        state = dict(vars(self))
        return state | {"_origin": None, "_about": about(self)} if state.get("_origin") else state

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = self.__copy__()
        vars(twin).update({k: copy.deepcopy(v, memo) for k, v in vars(self).items() if k != "_origin"})
        return twin


@dataclass(frozen=True, kw_only=True)
class AffineRule:
    """A waiting decision is its value `at_nominal`, plus each of its `slopes` times that value's change from `nominal`.

    Values are by vector and then by id. Zeros are left out of `at_nominal` and `slopes`.
    """

    at_nominal: dict[str, float] = field(repr=False)
    slopes: dict[str, dict[str, dict[str, float]]] = field(repr=False)  # by decision
    nominal: dict[str, dict[str, float | None]] = field(repr=False)  # None where there is no finite value
    lower: dict[str, dict[str, float]] = field(repr=False)  # the least of each value in its set
    upper: dict[str, dict[str, float]] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Promise:
    """What the observations say of a plan's worst case and constraints, under the setting `risk`."""

    statement: str = ""  # all of the rest, in words
    risk: float
    observations: int  # those with no gap in a value that the plan uses
    failures: int  # those on which the promise failed
    allowed: int  # the most failures that support the risk
    unseen_failures: int | None = None  # in the cross-validation, where that chose other plans
    confidence: float  # that the promise fails on at most the share `risk` of new days
    risk_bound: float  # with 95% confidence, it fails on at most this share
    constraints: bool  # whether any constraint is uncertain
    sizes: dict[str, float]  # of the fitted sets, by regime; 1 spans the capped observations

    @property
    def supported(self) -> bool:
        """Whether the failures are few enough for the risk."""
        return self._most_failures <= self.allowed

    @property
    def _most_failures(self) -> int:
        return max(self.failures, self.unseen_failures or 0)


@dataclass(frozen=True)
class ResultData(Answer):
    """The fields of a `Result`."""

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
    # Of each bound, over its measure.
    overestimates: dict[str, float] = field(default_factory=dict, repr=False)
    left_out: dict[str, str] = field(default_factory=dict, repr=False)  # regimes, and why
    notes: list[str] = field(default_factory=list, repr=False)
    robust_plan: ResultData | None = field(default=None, repr=False)  # the robust model's answer
    before: ResultData | None = field(default=None, repr=False)  # the robust plan with nothing bought
    cooperative: ResultData | None = field(default=None, repr=False)  # the answer with a cooperative follower
    position: dict[str, Any] = field(default_factory=dict, repr=False)  # its place in a frontier or a sweep
    worst_inputs: list[str] = field(default_factory=list, repr=False)  # what each input does at its worst
    # Exact, affine or static, in a study with `recourse`.
    policy: str | None = field(default=None, repr=False)
    waiting: list[str] = field(default_factory=list, repr=False)  # the ids that `decision` leaves open
    # Their values in the worst case.
    worst_response: dict[str, float] = field(default_factory=dict, repr=False)
    worst_response_description: list[str] = field(default_factory=list, repr=False)
    rule: AffineRule | None = field(default=None, repr=False)
    static_plan: ResultData | None = field(default=None, repr=False)  # the robust plan if nothing waits
    promise: Promise | None = field(default=None, repr=False)  # under the setting `risk`
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _origin: tuple[Study, Regime | None, Floats | None] | None = field(
        default=None, repr=False, compare=False
    )
    _about: About | None = field(default=None, repr=False, compare=False)

    def _plans(self) -> tuple[ResultData, ...]:
        return (self,)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, which is strict JSON."""
        names = [item.name for item in fields(self) if item.compare]
        values = {name: getattr(self, name) for name in names}
        return {
            name: value.to_dict() if isinstance(value, ResultData) else _copied(value)
            for name, value in values.items()
        }


@dataclass(frozen=True)
class ResultsData(Answer, Sequence[ResultData]):
    """The fields of `Results`."""

    kind: str  # frontier, sweep or comparison
    results: tuple[ResultData, ...]
    _: KW_ONLY
    axes: tuple[str, ...] = ()  # a frontier's two criteria, or the setting that a sweep varies
    status: str = "optimal"
    partial: bool = False
    message: str = ""
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _origin: tuple[Study, None, None] | None = field(default=None, repr=False, compare=False)
    _about: About | None = field(default=None, repr=False, compare=False)

    def _plans(self) -> tuple[ResultData, ...]:
        return self.results

    @overload
    def __getitem__(self, index: int) -> ResultData: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[ResultData]: ...

    def __getitem__(self, index: int | slice) -> ResultData | Sequence[ResultData]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, which is strict JSON."""
        about = {"kind": self.kind, "axes": list(self.axes), "status": self.status, "partial": self.partial}
        return {**about, "message": self.message, "results": [result.to_dict() for result in self.results]}


@dataclass(frozen=True, kw_only=True)
class Replay:
    """One plan over the observations. Objectives are in their own sign, and shares are of those `counted`."""

    regime: str
    options: list[str]
    decision: dict[str, float]
    description: list[str] = field(repr=False)
    promised: float  # its worst case over the study's sets
    counted: int
    objective: dict[str, float]  # mean, 5%, 25%, 50%, 75%, 95% and worst
    regret: dict[str, float]  # likewise, over whole observations in which the plan was feasible; may be empty
    passed: float  # the share in which the objective was worse than promised
    infeasible: float  # the share in which any constraint broke
    failed: float | None = None  # the share in which either happened
    # Whether options or a regime change what the observations may have been made without.
    changed: bool = False
    intervals: dict[str, list[float]] = field(default_factory=dict)  # of those three, at 95% confidence
    broken: dict[str, float]  # the share for each uncertain constraint
    objectives: list[float | None] = field(repr=False)  # one for each observation
    regrets: list[float | None] = field(repr=False)
    # Whether a constraint broke, in each observation.
    broke: list[bool] = field(default_factory=list, repr=False)


@dataclass(frozen=True)
class BacktestData(Answer):
    """The fields of a `Backtest`."""

    status: str
    _: KW_ONLY
    plan: ResultData
    replays: dict[str, Replay] = field(default_factory=dict)
    observations: int = 0
    holdout: float = 0.0
    message: str = ""
    notes: list[str] = field(default_factory=list)
    _about: About | None = field(default=None, repr=False, compare=False)

    def _plans(self) -> tuple[ResultData, ...]:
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


def about(shown: Answer) -> About:
    if shown._about:
        return shown._about
    if origins := _origins(shown):
        criteria = {name: None for plan in shown._plans() for name in plan.criteria}
        return facts_of(origins[0][0], next((regime for _, regime, _ in origins if regime), None), criteria)
    return next((plan._about for plan in shown._plans() if plan._about), About(versions=dict(versions())))


def inputs(shown: Answer) -> list[Path]:
    """The files that the result came from, which no output may replace."""
    return list(dict.fromkeys(path for study, _, _ in _origins(shown) for path in study._context.inputs))


def _origins(shown: Answer) -> list[tuple[Study, Regime | None, object]]:
    return [origin for part in (shown, *shown._plans()) if (origin := getattr(part, "_origin", None))]


def _copied(value: Any) -> Any:
    if isinstance(value, AffineRule | Promise):
        return asdict(value)
    if isinstance(value, dict) and any(isinstance(item, dict) for item in list(value.values())[:2]):
        return {key: _copied(item) for key, item in value.items()}
    return copy.copy(value)
