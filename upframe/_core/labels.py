"""The dimensions and labels of a user's variable, constraint or input."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from upframe._base.types import Floats, Ints, Mask
from upframe._tables import as_id


@dataclass(frozen=True, eq=False)
class Labels:
    """A grid of labels. Entry `entries[i]` of some vector has the labels of the flattened grid's `cells[i]`."""

    dims: tuple[str, ...]
    axes: tuple[pd.Index[Any], ...]
    cells: Ints
    entries: Ints

    @staticmethod
    def of(value: Any, live: Mask, first: int = 0) -> Labels:
        """Those of a number, an array, or a pandas or xarray object. Its `live` cells count up from `first`."""
        cells = np.flatnonzero(live)
        return Labels(*axes_of(value), cells, first + np.arange(len(cells)))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    def equals(self, other: Labels) -> bool:
        return (
            self.dims == other.dims
            and all(own.equals(theirs) for own, theirs in zip(self.axes, other.axes, strict=True))
            and np.array_equal(self.cells, other.cells)
        )

    def picked(self, numbers: Ints) -> Labels:
        """The labels of a new vector, whose entry `i` is that which has `numbers[i]` here."""
        found = np.flatnonzero(np.isin(numbers, self.entries))
        return replace(self, cells=self.cells[np.searchsorted(self.entries, numbers[found])], entries=found)

    def within(self, entries: Ints) -> Labels:
        """The labels of only these entries."""
        kept = np.isin(self.entries, entries)
        return replace(self, cells=self.cells[kept], entries=self.entries[kept])

    @cached_property
    def texts(self) -> list[list[str]]:
        """Each axis as it is written in ids."""
        return [_texts(axis) for axis in self.axes]

    @cached_property
    def written(self) -> dict[str, list[tuple[str, str, list[str]]]]:
        """For each level of each dimension: its name, its type and its labels as text."""
        return {
            dim: [
                (name, str(level.dtype), texts if level is axis else list(map(_text, level)))
                for name, level in levels_of(dim, axis)
            ]
            for dim, axis, texts in zip(self.dims, self.axes, self.texts, strict=True)
        }

    @property
    def gaps(self) -> list[int]:
        """The cells that have no entry."""
        return list(np.flatnonzero(np.bincount(self.cells, minlength=int(np.prod(self.shape))) == 0).tolist())

    def ids(self, name: str, bare: bool = False) -> list[str]:
        """Each entry as `name[a,b]`, or if `bare` as `a,b`."""
        if not self.dims:
            return [name] * len(self.cells)
        joined = self._joined(self.texts)
        return joined if bare else [f"{name}[{label}]" for label in joined]

    def table_ids(self, name: str) -> list[str]:
        """Each entry as `a,b`, with dates and numbers as a table would have them."""
        return self._joined([_as_in_tables(axis) for axis in self.axes]) if self.dims else self.ids(name)

    def _joined(self, texts: Sequence[list[str]]) -> list[str]:
        if len(self.cells) == np.prod(self.shape):
            return list(map(",".join, itertools.product(*texts)))
        places = np.unravel_index(self.cells, self.shape)
        columns = (np.array(own, dtype=object)[at] for own, at in zip(texts, places, strict=True))
        return list(map(",".join, zip(*columns, strict=True)))

    @cached_property
    def levels(self) -> dict[str, tuple[pd.Index[Any], Ints]]:
        """For each dimension, or each level of a stacked one: its distinct labels, and each entry's number in them."""
        found: dict[str, tuple[Any, Ints]] = {}
        for dim, axis, places in zip(self.dims, self.axes, self._places, strict=True):
            for name, level in levels_of(dim, axis):
                codes, distinct = level.factorize(use_na_sentinel=False)
                found[name] = distinct, codes[places]
        return found

    @property
    def _places(self) -> Sequence[Ints]:
        return np.unravel_index(self.cells, self.shape) if self.dims else ()

    def along(self, name: str) -> tuple[pd.Index[Any], Ints] | None:
        """The labels of a dimension or level, if there is one of that name, and each entry's number in them."""
        if name in self.levels or name not in self.dims:
            return self.levels.get(name)
        return self.axes[self.dims.index(name)], self._places[self.dims.index(name)]

    def array(self, vector: Floats, name: str | None = None) -> xr.DataArray:
        """The entries of a vector in the grid, with NaN in the cells that have none."""
        values = np.full(self.shape, np.nan)
        values.flat[self.cells] = vector[self.entries]
        array = xr.DataArray(values, dims=self.dims, name=name)
        for dim, axis in zip(self.dims, self.axes, strict=True):
            if isinstance(axis, pd.MultiIndex):
                named = axis.set_names([level for level, _ in levels_of(dim, axis)])
                array = array.assign_coords(xr.Coordinates.from_pandas_multiindex(named, dim))
            else:
                array = array.assign_coords({dim: axis.rename(dim)})
        return array


def axes_of(value: Any) -> tuple[tuple[str, ...], tuple[pd.Index[Any], ...]]:
    """The dimensions and their labels. A dimension with no name is `dim_0`, `dim_1` and so on."""
    if isinstance(value, xr.DataArray):
        return tuple(map(str, value.dims)), tuple(value.get_index(dim) for dim in value.dims)
    labelled = isinstance(value, pd.Series | pd.DataFrame)
    axes = tuple(value.axes if labelled else map(pd.RangeIndex, np.shape(value)))
    names = [axis.name for axis in axes]
    usable = [name is not None and names.count(name) == 1 for name in names]
    return tuple(str(name) if usable[k] else f"dim_{k}" for k, name in enumerate(names)), axes


def levels_of(dim: str, axis: pd.Index[Any]) -> list[tuple[str, pd.Index[Any]]]:
    """An axis as plain ones of the same length, each with its name."""
    if not isinstance(axis, pd.MultiIndex):
        return [(dim, axis)]
    return [
        (f"{dim}_level_{k}" if name is None else str(name), axis.get_level_values(k))
        for k, name in enumerate(axis.names)
    ]


def _texts(axis: pd.Index[Any]) -> list[str]:
    labels = axis.tolist()
    return labels if set(map(type, labels)) == {str} else list(map(_text, labels))


def _text(label: object) -> str:
    return ",".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _as_in_tables(axis: pd.Index[Any]) -> list[str]:
    if isinstance(axis, pd.DatetimeIndex):
        return list(axis.astype(str))
    return [",".join(map(as_id, label)) if isinstance(label, tuple) else as_id(label) for label in axis]
