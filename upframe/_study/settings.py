"""The settings of a solve, from a call, flags or the study's `[solve]` table."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from upframe._base.errors import InputError, UnsupportedError, suggest
from upframe._base.tolerances import GAP, TIE
from upframe._core.measure import ACTIVATION_COST
from upframe._core.recourse import AFFINE, EXACT, STATIC
from upframe._study.context import Context
from upframe._study.section import LARGEST, Section, is_list, is_number, shown

SETTING_NAMES = (
    *("model", "prefer", "epsilon", "follower", "optimal_set", "method", "watch", "tolerance"),
    *("time_limit", "gap", "jobs", "parameters", "policy", "risk"),
)
MODELS = ("robust", "epsilon", "bilevel")
MODEL_OF_SETTING = {"epsilon": "epsilon", "follower": "bilevel", "optimal_set": "bilevel"}


class IgnoredSettingError(InputError, UnsupportedError):
    """A setting that the model would ignore: a mistake in the input, and a combination that cannot be done."""


@dataclass(frozen=True)
class Penalty:
    """A weight, or the convex function that is zero up to the first start and then has each slope in turn."""

    weight: float = 0.0
    kinks: tuple[tuple[float, float], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.weight or any(slope for _, slope in self.kinks))

    @property
    def lines(self) -> list[tuple[float, float]]:
        """The slope and intercept of each line of which this is the maximum."""
        lines = [(self.weight, 0.0)]
        for start, slope in self.kinks:
            lines.append((slope, lines[-1][1] + (lines[-1][0] - slope) * start))
        return lines

    def __call__(self, value: float) -> float:
        return max(slope * value + intercept if slope else intercept for slope, intercept in self.lines)

    def stated(self) -> float | list[list[float]]:
        return [list(kink) for kink in self.kinks] or self.weight


@dataclass(frozen=True)
class Settings:
    model: str = "robust"
    prefer: Mapping[str, Penalty] = field(default_factory=dict)
    epsilon: float = 0.0
    percent: bool = False
    follower: str = "cooperative"
    optimal_set: str = "auto"
    method: str = "auto"
    watch: Mapping[str, float] | None = None
    tolerance: float = TIE
    time_limit: float = math.inf
    gap: float = GAP
    jobs: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    policy: str = "auto"
    risk: float | None = None

    def stated(self) -> dict[str, Any]:
        """The settings as a study file would give them."""
        stated: dict[str, Any] = {
            "model": self.model,
            "prefer": {k: v.stated() for k, v in self.prefer.items()},
        }
        if self.model == "epsilon":
            stated["epsilon"] = (
                "inf"
                if math.isinf(self.epsilon)
                else f"{self.epsilon:.12g}%"
                if self.percent
                else self.epsilon
            )
        if self.model == "bilevel":
            stated |= {"follower": self.follower, "optimal_set": self.optimal_set}
        stated |= {"method": self.method, "tolerance": self.tolerance, "gap": self.gap}
        optional = {"watch": self.watch, "jobs": self.jobs, "parameters": self.parameters, "risk": self.risk}
        stated |= {} if self.policy == "auto" else {"policy": self.policy}
        stated |= {name: value for name, value in optional.items() if value}
        return stated | ({"time_limit": self.time_limit} if math.isfinite(self.time_limit) else {})


def read_settings(study: Section, call: Mapping[str, Any], context: Context) -> Settings:
    """The call's settings over the study's."""
    given = Section(call, "settings", context)
    given._allow(SETTING_NAMES)
    source = {name: given if name in given else study for name in SETTING_NAMES}
    prefer = _read_prefer(source["prefer"])
    model = _choice(source["model"], "model", MODELS, "epsilon" if prefer else "robust")
    if "model" in given and source["prefer"] is study and model == "robust":
        prefer = {name: penalty for name, penalty in prefer.items() if name == ACTIVATION_COST}
    if model == "robust" and (ignored := [name for name in prefer if name != ACTIVATION_COST]):
        raise IgnoredSettingError(
            f"{source['prefer']._at('prefer')}: the model 'robust' would ignore the preference "
            f"{ignored[0]!r}. "
            "Use the model 'epsilon' or 'bilevel'."
        )
    for name, own in MODEL_OF_SETTING.items():
        if model != own and name in source[name]:
            if ("model" not in given or name in given) and not _is_auto(source[name].get(name)):
                remedy = (
                    "Give a preference, or set"
                    if model == "robust" and "model" not in source["model"]
                    else "Leave it out, or set"
                )
                raise IgnoredSettingError(
                    f"{source[name]._at(name)}: the model {model!r} would ignore {name}. {remedy} the "
                    f"model to {own!r}."
                )
            source[name] = Section({}, "", context)
    jobs = (
        source["jobs"].number("jobs", least=1)
        if "jobs" in source["jobs"] and not _is_auto(source["jobs"].get("jobs"))
        else None
    )
    if jobs is not None and jobs != int(jobs):
        raise source["jobs"].error(f"expected a whole number, but found {jobs:g}.", "jobs")
    unlimited = "time_limit" not in source["time_limit"] or source["time_limit"].get("time_limit") == math.inf
    return Settings(
        model,
        {ACTIVATION_COST: Penalty(1.0), **prefer},
        *_read_epsilon(source["epsilon"]),
        follower=_choice(source["follower"], "follower", ("cooperative", "adversarial"), "cooperative"),
        optimal_set=source["optimal_set"].text("optimal_set", "auto"),
        method=_choice(source["method"], "method", ("auto", "joint", "by-regime"), "auto"),
        watch=_read_watch(source["watch"]),
        tolerance=source["tolerance"].number("tolerance", TIE, least=0, most=0.5),
        time_limit=math.inf if unlimited else source["time_limit"].number("time_limit", least=0),
        gap=source["gap"].number("gap", Settings.gap, least=0, most=1),
        jobs=None if jobs is None else int(jobs),
        parameters={**study._section("parameters", {})._values, **given._section("parameters", {})._values},
        policy=_choice(source["policy"], "policy", ("auto", EXACT, AFFINE, STATIC), "auto"),
        risk=_read_risk(source["risk"]),
    )


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _choice(fields: Section, key: str, choices: tuple[str, ...], default: str) -> str:
    if (value := fields.text(key, default)) not in choices:
        raise fields.error(f"there is no {key} {value!r}.{suggest(value, choices)}", key)
    return value


def _weighted(fields: Section, key: str) -> Section:
    """A mapping from names to weights, in which a name alone has weight 1."""
    value = fields.get(key)
    weights: dict[str, Any] = {}
    for item in value if is_list(value) else [value]:
        if not isinstance(item, Mapping | str):
            raise fields.error(f"expected a name, or names with weights, but found {shown(item)}.", key)
        weights |= (
            {str(name): weight for name, weight in item.items()} if isinstance(item, Mapping) else {item: 1}
        )
    return Section(weights, fields._at(key), fields._context)


def _read_prefer(fields: Section) -> dict[str, Penalty]:
    if "prefer" not in fields:
        return {}
    weights = _weighted(fields, "prefer")
    for name in weights._values:
        if name != ACTIVATION_COST:
            fields._context.registry.find("preference", name, weights._place, also=[ACTIVATION_COST])
    return {name: _read_penalty(weights, name) for name in weights._values}


def _read_penalty(weights: Section, name: str) -> Penalty:
    value = weights.get(name)
    if not is_list(value):
        if is_number(value) and value < 0:
            raise weights.error(
                f"the weight {value:g} is negative. Every criterion is minimised, with a weight of 0 or "
                "more.",
                name,
            )
        return Penalty(weights.number(name))
    if not len(value) or not all(
        is_list(k) and len(k) == 2 and all(is_number(v) and abs(v) <= LARGEST for v in k) for k in value
    ):
        raise weights.error(
            f"expected a weight or a list of [from, slope] pairs, but found {shown(value)}.", name
        )
    starts, slopes = np.array([list(kink) for kink in value], dtype=float).T
    if (np.diff(starts) <= 0).any() or (np.diff(slopes, prepend=0) < 0).any():
        raise weights.error(
            "a penalty must be convex: each `from` above the last, and slopes rising from 0, never negative.",
            name,
        )
    return Penalty(kinks=tuple(zip(starts.tolist(), slopes.tolist(), strict=True)))


def _number_or_percentage(value: Any) -> tuple[float, bool]:
    """The number, or NaN, and whether a percent sign follows it."""
    percent = isinstance(value, str) and value.strip().endswith("%")
    try:
        number = float(
            value.strip().removesuffix("%") if isinstance(value, str) else value if is_number(value) else ""
        )
    except (ValueError, OverflowError):
        number = math.nan
    return number, percent


def _read_risk(fields: Section) -> float | None:
    if "risk" not in fields:
        return None
    number, percent = _number_or_percentage(fields.get("risk"))
    if not 0 < (risk := number / 100 if percent else number) < 1:
        raise fields.error(
            "expected the share of days on which the promise may fail, above 0 and below 1, such as 0.05 or "
            f"'5%', but found {shown(fields.get('risk'))}.",
            "risk",
        )
    return risk


def _read_epsilon(fields: Section) -> tuple[float, bool]:
    value = fields.get("epsilon") if "epsilon" in fields else 0
    number, percent = _number_or_percentage(value)
    if not number >= 0:
        cause = "is negative" if number < 0 else "is not understood"
        raise fields.error(
            f"{shown(value)} {cause}. Give a number of 0 or more, a percentage such as '5%', or 'inf'.",
            "epsilon",
        )
    return number, percent


def _read_watch(fields: Section) -> dict[str, float] | None:
    if "watch" not in fields:
        return None
    weights = _weighted(fields, "watch")
    if not weights._values:
        raise fields.error("name at least one row.", "watch")
    return {name: weights.number(name, least=0) for name in weights._values}
