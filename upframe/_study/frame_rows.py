"""Matching a Series to the rows of the frame that it came from."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from upframe._base.errors import InputError
from upframe._core.vector import Vector
from upframe._tables import Table, as_id


def by_frame(series: pd.Series[Any], vector: Vector, place: str) -> tuple[list[str], list[Any]] | None:
    """The ids and values of a Series that has the labels of the vector's frame, or None if it has others."""
    table, labels = vector.table, series.index
    if table is None or (index := table._index) is None or not _may_share(labels, index):
        return None
    if labels.equals(index):
        return vector.ids[: len(index)], series.tolist()
    if not index.is_unique or not labels.is_unique:
        return None
    rows = index.get_indexer(labels)
    if not (found := rows >= 0).all() and not _is_cut_from(table, labels, int(found.sum())):
        return None
    ids, as_ids = [vector.ids[row] for row in rows[found].tolist()], list(map(as_id, labels))
    are_ids = all(name in vector.positions for name in as_ids)
    is_by_id = ids == list(map(as_id, labels[found]))
    if not found.all() and (are_ids or (is_by_id and table.has("id"))):
        return None
    if are_ids and not is_by_id and not _is_from(table, series):
        label, other = next(pair for pair in zip(as_ids, ids, strict=True) if pair[0] != pair[1])
        raise InputError(
            f"{place}: the label {label} of this Series could be that id, or the row of the frame that has the id "
            f"{other!r}. Give a dict by id, or make the Series a column of the frame and name that."
        )
    return ids, series[found].tolist()


def _may_share(labels: pd.Index[Any], index: pd.Index[Any]) -> bool:
    """An index with another name, such as `id`, is not the frame's."""
    unnamed = all(name is None for name in labels.names)
    return labels.nlevels == index.nlevels and (unnamed or list(labels.names) == list(index.names))


def _is_cut_from(table: Table, labels: pd.Index[Any], shared: int) -> bool:
    """Whether the frame is a selection of these labels. One that counts from 0 may have been numbered anew."""
    index = table._store.index
    return shared == len(index) and not np.array_equal(index, np.arange(len(index)))


def _is_from(table: Table, series: pd.Series[Any]) -> bool:
    """Whether labels that could also be ids are more surely the frame's."""
    has_only_row_numbers = not table.has("id") and len(series) == len(table)
    return series.index.name is not None or series.name in table.columns or has_only_row_numbers
