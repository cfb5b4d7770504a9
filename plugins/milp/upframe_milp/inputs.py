"""An argument of the user's function, which is handed to it in its own type with other values."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from upframe.plugin import Floats, Vector


class Input:
    """Its entries are its finite values. NaNs and infinities stay as they are."""

    def __init__(self, name: str, given: Any) -> None:
        self.name, self._given = name, copy.deepcopy(given)
        self._grid = np.array(_unlabelled(given), dtype=float)
        self._live = np.isfinite(self._grid)
        self.values: Floats = self._grid[self._live]
        self.fixed = self._grid.size - len(self.values)

    @staticmethod
    def is_numeric(given: Any) -> bool:
        if isinstance(given, pd.DataFrame):
            return all(kind.kind in "fiu" for kind in given.dtypes)
        if isinstance(given, pd.Series | xr.DataArray) or type(given) is np.ndarray:
            return bool(given.dtype.kind in "fiu")
        if isinstance(given, dict | list | tuple):
            cells = np.array(_unlabelled(given), dtype=object)
            return cells.size > 0 and all(map(_is_number, cells.ravel()))
        return _is_number(given)

    def at(self, values: Floats | None = None) -> Any:
        """A new object like the given one, since the function may change it. Single precision becomes double."""
        given = self._given
        if values is None and np.asarray(_unlabelled(given)).dtype not in (np.float32, np.float16):
            return copy.deepcopy(given)
        grid = self._grid.copy()
        grid[self._live] = self.values if values is None else values
        if isinstance(given, xr.DataArray):
            return given.copy(data=grid)
        if isinstance(given, pd.DataFrame):
            return pd.DataFrame(grid, given.index, given.columns)
        if isinstance(given, pd.Series):
            return pd.Series(grid, given.index, name=given.name)
        if isinstance(given, dict):
            return dict(zip(given, grid.tolist(), strict=True))
        if isinstance(given, list | tuple):
            return tuple(grid.tolist()) if isinstance(given, tuple) else grid.tolist()
        return (
            grid
            if isinstance(given, np.ndarray)
            else grid[()]
            if isinstance(given, np.generic)
            else float(grid)
        )

    def vector(self, entries: Any = (), rows: Any = (), columns: Any = (), weights: Any = ()) -> Vector:
        """Its vector, which by default stands nowhere."""
        nominal = self.at(self.values)
        labelled = pd.Series(nominal) if isinstance(nominal, dict) else nominal
        return Vector.weighted(self.name, labelled, entries, rows, columns, weights)


def _unlabelled(given: Any) -> Any:
    if isinstance(given, pd.Series | pd.DataFrame) and given.to_numpy().dtype == object:
        return given.to_numpy(dtype=float, na_value=np.nan)
    return list(given.values()) if isinstance(given, Mapping) else given


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.bool_)
