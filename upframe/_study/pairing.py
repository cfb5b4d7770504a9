"""The labels of observations, such as dates: their order, and which rows of two tables are the same day."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from upframe._base.errors import InputError, some
from upframe._base.types import Floats
from upframe._tables import as_id

SAME = "the tables of vectors that move together need the same observations"


@dataclass(frozen=True, eq=False)
class Rows:
    """The observations of one vector."""

    values: Floats
    source: str
    labels: Sequence[str] | None


def labels_on(index: pd.Index[Any] | None) -> list[str] | None:
    """Numbers with no name only count the rows."""
    if index is None or (index.dtype.kind in "iu" and index.name is None):
        return None
    return list(map(as_id, index))


def in_time_order(labels: Sequence[str]) -> list[int]:
    """Numbers and ISO dates are sorted, so that row order does not matter; other labels keep their order."""
    keys = _in_time(labels)
    return sorted(range(len(labels)), key=keys.__getitem__ if keys else None)


def _in_time(labels: Sequence[str]) -> list[Any] | None:
    """The labels as numbers, or as times."""
    for parse in (float, lambda label: datetime.fromisoformat(label).replace(tzinfo=None)):
        with suppress(ValueError):
            return [parse(label) for label in labels]
    return None


def side_by_side(parts: Sequence[Rows], error: Callable[[str], InputError]) -> Floats:
    """A row for each observation, in the order of the first table that has labels."""
    if len({len(part.values) for part in parts}) > 1:
        raise error(f"{SAME}.")
    first = next((part for part in parts if part.labels is not None), parts[0])
    return np.hstack([_paired(part, first, error) for part in parts])


def _paired(rows: Rows, first: Rows, error: Callable[[str], InputError]) -> Floats:
    if rows.labels is None or first.labels is None or "" in (*rows.labels, *first.labels):
        return rows.values
    # `08` is `8`, and a date is its midnight.
    own, wanted = (_in_time(labels) or list(labels) for labels in (rows.labels, first.labels))
    row_of = {label: row for row, label in enumerate(own)}
    missing = [text for text, label in zip(first.labels, wanted, strict=True) if label not in row_of]
    are_unrelated = len(missing) == len(wanted) or (missing and list(range(len(own))) in (own, wanted))
    if own == wanted or are_unrelated:
        return rows.values
    if missing:
        raise error(f"{SAME}, but {rows.source} lacks {some(missing)}.")
    if len(set(wanted)) < len(wanted):
        raise error(f"{SAME}, but {rows.source} has them in another order, and some share a label.")
    return rows.values[[row_of[label] for label in wanted]]
