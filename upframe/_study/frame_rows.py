"""Matching a Series to the rows of the frame that it came from."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from upframe._base.errors import InputError
from upframe._base.types import Ints
from upframe._core.vector import Vector
from upframe._tables import Table, as_id


def by_frame(series: pd.Series[Any], vector: Vector, place: str) -> tuple[list[str], list[Any]] | None:
    """The ids and values of a Series that has the labels of the vector's frame, or None if it has others.

    Labels that can also be read as ids, with another meaning, are refused unless they are plainly the frame's.
    """
    table = vector.table
    if table is None or (rows := _rows_in_frame(series.index, table)) is None:
        return None
    found = rows >= 0
    ids_of_rows, labels = [vector.ids[row] for row in rows[found].tolist()], list(map(as_id, series.index))
    are_ids = all(label in vector.positions for label in labels)
    readings_agree = ids_of_rows == list(map(as_id, series.index[found]))
    if not found.all() and (are_ids or (readings_agree and table.has("id"))):
        return None
    if are_ids and not readings_agree and not _is_from(table, series):
        label, other = next(pair for pair in zip(labels, ids_of_rows, strict=True) if pair[0] != pair[1])
        raise InputError(
            f"{place}: the label {label} could be that id, or the row of the frame that has the id {other!r}. "
            "Name the index `id`, or make the values a column of the frame and name that."
        )
    return ids_of_rows, series[found].tolist()


def _rows_in_frame(labels: pd.Index[Any], table: Table) -> Ints | None:
    """Each label's row, or -1 where that was cut from the frame. None if these are not the frame's labels."""
    if (index := table._index) is None or not _may_share(labels, index):
        return None
    if labels.equals(index):
        return np.arange(len(index))
    if table._store.is_saved_frame and isinstance(labels, pd.RangeIndex) and labels.start == 0:
        return None
    if not index.is_unique or not labels.is_unique:
        return None
    rows: Ints = index.get_indexer(labels)
    return rows if (rows >= 0).all() or _is_cut_from(table, int((rows >= 0).sum())) else None


def _may_share(labels: pd.Index[Any], index: pd.Index[Any]) -> bool:
    """An index with another name, such as `id`, is not the frame's."""
    unnamed = all(name is None for name in labels.names)
    return labels.nlevels == index.nlevels and (unnamed or list(labels.names) == list(index.names))


def _is_cut_from(table: Table, shared: int) -> bool:
    """Whether the frame is a selection of labels, so many of which are `shared`.

    One that counts from 0 may have been numbered anew.
    """
    index = table._store.index
    return shared == len(index) and not np.array_equal(index, np.arange(len(index)))


def _is_from(table: Table, series: pd.Series[Any]) -> bool:
    """Whether labels that could also be ids are more surely the frame's."""
    is_whole, has_columns_name = len(series) >= len(table), series.name in table.columns
    if series.index.name is not None or series.index.is_(table._index):
        return True
    # A few values by id may well bear a column's name too, but not where the ids are only row numbers.
    return (is_whole and has_columns_name) if table.has("id") else (is_whole or has_columns_name)
