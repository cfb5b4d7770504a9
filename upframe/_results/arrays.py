"""A result as labelled arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from upframe._results.data.records import Answer, BacktestData, Replay, ResultData, ResultsData
from upframe._results.text.words import has_plan, setting


def to_xarray(shown: Answer) -> xr.Dataset:
    if isinstance(shown, BacktestData):
        return _backtest(shown)
    plans = shown._plans()
    data = _choices("point", plans).assign(
        criteria=_by_name("point", "criterion", [plan.criteria for plan in plans], np.nan),
        score=("point", np.array([plan.score for plan in plans], dtype=float)),
        bound=("point", np.array([plan.bound for plan in plans], dtype=float)),
        status=("point", np.array([plan.status for plan in plans], dtype=str)),
    )
    data["decision"] = data["decision"].where(xr.DataArray([has_plan(p) for p in plans], dims="point"))
    for name in dict.fromkeys(name for plan in plans for name in plan.position):
        values = [plan.position.get(name) for plan in plans]
        mixed = any(isinstance(value, str) for value in values)
        data.coords[name] = ("point", [setting(value) for value in values] if mixed else values)
    if not isinstance(shown, ResultsData):
        return data.isel(point=0)
    about = {
        "kind": shown.kind,
        "axes": list(shown.axes),
        "status": shown.status,
        "partial": int(shown.partial),
    }
    return data.assign_coords(point=np.arange(len(plans))).assign_attrs(about)


def _backtest(test: BacktestData) -> xr.Dataset:
    replays = list(test.replays.values())
    data = _choices("plan", replays).assign_coords(plan=list(test.replays))
    for name in ("objective", "regret"):
        values = np.array([getattr(replay, f"{name}s") for replay in replays], dtype=float)
        data[name] = (("plan", "observation"), values.reshape(len(replays), test.observations))
    for name in ("promised", "counted", "passed", "infeasible"):
        data[name] = ("plan", [getattr(replay, name) for replay in replays])
    data["broken"] = _by_name("plan", "constraint", [replay.broken for replay in replays], 0.0)
    return data.assign_attrs(kind="backtest", status=test.status, holdout=test.holdout)


def _choices(dimension: str, plans: Sequence[ResultData | Replay]) -> xr.Dataset:
    bought = _by_name(dimension, "option", [dict.fromkeys(plan.options, 1.0) for plan in plans], 0.0)
    return xr.Dataset(
        {
            "regime": (dimension, np.array([plan.regime or "" for plan in plans], dtype=str)),
            "decision": _by_name(dimension, "id", [plan.decision for plan in plans], 0.0),
            "bought": bought.astype(bool),
        }
    )


def _by_name(first: str, second: str, rows: Sequence[Mapping[str, Any]], absent: float) -> xr.DataArray:
    names = list(dict.fromkeys(name for row in rows for name in row))
    values = np.array([[row.get(name, absent) for name in names] for row in rows], dtype=float)
    coordinates = {second: np.array(names, dtype=str)}
    return xr.DataArray(values.reshape(len(rows), len(names)), dims=(first, second), coords=coordinates)
