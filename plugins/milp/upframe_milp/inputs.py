"""An argument of the user's function, which is handed to it in its own type with other values."""

from __future__ import annotations

import copy
import numbers
import sys
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from upframe.plugin import Floats, Vector


class Input:
    """Its entries are its finite values. NaNs, infinities and masked values stay as they are."""

    def __init__(self, name: str, given: Any) -> None:
        self.name, self._given = name, copy.deepcopy(given)
        self._has_single_precision = _has_single_precision(given)
        self._grid = _doubles(given)
        self._live = np.isfinite(self._grid)
        self.values: Floats = self._grid[self._live]
        self.fixed = self._grid.size - len(self.values)

    @staticmethod
    def is_numeric(given: Any) -> bool:
        if isinstance(given, pd.DataFrame):
            return all(kind.kind in "fiu" for kind in given.dtypes)
        if isinstance(given, pd.Series | xr.DataArray) or type(given) in (np.ndarray, np.ma.MaskedArray):
            return bool(given.dtype.kind in "fiu")
        if isinstance(given, dict):
            return bool(given) and all(map(_is_number, given.values()))
        return _shape(given) is not None

    def at(self, values: Floats | None = None) -> Any:
        """A new object like the given one, since the function may change it. Single precision becomes double."""
        given = self._given
        if values is None and not self._has_single_precision:
            return copy.deepcopy(given)
        grid = self._grid.copy()
        grid[self._live] = self.values if values is None else values
        if isinstance(given, np.ma.MaskedArray):
            return np.ma.array(grid, mask=given.mask, copy=True)
        if isinstance(given, xr.DataArray):
            return given.copy(data=grid)
        if isinstance(given, pd.DataFrame):
            frame = pd.DataFrame(grid, given.index, given.columns)
            for position, (_, column) in enumerate(given.items() if values is None else ()):
                if not _has_single_precision(column):
                    frame.isetitem(position, column.array.copy())  # whole numbers may be counts
            return frame
        if isinstance(given, pd.Series):
            return pd.Series(grid, given.index, name=given.name)
        if isinstance(given, dict):
            changed = copy.copy(given)
            changed.update(zip(given, _like(list(given.values()), grid), strict=True))
            return changed
        if isinstance(given, list | tuple):
            return _like(given, grid)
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


def _parts(given: Any) -> list[Any] | None:
    """The pieces of an input whose numbers can be of several types."""
    if isinstance(given, pd.DataFrame):
        return [column for _, column in given.items()]
    if isinstance(given, dict):
        return list(given.values())
    return list(given) if isinstance(given, list | tuple) else None


def _has_single_precision(given: Any) -> bool:
    if (parts := _parts(given)) is not None:
        return any(map(_has_single_precision, parts))
    kind = getattr(given, "dtype", None)
    return kind is not None and kind.kind == "f" and getattr(kind, "itemsize", 8) < 8


def _doubles(given: Any) -> Floats:
    """Its numbers, with NaN for a gap. A single-precision one is the decimal that it prints as."""
    is_single = _has_single_precision(given)
    if is_single and (parts := _parts(given)) is not None:
        grid = np.array([_doubles(part) for part in parts])
        return grid.T if isinstance(given, pd.DataFrame) else grid
    if isinstance(given, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(given), np.nan, _doubles(given.data))
    if isinstance(given, pd.Series | pd.DataFrame):
        given = given.to_numpy(dtype=f"f{given.dtype.itemsize}" if is_single else float, na_value=np.nan)  # type: ignore[union-attr]
    numbers = np.asarray(list(given.values()) if isinstance(given, dict) else given)
    return (numbers.astype(str) if is_single else numbers).astype(float)


def _shape(given: object) -> tuple[int, ...] | None:
    """That of a number, or of nested lists of numbers that are all as long; else None."""
    if not isinstance(given, list | tuple):
        return () if _is_number(given) else None
    shapes = set(map(_shape, given))
    inner = shapes.pop() if len(shapes) == 1 else None
    return None if inner is None else (len(given), *inner)


def _like(given: Any, grid: Any) -> Any:
    """Nested lists or tuples of the same types. A whole number that has not moved stays one, as it may be a count."""
    if not isinstance(given, list | tuple):
        return given if isinstance(given, numbers.Integral) and given == grid else float(grid)
    items = [_like(*pair) for pair in zip(given, grid, strict=True)]
    return getattr(given, "_make", type(given))(items)


def _is_number(value: object) -> bool:
    if isinstance(value, int):
        return not isinstance(value, bool) and abs(value) <= sys.float_info.max
    return isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64)
