"""Tables from Python objects: rows, columns, pandas, xarray and networkx."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from upframe._base.errors import InputError, several
from upframe._tables.arrays import as_meant, is_of
from upframe._tables.cells import as_id, shown
from upframe._tables.datasets import frame_of
from upframe._tables.headers import Aliases, Reading
from upframe._tables.store import Store


def of_object(source: Any, label: str, reading: Reading, aliases: Aliases) -> Store:
    if is_of(source, "xarray", "Dataset"):
        frame, beside = frame_of(source, label, reading, aliases)
        return of_frame(frame, label, [(name, [cell] * len(frame)) for name, cell in beside.items()])
    if is_of(source, "pandas", "DataFrame"):
        return of_frame(source, label)
    if is_of(source, "networkx", "Graph"):
        return _of_graph(source, label)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return of_columns([(name, source[name]) for name in source.dtype.names], label)
    if isinstance(source, Mapping):
        return _of_mapping(source, label)
    if isinstance(source, list | tuple):
        return _of_rows(source, label)
    raise InputError(
        f"{label}: expected a table (a file name, a list of rows, a mapping of columns, a pandas DataFrame, "
        f"an xarray Dataset or a graph), not {type(source).__name__}."
    )


def of_columns(
    columns: Sequence[tuple[object, object]], source: str, lines: Sequence[int] | None = None
) -> Store:
    headers = tuple(as_id(name) for name, _ in columns)
    cells = [_copied(column, name, source) for name, (_, column) in zip(headers, columns, strict=True)]
    count = len(lines) if lines is not None else len(cells[0]) if cells else 0
    uneven = [
        f"{source}: the column {name!r} has {len(column)} values, but the table has {count} rows."
        for name, column in zip(headers, cells, strict=True)
        if len(column) != count
    ]
    if uneven:
        raise several(uneven)
    if lines is None:
        return Store(source, headers, cells, np.arange(1, count + 1))
    return Store(source, headers, cells, np.array(lines, dtype=int), unit="line")


def of_frame(frame: Any, label: str, further: Sequence[tuple[str, object]] = ()) -> Store:
    if frame.columns.nlevels > 1:
        raise InputError(f"{label}: the columns have {frame.columns.nlevels} levels of headers. Keep one.")
    levels = [
        (name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    return replace(of_columns([*levels, *frame.items(), *further], label), index=frame.index)


def _of_mapping(columns: Mapping[Any, Any], label: str) -> Store:
    """Series that have the same labels are matched by them, as in a DataFrame."""
    series = {name: own for name, own in columns.items() if is_of(own, "pandas", "Series")}
    index: Any = next((own.index for own in series.values()), None)
    matched = {
        name: own.reindex(index)
        for name, own in series.items()
        if own.index.is_unique and len(own) == len(index) and own.index.isin(index).all()
    }
    for name, own in series.items():
        if name not in matched and len(own) == len(index) and (moved := _moved_labels(own.index, index)):
            raise InputError(
                f"{label}: the Series {name!r} has the label {moved[0]!r} in another row than the Series "
                f"{next(iter(series))!r}, and not all the same labels. Give them the same labels, or give lists."
            )
    return replace(of_columns(list({**columns, **matched}.items()), label), index=index)


def _moved_labels(own: Any, other: Any) -> list[object]:
    """The labels that both have, in different rows. Numbers with no name may only count the rows."""
    if any(index.dtype.kind in "iu" and index.name is None for index in (own, other)):
        return []
    known = set(other)
    return [label for label, beside in zip(own, other, strict=True) if label != beside and label in known]


def _copied(column: Any, name: str, source: str) -> list[object]:
    if is_of(column, "xarray", "DataArray"):
        column = column.to_numpy()
    flat = isinstance(column, Iterable) and getattr(column, "ndim", 1) == 1
    if not flat or isinstance(column, str | bytes | Mapping | Set):
        raise InputError(f"{source}: the column {name!r} must be a list of values, not {shown(column)}.")
    if is_of(column, "pandas", "Series") or is_of(column, "pandas", "Index"):
        # NaN is how pandas writes an empty cell.
        cells: list[object] = as_meant(column).tolist()
        for row in np.flatnonzero(column.isna()).tolist():
            cells[row] = None
        return cells
    if isinstance(column, np.ndarray):
        return np.ma.array(as_meant(np.asarray(column)), mask=np.ma.getmask(column)).tolist()  # type: ignore[no-any-return]
    return list(column)


def _of_rows(rows: Sequence[Any], label: str) -> Store:
    wrong = [
        f"{label}, row {number}: expected column names with values, not {shown(row)}."
        for number, row in enumerate(rows, 1)
        if type(row) is not dict and not isinstance(row, Mapping)
    ]
    if wrong:
        raise several(wrong)
    columns = _transposed(rows)
    if rows and not columns:
        raise InputError(f"{label}: every row is empty.")
    return of_columns(list(columns.items()), label)


def _transposed(rows: Sequence[Mapping[Any, object]]) -> dict[Any, list[object]]:
    return {name: [row.get(name) for row in rows] for name in dict.fromkeys(chain.from_iterable(rows))}


def _of_graph(graph: Any, label: str) -> Store:
    nodes: dict[str, object] = {}
    for node in graph:
        if (other := nodes.setdefault(as_id(node), node)) is not node:
            raise InputError(f"{label}: the nodes {other!r} and {node!r} are the same id as text.")
    edges = list(graph.edges(data=True))
    columns: list[tuple[object, object]] = [
        ("tail", [edge[0] for edge in edges]),
        ("head", [edge[1] for edge in edges]),
    ]
    attributes = _transposed([edge[2] for edge in edges])
    by_case = {str(name).casefold(): name for name in attributes}
    # OSMnx gives an edge only its length, which is then the cost, as in its GraphML file.
    if "length" in by_case and by_case.keys().isdisjoint(("cost", "weight")):
        columns.append(("cost", attributes[by_case["length"]]))
    for name, cells in attributes.items():
        # Road networks number the edges between each pair of nodes from 0, which identifies nothing.
        word = str(name).casefold()
        ids = [as_id(cell) for cell in cells if cell is not None] if word in ("id", "identifier") else []
        clashes = word in ("tail", "head") or len(set(ids)) < len(ids)
        columns.append((f"edge {name}" if clashes else name, cells))
    return of_columns(columns, label)
