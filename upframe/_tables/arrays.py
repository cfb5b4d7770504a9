"""The numbers that NumPy, pandas and xarray objects stand for, where a plain cast would give others."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

_NARROW = (np.float32, np.float16)
_PLAIN = {float, int, str}


def is_of(value: object, module: str, name: str) -> bool:
    """An object of a library that nobody imported cannot exist, so never pay for the import."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def as_meant(value: Any) -> Any:
    """The value in the same form, but safe to cast to double precision.

    A single-precision number becomes the decimal that it prints as, and a masked value NaN or None.
    Durations and dates become objects that are no numbers, since a cast would count their nanoseconds.
    """
    if isinstance(value, _NARROW):
        return float(str(value))
    if isinstance(value, np.ndarray):
        return _array(value)
    if isinstance(value, list | tuple):
        return value if set(map(type, value)) <= _PLAIN else list(map(as_meant, value))
    if isinstance(value, Mapping):
        is_plain = set(map(type, value.values())) <= _PLAIN
        return value if is_plain else {key: as_meant(own) for key, own in value.items()}
    if is_of(value, "xarray", "DataArray") and value.dtype in _NARROW:
        return value.copy(data=_array(value.to_numpy()))
    if is_of(value, "pandas", "Series") or is_of(value, "pandas", "Index"):
        return _column(value)
    if is_of(value, "pandas", "DataFrame") and any(map(_is_narrow, value.dtypes)):
        widened = value.copy()
        for position in range(value.shape[1]):
            widened.isetitem(position, _column(value.iloc[:, position]))
        return widened
    return value


def _array(values: Any) -> Any:
    if np.ma.isMaskedArray(values):
        data = _array(values.data)
        return np.where(np.ma.getmaskarray(values), np.nan if data.dtype.kind == "f" else None, data)
    if values.dtype in _NARROW:
        return values.astype(str).astype(float)
    if values.dtype.kind in "mM":
        return np.fromiter(values.flat, dtype=object, count=values.size).reshape(values.shape)
    return values


def _column(column: Any) -> Any:
    if not _is_narrow(column.dtype):
        return column
    numbers = _array(column.to_numpy(dtype=_numpy_type(column.dtype), na_value=np.nan))
    pandas = sys.modules["pandas"]
    if isinstance(column, pandas.Index):
        return pandas.Index(numbers, name=column.name)
    return pandas.Series(numbers, column.index, name=column.name)


def _is_narrow(dtype: Any) -> bool:
    return isinstance(plain := _numpy_type(dtype), np.dtype) and plain in _NARROW


def _numpy_type(dtype: Any) -> Any:
    """The type behind one of pandas' nullable, Arrow, sparse or categorical types."""
    dtype = getattr(getattr(dtype, "categories", None), "dtype", dtype)
    return getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
