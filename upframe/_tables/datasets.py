"""Which dimensions of an xarray Dataset are the rows of its table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any

from upframe._base.errors import InputError, some
from upframe._tables.cells import Unreadable, as_id
from upframe._tables.headers import LABELS, Aliases, Headers, Reading

Dimensions = frozenset[Hashable]


def frame_of(
    dataset: Any, label: str, reading: Reading, aliases: Aliases
) -> tuple[Any, dict[str, Unreadable]]:
    """The variables along the rows as a DataFrame, and for each other one why it is no column."""
    if not dataset.sizes:
        raise InputError(f"{label}: the Dataset has no dimension for the rows.")
    spans = {as_id(dim): frozenset([dim]) for dim in dataset.sizes}
    spans |= {as_id(name): frozenset(own.dims) for name, own in dataset.variables.items() if own.dims}
    data = [frozenset(own.dims) for own in dataset.data_vars.values() if own.dims]
    headers = Headers(list(spans), label, reading, aliases)

    def spans_of(names: list[str]) -> dict[str, Dimensions]:
        found = {name: headers.candidates(name) for name in names}
        return {name: spans[headers.written[own[0]]] for name, own in found.items() if len(own) == 1}

    # Only a reader that groups its rows by regime or observation lists those names.
    labels = spans_of([name for name in (*LABELS, "observation") if name == "id" or name in aliases])
    values = spans_of([name for name in aliases if name not in labels])
    rows = _row_dimensions(labels, list(values.values()), data or list(spans.values()))
    others = [dim for dim in dataset.sizes if dim not in rows]
    dataset = dataset.squeeze([dim for dim in others if dataset.sizes[dim] == 1])
    # Those of another table must not compete for the names of the rows.
    naming = {headers.written[index] for name in LABELS for index in headers.candidates(name)}
    beside = {
        as_id(name): Unreadable(
            f"varies along {some(extra)}, which the table's rows do not. Select one value"
        )
        for name, own in dataset.data_vars.items()
        if (extra := [str(dim) for dim in own.dims if dim not in rows])
        and not (rows.isdisjoint(own.dims) and as_id(name) in naming)
    }
    return dataset.drop_dims(set(dataset.sizes) - rows).to_dataframe(), beside


def _row_dimensions(
    labels: dict[str, Dimensions], values: list[Dimensions], data: list[Dimensions]
) -> Dimensions:
    """Those of the columns that name a row, or else the fewest that a column of values has."""
    counts = Counter(data)
    commonest = max(counts, key=lambda own: (counts[own], -len(own)))
    least = min(values or [own for name, own in labels.items() if name != "regime"] or [commonest], key=len)
    # A label that stands in no variable together with the values belongs to another table.
    related = {
        name: own for name, own in labels.items() if own <= least or any(own | least <= d for d in data)
    }
    regimes = related.pop("regime", frozenset())
    if related:
        return regimes.union(*related.values())
    return regimes | min((own for own in data if own <= least and not own <= regimes), key=len, default=least)
