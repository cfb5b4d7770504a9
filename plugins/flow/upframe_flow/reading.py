"""The arcs and nodes that a study's keys describe."""

from __future__ import annotations

import re

import numpy as np

from upframe.plugin import Fields, Floats, Table
from upframe_flow.files import read_dimacs

LIKE_LIMITS = {
    "capacity": re.compile(r"[ck]ap+a?[cz]|^cap(?![a-z])|max.*flow|flow.*(max|limit)", re.IGNORECASE),
    "minimum": re.compile(r"^min[imu]{2,5}$|min.*flow|flow.*min(?![a-z])", re.IGNORECASE),
}


def read_tables(fields: Fields) -> tuple[Table, Table | None]:
    if ("arcs" in fields) == ("file" in fields):
        raise fields.error("give the network either as `arcs` or as `file`.")
    arcs, nodes = fields.get("arcs" if "arcs" in fields else "file"), None
    if hasattr(arcs, "is_directed"):
        if not arcs.is_directed():
            raise fields.error("a flow needs a directed graph; `to_directed()` gives each edge both ways.")
        nodes = [{**data, "id": node} for node, data in arcs.nodes(data=True)]
    elif "file" in fields:
        arcs, nodes = read_dimacs(fields.path("file"), fields.encoding)  # type: ignore[assignment]
    table = fields.table("arcs", source=arcs)
    if not len(table):
        raise fields.error(f"{table.source} has no arcs.")
    if table.has("directed") and any(table.text("directed", "")):
        table.refuse(
            ~table.matching({"directed": [True, "t", "T"]}),
            lambda _: (
                "'directed' is not true, and a link that goes both ways could share its capacity and its "
                "uncertainty between them or not. Give a directed row for each way"
            ),
        )
    _note_unread_limits(fields, table)
    if "nodes" not in fields and nodes is None:
        fields.note("No `nodes` are given, so every nominal supply is 0.")
        return table, None
    listed = fields.table("nodes", source=None if "nodes" in fields else nodes)
    if len(listed):
        listed.text("id" if listed.has("id") else "node")  # row numbers cannot stand in for the nodes' names
        if not (listed.has("supply") or listed.has("demand")):
            fields.note(f"{listed.source} has no `supply` or `demand` column, so every nominal supply is 0.")
    return table, listed if len(listed) else None


def _note_unread_limits(fields: Fields, arcs: Table) -> None:
    """Both columns may be left out, so one under another header would be lost in silence."""
    for name, like in LIKE_LIMITS.items():
        if not arcs.has(name) and (header := next(filter(like.search, arcs.columns), None)):
            fields.note(
                f"{arcs.source} has no `{name}` column. If {header!r} is meant as that, say so with "
                f'`columns = {{ {name} = "{header}" }}`.'
            )


def column(table: Table, name: str, blank: float) -> Floats:
    """A column of numbers that may be absent or have empty cells."""
    if not table.has(name):
        return np.full(len(table), blank)
    return table.numbers(name, blank=blank, infinite=bool(np.isinf(blank)))


def with_all_nodes(nodes: Table | None, names: list[str]) -> Table:
    """The table of nodes, with an empty row for each that only the arcs mention."""
    if nodes is None:
        return Table.from_columns({"id": names}, "the nodes").identified()
    known = set(nodes.ids)
    return nodes.extended([name for name in names if name not in known])
