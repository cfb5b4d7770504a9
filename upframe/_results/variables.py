"""A plan in the coordinates of the user's own variables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from upframe._base.errors import InputError, suggest
from upframe._core.labels import Labels
from upframe._results.data.about import SavedLabels, SavedLevel
from upframe._results.data.records import ResultData, about
from upframe._results.text.words import has_plan

ONE = Labels((), (), np.zeros(1, dtype=int), np.zeros(1, dtype=int))


class Variables(Mapping[str, xr.DataArray]):
    """Makes each array when it is asked for, since a model file has a variable for each column."""

    def __init__(
        self, labels: Mapping[str, Labels], decision: Mapping[str, float], bare: bool = False
    ) -> None:
        self._labels, self._decision, self._bare = labels, decision, bare

    def __getitem__(self, name: str) -> xr.DataArray:
        if name not in self._labels:
            raise KeyError(f"There is no variable {name!r}.{suggest(name, self._labels)}")
        labels = self._labels[name]
        values = np.zeros(int(labels.entries.max(initial=-1)) + 1)
        values[labels.entries] = [self._decision.get(id_, 0.0) for id_ in labels.ids(name, self._bare)]
        return labels.array(values, name)

    def __contains__(self, name: object) -> bool:
        return name in self._labels

    def __iter__(self) -> Iterator[str]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)

    def __repr__(self) -> str:
        shown = [f"{name}({', '.join(own.dims)})" if own.dims else name for name, own in self._labels.items()]
        return f"<Variables: {', '.join(shown[:20])}{', ...' * (len(shown) > 20)}>"


def variables_of(result: ResultData) -> Variables:
    if not has_plan(result):
        return Variables({}, {})
    if result._origin:
        program = result._origin[0]._problem.program
        return Variables(
            program._variables or dict.fromkeys(program.ids, ONE),
            with_waiting_unknown(result),
            program._bare_ids,
        )
    if saved := about(result).variables:
        return Variables(
            {name: restored(labels) for name, labels in saved.items()}, with_waiting_unknown(result)
        )
    raise InputError(
        "This result no longer has its study, and only a linopy model's coordinates are saved with it. "
        "`decision` has the same values by id."
    )


def with_waiting_unknown(result: ResultData) -> dict[str, float]:
    """The decision, with NaN for each id that waits, since it has no value yet."""
    return result.decision | dict.fromkeys(result.waiting, np.nan)


def restored(saved: SavedLabels) -> Labels:
    axes = []
    for dim, levels in saved.dims.items():
        if len({len(level.labels) for level in levels}) != 1:
            raise InputError(f"The saved labels of the dimension {dim!r} are damaged.")
        own = [_typed(level) for level in levels]
        axes.append(own[0] if len(own) == 1 and levels[0].name == dim else pd.MultiIndex.from_arrays(own))
    cells = np.setdiff1d(np.arange(int(np.prod([len(axis) for axis in axes]))), saved.gaps)
    return Labels(tuple(saved.dims), tuple(axes), cells, np.arange(len(cells)))


def _typed(level: SavedLevel) -> pd.Index[Any]:
    """The labels in their own type, if that gives the same texts again. Else they stay text."""
    texts = pd.Index(level.labels, name=level.name)
    with suppress(TypeError, ValueError, OverflowError, LookupError):
        kind = pd.api.types.pandas_dtype(level.dtype)
        if isinstance(kind, pd.DatetimeTZDtype):
            typed: pd.Index[Any] = pd.to_datetime(texts, utc=True).astype(kind)
        else:
            typed = (
                pd.Index(texts == "True", name=level.name) if level.dtype == "bool" else texts.astype(kind)
            )
        if list(map(str, typed)) == level.labels:
            return typed
    return texts
