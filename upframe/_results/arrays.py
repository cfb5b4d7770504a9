"""A result as labelled arrays."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from upframe._base.types import Floats
from upframe._core.labels import Labels
from upframe._results.data.about import About
from upframe._results.data.records import Answer, BacktestData, Replay, ResultData, ResultsData, about
from upframe._results.text.words import has_plan, setting
from upframe._results.variables import restored, with_waiting_unknown

OWN_DIMENSIONS = ("point", "id", "option", "criterion", "realisation")


def to_xarray(shown: Answer) -> xr.Dataset:
    data = _backtest(shown) if isinstance(shown, BacktestData) else _results(shown)
    return data.assign_attrs(about(shown).wording)


def _results(shown: Answer) -> xr.Dataset:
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
    data = _with_families(data, plans, about(shown))
    if not isinstance(shown, ResultsData):
        return data.isel(point=0)
    attributes = {
        "kind": shown.kind,
        "axes": list(shown.axes),
        "status": shown.status,
        "partial": int(shown.partial),
    }
    return data.assign_coords(point=np.arange(len(plans))).assign_attrs(attributes)


def _with_families(data: xr.Dataset, plans: Sequence[ResultData], facts: About) -> xr.Dataset:
    """The user's variables, and the uncertain inputs in each criterion's realisation, in their own coordinates."""
    for name, saved in facts.variables.items() if plans else ():
        labels = restored(saved)
        ids = labels.ids(name)
        known = [(with_waiting_unknown(plan), 0.0 if has_plan(plan) else np.nan) for plan in plans]
        rows = [[decision.get(id_, absent) for id_ in ids] for decision, absent in known]
        data = _with_array(data, name, labels, ("point",), np.array(rows, dtype=float))
    shown = ((name, own) for plan in plans for name, own in plan.realisations.items())
    if criteria := list({name: None for name, own in shown if facts.inputs.keys() & own}):
        data = data.assign_coords(realisation=np.array(criteria, dtype=str))
    for name, saved in facts.inputs.items() if criteria else ():
        labels = restored(saved)
        ids = labels.table_ids(name)
        given = [
            [plan.realisations.get(criterion, {}).get(name, {}) for criterion in criteria] for plan in plans
        ]
        values = np.array(
            [[[own.get(id_, np.nan) for id_ in ids] for own in row] for row in given], dtype=float
        )
        data = _with_array(data, name, labels, ("point", "realisation"), values)
    return data


def _with_array(
    data: xr.Dataset, name: str, labels: Labels, leading: tuple[str, ...], values: Floats
) -> xr.Dataset:
    """A name that is taken gets a closing `_`. A dimension that is taken, with other labels, gets the array's name."""
    grid = np.full((*values.shape[:-1], int(np.prod(labels.shape))), np.nan)
    grid[..., labels.cells] = values
    own, taken = labels.array(np.zeros(len(labels.entries))), {*data.variables, *data.dims, "realisation"}
    for dim in labels.dims:
        names = [dim, *(level for level in own.get_index(dim).names if level != dim)]
        is_shared = (
            dim in data.indexes and dim not in OWN_DIMENSIONS and data.indexes[dim].equals(own.indexes[dim])
        )
        if not is_shared and taken.intersection(names):
            own = own.rename({old: _unused(f"{name}_{old}", taken) for old in names})
    array = xr.DataArray(grid.reshape(*values.shape[:-1], *labels.shape), own.coords, (*leading, *own.dims))
    return data.assign({_unused(name, {*taken, *own.coords}): array})


def _unused(name: str, taken: Collection[Hashable]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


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
